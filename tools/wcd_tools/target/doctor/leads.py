"""Judges the electrodes, and the noise and the hum on each lead."""

from collections.abc import Iterator

import numpy as np
from scipy import signal

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.inputs.source import Signal
from wcd_tools.target.board_file import VECTORS, Description
from wcd_tools.target.doctor.check import Check

# A patient simulator on short wires stays far under these. Detection copes with much more.
_MOST_NOISE_UV = 20
_MOST_HUM_UV = 100
_LEAST_ECG_UV = 100
_MAINS_HZ = (50, 60)
_CLOCK_ERROR = 0.025
_POSTS = {"front": "V2", "back": "LL", "left": "LA", "right": "RA"}
_SMOOTHING = signal.butter(2, (1, 25), "bandpass", fs=INPUT_RATE_HZ, output="sos")


def check_leads(board: Description, frames_uv: Signal) -> Iterator[Check]:
    frames_uv = frames_uv[np.isfinite(frames_uv).any(axis=1)]
    there = [word for word in board.words if np.isfinite(frames_uv[:, word]).sum() > INPUT_RATE_HZ]
    for word in board.words:
        subject = f"lead {word + 1}, {VECTORS[word]}"
        if word in there:
            yield _check_signal(subject, VECTORS[word], frames_uv[:, word], board)
        else:
            ends = VECTORS[word].split("-")
            live = {end for each in there for end in VECTORS[each].split("-")}
            wires = " and ".join(_wire(end, board) for end in ends if end not in live)
            wires = wires or " and ".join(_wire(end, board) for end in ends)
            yield Check(subject, False, f"it is off or clipped: check {wires}{_hint(board, there)}")


def _hint(board: Description, there: list[int]) -> str:
    """On a board for 12 leads, only lead I is where the default board has it."""
    if not there:
        return ", and the right-leg drive"
    is_lead_i_alone = there == [1] and board.channels[:4] == list(VECTORS)
    return ". If it is wired for 12 leads, deploy --board ads1298-12lead" * is_lead_i_alone


def _wire(electrode: str, board: Description) -> str:
    inputs = [
        f"IN{channel}{side}"
        for channel, name in enumerate(board.channels, 1)
        for side, end in zip("PN", name.split("-"), strict=False)
        if end == electrode
    ]
    return f"the {electrode} electrode ({_POSTS[electrode]} to {', '.join(inputs)})"


def _check_signal(subject: str, vector: str, lead_uv: Signal, board: Description) -> Check:
    lead_uv = lead_uv[np.isfinite(lead_uv)]
    hum_uv, hum_hz = _hum(lead_uv)
    noise_uv = _noise_uv(lead_uv, hum_hz)
    size_uv = np.ptp(signal.sosfiltfilt(_SMOOTHING, lead_uv))
    found = f"noise {noise_uv:.0f} uV rms, hum {hum_uv:.0f} uV at {hum_hz:.0f} Hz"
    wires = " and ".join(_wire(end, board) for end in vector.split("-"))
    if hum_uv > _MOST_HUM_UV:
        fix = "connect the right-leg drive (RL to RLDOUT), and keep the wires away from the mains"
    elif noise_uv > _MOST_NOISE_UV:
        fix = f"clean the contacts of {wires}, and give AVDD a quiet supply"
    elif size_uv < _LEAST_ECG_UV:
        found, fix = f"there is no ECG; {found}", f"select a rhythm, and check {wires}"
        if board.parts["front_end"]["chip"] == "ads1292r" and board.channels[0] == vector:
            fix += ". If channel 1 is wired for respiration, deploy --board ads1292r-respiration"
    else:
        return Check(subject, True, f"ECG {size_uv / 1000:.1f} mV, {found}")
    return Check(subject, False, f"{found}: {fix}")


def _hum(lead_uv: Signal) -> tuple[float, float]:
    """Its amplitude and its frequency, which the front end's own clock shifts a little."""
    frequencies_hz, power_uv2 = signal.periodogram(
        lead_uv, INPUT_RATE_HZ, "hann", 8 * len(lead_uv), "linear", scaling="spectrum"
    )
    is_near = (abs(frequencies_hz[:, None] / _MAINS_HZ - 1) <= _CLOCK_ERROR).any(axis=1)
    peak = np.argmax(power_uv2 * is_near)
    return float(np.sqrt(2 * power_uv2[peak])), float(frequencies_hz[peak])


def _noise_uv(lead_uv: Signal, hum_hz: float) -> float:
    """As for white noise. The taps cancel the hum and any slope, and the median ignores the QRS."""
    taps = np.convolve([1, -2 * np.cos(2 * np.pi * hum_hz / INPUT_RATE_HZ), 1], [1, -2, 1])
    rest_uv = np.convolve(lead_uv, taps / np.linalg.norm(taps), "valid")
    return float(np.median(abs(rest_uv)) / 0.6745)

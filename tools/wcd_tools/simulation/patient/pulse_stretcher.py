"""A pacing pulse as the front end sees it: in the ECG, and through the pulse stretcher."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy  # it loads `signal`, which takes a second, only when that is used

from wcd_tools.inputs.source import Signal

_FINE_HZ = 100_000
_SPAN_S = (0.04, 0.08)  # modelled before and after the pulse
_FILTER_HZ = 1000
_COMPARATOR_UV = 700
STRETCH_S = 0.012
_CONVOLVED_UV = 60
LOGIC_UV = 100_000
_TAIL_TIME_CONSTANTS = 10  # by then the largest tail is under a microvolt


class Pulse(NamedTuple):
    time_s: float
    amplitude_uv: float
    width_s: float
    tail_uv: float = 0
    """The size of the recharge tail, which starts as the pulse ends and has the other sign."""
    tail_s: float = 0.025
    """The tail's time constant."""
    is_stretched: bool = True


def _converted(parts: Signal, rate_hz: int) -> Signal:
    """Through the ADS1298's third-order sinc filter, less its delay, which the ECG shares."""
    box = np.ones(_FINE_HZ // rate_hz) * rate_hz / _FINE_HZ
    sinc = np.convolve(np.convolve(box, box), box)[:, None]
    return scipy.signal.fftconvolve(parts, sinc, mode="same", axes=0)


@cache
def _fine_signals(amplitude_uv: float, width_s: float, rate_hz: int) -> Signal:
    """The pulse and the stretcher's two outputs, after the converter's anti-aliasing filter."""
    time_s = np.arange(-_SPAN_S[0], _SPAN_S[1], 1 / _FINE_HZ)
    rise_s = min(50e-6, width_s / 4)
    pulse = amplitude_uv * np.clip(np.minimum(time_s, width_s + rise_s - time_s) / rise_s, 0, 1)
    filtered = abs(
        scipy.signal.sosfilt(
            scipy.signal.butter(1, _FILTER_HZ, "highpass", fs=_FINE_HZ, output="sos"), pulse
        )
    )

    # First part: convolve with half a sine, which spreads the pulse's energy in time, and compare.
    stretch = round(STRETCH_S * _FINE_HZ)
    reference = np.sin(np.linspace(0, np.pi, stretch)) / 10
    convolved = scipy.signal.fftconvolve(filtered, reference)[: len(time_s)] > _CONVOLVED_UV
    # Second part: compare, and let the first edge start a monostable.
    monostable = np.zeros(len(time_s))
    for trigger in np.flatnonzero(filtered > _COMPARATOR_UV)[:1]:
        monostable[trigger : trigger + stretch] = 1
    parts = np.transpose([pulse, LOGIC_UV * convolved, LOGIC_UV * monostable])
    return _converted(parts, rate_hz)


@cache
def _fine_tail(tail_s: float, rate_hz: int) -> Signal:
    """A tail of size 1. It is too slow and too small for the stretcher to respond to it."""
    time_s = np.arange(-_SPAN_S[0], _SPAN_S[1] + _TAIL_TIME_CONSTANTS * tail_s, 1 / _FINE_HZ)
    return _converted(np.exp(-abs(time_s) / tail_s)[:, None] * (time_s >= 0)[:, None], rate_hz)


def _add(samples: Signal, fine: Signal, time_s: float, size: float, rate_hz: int) -> None:
    # The ends of what is modelled are left out, since the converter's filter spoils them.
    span_s = np.array([-0.03, len(fine) / _FINE_HZ - _SPAN_S[0] - 0.02])
    first, last = np.clip(np.ceil((time_s + span_s) * rate_hz), 0, len(samples)).astype(int)
    at = (np.arange(first, last) / rate_hz - time_s + _SPAN_S[0]) * _FINE_HZ
    samples[first:last] += size * fine[np.rint(at).astype(int), : samples.shape[1]]


def sample_pulses(pulses: Iterable[Pulse], count: int, rate_hz: int) -> Signal:
    """Columns: the artefact in the ECG, and the two pace signals."""
    samples = np.zeros((count, 3))
    for pulse in pulses:
        fine = _fine_signals(pulse.amplitude_uv, pulse.width_s, rate_hz)
        _add(samples if pulse.is_stretched else samples[:, :1], fine, pulse.time_s, 1, rate_hz)
        if pulse.tail_uv:
            size_uv = -np.copysign(pulse.tail_uv, pulse.amplitude_uv)
            fine = _fine_tail(pulse.tail_s, rate_hz)
            _add(samples[:, :1], fine, pulse.time_s + pulse.width_s, size_uv, rate_hz)
    return samples

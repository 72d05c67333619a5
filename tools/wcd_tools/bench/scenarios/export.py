"""A scenario's signals as a file for a waveform generator."""

import wave
from pathlib import Path

import numpy as np

from wcd.sampling import CHANNELS, INPUT_RATE_HZ
from wcd_tools.inputs.formats.wav_label import Channel, append_label
from wcd_tools.inputs.leads import choose_leads
from wcd_tools.inputs.pace_signals import PACE_NAMES
from wcd_tools.inputs.source import FRAMES_PER_MOTION_SAMPLE, Signal, Source, to_signal
from wcd_tools.support.errors import UserError

_STEPS_UV = np.array([5000, 10_000, 20_000, 50_000, 100_000, 200_000, 400_000])
_WAV_FULL_SCALE = 32767
_PACE_FULL_SCALE_UV = 100_000


def export(
    source: Source,
    path: Path,
    leads: str | None,
    with_acceleration: bool = True,
    with_pace: bool = False,
) -> str:
    """Returns what the operator has to know of the file's scale."""
    if path.suffix.lower() not in (".csv", ".wav"):
        raise UserError(f"cannot write {path.name}: end --out in .csv or .wav")
    names = source.lead_names
    chosen = choose_leads(source.name, names, ["mV"] * len(names), leads)
    frames = source.ecg_uv(0, source.frame_count)
    leads_uv, pace_uv = to_signal(frames[:, chosen]), to_signal(frames[:, CHANNELS:])
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix.lower() == ".csv":
        headings = ["time (s)", *(f"{names[index]} (mV)" for index in chosen)]
        rows = np.column_stack([np.arange(len(frames)) / INPUT_RATE_HZ, leads_uv / 1000])
        if with_acceleration:
            headings += [f"acceleration {axis} (g)" for axis in "xyz"]
            rows = np.column_stack([rows, _acceleration_mg(source) / 1000])
        if with_pace:
            headings += [f"{name} (mV)" for name in PACE_NAMES]
            rows = np.column_stack([rows, pace_uv / 1000])
        np.savetxt(path, rows, "%.3f", ",", header=",".join(headings), comments="")
        return f"{INPUT_RATE_HZ} samples/s in mV; nan where an electrode is off"
    gaps = [_gaps(lead) for lead in leads_uv.T]
    leads_uv = np.nan_to_num(leads_uv)
    full_scale_uv = _STEPS_UV[np.searchsorted(_STEPS_UV, abs(leads_uv).max())]
    shares = leads_uv / full_scale_uv
    channels = [
        Channel(names[index], float(full_scale_uv / _WAV_FULL_SCALE), own)
        for index, own in zip(chosen, gaps, strict=True)
    ]
    if with_pace:
        channels += [
            Channel(name, _PACE_FULL_SCALE_UV / _WAV_FULL_SCALE, []) for name in PACE_NAMES
        ]
        shares = np.column_stack([shares, np.nan_to_num(pace_uv) / _PACE_FULL_SCALE_UV])
    with wave.open(str(path), "wb") as file:
        file.setparams((shares.shape[1], 2, INPUT_RATE_HZ, 0, "NONE", ""))
        file.writeframes(np.rint(shares * _WAV_FULL_SCALE).astype("<i2").tobytes())
    append_label(path, channels)
    return (
        f"{INPUT_RATE_HZ} samples/s; set the generator so that full scale is"
        f" +-{full_scale_uv / 1000:g} mV"
        + f", and +-{_PACE_FULL_SCALE_UV / 1000:g} mV on the last two channels"
        * with_pace
    )


def _gaps(lead_uv: Signal) -> list[list[int]]:
    edges = np.flatnonzero(np.diff(np.isnan(lead_uv), prepend=False, append=False))
    return list(edges.reshape(-1, 2).tolist())


def _acceleration_mg(source: Source) -> Signal:
    """The acceleration at the ECG's rate, since the two share their rows."""
    axes_mg = source.held_acceleration_mg(0, source.frame_count)
    own_frames = np.arange(len(axes_mg)) * FRAMES_PER_MOTION_SAMPLE
    frames = np.arange(source.frame_count)
    return np.transpose([np.interp(frames, own_frames, axis) for axis in axes_mg.T])

"""A file's acceleration in mg at the firmware's rate, unless it cannot be trusted."""

import numpy as np

from wcd.signal.motion import MOTION_RATE_HZ, UPRIGHT_Z_MG
from wcd_tools.inputs.excerpt import by_second, excerpt
from wcd_tools.inputs.gravity import calibrate
from wcd_tools.inputs.recording import MAX_RATE_HZ, ReadOptions, Recording
from wcd_tools.inputs.resampling import Resampler
from wcd_tools.inputs.source import UPRIGHT_MG, Signal

_SLOWEST_HZ = 1
_LEAST_COVER = 2 / 3  # Axes that end early may be at a rate of their own, and would come too soon.


def open_acceleration(
    recording: Recording, axes: list[int], duration_s: float, ecg_share: float, options: ReadOptions
) -> tuple[Resampler | None, list[str]]:
    """Also returns what is to be said of it. The leads have samples for `ecg_share` of the time."""
    lengths = {recording.timing(index)[1] for index in axes}
    length = lengths.pop()
    rate_hz = length / duration_s
    if lengths or not _SLOWEST_HZ <= rate_hz <= MAX_RATE_HZ:
        return None, ["has no one usable rate, so it is not used"]
    if len({recording.units[index] for index in axes}) > 1 and not options.counts_per_g:
        return None, ["has axes in different units, so it is not used; pass --counts-per-g"]
    seconds = excerpt(lambda *span: recording.read(axes, *span), length, rate_hz)
    calibration, note = calibrate(recording.units[axes[0]], seconds, options)
    notes = [note] if note else []
    if not calibration:
        return None, notes
    means_mg = by_second(np.nanmean, calibration.to_mg(seconds))
    present = np.isfinite(means_mg).all(axis=1)
    if present.mean() < _LEAST_COVER * ecg_share:
        return None, [f"covers only {present.mean():.0%} of the recording, so it is not used"]
    if present.mean() < ecg_share - max(0.01, 1.5 / len(means_mg)):
        notes.append("has gaps, in which the wearer is taken to keep still")
    if np.median(abs(means_mg[present, 2])) < UPRIGHT_Z_MG and not options.acceleration:
        notes.append(
            f"says that the wearer mostly lies, if {recording.signal_names[axes[2]]} points up the"
            " spine; otherwise list that axis last in --acceleration"
        )

    def read_mg(start: int, stop: int) -> Signal:
        samples_mg = calibration.to_mg(recording.read(axes, start, stop))
        # With nothing to hold through the gap, zeros would pass for a wearer who has collapsed.
        return np.where(np.isfinite(samples_mg).any(axis=0), samples_mg, UPRIGHT_MG)

    return Resampler(read_mg, length, MOTION_RATE_HZ / rate_hz), notes

"""Signals stored end to end, so that examples can be cut from them in bulk, at any speed.

The device's filters are applied in two halves. The low-pass comes first, and the high-passes only
after noise and clipping have been added, because they tilt what a recorder's rails have flattened.
"""

import numpy as np
from scipy import ndimage, signal

from wcd.sampling import INPUT_RATE_HZ, RATE_HZ
from wcd.signal import frontend, wander
from wcd_tools.inputs.source import Signal

_POOL_RATE_HZ = 250  # so that linear interpolation loses almost nothing of the pass band
_TAPS = np.array(frontend.LOW_PASS_TAPS[:0:-1] + frontend.LOW_PASS_TAPS, float)
_CORNER = wander.CORNER_Q6 / 64
_HIGH_PASSES = np.array(
    [
        [0.97, -0.97, 0, 1, -((1 - 2.0**-frontend.POLE_BITS) ** (INPUT_RATE_HZ // RATE_HZ)), 0],
        *(
            [1, -2, 1, 1, _CORNER**2 + _CORNER * damping - 2, 1 - _CORNER * damping]
            for damping in (wander.FIRST_DAMPING_Q6 / 64, wander.SECOND_DAMPING_Q6 / 64)
        ),
    ]
)


def low_passed(leads: Signal) -> Signal:
    """From 500 samples/s to the pool's rate. A gap holds the last value, as on the device."""
    last_valid = np.where(np.isfinite(leads), np.arange(len(leads))[:, None], 0)
    held = np.nan_to_num(np.take_along_axis(leads, np.maximum.accumulate(last_valid), axis=0))
    smooth = ndimage.convolve1d(held, _TAPS / _TAPS.sum(), axis=0, mode="nearest")
    return smooth[:: INPUT_RATE_HZ // _POOL_RATE_HZ].astype(np.float32)


def high_passed(rows: np.ndarray) -> np.ndarray:
    """Rows at 125 samples/s as the lead network gets them, from a cold start."""
    return signal.sosfilt(_HIGH_PASSES, rows - rows[:, :1]).astype(np.float32)


class SignalPool:
    """It holds two-channel signals that `low_passed` has made."""

    def __init__(self, signals: list[Signal]) -> None:
        self._lengths = np.array([len(each) for each in signals])
        self._starts = np.cumsum(self._lengths) - self._lengths
        self._samples = np.concatenate(signals)

    def cut(
        self, indices: np.ndarray, ends_s: np.ndarray, speeds: np.ndarray, length: int
    ) -> np.ndarray:
        """(example, channel, sample) at 125 samples/s. A signal is mirrored beyond its ends."""
        times_s = ends_s[:, None] + speeds[:, None] * np.arange(-length, 0) / RATE_HZ
        last = self._lengths[indices, None] - 2
        position = last - abs(last - abs(times_s * _POOL_RATE_HZ) % (2 * last))
        index = position.astype(np.int64)
        part = (position - index).astype(np.float32)[..., None]
        index += self._starts[indices, None]
        before, after = self._samples.take(index, axis=0), self._samples.take(index + 1, axis=0)
        return (before + (after - before) * part).transpose(0, 2, 1)

    def cut_anywhere(
        self, rng: np.random.Generator, indices: np.ndarray, speeds: np.ndarray, length: int
    ) -> np.ndarray:
        """One channel of each of these signals, either way up."""
        count = len(indices)
        ends_s = rng.uniform(speeds * length / RATE_HZ, self._lengths[indices] / _POOL_RATE_HZ)
        rows = self.cut(indices, ends_s, speeds, length)[
            np.arange(count), rng.integers(2, size=count)
        ]
        return rows * rng.choice(np.array([-1, 1], np.float32), (count, 1))

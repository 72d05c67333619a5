"""Enough of a recording's signals to judge their levels by."""

import warnings
from collections.abc import Callable

import numpy as np

from wcd_tools.inputs.source import Signal

_MOST_SAMPLES = 1_000_000
_STRETCHES = 20


def excerpt(read: Callable[[int, int], Signal], length: int, rate_hz: float) -> Signal:
    """Samples by second, place and signal: all of a short recording, or stretches throughout."""
    second = int(np.clip(round(rate_hz), 1, length))
    count = 1 if length <= _MOST_SAMPLES else _STRETCHES
    each = min(length, _MOST_SAMPLES) // count // second * second
    starts = np.linspace(0, length - each, count).astype(int).tolist()
    samples = np.concatenate([read(start, start + each) for start in starts])
    return samples.reshape(-1, second, samples.shape[1])


def by_second(statistic: Callable[..., Signal], seconds: Signal) -> Signal:
    """One of NumPy's `nan` statistics for each second. It is NaN for a second with no samples."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return statistic(seconds, axis=1)

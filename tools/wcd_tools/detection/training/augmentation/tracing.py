"""Degrades a signal as tracing it from a paper report does.

All the out-of-hospital VF was traced, and no other rhythm was. Unless other rhythms are degraded
alike, a model learns that a traced signal is VF.
"""

import numpy as np
from scipy import ndimage


def traced(rng: np.random.Generator, signals: np.ndarray, rate_hz: float) -> np.ndarray:
    """Each row smoothed by the pen, read once a pixel in coarse steps, and joined by lines."""
    length = signals.shape[1]
    smooth = ndimage.gaussian_filter1d(signals, rng.uniform(0.004, 0.014) * rate_hz)
    pixels = np.arange(0, length - 1, rate_hz / rng.uniform(40, 80))
    read = smooth[:, np.rint(pixels).astype(int)]
    steps = np.ptp(read, axis=1, keepdims=True) / rng.uniform(15, 80, (len(read), 1)) + 1e-3
    read = np.rint(read / steps) * steps
    place = np.interp(np.arange(length), pixels, np.arange(len(pixels)))
    before = np.minimum(place.astype(int), len(pixels) - 2)
    return read[:, before] + np.diff(read)[:, before] * (place - before)

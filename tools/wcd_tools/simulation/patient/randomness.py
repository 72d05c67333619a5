"""Random signals shared by the heart and the noise models."""

from functools import lru_cache

import numpy as np
import scipy  # it loads `signal`, which takes a second, only when that is used

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.inputs.source import Signal


def drift(rng: np.random.Generator, count: int, changes_hz: float) -> Signal:
    """A smooth curve of about unit spread that takes a new course `changes_hz` times a second."""
    position = np.arange(count) * (changes_hz / INPUT_RATE_HZ) + rng.random()
    knot = position.astype(int)
    heights = rng.standard_normal(int(count * changes_hz / INPUT_RATE_HZ) + 3)
    part = position - knot
    return heights[knot] + np.diff(heights)[knot] * part * part * (3 - 2 * part)


@lru_cache(maxsize=16)
def _band_pass(low_hz: float, high_hz: float) -> Signal:
    """Designing it takes longer than using it, and muscle noise always has the same."""
    return scipy.signal.butter(2, (low_hz, high_hz), "bandpass", fs=INPUT_RATE_HZ, output="sos")


def band_noise(rng: np.random.Generator, count: int, low_hz: float, high_hz: float) -> Signal:
    """Gaussian noise of about unit spread in a band."""
    noise = scipy.signal.sosfilt(_band_pass(low_hz, high_hz), rng.standard_normal(count))
    return noise * np.sqrt(INPUT_RATE_HZ / 2 / (high_hz - low_hz))


def cycles(rate_hz: Signal) -> Signal:
    """The phase, in radians, of an oscillation whose rate varies."""
    return np.cumsum(rate_hz) * (2 * np.pi / INPUT_RATE_HZ)


def eased(channels: Signal) -> Signal:
    """Faded in and out over 0.3 s, so that phases join without a step."""
    edge = np.minimum(np.arange(len(channels)), np.arange(len(channels))[::-1])
    return channels * np.minimum(edge / (0.3 * INPUT_RATE_HZ), 1)[:, None]

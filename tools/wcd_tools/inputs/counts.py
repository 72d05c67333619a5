"""Mends a converter's counts that were printed without their sign."""

import numpy as np

from wcd_tools.inputs.source import Signal

_WIDTHS = range(12, 33)  # in bits


def are_whole(samples: Signal) -> bool:
    return not (abs(samples - np.rint(samples)) > 0).any()


def unsigned_width(samples: Signal) -> int | None:
    """The bits that they need, if they are whole numbers from 0 up."""
    samples = samples[np.isfinite(samples)]
    if not samples.size or samples.min() < 0 or not are_whole(samples):
        return None
    return int(samples.max()).bit_length()


def signed(samples: Signal, bits: int | None) -> Signal:
    if bits is None:
        return samples
    return np.where(samples >= 1 << (bits - 1), samples - (1 << bits), samples)


def wrapped_width(samples: Signal) -> int | None:
    """The bits, if these columns leap between the ends of a range where they should cross zero."""
    bits = unsigned_width(samples)
    if bits is None or bits not in _WIDTHS:
        return None

    def leaps(values: Signal) -> int:
        return int(np.count_nonzero(abs(np.diff(values, axis=0)) > 1 << (bits - 1)))

    # A signal that only swings from rail to rail has a single value at the top.
    has_negatives = len(np.unique(samples[samples >= 1 << (bits - 1)])) > 1 or bits == 32
    return bits if has_negatives and leaps(samples) > 20 * leaps(signed(samples, bits)) else None

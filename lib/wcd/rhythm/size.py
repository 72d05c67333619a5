"""A lead's size is its mean distance from zero, on a scale that rises by 64 for each doubling.

The lead network measures it so, with 4 uV added to keep a flat line finite. A sine wave's mean size
is its swing from trough to crest over pi.
"""

from wcd.rhythm.lead_network import SIZE_FLOOR_UV

DOUBLING_Q8 = 64


def size_q8(mean_uv: int) -> int:
    return log_level_q8(mean_uv + SIZE_FLOOR_UV)


def log_level_q8(value: int) -> int:
    """Any number on that scale, which starts at 4. Between two doublings it is a straight line."""
    scaled, level_q8 = 16 * max(value, 4), 0
    while scaled >= 2 * DOUBLING_Q8:
        scaled >>= 1
        level_q8 += DOUBLING_Q8
    return level_q8 + scaled - DOUBLING_Q8


def mean_uv(level_q8: int) -> int:
    """The inverse of `size_q8`, but for the floor, which is left in."""
    return (DOUBLING_Q8 + level_q8 % DOUBLING_Q8) << level_q8 // DOUBLING_Q8 >> 4

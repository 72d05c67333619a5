"""Marks the P wave before a beat."""

from wcd.runtime import const, micropython, ptr32

_MASK = const(127)
_EARLIEST = const(36)  # samples before the product's peak
_LATEST = const(15)
_HALF_WIDTH = const(6)
_SMALLEST_UV = const(35)


@micropython.viper
def samples_before_beat(wave: ptr32, beat: int) -> int:
    """How far back the tallest hump of a P wave's width lies, or 0 if there is none."""
    found = 0
    tallest = _SMALLEST_UV
    for back in range(_LATEST, _EARLIEST):
        n = beat - back
        rise = wave[n & _MASK] - wave[(n - _HALF_WIDTH) & _MASK]
        fall = wave[n & _MASK] - wave[(n + _HALF_WIDTH) & _MASK]
        if rise < 0:
            rise = 0 - rise
            fall = 0 - fall
        height = rise if rise < fall else fall
        if height > tallest:
            tallest = height
            found = back
    return found

"""Marks the P wave before a beat."""

from wcd.runtime import const, micropython, ptr16

_MASK = const(127)
_EARLIEST = const(36)  # samples before the product's peak
_LATEST = const(15)
_HALF_WIDTH = const(6)
_SMALLEST_UV = const(35)


@micropython.viper
def samples_before_beat(wave: ptr16, beat: int) -> int:
    """How far back the tallest hump of a P wave's width lies, or 0 if there is none."""
    found = 0
    tallest = _SMALLEST_UV
    for back in range(_LATEST, _EARLIEST):
        n = beat - back
        top = wave[n & _MASK] + 0x8000 & 0xFFFF
        rise = top - (wave[(n - _HALF_WIDTH) & _MASK] + 0x8000 & 0xFFFF)
        fall = top - (wave[(n + _HALF_WIDTH) & _MASK] + 0x8000 & 0xFFFF)
        if rise < 0:
            rise = 0 - rise
            fall = 0 - fall
        height = rise if rise < fall else fall
        if height > tallest:
            tallest = height
            found = back
    return found

"""Gives the front electrode's two vectors, on a board that is wired for 12 leads."""

from wcd.runtime import const, micropython, ptr32

_WORDS = const(6)
_INVALID_UV = const(-1048576)
_FULL_SCALE_UV = const(400000)


@micropython.viper
def to_vectors(frames: ptr32, first: int, count: int) -> int:
    """Words 0 and 2 come as the front against the Wilson terminal. 1 and 3 are leads I and II."""
    for frame in range(first, first + count):
        at = frame * _WORDS
        chest = frames[at]
        one = frames[at + 1]
        two = frames[at + 3]
        frames[at] = frames[at + 2] = _INVALID_UV
        # With any limb off, the terminal itself is wrong.
        if chest != _INVALID_UV and one != _INVALID_UV and two != _INVALID_UV:
            front_back = chest - (2 * two - one + 1) // 3
            front_left = chest - (2 * one - two + 1) // 3
            if front_back < _FULL_SCALE_UV and front_back > -_FULL_SCALE_UV:
                frames[at] = front_back
            if front_left < _FULL_SCALE_UV and front_left > -_FULL_SCALE_UV:
                frames[at + 2] = front_left
    return 0

"""The six vectors between four electrodes. Four are wired, and the other two are their sums.

This holds only for the garment's own wiring, and not for a recording's arbitrary leads. Round the
four electrodes the wired vectors add up to nothing, so the signal itself shows which it is.
"""

from wcd.runtime import const, int32_buffer, micropython, ptr32

ELECTRODES = ("front", "left", "back", "right")
# (positive, negative). Channels 1-2 share no electrode, nor do 3-4, nor the two derived ones.
VECTORS = ((0, 2), (1, 3), (0, 1), (2, 3), (0, 3), (1, 2))
TOUCHING = (0b010101, 0b100110, 0b101001, 0b011010)
"""For each electrode, a bit for each vector that ends on it."""

_FRAMES = const(100)
_WORDS = const(6)
_INVALID_UV = const(-1048576)
_FULL_SCALE_UV = const(400000)

# The loop is checked on steps of 16 ms, which leaves out offset and wander.
_STEP_WORDS = const(48)
_STEPS = const(12)
# These sums fade over eight ticks, and stay under 2^29.
_LEFT_OVER = const(0)
_TRAVELLED = const(1)
_LEAST_TRAVELLED = const(3840)  # steps of 10 uV; with less, the amplifiers' own noise would decide
_OPEN, _CLOSED = 1, 2


@micropython.viper
def _close_loop(frames: ptr32, state: ptr32) -> int:
    """Returns 2 if the four channels add up as the vectors do, 1 if not, and 0 if unsure."""
    left_over = 0
    travelled = 0
    for step in range(_STEPS):
        at = step * _STEP_WORDS
        total = 0
        for channel in range(4):
            before = frames[at + channel]
            after = frames[at + channel + _STEP_WORDS]
            if before == _INVALID_UV or after == _INVALID_UV:
                return 0
            change = after - before
            total += change if channel == 0 or channel == 3 else 0 - change
            travelled += change if change > 0 else 0 - change
        left_over += total if total > 0 else 0 - total
    state[_LEFT_OVER] += left_over - (state[_LEFT_OVER] >> 3)
    state[_TRAVELLED] += travelled - (state[_TRAVELLED] >> 3)
    if state[_TRAVELLED] < _LEAST_TRAVELLED:
        return 0
    return 2 if state[_LEFT_OVER] < state[_TRAVELLED] >> 3 else 1


@micropython.viper
def _derive(frames: ptr32, wanted: int) -> int:
    """Each derived vector can be had in two ways, so that one electrode may be off."""
    for frame in range(_FRAMES):
        at = frame * _WORDS
        front_right = left_back = _INVALID_UV
        if wanted:
            front_back = frames[at]
            left_right = frames[at + 1]
            front_left = frames[at + 2]
            back_right = frames[at + 3]
            if front_back != _INVALID_UV:
                if back_right != _INVALID_UV:
                    front_right = front_back + back_right
                if front_left != _INVALID_UV:
                    left_back = front_back - front_left
            if left_right != _INVALID_UV:
                if front_left != _INVALID_UV:
                    front_right = front_left + left_right
                if back_right != _INVALID_UV:
                    left_back = left_right - back_right
            if front_right >= _FULL_SCALE_UV or front_right <= -_FULL_SCALE_UV:
                front_right = _INVALID_UV
            if left_back >= _FULL_SCALE_UV or left_back <= -_FULL_SCALE_UV:
                left_back = _INVALID_UV
        frames[at + 4] = front_right
        frames[at + 5] = left_back
    return 0


class Vectors:
    def __init__(self, wired: bool) -> None:
        """`wired` says that the channels are the garment's, until the signal shows otherwise."""
        self.known = wired
        """The channels are taken for the first four of `VECTORS`."""
        self._state = int32_buffer(2)

    def check(self, frames_uv: ptr32) -> None:
        verdict = _close_loop(frames_uv, self._state)
        if verdict == _OPEN or verdict == _CLOSED:
            self.known = verdict == _CLOSED

    def derive(self, frames_uv: ptr32, wanted: bool) -> None:
        """Write the derived vectors, or a gap, over a tick's pace signals, whose work is done."""
        _derive(frames_uv, wanted and self.known)

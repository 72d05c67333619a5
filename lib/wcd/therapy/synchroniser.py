"""Finds R peaks of VT in the raw input, soon enough to time a shock. The beat detector is too late."""

from wcd.runtime import const, int32_buffer, micropython, ptr32
from wcd.sampling import FRAME_WORDS, INVALID_UV

_SMOOTHING = const(10)  # frames; cancels 50 Hz and most of 60 Hz
_SMOOTHING_DELAY_MS = 9
_LEARNING_FRAMES = const(750)
_INACTIVE_FRAMES = const(90)
_LONG_AGO_FRAMES = const(5000)
_SMALLEST = const(1000)  # 0.1 mV, as a sum of _SMOOTHING samples

_SEEN = const(0)
_MEAN_Q7 = const(1)  # sums of ten full-scale samples leave 2 bits to spare
_HIGH = const(2)
_LOW = const(3)
_TOP = const(4)
_TOP_AGE = const(5)
_PEAK_AGE = const(6)
_SLOT = const(7)
_RECENT = const(8)


@micropython.viper
def _follow(frames: ptr32, at: int, count: int, stride: int, invalid: int, state: ptr32) -> int:
    """Returns the frames since the last R peak: the larger swing from the mean, either way."""
    for _ in range(count):
        sample = frames[at]
        at += stride
        if state[_PEAK_AGE] < _LONG_AGO_FRAMES:
            state[_PEAK_AGE] += 1
        if sample == invalid:
            state[_TOP] = 0
            continue
        if state[_SEEN] == 0:
            for n in range(_SMOOTHING):
                state[_RECENT + n] = sample
            state[_MEAN_Q7] = (sample * _SMOOTHING) << 7
        state[_RECENT + state[_SLOT]] = sample
        state[_SLOT] = state[_SLOT] + 1 if state[_SLOT] < _SMOOTHING - 1 else 0
        swing = 0 - (state[_MEAN_Q7] >> 7)
        for n in range(_SMOOTHING):
            swing += state[_RECENT + n]
        state[_MEAN_Q7] += swing >> 1

        high = state[_HIGH] - (state[_HIGH] >> 9)
        low = state[_LOW] - (state[_LOW] >> 9)
        state[_HIGH] = swing if swing > high else high
        state[_LOW] = 0 - swing if 0 - swing > low else low
        if state[_SEEN] < _LEARNING_FRAMES:
            state[_SEEN] += 1
            continue
        # Ties go upwards, so that a symmetric wave does not flip from beat to beat.
        if low > high + (high >> 2):
            swing = 0 - swing
            high = low

        state[_TOP_AGE] += 1
        if swing > state[_TOP]:
            state[_TOP] = swing
            state[_TOP_AGE] = 0
        elif swing < state[_TOP] - (state[_TOP] >> 4):
            # It has turned. Only a turn from near the usual height is an R peak.
            tall = state[_TOP] >= _SMALLEST and 4 * state[_TOP] >= 3 * high
            if tall and state[_PEAK_AGE] > _INACTIVE_FRAMES:
                state[_PEAK_AGE] = state[_TOP_AGE]
            state[_TOP] = swing if swing > 0 else 0
    return state[_PEAK_AGE]


class Synchroniser:
    """Needs 1.5 s of signal before its first peak."""

    def __init__(self, channel: int) -> None:
        self._channel = channel
        self._state = int32_buffer(_RECENT + _SMOOTHING)
        self._state[_PEAK_AGE] = _LONG_AGO_FRAMES

    def feed(self, frames_uv: ptr32, first: int, count: int) -> int:
        """Take `count` frames from frame `first` on. Returns the last R peak's age in ms."""
        at = first * FRAME_WORDS + self._channel
        age = _follow(frames_uv, at, count, FRAME_WORDS, INVALID_UV, self._state)
        return 2 * age + _SMOOTHING_DELAY_MS

"""Finds R peaks of VT in the raw input, soon enough to time a shock, unlike the beat detector."""

from wcd.runtime import const, int32_buffer, micropython, ptr32
from wcd.sampling import FRAME_WORDS, INVALID_UV

_SMOOTHING = const(10)  # frames; cancels 50 Hz and most of 60 Hz
_SMOOTHING_DELAY_MS = 9
_LEARNING_FRAMES = const(750)
_INACTIVE_FRAMES = const(90)
_LONG_AGO_FRAMES = const(5000)
_SMALLEST = const(1000)  # 0.1 mV, as a sum of _SMOOTHING samples

_BEND_FRAMES = const(10)
_MASK = const(31)

_SEEN = const(0)
_MEAN_Q7 = const(1)  # sums of ten full-scale samples leave 2 bits to spare
_SIGN = const(2)
_TOP = const(3)
_TOP_AGE = const(4)
_PEAK_AGE = const(5)
_SLOT = const(6)
_HEIGHT = const(7)  # the recent largest swing, upwards and then downwards
_BEND = const(9)  # the recent sharpest turn, likewise
_RAW = const(11)  # two rings of 32
_SMOOTH = const(43)
_STATE_WORDS = 75


@micropython.viper
def _follow(frames: ptr32, at: int, count: int, stride: int, invalid: int, state: ptr32) -> int:
    """Returns the frames since the last R peak. R turns more sharply than even a taller T."""
    for _ in range(count):
        sample = frames[at]
        at += stride
        if state[_PEAK_AGE] < _LONG_AGO_FRAMES:
            state[_PEAK_AGE] += 1
        if sample == invalid:
            state[_TOP] = 0
            continue
        if state[_SEEN] == 0:
            for n in range(_MASK + 1):
                state[_RAW + n] = sample
                state[_SMOOTH + n] = sample * _SMOOTHING
            state[_MEAN_Q7] = (sample * _SMOOTHING) << 7
        n = state[_SLOT]
        state[_SLOT] = (n + 1) & _MASK
        smooth = (
            state[_SMOOTH + ((n - 1) & _MASK)] + sample - state[_RAW + ((n - _SMOOTHING) & _MASK)]
        )
        state[_RAW + n] = sample
        state[_SMOOTH + n] = smooth
        swing = smooth - (state[_MEAN_Q7] >> 7)
        state[_MEAN_Q7] += swing >> 1
        bend = 2 * state[_SMOOTH + ((n - _BEND_FRAMES) & _MASK)] - smooth
        bend -= state[_SMOOTH + ((n - 2 * _BEND_FRAMES) & _MASK)]
        for side in range(2):
            faded = state[_HEIGHT + side] - (state[_HEIGHT + side] >> 9)
            state[_HEIGHT + side] = swing if swing > faded else faded
            faded = state[_BEND + side] - (state[_BEND + side] >> 9)
            state[_BEND + side] = bend if bend > faded else faded
            swing = 0 - swing
            bend = 0 - bend
        if state[_SEEN] < _LEARNING_FRAMES:
            state[_SEEN] += 1
            state[_SIGN] += 1 if state[_BEND] >= state[_BEND + 1] else -1
            continue
        height = state[_HEIGHT]
        if state[_SIGN] < 0:
            swing = 0 - swing
            height = state[_HEIGHT + 1]

        state[_TOP_AGE] += 1
        if swing > state[_TOP]:
            state[_TOP] = swing
            state[_TOP_AGE] = 0
        elif swing < state[_TOP] - (state[_TOP] >> 4):
            # It has turned. Only a turn from near the usual height is an R peak.
            tall = state[_TOP] >= _SMALLEST and 4 * state[_TOP] >= 3 * height
            if tall and state[_PEAK_AGE] > _INACTIVE_FRAMES:
                state[_PEAK_AGE] = state[_TOP_AGE]
            state[_TOP] = swing if swing > 0 else 0
    return state[_PEAK_AGE]


class Synchroniser:
    """Needs 1.5 s of signal before its first peak."""

    def __init__(self, channel: int) -> None:
        self._channel = channel
        self._state = int32_buffer(_STATE_WORDS)
        self._state[_PEAK_AGE] = _LONG_AGO_FRAMES

    def feed(self, frames_uv: ptr32, first: int, count: int) -> int:
        """Take `count` frames from frame `first` on. Returns the last R peak's age in ms."""
        at = first * FRAME_WORDS + self._channel
        age = _follow(frames_uv, at, count, FRAME_WORDS, INVALID_UV, self._state)
        return 2 * age + _SMOOTHING_DELAY_MS

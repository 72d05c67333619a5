"""Turns one channel of raw input into the 1.2-32 Hz, 125 samples/s signal used for detection."""

from wcd.runtime import const, int32_buffer, micropython, ptr32
from wcd.sampling import TICK_FRAMES, TICK_SAMPLES
from wcd.signal.fir import convolve, design

# Flat to 25 Hz, and 69 dB down at both 50 and 60 Hz.
LOW_PASS_TAPS = (
    2470, 2366, 2079, 1667, 1202, 745, 339, 7, -235, -374, -406, -342, -216, -77, 32, 85, 85,
)  # fmt: skip
_LOW_PASS = design(LOW_PASS_TAPS, 14, 4)
POLE_BITS = const(6)  # the high-pass loses 1/64 of its level each frame, which is 1.2 Hz
_CENTRE = const(16)
_MAX_SHIFT = const(20)
_HISTORY = const(52)  # frames kept between ticks: 2 * _CENTRE + _MAX_SHIFT
_FRAMES = const(100)
_LINE = const(152)
_WORDS = const(6)
_INVALID_UV = const(-1048576)
_LIMIT_UV = const(16000)  # x the taps' absolute sum of 22984 stays under 2^29
_BRIDGE_FRAMES = const(50)  # after a longer gap the electrode offset is learned anew

_LAST_UV = const(0)
_HIGH_PASS_Q8 = const(1)  # full-scale steps, even between gaps, stay under 2^29
_GAP_FRAMES = const(2)
_KEPT = const(3)  # the history
_STATE_WORDS = _KEPT + _HISTORY

MAX_LAG_MS = 2 * _MAX_SHIFT
# Each output stands for the first of its four input frames, so those three come off the delay.
DELAY_MS = 2 * (_CENTRE - 3)


@micropython.viper
def _high_pass(n: int, sample: int, line: ptr32, at: int, frames: ptr32, state: ptr32) -> int:
    """Append a tick to `line` through one pole at 1.2 Hz. Returns how many samples were invalid.

    `n` and `sample` are no inputs: viper keeps only its first two arguments in registers.
    """
    n = _HISTORY
    while n:
        n -= 1
        line[n] = state[_KEPT + n]
    last = state[_LAST_UV]
    level = state[_HIGH_PASS_Q8]
    gap = state[_GAP_FRAMES]
    missing = 0
    n = 0 - _FRAMES
    while n:
        sample = frames[at]
        at += _WORDS
        if sample - _INVALID_UV:
            if gap - _BRIDGE_FRAMES:
                level = ((sample - last) << 8) + level
            last = sample
            gap = 0
        else:
            missing += 1
            if gap < _BRIDGE_FRAMES:
                gap += 1
        level -= (level + 32) >> POLE_BITS
        sample = (level + 128) >> 8
        if (sample + 8192) >> 14:  # a cheap test that nearly every sample passes
            sample = _LIMIT_UV if sample > _LIMIT_UV else sample
            sample = -_LIMIT_UV if sample < -_LIMIT_UV else sample
        line[_LINE + n] = sample
        n += 1
    while n - _HISTORY:
        state[_KEPT + n] = line[_FRAMES + n]
        n += 1
    state[_LAST_UV] = last
    state[_HIGH_PASS_Q8] = level
    state[_GAP_FRAMES] = gap
    return missing


def new_line() -> ptr32:
    """Room to filter a tick in. Nothing is kept there, so channels that take turns can share it."""
    return int32_buffer(_LINE)


class FrontEnd:
    """Removes electrode offset and mains, bridges gaps, and delays the channel by `delay_ms`."""

    def __init__(self, channel: int, delay_ms: int = 0, line: "ptr32 | None" = None) -> None:
        self.samples_uv = int32_buffer(TICK_SAMPLES)
        self.invalid_frames = TICK_FRAMES
        self._channel = channel
        self._first_centre = _HISTORY + 3 - _CENTRE - delay_ms // 2
        self._line = line or new_line()
        self._state = int32_buffer(_STATE_WORDS)
        self._state[_GAP_FRAMES] = _BRIDGE_FRAMES

    def process(self, frames_uv: ptr32) -> None:
        """Take one tick of interleaved frames; `samples_uv` and `invalid_frames` describe it."""
        self.invalid_frames = _high_pass(0, 0, self._line, self._channel, frames_uv, self._state)
        convolve(_LOW_PASS, 0, self._line, self._first_centre, self.samples_uv)

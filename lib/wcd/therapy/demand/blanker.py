"""Takes the device's own pacing pulses out of the frames, before anything reads them.

A gap would pass for a loose electrode, and a held level would cut a notch in mains and wander. So
each lead goes on as it did 100 ms before, in which time both 50 and 60 Hz repeat. The real signal
is then joined on without a step.
"""

from wcd.runtime import const, int32_buffer, micropython, ptr32
from wcd.sampling import CHANNELS, FRAME_WORDS, INVALID_UV

SETTLED_MS = 3000
"""From so long after a pulse, the frames are as they came."""

_BEFORE_MS = const(6)  # a frame's time is known only so well
_AFTER_MS = const(70)  # the pulse, and the tail that it leaves on the electrodes
_FRAME_MS = const(2)
_WORDS = const(6)
_INVALID_UV = const(-1048576)
_FULL_SCALE_UV = const(400000)
_HUM_FRAMES = const(50)
_JOIN_BITS = const(7)  # the offset that joins the signal on fades in 128 frames

_LAST_SLOT = const(63)  # a ring of what was put out comes first
_SLOT = const(64)
_IS_APART = const(65)
_OFFSET_Q8 = const(66)  # twice the full scale stays under 2^28
_STATE_WORDS = 67


@micropython.viper
def _blank_lead(frames: ptr32, at: int, count: int, after_pulse_ms: int, state: ptr32) -> int:
    for n in range(count):
        slot = state[_SLOT]
        last = state[slot]
        earlier = state[(slot - _HUM_FRAMES) & _LAST_SLOT]
        following = state[(slot - _HUM_FRAMES + 1) & _LAST_SLOT]
        expected = last
        if last != _INVALID_UV and earlier != _INVALID_UV and following != _INVALID_UV:
            expected = last + following - earlier
        level = frames[at + n * _WORDS]
        t_ms = after_pulse_ms + n * _FRAME_MS
        if t_ms + _BEFORE_MS >= 0 and t_ms <= _AFTER_MS:
            level = expected
            state[_IS_APART] = 1
        elif level != _INVALID_UV:
            if state[_IS_APART]:
                state[_OFFSET_Q8] = 0 if expected == _INVALID_UV else (expected - level) << 8
                state[_IS_APART] = 0
            level += (state[_OFFSET_Q8] + 128) >> 8
            state[_OFFSET_Q8] -= state[_OFFSET_Q8] >> _JOIN_BITS
        if level >= _FULL_SCALE_UV or level + _FULL_SCALE_UV <= 0:
            level = _INVALID_UV
        slot = state[_SLOT] = (slot + 1) & _LAST_SLOT
        state[slot] = frames[at + n * _WORDS] = level
    return 0


@micropython.viper
def _blank_pace_signal(frames: ptr32, at: int, count: int, after_pulse_ms: int) -> int:
    for n in range(count):
        t_ms = after_pulse_ms + n * _FRAME_MS
        if t_ms + _BEFORE_MS >= 0 and t_ms <= _AFTER_MS and frames[at + n * _WORDS] > 0:
            frames[at + n * _WORDS] = 0
    return 0


class Blanker:
    def __init__(self) -> None:
        self._states = [int32_buffer(_STATE_WORDS) for _ in range(CHANNELS)]
        for state in self._states:
            for slot in range(_LAST_SLOT + 1):
                state[slot] = INVALID_UV

    def process(self, frames_uv: ptr32, first: int, count: int, after_pulse_ms: int) -> None:
        """Change `count` frames in place. Frame `first` comes `after_pulse_ms` after a pulse."""
        at = first * FRAME_WORDS
        for word in range(FRAME_WORDS):
            if word < CHANNELS:
                _blank_lead(frames_uv, at + word, count, after_pulse_ms, self._states[word])
            else:
                _blank_pace_signal(frames_uv, at + word, count, after_pulse_ms)

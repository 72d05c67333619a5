"""Finds pulses in the two signals of the pulse stretcher, which makes each outlast a sample."""

from wcd.runtime import const, int32_buffer, micropython, ptr32
from wcd.sampling import CHANNELS

THRESHOLD_UV = const(40000)  # the stretcher's outputs swing from 0 to 100 mV
_AGREE_MS = 10
MAX_PULSES = const(8)
_WORDS = const(6)

_HIGH = const(0)  # for each of the two signals
_EDGE_AGE = const(2)
_AGREE = const(4)  # in frames
_STATE_WORDS = 5


@micropython.viper
def _edges(frames: ptr32, at: int, count: int, state: ptr32, found: ptr32) -> int:
    agree = state[_AGREE]
    pulses = 0
    busy = 1
    for n in range(count):
        if busy == 0 and frames[at] <= THRESHOLD_UV and frames[at + 1] <= THRESHOLD_UV:
            at += _WORDS
            continue
        for part in range(2):
            high = 1 if frames[at + part] > THRESHOLD_UV else 0
            if high > state[_HIGH + part]:
                state[_EDGE_AGE + part] = 0
            elif state[_EDGE_AGE + part] <= agree:
                state[_EDGE_AGE + part] += 1
            state[_HIGH + part] = high
        at += _WORDS
        first = state[_EDGE_AGE]
        second = state[_EDGE_AGE + 1]
        busy = 1 if first <= agree or second <= agree else state[_HIGH] | state[_HIGH + 1]
        # Both parts have to rise: a glitch trips the monostable, but has too little energy.
        if first <= agree and second <= agree and pulses < MAX_PULSES:
            found[pulses] = n - (first if first > second else second)
            pulses += 1
            state[_EDGE_AGE] = agree + 1
            state[_EDGE_AGE + 1] = agree + 1
    return pulses


class ChannelA:
    def __init__(self, rate_hz: int) -> None:
        self._state = int32_buffer(_STATE_WORDS)
        self._state[_AGREE] = max(_AGREE_MS * rate_hz // 1000, 1)
        self._state[_EDGE_AGE] = self._state[_EDGE_AGE + 1] = self._state[_AGREE] + 1
        self.found = int32_buffer(MAX_PULSES)
        """The frame of each pulse. It is just below 0 for one that began in the last block."""

    def find(self, frames_uv: ptr32, count: int) -> int:
        """Returns how many pulses it has put in `found`."""
        return _edges(frames_uv, CHANNELS, count, self._state, self.found)

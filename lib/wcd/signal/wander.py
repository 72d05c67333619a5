"""Takes what is left of baseline wander out of the signal that the rhythm is judged on.

The front end's single pole leaves a fifth of a wander at 0.25 Hz, which can be ten times the size
of fibrillation. This fourth-order Butterworth high-pass at 0.93 Hz leaves 1/200 of that fifth, and
passes 99% of the slowest fibrillation, at 1.5 Hz.
"""

from wcd.runtime import const, int32_buffer, micropython, ptr32

_TICK = const(25)
CORNER_Q6 = const(3)  # 2 sin(pi x 0.93 Hz / 125 Hz)
FIRST_DAMPING_Q6 = const(118)
SECOND_DAMPING_Q6 = const(49)
_LIMIT_UV = const(32000)  # so that the history can hold a sample in 16 bits

# Each section's state, in Q6 microvolts. Inputs under 23 mV keep every product under 2^29.
_FIRST_LOW = const(0)
_FIRST_BAND = const(1)
_SECOND_LOW = const(2)
_SECOND_BAND = const(3)
_STATE_WORDS = 4


@micropython.viper
def _high_pass(samples: ptr32, state: ptr32, out: ptr32) -> int:
    """Two state-variable sections, which stay exact in integers at so low a corner."""
    first_low = state[_FIRST_LOW]
    first_band = state[_FIRST_BAND]
    second_low = state[_SECOND_LOW]
    second_band = state[_SECOND_BAND]
    for n in range(_TICK):
        first_low += (first_band * CORNER_Q6 + 32) >> 6
        high = (samples[n] << 6) - first_low - ((first_band * FIRST_DAMPING_Q6) >> 6)
        first_band += (high * CORNER_Q6 + 32) >> 6
        second_low += (second_band * CORNER_Q6 + 32) >> 6
        high -= second_low + ((second_band * SECOND_DAMPING_Q6) >> 6)
        second_band += (high * CORNER_Q6 + 32) >> 6
        high = (high + 32) >> 6
        if high > _LIMIT_UV or high < -_LIMIT_UV:
            high = _LIMIT_UV if high > 0 else -_LIMIT_UV
        out[n] = high
    state[_FIRST_LOW] = first_low
    state[_FIRST_BAND] = first_band
    state[_SECOND_LOW] = second_low
    state[_SECOND_BAND] = second_band
    return 0


class WanderFilter:
    def __init__(self) -> None:
        self.samples_uv = int32_buffer(_TICK)
        self._state = int32_buffer(_STATE_WORDS)

    def process(self, samples_uv: ptr32) -> None:
        """Take one tick of the front end's output."""
        _high_pass(samples_uv, self._state, self.samples_uv)

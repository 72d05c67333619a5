"""Measures how much of the time a channel lies flat at an extreme, as it does when it is clipped.

The rails may be at any level, since a recorder or an amplifier ahead of ours can set them. A wave
that moves by under 2 mV a second is not judged, since its samples are often equal anyway.
"""

from wcd.runtime import const, int32_buffer, micropython, ptr32

_TICK = const(25)
_INVALID_UV = const(-1048576)
_STRIDE_WORDS = const(24)  # every fourth frame

_LAST_UV = const(0)
_TOP_UV = const(1)
_BOTTOM_UV = const(2)
_USUAL_STEP_Q8 = const(3)  # over 2 s; full-scale steps stay under 2^28
_FLAT_STEPS = const(4)  # in a row, up to 2; under 0 after a gap
_ON_TOP_Q12 = const(5)
_ON_BOTTOM_Q12 = const(6)
_STATE_WORDS = 7
_SAMPLE_Q12 = const(14)  # a sample's weight in a share that fades by 1/12 each tick


@micropython.viper
def _follow(state: ptr32, at: int, frames: ptr32) -> int:
    last = state[_LAST_UV]
    flat = state[_FLAT_STEPS]
    usual = state[_USUAL_STEP_Q8]
    # The extremes draw together, so that within seconds they are those of the present signal.
    closing = (state[_TOP_UV] - state[_BOTTOM_UV]) >> 6
    top = state[_TOP_UV] - closing
    bottom = state[_BOTTOM_UV] + closing
    for rail in range(_ON_TOP_Q12, _ON_BOTTOM_Q12 + 1):
        state[rail] = state[rail] * 11 // 12
    for _ in range(_TICK):
        sample = frames[at]
        at += _STRIDE_WORDS
        if sample == _INVALID_UV:
            flat = -1
            continue
        if flat < 0:
            last = top = bottom = sample
        top = sample if sample > top else top
        bottom = sample if sample < bottom else bottom
        step = sample - last if sample > last else last - sample
        last = sample
        usual += step - (usual >> 8)
        flat = (2 if flat > 0 else 1) if step < usual >> 12 else 0
        if flat > 1:  # the crest of a wave is flat for one step, but not for two
            if top - sample < (top - bottom) >> 3:
                state[_ON_TOP_Q12] += _SAMPLE_Q12
            elif sample - bottom < (top - bottom) >> 3:
                state[_ON_BOTTOM_Q12] += _SAMPLE_Q12
    state[_LAST_UV] = last
    state[_FLAT_STEPS] = flat
    state[_USUAL_STEP_Q8] = usual
    state[_TOP_UV] = top
    state[_BOTTOM_UV] = bottom
    return 0


class Rails:
    """The shares are of about the last 2.5 s."""

    def __init__(self, channel: int) -> None:
        self._channel = channel
        self._state = int32_buffer(_STATE_WORDS)
        self._state[_FLAT_STEPS] = -1

    def process(self, frames_uv: ptr32) -> None:
        _follow(self._state, self._channel, frames_uv)

    @property
    def share_q8(self) -> int:
        return (self._state[_ON_TOP_Q12] + self._state[_ON_BOTTOM_Q12]) >> 4

    @property
    def lesser_share_q8(self) -> int:
        """That of the rail which is less often met. A clean baseline can pass for one rail only."""
        return min(self._state[_ON_TOP_Q12], self._state[_ON_BOTTOM_Q12]) >> 4

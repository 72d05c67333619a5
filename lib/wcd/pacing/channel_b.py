"""Finds the artefacts that pulses leave in the ECG itself."""

from wcd.runtime import const, int32_buffer, micropython, ptr32
from wcd.sampling import CHANNELS

_WORDS = const(6)
_INVALID_UV = const(-1048576)
_WINDOW_FRAMES = const(5)
_WINDOWS = const(20)  # a tick
_DIRECT_UV = const(80)
_INDIRECT_UV = const(200)
_TIMES_BACKGROUND = const(5)
_TIMES_AFTER = const(4)
_LATE_WINDOWS = const(3)  # a vote comes at most this many windows after its pulse

_LAST = const(0)
_SLOPE = const(1)
_CURVE = const(2)
_STEEPEST = const(3)  # lately: it fades by a quarter each window
_BACKGROUND_Q4 = const(4)  # the usual window's largest jerk
_STARTED = const(5)
_HEIGHT = const(6)  # of the jerk that waits to be confirmed
_PLACE = const(7)  # its frame, from the start of the present window
_EARLIER = const(8)  # what `_STEEPEST` was a window before
_STATE_WORDS = const(9)


@micropython.viper
def _select(
    step: int, jerk: int, state: ptr32, at: int, frames: ptr32, votes: ptr32, places: ptr32
) -> int:
    """Add one lead's vote to each window where both select logics fire. Returns 1 if live.

    `step` and `jerk` are no inputs: viper keeps only its first two arguments in registers.
    """
    last = state[_LAST]
    slope = state[_SLOPE]
    curve = state[_CURVE]
    dead = 1
    for window in range(_WINDOWS):
        steepest = 0
        sharpest = 0
        place = 0
        left = _WINDOW_FRAMES
        while left:
            left -= 1
            sample = frames[at]
            at += _WORDS
            if sample - _INVALID_UV:
                if dead:
                    dead = 0
                    if state[_STARTED] == 0:
                        last = sample
            else:
                sample = last
            # Direct: the difference of the ECG. Indirect: that of the ECG high-passed twice more.
            step = sample - last
            jerk = step - slope - curve
            curve = step - slope
            slope = step
            last = sample
            if step >> 31:  # the sign, which is cheaper than a comparison
                step = 0 - step
            if jerk >> 31:
                jerk = 0 - jerk
            if (steepest - step) >> 31:
                steepest = step
            if (sharpest - jerk) >> 31:
                # The first big jerk is the pulse's start; later, bigger ones are its end.
                if jerk > sharpest << 3:
                    place = _WINDOW_FRAMES - 1 - left
                sharpest = jerk
        background = state[_BACKGROUND_Q4]
        before = state[_STEEPEST]
        earlier = state[_EARLIER]
        state[_EARLIER] = before
        state[_STEEPEST] = steepest if steepest > before else before - (before >> 2)
        if state[_HEIGHT]:
            # A pulse is over within 30 ms. The start of a burst of noise is not.
            waited = state[_PLACE] - _WINDOW_FRAMES
            state[_PLACE] = waited
            if waited >= -_WINDOW_FRAMES:
                if sharpest > state[_HEIGHT] << 2:
                    state[_PLACE] = place
                if sharpest > state[_HEIGHT]:
                    state[_HEIGHT] = sharpest
            elif _TIMES_AFTER * sharpest < state[_HEIGHT]:
                # Filed under the window in which it began, so that the leads' votes meet.
                slot = window + _LATE_WINDOWS + waited // _WINDOW_FRAMES
                places[slot] = window * _WINDOW_FRAMES + waited
                votes[slot] += 1
                state[_HEIGHT] = 0
            elif waited < -2 * _WINDOW_FRAMES:
                state[_HEIGHT] = 0
        # A QRS can be as steep as a pulse, but for its steepness it is never as sharp.
        is_sudden = steepest > _DIRECT_UV and 2 * sharpest > 3 * before
        if sharpest > before and before > _DIRECT_UV and sharpest > earlier << 4:
            is_sudden = True  # it began in the last window, from a flat line
        if (
            state[_HEIGHT] == 0
            and is_sudden
            and sharpest > _INDIRECT_UV
            and 3 * sharpest > 2 * steepest
            and sharpest << 4 > _TIMES_BACKGROUND * background
        ):
            state[_HEIGHT] = sharpest
            state[_PLACE] = place
        # Muscle noise has to raise the background quickly, and one pulse hardly at all.
        sharpest <<= 4
        if sharpest > 2 * background + 800:
            sharpest = 2 * background + 800
        state[_BACKGROUND_Q4] += (sharpest - background) >> (2 if sharpest > background else 4)
    state[_LAST] = last
    state[_SLOPE] = slope
    state[_CURVE] = curve
    state[_STARTED] = 1 - dead
    return 1 - dead


@micropython.viper
def _fuse(votes: ptr32, places: ptr32, needed: int) -> int:
    """Move the places of the windows with enough votes to the front, and clear the votes."""
    count = 0
    for window in range(_WINDOWS + _LATE_WINDOWS):
        if votes[window] and votes[window] + votes[window + 1] >= needed:
            places[count] = places[window]
            count += 1
        votes[window] = 0
    return count


class ChannelB:
    def __init__(self) -> None:
        self._states = [int32_buffer(_STATE_WORDS) for _ in range(CHANNELS)]
        self._votes = int32_buffer(_WINDOWS + _LATE_WINDOWS + 1)
        self.found = int32_buffer(_WINDOWS + _LATE_WINDOWS + 1)
        """The frames of a tick at which an artefact shows, from -15 on. A pulse may give two."""

    def find(self, frames_uv: ptr32) -> int:
        """Returns how many artefacts it has put in `found`."""
        live = 0
        for channel in range(CHANNELS):
            state = self._states[channel]
            live += _select(0, 0, state, channel, frames_uv, self._votes, self.found)
        return _fuse(self._votes, self.found, 2 if live > 2 else 1)

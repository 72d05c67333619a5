"""The leads' slopes for the synchroniser: free of mains and pacing pulses, and only 34 ms late.

The pipeline's own leads come up to 300 ms late, and a shock has to follow its R peak within 60.
"""

from wcd.runtime import const, int16_buffer, int32_buffer, micropython, ptr16, ptr32
from wcd.sampling import CHANNELS, FRAME_WORDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# A row holds one slope for each vector, in microvolts in 8 ms. The ring holds a second of rows.
ROW_FRAMES = 4
ROW_WORDS = const(7)
LAST_ROW = const(127)
VERTICAL = const(6)
"""The place, after the six vectors, of front and back against left and right.

A belt of electrodes is nearly level, so a QRS that points up or down shows only here, and faintly.
"""
DELAY_MS = 34

_VERTICAL_GAIN = const(4)  # on the simulated torso, this makes it about as large as the others
_STEEPEST_UV = const(2047)  # which a QRS of 10 mV reaches; the squares of sums then fit 30 bits
_LEVEL = const(2048)  # is stored for a slope of 0, since viper loads half-words unsigned
_WORDS = const(6)
_INVALID_UV = const(-1048576)

# Three running means, of 8, 9 and 10 frames, in one filter. It is 65 dB down from 50 to 62 Hz.
_TAPS = (
    1,
    3,
    6,
    10,
    15,
    21,
    28,
    36,
    44,
    51,
    56,
    59,
    60,
    59,
    56,
    51,
    44,
    36,
    28,
    21,
    15,
    10,
    6,
    3,
    1,
)
_TAP_COUNT = const(25)
_TAP_SUM = const(720)  # times a full-scale sample, this stays under 2^29
_PULSE_FRAMES = const(5)  # the front end spreads a pacing pulse over no more than these
_DELAY_FRAMES = const(17)
_HUM_FRAMES = const(50)  # 100 ms, in which both 50 and 60 Hz repeat
_LARGEST_HUM_STEP_UV = const(1000)  # so that a pacing pulse teaches little
_JUMP_UV = const(100)  # by this much, the step with which a tail starts outdoes those before it
_LARGEST_TAIL_UV = const(12000)
_SETTLING_FRAMES = const(40)
_HUM_LEARNED_FRAMES = const(600)  # from then on, the frames round a jump teach it nothing
_JUMP_FRAMES = const(26)
_LAST_SLOT = const(31)
_LAST_TAIL = const(15)

_SLOT = const(0)
_HUM_SLOT = const(1)
_GAP_FRAMES = const(2)
_SOUND_FRAMES = const(3)  # since the last gap that was longer than a pulse
_SMOOTH_UV = const(4)
_ROW_UV = const(5)  # what the smooth signal was at the last row
_WANDER_Q5 = const(6)  # the mean slope of the last 32 rows or so
_LAST_MEDIAN_UV = const(7)
_STEPS = const(8)  # a ring of 4, from one median to the next
_TAILS = const(12)  # a ring of 16
_LEVELS = const(28)  # a ring of 32, without hum
_MEDIANS = const(60)  # a ring of 32, without pulses and their tails too
_HUM = const(92)
_LEARNS_FROM = const(142)  # a count of sound frames
_TAIL_DECAY_Q8 = const(143)
_STATE_WORDS = 144


@micropython.viper
def _clean(frames: ptr32, at: int, count: int, taps: ptr32, state: ptr32) -> int:
    """Subtract the learned hum, take a median that no pulse can move, and smooth what is left.

    The smoothing alone would remove the hum, but under hum a median cannot tell a pulse. A
    pulse's tail outlasts the median. It is taken out if its decay is known.
    """
    decay_q8 = state[_TAIL_DECAY_Q8]
    for n in range(count):
        slot = state[_SLOT] = (state[_SLOT] + 1) & _LAST_SLOT
        hum_slot = state[_HUM_SLOT] = (state[_HUM_SLOT] + 1) % _HUM_FRAMES
        level = frames[at + n * _WORDS]
        if level == _INVALID_UV:
            level = state[_LEVELS + ((slot - _PULSE_FRAMES) & _LAST_SLOT)]
            state[_GAP_FRAMES] += 1
        else:
            level -= state[_HUM + hum_slot]
            state[_GAP_FRAMES] = 0
        state[_SOUND_FRAMES] = state[_SOUND_FRAMES] + 1 if state[_GAP_FRAMES] < _PULSE_FRAMES else 0
        if state[_SOUND_FRAMES] == 0:
            state[_LEARNS_FROM] = 0
        state[_LEVELS + slot] = level

        middle = state[_LEVELS + ((slot - _PULSE_FRAMES) & _LAST_SLOT)]
        oldest = state[_LEVELS + ((slot - 2 * _PULSE_FRAMES) & _LAST_SLOT)]
        low = level if level < oldest else oldest
        high = level + oldest - low
        middle = low if middle < low else (high if middle > high else middle)
        tail = (state[_TAILS + ((slot - 1) & _LAST_TAIL)] * decay_q8 + 128) >> 8
        step = middle - state[_LAST_MEDIAN_UV]
        earlier = state[_STEPS + (slot & 3)]  # four frames ago, and so from before any jump
        state[_LAST_MEDIAN_UV] = middle
        state[_STEPS + (slot & 3)] = step
        size = step if step > 0 else 0 - step
        is_jump = size > (earlier if earlier > 0 else 0 - earlier) + _JUMP_UV
        if decay_q8 and is_jump and size < _LARGEST_TAIL_UV:
            tail += step - earlier
            if state[_SOUND_FRAMES] > _HUM_LEARNED_FRAMES:
                state[_LEARNS_FROM] = state[_SOUND_FRAMES] + _JUMP_FRAMES
        state[_TAILS + (slot & _LAST_TAIL)] = tail
        state[_MEDIANS + slot] = middle - tail

        smooth = 0
        for tap in range(_TAP_COUNT):
            smooth += taps[tap] * state[_MEDIANS + ((slot - tap) & _LAST_SLOT)]
        smooth = state[_SMOOTH_UV] = smooth // _TAP_SUM
        if state[_SOUND_FRAMES] >= _SETTLING_FRAMES and state[_SOUND_FRAMES] > state[_LEARNS_FROM]:
            left = state[_LEVELS + ((slot - _DELAY_FRAMES) & _LAST_SLOT)] - smooth
            left -= state[_TAILS + ((slot - _DELAY_FRAMES + _PULSE_FRAMES) & _LAST_TAIL)]
            left = _LARGEST_HUM_STEP_UV if left > _LARGEST_HUM_STEP_UV else left
            left = -_LARGEST_HUM_STEP_UV if left < -_LARGEST_HUM_STEP_UV else left
            state[_HUM + (hum_slot + _HUM_FRAMES - _DELAY_FRAMES) % _HUM_FRAMES] += (left + 2) >> 2
    return 0


@micropython.viper
def _take_slope(state: ptr32) -> int:
    """A channel's rise since the last row, less its wander. With no signal it is invalid."""
    slope = state[_SMOOTH_UV] - state[_ROW_UV] - (state[_WANDER_Q5] >> 5)
    state[_ROW_UV] = state[_SMOOTH_UV]
    if state[_SOUND_FRAMES] < _SETTLING_FRAMES:
        return _INVALID_UV
    state[_WANDER_Q5] += slope
    return slope


@micropython.viper
def _store_row(slopes: ptr32, rows: ptr16, row: int) -> int:
    """Derive the other vectors from the wired ones. Returns a bit for each that can be had."""
    live = 0
    for channel in range(4):
        if slopes[channel] == _INVALID_UV:
            slopes[channel] = 0
        else:
            live |= 1 << channel
    slopes[4] = slopes[5] = slopes[VERTICAL] = 0
    if live & 0b1001 == 0b1001 or live & 0b0110 == 0b0110:
        first = 0 if live & 0b1001 == 0b1001 else 1
        slopes[4] = slopes[first] + slopes[3 - first]
        live |= 1 << 4
    if live & 0b0101 == 0b0101 or live & 0b1010 == 0b1010:
        first = 0 if live & 0b0101 == 0b0101 else 1
        slopes[5] = slopes[first] - slopes[2 + first]
        live |= 1 << 5
    if live & 0b1100 == 0b1100:
        slopes[VERTICAL] = _VERTICAL_GAIN * (slopes[2] + slopes[3])
        live |= 1 << VERTICAL
    at = (row & LAST_ROW) * ROW_WORDS
    for vector in range(ROW_WORDS):
        slope = _STEEPEST_UV if slopes[vector] > _STEEPEST_UV else slopes[vector]
        rows[at + vector] = _LEVEL + (-_STEEPEST_UV if slope < -_STEEPEST_UV else slope)
    return live


class QuickLeads:
    def __init__(self, on_row: "Callable[[], None]") -> None:
        self._on_row = on_row
        self.slopes_uv = int16_buffer((LAST_ROW + 1) * ROW_WORDS)
        """Each is 2048 too high. A vector that has no signal has no slope."""
        self._newest_uv = int32_buffer(ROW_WORDS)
        self._taps = int32_buffer(_TAP_COUNT)
        for tap in range(_TAP_COUNT):
            self._taps[tap] = _TAPS[tap]
        self._states = [int32_buffer(_STATE_WORDS) for _ in range(CHANNELS)]
        for row in range(LAST_ROW + 1):
            _store_row(self._newest_uv, self.slopes_uv, row)
        self.row = 0
        """The number of the newest row. Its place in the ring is `row & LAST_ROW`."""
        self.live = 0
        """A bit for each vector that has a signal in that row."""
        self.pending_frames = 0
        """How many frames have come since."""

    def expect_tails(self, decay_q8: int) -> None:
        """`decay_q8` is what a frame leaves of a pacemaker's tail, or 0 if none matter."""
        for state in self._states:
            state[_TAIL_DECAY_Q8] = decay_q8

    def feed(self, frames_uv: ptr32, first: int, count: int) -> None:
        """Take `count` frames from frame `first` on."""
        end = first + count
        while first < end:
            count = min(end - first, ROW_FRAMES - self.pending_frames)
            for channel in range(CHANNELS):
                at = first * FRAME_WORDS + channel
                _clean(frames_uv, at, count, self._taps, self._states[channel])
            first += count
            self.pending_frames = (self.pending_frames + count) % ROW_FRAMES
            if not self.pending_frames:
                self._add_row()

    def _add_row(self) -> None:
        for channel in range(CHANNELS):
            self._newest_uv[channel] = _take_slope(self._states[channel])
        self.row += 1
        self.live = _store_row(self._newest_uv, self.slopes_uv, self.row)
        self._on_row()

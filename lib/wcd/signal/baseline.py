"""Variable baseline filters (US5357969): a steady trace if it can be, a quick return if it must.

Each path is two single-pole high-passes in series. Their corner rises with the offset that is
left, and falls during a QRS, when the baseline is carried on at its last slope (equation 10).

Formats: baselines and their slopes are Q10 microvolts, held within 2^30. A pole's coefficient is
Q20 and at most 1/2, so it multiplies a 21-bit sample in two parts of under 2^30 each.
"""

from wcd.runtime import const, int32_buffer, micropython, ptr32
from wcd.signal.fir import convolve, design

_FRAMES = const(100)
_WORDS = const(6)
_INVALID_UV = const(-1048576)
_STEPS = const(25)  # the corner is set anew every fourth frame: every 8 ms
_HISTORY = const(32)
_CENTRE = const(16)
# Output sample 0 stands for the input this much earlier.
MONITOR_DELAY_FRAMES = _CENTRE - 3
FIRST_CENTRE = _HISTORY + 3 - _CENTRE

# Q11, so that full scale times the taps' absolute sum stays under 2^31.
_LOW_PASS_40_HZ = design(
    (380, 359, 293, 201, 104, 21, -34, -58, -55, -36, -13, 6, 15, 16, 11, 4, 0), 11, 4
)

_ONE_Q12 = const(4096)
_ONE_Q20 = const(1048576)
_LIMIT_UV = const(1000000)
_LIMIT_Q10 = const(1024000000)
_SLOPE_LIMIT_Q10 = const(1048576)

# Words of a filter's state. Each pole has a baseline and a slope.
_BASELINE = const(0)
_SLOPE = const(2)
_TRACKED_Q10 = const(4)  # the offset that is left
_PEAK = const(5)
_SPENT_Q20 = const(6)  # one minus the patent's decay register
_STATE_WORDS = 7

# Words of the activity detector's state. The activity is the sum of four slopes in a row.
_OLDEST_SLOPE = const(0)
_OLDER_SLOPE = const(1)
_LAST_SLOPE = const(2)
_THRESHOLD_Q10 = const(3)
_ACTIVITY_WORDS = 4

_MONITOR_FLOOR_Q20 = const(1318)  # 0.025 Hz at 125 samples/s
_OFFSET_POLE_Q20 = const(13177)  # 0.25 Hz
_OFFSET_LIMIT_Q4 = const(318000)  # 20 mV asks for 5 Hz, and the second pole for 10 Hz
_FRESH_SPENT_Q20 = const(31457)  # 0.03
_DECAY_GROWTH_Q17 = const(945)  # the patent's 0.45% every 5 ms, as 0.721% every 8 ms


@micropython.viper
def _hold(line: ptr32, at: int, frames: ptr32, started: int) -> int:
    """Append a tick to `line`, holding the last sample in gaps. Returns 1 once one was valid."""
    n = _HISTORY
    while n:
        n -= 1
        line[n] = line[_FRAMES + n]
    n = 0 - _FRAMES
    while n:
        sample = frames[at]
        at += _WORDS
        if sample == _INVALID_UV:
            sample = line[n + (_HISTORY + _FRAMES - 1)]
        elif started == 0:
            started = 1
            for earlier in range(n + _HISTORY + _FRAMES):
                line[earlier] = sample
        line[n + (_HISTORY + _FRAMES)] = sample
        n += 1
    return started


@micropython.viper
def _calmness(line: ptr32, state: ptr32, calm_q12: ptr32) -> int:
    """Threshold over activity, at most 1, for each step (equations 8 and 9)."""
    for step in range(_STEPS):
        n = _HISTORY + 3 + (step << 2)
        # The patent's taps, on the frames nearest to its 5 ms grid. Q6, under 2^27.
        slope = 32 * (line[n] - line[n - 17]) + 29 * (line[n - 2] - line[n - 15])
        slope += 20 * (line[n - 5] - line[n - 12]) + 7 * (line[n - 7] - line[n - 10])
        if slope < 0:
            slope = 0 - slope
        activity = state[_OLDEST_SLOPE] + state[_OLDER_SLOPE] + state[_LAST_SLOPE] + slope
        state[_OLDEST_SLOPE] = state[_OLDER_SLOPE]
        state[_OLDER_SLOPE] = state[_LAST_SLOPE]
        state[_LAST_SLOPE] = slope
        if activity > 0x3FFFFFF:
            activity = 0x3FFFFFF
        # One pole at 0.1 Hz, which is 1/199 of the way each step; four more bits of fraction.
        state[_THRESHOLD_Q10] += ((activity << 4) - state[_THRESHOLD_Q10] + 99) // 199
        threshold = state[_THRESHOLD_Q10] >> 4
        while activity > 0x3FFFF:
            activity >>= 1
            threshold >>= 1
        calm_q12[step] = (threshold << 12) // activity if activity > threshold else _ONE_Q12
    return 0


@micropython.viper
def _monitor(state: ptr32, samples: ptr32, calm_q12: ptr32) -> int:
    for step in range(_STEPS):
        offset_q4 = (state[_PEAK] * ((_ONE_Q20 - state[_SPENT_Q20]) >> 8)) >> 12
        corner = (offset_q4 * 3373) >> 12  # 0.25 Hz for each millivolt
        if corner < _MONITOR_FLOOR_Q20:
            corner = _MONITOR_FLOOR_Q20
        calm = calm_q12[step]
        corner = (corner * calm) >> 12
        sample = samples[step]
        for pole in range(2):
            sample -= (state[_BASELINE + pole] + 512) >> 10
            if sample > _LIMIT_UV or sample < -_LIMIT_UV:
                sample = _LIMIT_UV if sample > 0 else -_LIMIT_UV
            move = (sample >> 10) * corner + (((sample & 1023) * corner + 512) >> 10)
            if calm < _ONE_Q12:
                move += ((state[_SLOPE + pole] >> 1) * (_ONE_Q12 - calm)) >> 11
            elif move < _SLOPE_LIMIT_Q10 and move > -_SLOPE_LIMIT_Q10:
                state[_SLOPE + pole] = move
            else:
                state[_SLOPE + pole] = 0
            move += state[_BASELINE + pole]
            if move < _LIMIT_Q10 and move > -_LIMIT_Q10:
                state[_BASELINE + pole] = move
            if pole == 0:
                left = sample - (state[_TRACKED_Q10] >> 10)
                state[_TRACKED_Q10] += (left >> 10) * _OFFSET_POLE_Q20 + (
                    ((left & 1023) * _OFFSET_POLE_Q20) >> 10
                )
            corner <<= 1
        samples[step] = sample

        # The peak detector, whose decay starts slowly so that the last of an offset goes too.
        left = state[_TRACKED_Q10] >> 6
        if left < 0:
            left = 0 - left
        if left > _OFFSET_LIMIT_Q4:
            left = _OFFSET_LIMIT_Q4
        if left > offset_q4 + ((offset_q4 * 127) >> 12):
            state[_PEAK] = left
            state[_SPENT_Q20] = _FRESH_SPENT_Q20
        else:
            spent = state[_SPENT_Q20] + ((state[_SPENT_Q20] * _DECAY_GROWTH_Q17 + 65536) >> 17)
            state[_SPENT_Q20] = spent if spent < _ONE_Q20 else _ONE_Q20
    return 0


class BaselineFilter:
    """One channel's monitor trace: 40 Hz at 125 samples/s."""

    def __init__(self, channel: int) -> None:
        self.monitor_uv = int32_buffer(_STEPS)
        self.started = 0
        self.line = int32_buffer(_HISTORY + _FRAMES)
        self.calm_q12 = int32_buffer(_STEPS)
        self.channel = channel
        self._activity = int32_buffer(_ACTIVITY_WORDS)
        self._monitor = int32_buffer(_STATE_WORDS)

    def follow(self, channel: int) -> None:
        """Start afresh, on another channel."""
        self.channel, self.started = channel, 0
        for n in range(_STATE_WORDS):
            self._monitor[n] = 0

    def baseline_q10(self) -> int:
        return self._monitor[_BASELINE] + self._monitor[_BASELINE + 1]

    def process(self, frames_uv: ptr32) -> None:
        """Take one tick of interleaved frames."""
        line = self.line
        if not _hold(line, self.channel, frames_uv, self.started):
            return
        if not self.started:
            self.started = 1
            self._monitor[_BASELINE] = line[0] << 10  # the electrode's offset, and not zero
        _calmness(line, self._activity, self.calm_q12)
        convolve(_LOW_PASS_40_HZ, 0, line, FIRST_CENTRE, self.monitor_uv)
        _monitor(self._monitor, self.monitor_uv, self.calm_q12)

"""The diagnostic trace of US5357969: 150 Hz at 500 samples/s. Formats are as in `baseline`."""

from wcd.runtime import const, int32_buffer, micropython, ptr32
from wcd.signal.baseline import FIRST_CENTRE, BaselineFilter
from wcd.signal.fir import HALF_TAPS, convolve, design

DIAGNOSTIC_DELAY_FRAMES = HALF_TAPS
_LOW_PASS_150_HZ = design((1368, 551, -245, -4, 80, -41, -1), 11, 1)

_FRAMES = const(100)
_ONE_Q12 = const(4096)
_LIMIT_UV = const(1000000)
_LIMIT_Q10 = const(1024000000)
_SLOPE_LIMIT_Q10 = const(1048576)

# Words of the state. Each pole has a baseline and a slope.
_BASELINE = const(0)
_SLOPE = const(2)
_TRACKED_Q10 = const(4)  # the 2 Hz reference's baseline
_PEAK = const(5)
_STATE_WORDS = 6

_DIAGNOSTIC_FLOOR_Q20 = const(329)  # 0.025 Hz at 500 samples/s
_REFERENCE_POLE_Q20 = const(26354)  # 2 Hz
_EDGE_UV = const(2500)  # of a 50 mm strip at 10 mm/mV
_SWING_LIMIT_UV = const(35000)  # asks for 5 Hz


@micropython.viper
def _diagnostic(samples: ptr32, calm_q12: ptr32, state: ptr32) -> int:
    for n in range(_FRAMES):
        corner = state[_PEAK] if state[_PEAK] > _DIAGNOSTIC_FLOOR_Q20 else _DIAGNOSTIC_FLOOR_Q20
        calm = calm_q12[n >> 2]
        corner = (corner * calm + 2048) >> 12
        sample = samples[n]
        reference = sample - (state[_TRACKED_Q10] >> 10)
        state[_TRACKED_Q10] += (reference >> 10) * _REFERENCE_POLE_Q20 + (
            ((reference & 1023) * _REFERENCE_POLE_Q20) >> 10
        )
        swing = 0
        # The monitor trace's poles again, rounded more finely: a call would cost more than they do.
        for pole in range(2):
            sample -= (state[_BASELINE + pole] + 512) >> 10
            if sample > _LIMIT_UV or sample < -_LIMIT_UV:
                sample = _LIMIT_UV if sample > 0 else -_LIMIT_UV
            move = (sample >> 10) * corner + (((sample & 1023) * corner + 512) >> 10)
            if calm < _ONE_Q12:
                move += ((state[_SLOPE + pole] >> 1) * (_ONE_Q12 - calm) + 1024) >> 11
            elif move < _SLOPE_LIMIT_Q10 and move > -_SLOPE_LIMIT_Q10:
                state[_SLOPE + pole] = move
            else:
                state[_SLOPE + pole] = 0
            move += state[_BASELINE + pole]
            if move < _LIMIT_Q10 and move > -_LIMIT_Q10:
                state[_BASELINE + pole] = move
            # Less the reference, what is left lies under 2 Hz: the wander.
            wander = sample - reference if sample > reference else reference - sample
            if wander > swing:
                swing = wander
        samples[n] = sample

        if swing > _SWING_LIMIT_UV:
            swing = _SWING_LIMIT_UV
        # The floor's corner at the strip's edge, and by the square of the swing either side.
        corner = (swing * swing) // (_EDGE_UV * _EDGE_UV // _DIAGNOSTIC_FLOOR_Q20)
        if corner > state[_PEAK]:
            state[_PEAK] = corner
        elif corner << 2 < state[_PEAK]:
            state[_PEAK] = corner << 2
    return 0


class DiagnosticPath:
    """The diagnostic trace of whichever channel `monitor` follows."""

    def __init__(self, monitor: BaselineFilter, samples_uv: "ptr32 | None" = None) -> None:
        self.samples_uv = samples_uv or int32_buffer(_FRAMES)
        self._monitor = monitor
        self._state = int32_buffer(_STATE_WORDS)
        self._channel = -1

    def rest(self) -> None:
        """Ticks will be left out, so the next one starts from the monitor trace's baseline."""
        self._channel = -1

    def process(self) -> None:
        """Take the tick that the monitor trace has just taken."""
        monitor, state = self._monitor, self._state
        if self._channel != monitor.channel:
            self._channel = monitor.channel if monitor.started else -1
            for n in range(_STATE_WORDS):
                state[n] = 0
            baseline_q10 = max(-_LIMIT_Q10, min(monitor.baseline_q10(), _LIMIT_Q10))
            state[_BASELINE] = state[_TRACKED_Q10] = baseline_q10
        convolve(_LOW_PASS_150_HZ, 0, monitor.line, FIRST_CENTRE - 3, self.samples_uv)
        _diagnostic(self.samples_uv, monitor.calm_q12, state)

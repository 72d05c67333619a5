"""Activity, posture and steps from the accelerometer."""

from wcd.runtime import (
    Floats,
    const,
    int16_buffer,
    int32_buffer,
    micropython,
    np,
    ptr16,
    ptr32,
)

MOTION_RATE_HZ = 50
_RESTLESS_MG = 30
_SETTLING_SAMPLES = 5 * MOTION_RATE_HZ
_UNSEEN_SAMPLES = 20 * MOTION_RATE_HZ  # This is as long as motion may delay an alarm.
_ACTIVE_MG = 60  # walking is about 250, sitting under 10
_VIGOROUS_MG = 600  # running is about 900
UPRIGHT_Z_MG = const(700)  # Z points up the spine; this is within 45 degrees

# Words of the state. The first three are the gravity along X, Y and Z.
_GRAVITY_Z_Q5 = const(2)
_ACTIVITY_Q6 = const(3)
_STARTED = const(4)
_SLOT = const(5)
_BOUNCE_MG = const(6)  # Z's departure, smoothed
_IS_HIGH = const(7)
_SINCE_STEP = const(8)  # in samples
_IN_A_ROW = const(9)
_STEPS = const(10)
_STATE_WORDS = 11
RING_SAMPLES = const(128)  # of each axis: 2.6 s

# A step is a bounce along the spine. Fewer than six in a row, at 50 to 230 a minute, are no walk.
_STEP_MG = const(35)
_SHORTEST_STEP_SAMPLES = const(13)
_LONGEST_STEP_SAMPLES = const(60)
_FEWEST_STEPS = const(6)


@micropython.viper
def _follow(samples_mg: ptr32, count: int, state: ptr32, ring: ptr16) -> int:
    """Track gravity over 0.6 s, count steps, and return the mean departure over 1.3 s."""
    activity = state[_ACTIVITY_Q6]
    slot = state[_SLOT]
    for n in range(count):
        activity -= activity >> 6
        for axis in range(3):
            sample = samples_mg[3 * n + axis]
            if state[_STARTED] == 0:
                state[axis] = sample << 5
            sample -= state[axis] >> 5
            state[axis] += sample
            ring[axis * RING_SAMPLES + slot] = sample
            activity += sample if sample > 0 else 0 - sample

        bounce = state[_BOUNCE_MG]
        bounce += (sample - bounce) >> 2  # the last axis was Z
        state[_BOUNCE_MG] = bounce
        if state[_SINCE_STEP] <= _LONGEST_STEP_SAMPLES:
            state[_SINCE_STEP] += 1
        if bounce < -_STEP_MG:
            state[_IS_HIGH] = 0
        elif bounce > _STEP_MG and state[_IS_HIGH] == 0:
            since = state[_SINCE_STEP]
            upward = state[_GRAVITY_Z_Q5] >> 5
            if since < _SHORTEST_STEP_SAMPLES or since > _LONGEST_STEP_SAMPLES:
                state[_IN_A_ROW] = 0
            if upward * upward >= UPRIGHT_Z_MG * UPRIGHT_Z_MG:
                state[_IN_A_ROW] += 1
                if state[_IN_A_ROW] >= _FEWEST_STEPS:
                    state[_STEPS] += 1 if state[_IN_A_ROW] > _FEWEST_STEPS else _FEWEST_STEPS
            state[_IS_HIGH] = 1
            state[_SINCE_STEP] = 0
        slot = (slot + 1) & (RING_SAMPLES - 1)
        state[_STARTED] = 1
    state[_SLOT] = slot
    state[_ACTIVITY_Q6] = activity
    return activity >> 6


class Motion:
    """Reads as keeping still until it is given samples."""

    def __init__(self) -> None:
        self.activity_mg = 0
        self._settling_samples = 0
        self._state = int32_buffer(_STATE_WORDS)
        self._ring = int16_buffer(3 * RING_SAMPLES)

    def feed(self, samples_mg: ptr32, count: int) -> None:
        """Take `count` samples of X, Y and Z."""
        self.activity_mg = _follow(samples_mg, count, self._state, self._ring)
        stirred = self.activity_mg >= _RESTLESS_MG
        self._settling_samples = (
            _SETTLING_SAMPLES if stirred else max(self._settling_samples - count, 0)
        )

    def take_steps(self) -> int:
        """The steps since the last call."""
        steps, self._state[_STEPS] = self._state[_STEPS], 0
        return steps

    def departures_mg(self, axis: int) -> Floats:
        """An axis's last samples less gravity. The ring's order does not affect their spectrum."""
        samples = np.frombuffer(self._ring, dtype=np.int16)
        return samples[axis * RING_SAMPLES : (axis + 1) * RING_SAMPLES]

    def forget(self) -> None:
        """The accelerometer is lost. That is no sign of stillness, so `restless` lasts a while."""
        if self._state[_STARTED] and self._settling_samples:
            self._settling_samples = _UNSEEN_SAMPLES
        self.activity_mg = self._state[_ACTIVITY_Q6] = self._state[_STARTED] = 0

    def second(self) -> None:
        """A second has passed. Without samples, this is the only clock."""
        if not self._state[_STARTED]:
            self._settling_samples = max(self._settling_samples - MOTION_RATE_HZ, 0)

    @property
    def restless(self) -> bool:
        """Whether the wearer has stirred, or been moved, enough to disturb the ECG of late."""
        return self._settling_samples > 0

    @property
    def active(self) -> bool:
        return self.activity_mg >= _ACTIVE_MG

    @property
    def collapsed(self) -> bool:
        """The wearer lies, and hardly moves. Nothing here can tell that from sleep."""
        return self.posture == "lying" and not self.active

    @property
    def vigorous(self) -> bool:
        return self.activity_mg >= _VIGOROUS_MG

    @property
    def gravity_mg(self) -> int:
        """The size of the steady acceleration: about 1000 from a working accelerometer."""
        return int(sum((self._state[axis] >> 5) ** 2 for axis in range(3)) ** 0.5)

    @property
    def posture(self) -> str:
        if not self._state[_STARTED]:
            return "unknown"
        return "upright" if abs(self._state[_GRAVITY_Z_Q5] >> 5) >= UPRIGHT_Z_MG else "lying"

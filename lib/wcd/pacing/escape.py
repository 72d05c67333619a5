"""A known pacemaker's escape interval: how long it waits for a beat before it fires."""

from wcd.pacing import pairing
from wcd.pacing.belief import PULSE_SPREAD_MS, commonest, wait_ms
from wcd.pacing.pairing import Pair

REFRACTORY_MS = 400
_ATRIAL_REFRACTORY_MS = 280
# From one escape interval after an R peak to the pulse. A beat is sensed before its peak.
_SENSED_MS = (-110, 30)
_ASSUMED_MS = 1200  # for a pacemaker that has only been seen to follow P waves
_NO_FAILURE_MS = 1000  # one that speeds up with effort may never have shown its lowest rate
_NO_PAUSE_MS = 1300


class EscapeClock:
    """What has been learned of the clock, from pulses that captured."""

    def __init__(self) -> None:
        self.has_paced = False
        self._interval_ms = self._longest_ms = 0

    def learn(self, pairs: list[Pair]) -> None:
        self.has_paced = True
        steady_ms = commonest(pairing.pulse_intervals_ms(pairs), PULSE_SPREAD_MS)
        # The shortest intervals are between two paced beats in a row.
        if steady_ms and steady_ms[0] <= pairing.usual_interval_ms(pairs):
            self._interval_ms = steady_ms[len(steady_ms) // 2]
            self._longest_ms = max(self._longest_ms, self._interval_ms)

    def was_restarted(
        self, firing_ms: list[int], pulses_ms: list[int], beats_ms: list[int]
    ) -> bool:
        """Whether one beat's pulses were timed from the last beat, which so was a native one."""
        t_ms, earlier_ms = firing_ms[-1], max([0] + [at for at in pulses_ms if at < firing_ms[0]])
        late_ms = wait_ms(t_ms, beats_ms) - self._interval_ms
        waited = t_ms - earlier_ms > self._interval_ms + pairing.STEADY_MS
        return self._interval_ms > 0 and waited and _SENSED_MS[0] <= late_ms <= _SENSED_MS[1]

    def expects(self, t_ms: int, pulses_ms: list[int], beats_ms: list[int]) -> bool:
        """Whether a pulse was due when it came."""
        if not self._interval_ms:
            return False
        for earlier_ms in pulses_ms:
            if abs(t_ms - earlier_ms - self._interval_ms) <= PULSE_SPREAD_MS // 2:
                return True
        return _SENSED_MS[0] <= wait_ms(t_ms, beats_ms) - self._interval_ms <= _SENSED_MS[1]

    def is_too_soon(self, firing_ms: list[int], beats_ms: list[int]) -> bool:
        """Whether one beat's pulses came so soon after another beat that it was not sensed."""
        first_ms, last_ms = wait_ms(firing_ms[0], beats_ms), wait_ms(firing_ms[-1], beats_ms)
        is_soon = 0 < first_ms <= _ATRIAL_REFRACTORY_MS or 0 < last_ms <= REFRACTORY_MS
        return is_soon and not self.expects(firing_ms[-1], [], beats_ms)

    def missed(self, pulses_ms: list[int], beats_ms: list[int], from_ms: int, to_ms: int) -> int:
        """How many pulses were due between two times, and did not come.

        A pacemaker may wait a fifth longer for a native beat, and may slow down at night.
        """
        interval_ms = self._longest_ms or _ASSUMED_MS
        for_a_beat_ms = max(interval_ms * 6 // 5, _NO_FAILURE_MS)
        for_a_pulse_ms = max(interval_ms * 7 // 4, _NO_PAUSE_MS)
        count, last_ms = 0, from_ms
        for t_ms in sorted(pulses_ms + beats_ms + [to_ms]):
            if last_ms < t_ms <= to_ms:
                limit_ms = for_a_pulse_ms if t_ms in pulses_ms else for_a_beat_ms
                if t_ms - last_ms > limit_ms:
                    count += (t_ms - last_ms) // for_a_beat_ms
                last_ms = t_ms
        return count

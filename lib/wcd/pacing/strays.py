"""Judges a stray: a pulse that no beat followed in the usual way."""

from wcd.findings import Findings
from wcd.pacing import pairing, verdicts
from wcd.pacing.escape import REFRACTORY_MS, EscapeClock
from wcd.pacing.verdicts import Verdict

_MOST_BUSY = 24
_SAME_PULSE_MS = 20


class Strays:
    def __init__(self, clock: EscapeClock, pulses_ms: list[int], beats_ms: list[int]) -> None:
        """The caller keeps the two lists up to date."""
        self.doubt_until_ms = -1
        """Until then, a missing beat proves nothing."""
        self._clock, self._pulses_ms, self._beats_ms = clock, pulses_ms, beats_ms
        self._busy_ms: list[int] = []
        self._arrest_until_ms = -1

    def busy(self, t_ms: int) -> None:
        """The ECG was far from flat after the pulse at about this time."""
        self._busy_ms.append(t_ms)
        if len(self._busy_ms) > _MOST_BUSY:
            self._busy_ms.pop(0)

    def step(self, oldest_ms: int, now_ms: int, findings: Findings) -> None:
        # The oldest pulses may have come just after a beat that has left the lists.
        doubt_until_ms = oldest_ms + REFRACTORY_MS if findings.settled else now_ms
        self.doubt_until_ms = max(self.doubt_until_ms, doubt_until_ms)
        if findings.suspected:
            self._arrest_until_ms = now_ms

    def judge(self, t_ms: int, usual_ms: int, may_capture: bool) -> Verdict:
        """`usual_ms` is from a pulse to its beat as a rule, or 0 if that is not known."""
        beats_ms = self._beats_ms
        verdict = verdicts.of_stray(t_ms, beats_ms, usual_ms)
        if verdict:
            is_chance = verdict.effect == verdicts.CAPTURED and not may_capture
            return verdicts.NO_VERDICT if is_chance or t_ms <= self._arrest_until_ms else verdict
        firing_ms = [at for at in self._pulses_ms if abs(at - t_ms) <= pairing.LONGEST_AV_MS]
        # Of an atrial and a ventricular pulse, only one lies just before the beat.
        if any(verdicts.of_stray(at, beats_ms, usual_ms) for at in firing_ms):
            return verdicts.NO_VERDICT
        if t_ms <= self.doubt_until_ms or self._may_hide_a_beat(firing_ms):
            return verdicts.NO_VERDICT
        is_too_soon = self._clock.is_too_soon(firing_ms, beats_ms)
        return verdicts.TOO_SOON if is_too_soon else verdicts.NO_BEAT

    def _may_hide_a_beat(self, firing_ms: list[int]) -> bool:
        """Whether the ECG swung after these pulses, and no escape beat accounts for that."""
        if not any(abs(at - busy) <= _SAME_PULSE_MS for at in firing_ms for busy in self._busy_ms):
            return False
        is_followed = any(0 < t_ms - firing_ms[-1] <= pairing.ATRIAL_MS for t_ms in self._beats_ms)
        is_restarted = self._clock.was_restarted(firing_ms, self._pulses_ms, self._beats_ms)
        return not (is_followed and is_restarted)

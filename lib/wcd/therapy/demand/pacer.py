"""When demand pacing begins and ends, and when its next pulse is due."""

from wcd.findings import ASYSTOLE, BRADYCARDIA, UNKNOWN, Findings
from wcd.settings import Settings

PULSE_MS = 20
VERY_SLOW_BPM = 30

# Why it has ended.
RESPONSE = "response"
OWN_BEATS = "own_beats"
ALARM = "alarm"
TIME_LIMIT = "time_limit"

_VERY_SLOW_MS = 5000  # any gap leaves the rate unknown for a moment
_INHIBITED_MS = 30_000  # a heart that stops again within this time is paced at once
_RECOVERED_MS = 60_000  # of an adequate rhythm without pacing, after which the limit begins again
_MADE_UP_MS = 20  # a pulse that is no later than this leaves the next one on time


def is_too_slow(findings: Findings) -> bool:
    """Beats that are too far apart to give a rate leave the rhythm unknown."""
    rhythm = findings.rhythm
    is_slow = rhythm == ASYSTOLE or rhythm == BRADYCARDIA or rhythm == UNKNOWN
    return is_slow and not findings.suspicious


class Pacer:
    """It only asks. Whether a pulse follows is for the permit to say."""

    def __init__(self, settings: Settings) -> None:
        self.active = False
        self.ended_by = ""
        self.wait_ms = 0
        """While it is active, the time until a pulse is due, unless a beat comes first."""
        self.wants_pulse = False
        self.used_ms = 0
        """Of the time limit."""
        self._interval_ms = 60_000 // settings.pacing_therapy_bpm
        self._limit_ms = 1000 * settings.pacing_therapy_limit_s
        self._very_slow_ms = 0
        self._recovered_ms = 0
        self._since_pulse_ms = 0

    def step(
        self, elapsed_ms: int, findings: Findings, unanswered: bool, ending: str, beat_age_ms: int
    ) -> None:
        """`unanswered` is that of an alert for a slow heart. `ending` is a reason to stop."""
        is_slow = is_too_slow(findings)
        is_adequate = findings.settled and not is_slow
        if self.active:
            self.used_ms += elapsed_ms
            self._since_pulse_ms += elapsed_ms
            if self.used_ms >= self._limit_ms:
                ending = TIME_LIMIT
            elif self._since_pulse_ms >= _INHIBITED_MS and is_adequate:
                ending = OWN_BEATS
            self.active, self.ended_by = not ending, ending
            self._very_slow_ms = 0
        else:
            is_very_slow = is_slow and (findings.rate_bpm or 0) < VERY_SLOW_BPM
            self._wait(elapsed_ms, is_very_slow, is_adequate)
            is_due = unanswered and self._very_slow_ms == _VERY_SLOW_MS
            self.active = is_due and not ending and self.used_ms < self._limit_ms
            self._since_pulse_ms = 0  # so it listens for a whole interval before the first pulse
        self.wait_ms = self._interval_ms - min(self._since_pulse_ms, beat_age_ms)
        self.wants_pulse = self.active and self.wait_ms <= 0 and not findings.presumed

    def pulse_given(self) -> None:
        self._since_pulse_ms = min(-self.wait_ms, _MADE_UP_MS)
        self.wait_ms = self._interval_ms - self._since_pulse_ms

    def _wait(self, elapsed_ms: int, is_very_slow: bool, is_adequate: bool) -> None:
        self._very_slow_ms = min(self._very_slow_ms + elapsed_ms, _VERY_SLOW_MS) * is_very_slow
        self._recovered_ms = min(self._recovered_ms + elapsed_ms, _RECOVERED_MS) * is_adequate
        if self._recovered_ms == _RECOVERED_MS:
            self.used_ms = 0

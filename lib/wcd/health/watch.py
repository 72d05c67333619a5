"""Watches the rhythm and the leads for what is never shocked, but must not pass in silence."""

from wcd.findings import ASYSTOLE, BRADYCARDIA, FAST_BPM, UNKNOWN, Findings
from wcd.health.register import Health
from wcd.health.table import TACHYCARDIA, UNREADABLE
from wcd.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.health.register import Emit

_ASYSTOLE_S = 6
_BRADYCARDIA_S = 12
_SPAN_S = 30
_SLOW_S = 22  # of the span
_FAST_S = 20
_POOR_S = 22
_POOR_LASTS_S = 10  # most bouts of noise pass by themselves, and the wearer should not be nagged
# A rate near the limit crosses it again and again, and that is one alert.
_GONE_S = {ASYSTOLE: 5, UNREADABLE: 10, BRADYCARDIA: 30, TACHYCARDIA: 30}
_RECOVERED_S = 5
# A second's severity. For a slow rate it is the percent that is lacking, and for a fast one the
# beats a minute too many.
_UNREADABLE_SEVERITY = 60
_GRAVEST_SEVERITY = 100  # no beats, or a hint of VT or VF
_RELAPSE_SEVERITY, _RELAPSE_S = 135, 10  # asystole that had been broken by beats, and now lasts
_COLLAPSE_SEVERITY = 30
_NO_RATE_S = 10  # any gap leaves the rate unknown for some seconds, which says nothing of the heart
_SEVERITY_S = 16  # the time constant
_LEAD_LOST_S, _LEAD_SPAN_S = 5, 15


class _Recent:
    """Whether something was so in each of the last seconds, of which there may be 30."""

    def __init__(self, span_s: int) -> None:
        self.total_s = 0
        self.unbroken_s = 0
        self.absent_s = 0
        self._oldest = 1 << (span_s - 1)
        self._bits = 0

    def add(self, present: bool) -> None:
        self.total_s += present - (self._bits >= self._oldest)
        self._bits = (self._bits & (self._oldest - 1)) << 1 | present
        self.unbroken_s = min(self.unbroken_s + 1, _SPAN_S) if present else 0
        self.absent_s = 0 if present else min(self.absent_s + 1, _SPAN_S)

    def forget(self) -> None:
        self.total_s = self._bits = 0


class RhythmWatch:
    """It goes by the share of the time, so a rhythm that flickers between two names cannot hide."""

    def __init__(self, settings: Settings, health: Health, emit: "Emit") -> None:
        self._slow_bpm = settings.bradycardia_rate_bpm
        self._fast_bpm = min(FAST_BPM, settings.vt_rate_bpm)
        self._health = health
        self._emit = emit
        self._standing = ""
        self._was_broken = False
        self._poor = _Recent(_SPAN_S)
        self._mostly_poor = _Recent(_SPAN_S)
        self._unread = _Recent(_SPAN_S)
        self._severity_q4 = self._collapse_q4 = 0
        self._slow = _Recent(_SPAN_S)
        self._fast = _Recent(_SPAN_S)
        self._asystole = _Recent(_SPAN_S)
        self._bradycardia = _Recent(_SPAN_S)
        self._unknown = _Recent(_SPAN_S)

    def second(self, findings: Findings, convincing: bool, collapsed: bool) -> None:
        """Convincing VT or VF is for the episode to deal with. A doubtful one may be asystole."""
        rhythm, poor = findings.rhythm, self._poor
        # Beats too far apart to give a rate leave the rhythm unknown.
        slow = rhythm in (ASYSTOLE, BRADYCARDIA, UNKNOWN) and not findings.suspicious
        # A fast rhythm that is taken for a harmless one is not, in a wearer who has collapsed.
        fast = collapsed and findings.settled and (findings.rate_bpm or 0) >= self._fast_bpm
        self._slow.add(slow)
        self._fast.add(fast)
        self._asystole.add(rhythm == ASYSTOLE)
        self._bradycardia.add(rhythm == BRADYCARDIA)
        self._unknown.add(slow and rhythm == UNKNOWN)
        self._unread.add(not (slow or findings.settled or convincing))
        poor.add(slow or fast or not self._unread.absent_s)
        self._mostly_poor.add(poor.total_s >= _POOR_S)
        standing = self._standing

        if self._asystole.unbroken_s >= _ASYSTOLE_S:
            self._stand(ASYSTOLE)
        elif self._bradycardia.unbroken_s >= _BRADYCARDIA_S:
            self._stand(BRADYCARDIA)
        elif standing and poor.absent_s >= _GONE_S[standing]:
            self._stand("")
            for recent in (poor, self._slow, self._fast, self._unread):
                recent.forget()
        elif self._slow.total_s >= _SLOW_S:
            # A pause that flickers between its two names keeps the graver one.
            self._stand(ASYSTOLE if standing == ASYSTOLE else BRADYCARDIA)
        elif self._fast.total_s >= _FAST_S:
            self._stand(TACHYCARDIA)
        elif self._is_unreadable():
            self._stand(UNREADABLE)

        is_new = standing != self._standing
        self._was_broken = self._standing == ASYSTOLE and (self._was_broken or rhythm != ASYSTOLE)
        if self._standing and (is_new or not 0 < self._unknown.unbroken_s < _NO_RATE_S):
            span_s = 1 if is_new else _SEVERITY_S
            self._severity_q4 += (16 * self._grade(findings) - self._severity_q4) // span_s
            self._collapse_q4 += (16 * _COLLAPSE_SEVERITY * collapsed - self._collapse_q4) // span_s
            findings.severity = self._severity_q4 >> 4
            findings.collapse_severity = self._collapse_q4 >> 4

    def _is_unreadable(self) -> bool:
        """To take another alert's place, it has to be so with no help from slow or fast seconds."""
        lasts = self._mostly_poor.unbroken_s >= _POOR_LASTS_S and not self._poor.absent_s
        return lasts and (not self._standing or self._unread.total_s >= _POOR_S)

    def _grade(self, findings: Findings) -> int:
        rate_bpm = findings.rate_bpm
        if self._poor.absent_s:
            return 0
        if self._was_broken and self._asystole.unbroken_s >= _RELAPSE_S:
            return _RELAPSE_SEVERITY
        if findings.suspicious or findings.rhythm in (ASYSTOLE, UNKNOWN):
            return _GRAVEST_SEVERITY
        if not (findings.settled and rate_bpm):
            return _UNREADABLE_SEVERITY
        return max(100 - 100 * rate_bpm // self._slow_bpm, rate_bpm - self._fast_bpm, 0)

    def _stand(self, name: str) -> None:
        if name != self._standing:
            if name:
                self._health.report(name, "", self._emit)
            self._health.clear(self._standing, self._emit)
            self._standing = name


class LeadWatch:
    """Reports leads that come off. With `expected` at 0, one never connected is not missed."""

    def __init__(self, expected: int, health: Health, emit: "Emit") -> None:
        self.expected = max(expected, 1)
        self.all_present = False
        """Through the whole of the last second."""
        self._learns = not expected
        self._health = health
        self._emit = emit
        self._fewest = self._most = 0
        self._missing = _Recent(_LEAD_SPAN_S)
        self._none = _Recent(_LEAD_SPAN_S)

    def tick(self, live_leads: int) -> None:
        if self._learns:
            self.expected = max(self.expected, live_leads)
        self._fewest = min(self._fewest, live_leads)
        self._most = max(self._most, live_leads)

    def second(self) -> None:
        self.all_present = self._fewest >= self.expected
        self._missing.add(not self.all_present)
        self._none.add(not self._most)
        self._fewest, self._most = self.expected, 0
        self._follow("lead_off", self._missing, "an electrode is off or its signal is clipped")
        self._follow("no_leads", self._none, "no lead has a signal")

    def _follow(self, name: str, recent: _Recent, detail: str) -> None:
        if recent.absent_s >= _RECOVERED_S and name in self._health.present:
            self._health.clear(name, self._emit)
            recent.forget()
        elif recent.total_s >= _LEAD_LOST_S:
            self._health.report(name, detail, self._emit)

"""Conditions that are never shocked but must not pass in silence."""

from wcd.faults import Faults
from wcd.verdict import ASYSTOLE, BRADYCARDIA, LEAD_OFF, NO_SIGNAL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.faults import Emit

_RHYTHM_LASTS_S = {ASYSTOLE: 6, BRADYCARDIA: 12}
_RHYTHM_GONE_S = 5
_LEAD_LOST_S = 5


class Alerts:
    def __init__(self, emit: "Emit") -> None:
        self._emit = emit
        self._faults = Faults(emit)
        self._rhythm = ""
        self._rhythm_s = 0
        self._standing: str | None = None
        self._gone_s = 0
        self._most_leads = 1
        self._lost_s = 0

    def step(self, rhythm: str, usable_leads: int) -> "str | None":
        """Once a second. Returns the most urgent alert that stands."""
        self._follow_rhythm(rhythm)
        # A lead that was never connected is not missed.
        self._most_leads = max(self._most_leads, usable_leads)
        self._lost_s = self._lost_s + 1 if usable_leads < self._most_leads else 0
        lost = self._lost_s >= _LEAD_LOST_S
        self._faults.follow("lead_off", lost, "an electrode is off or its signal is clipped")
        if lost and not usable_leads:
            return NO_SIGNAL
        return self._standing or (LEAD_OFF if lost else None)

    def _follow_rhythm(self, rhythm: str) -> None:
        self._rhythm_s = self._rhythm_s + 1 if rhythm == self._rhythm else 1
        self._rhythm = rhythm
        self._gone_s = 0 if rhythm in _RHYTHM_LASTS_S else self._gone_s + 1
        if self._rhythm_s == _RHYTHM_LASTS_S.get(rhythm) and rhythm != self._standing:
            self._standing = rhythm
            self._emit("alert", {"alert": rhythm})
        elif self._standing and self._gone_s >= _RHYTHM_GONE_S:
            self._emit("alert_cleared", {"alert": self._standing})
            self._standing = None

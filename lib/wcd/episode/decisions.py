"""Turns the tracker's votes into findings each second, and passes them to those who act."""

from wcd.episode.machine import Episode
from wcd.episode.presumption import Presumption
from wcd.episode.states import MONITORING, WARNING
from wcd.findings import NO_SIGNAL, NOISE, UNKNOWN, Findings
from wcd.health.register import Health
from wcd.health.watch import LeadWatch, RhythmWatch
from wcd.noise.verifier import Verifier
from wcd.rhythm.tracker import Tracker
from wcd.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.health.register import Emit

_UNREAD = (NOISE, NO_SIGNAL, UNKNOWN)
_NEAR_MS = 3000  # the last check and the synchroniser need this long to get ready


class Decisions:
    def __init__(
        self, settings: Settings, tracker: Tracker, verifier: Verifier, health: Health, emit: "Emit"
    ) -> None:
        self.findings = Findings()
        self.episode = Episode(settings, verifier, emit)
        self.leads = LeadWatch(settings.expected_leads, health, emit)
        self._rhythm_watch = RhythmWatch(settings, health, emit)
        self._presumption = Presumption()
        self._tracker = tracker

    @property
    def calm(self) -> bool:
        """No VT or VF is so much as suspected."""
        tracker = self._tracker
        return self.episode.state == MONITORING and not (tracker.suspicious or tracker.suspected)

    @property
    def shock_is_near(self) -> bool:
        episode = self.episode
        if episode.state == MONITORING:  # most of the battery's life is spent here
            return False
        warning = episode.state == WARNING and episode.countdown.warned_ms > 0
        return episode.awaits_check or (warning and episode.countdown.left_ms < _NEAR_MS)

    @property
    def wants_verifier(self) -> bool:
        """Whether the verifier is to judge this second."""
        return self._tracker.suspected and self.episode.consults_verifier

    def take_advice(self, still: bool = False, collapsed: bool = False) -> None:
        """Read the first stage's result. Call this once a second, before `act`."""
        findings, tracker = self.findings, self._tracker
        tracker.second(still, collapsed)
        findings.rhythm = tracker.rhythm
        findings.suspicious = tracker.suspicious
        findings.suspected = tracker.suspected
        findings.established = tracker.established
        findings.advised = tracker.shock_advised
        findings.triggered = tracker.triggered
        findings.zone = tracker.zone
        unread = tracker.rhythm in _UNREAD
        findings.settled = not (unread or tracker.suspicious or tracker.suspected)
        findings.presumed = self._presumption.second(findings, self.episode.alarmed)

    def act(self, now_s: int, convincing: bool, collapsed: bool) -> None:
        """`convincing` says that the evidence is enough for a shock."""
        self.episode.observe(now_s, self.findings)
        self.leads.second()
        self._rhythm_watch.second(self.findings, convincing, collapsed)

    def shock_delivered(self) -> None:
        """Nothing that was found before a shock says anything of the rhythm after it."""
        findings = self.findings
        findings.suspicious = findings.suspected = findings.triggered = findings.established = False
        findings.presumed = findings.advised = findings.check_passed = False
        self._presumption.forget()

"""Steps the pacer and its permit, and reports what they do."""

from wcd.findings import ASYSTOLE, BRADYCARDIA, Findings
from wcd.health.register import Health
from wcd.health.table import PACING_THERAPY
from wcd.settings import Settings
from wcd.therapy.controller import Therapy
from wcd.therapy.demand.pacer import ALARM, RESPONSE, Pacer
from wcd.therapy.demand.permit import PacePermit
from wcd.therapy.readings import Readings
from wcd.therapy.sequence import GEL_PULSE_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.health.register import Emit


class DemandPacing:
    """It steps after the rest of therapy, and gives way to an episode's alarm."""

    def __init__(self, settings: Settings, therapy: Therapy, health: Health, emit: "Emit") -> None:
        self.pacer = Pacer(settings)
        self.permit = PacePermit(settings)
        self._rate_bpm = settings.pacing_therapy_bpm
        self._therapy = therapy
        self._health = health
        self._emit = emit
        self._cause = ""
        self._gel_ms = self._pulses = 0

    def step(self, elapsed_ms: int, findings: Findings, readings: Readings) -> None:
        therapy, pacer, alert = self._therapy, self.pacer, self._health.asking
        is_slow = alert is not None and (alert.name == ASYSTOLE or alert.name == BRADYCARDIA)
        if alert and not pacer.active:
            self._cause = alert.name
        unanswered = is_slow and therapy.enquiry.unanswered
        pacer.step(elapsed_ms, findings, unanswered, self._ending(), readings.beat_age_ms)
        asking = therapy.annunciator.vibration
        self.permit.step(elapsed_ms, pacer, findings, readings, asking, self._health.effect)
        if self.permit.pace:
            pacer.pulse_given()
        therapy.is_pacing = pacer.active
        if not pacer.active:
            self._gel_ms = 0
        elif self._gel_ms < GEL_PULSE_MS:
            self._gel_ms += elapsed_ms
            therapy.sequence.request.gel = True

    def log(self, captured: int) -> None:
        """Report the step. `captured` is how many of the pulses a complex has followed."""
        if self.permit.pace:
            self._pulses += 1
            if self._pulses == 1:
                self._emit("pacing_therapy", {"rate_bpm": self._rate_bpm, "cause": self._cause})
                self._health.report(PACING_THERAPY)
        elif self._pulses and not self.pacer.active:
            details = {"reason": self.pacer.ended_by, "pulses": self._pulses, "captured": captured}
            self._emit("pacing_therapy_end", details)
            self._health.clear(PACING_THERAPY)
            self._pulses = 0

    def _ending(self) -> str:
        """A hold keeps it from beginning again, until that counts as a stuck button."""
        episode = self._therapy.episode
        response = episode.response
        if response.pressed_anew or (
            response.down_ms and not (response.stuck or self.pacer.active)
        ):
            return RESPONSE
        return ALARM if episode.alarmed else ""

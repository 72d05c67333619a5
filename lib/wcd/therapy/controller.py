"""Steps the episode against the hardware, and sets every output from it and the permit."""

from wcd.episode.countdown import HELP_MS
from wcd.episode.enquiry import Enquiry
from wcd.episode.machine import Episode
from wcd.episode.states import AIMING, MONITORING, UNABLE, WARNING
from wcd.findings import Findings
from wcd.health.battery import Battery
from wcd.health.register import Health
from wcd.health.table import STOPS, TREATS, UNRESPONSIVE, condition
from wcd.settings import Settings
from wcd.therapy.annunciator import Annunciator
from wcd.therapy.high_voltage import HighVoltageMonitor
from wcd.therapy.permit import Permit
from wcd.therapy.readings import SAFE_V, Readings, energy_j
from wcd.therapy.sequence import Sequence
from wcd.therapy.waveform import prescribed_j

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.health.register import Emit

RELAY_MS = 20
"""The relay stays closed for so long at least. Where there is no bridge, that is the shock."""
_SHORT_FAULT_MS = 5000  # the warning and the charge go on through a fault that is this short
_MARKER_MS = 2700  # at rest the button is read every 200 ms, so 3 s can measure as little as this
_OVERDUE = "a shock has been wanted for a minute, and could not be given"


class Therapy:
    """After `step`, the permit holds charge and relay, and the annunciator what the wearer gets."""

    def __init__(self, settings: Settings, episode: Episode, health: Health, emit: "Emit") -> None:
        self.episode = episode
        self.sequence = Sequence(settings, episode)
        self.permit = Permit(settings, episode.shocks, episode.response.holding)
        self.high_voltage = HighVoltageMonitor(health)
        self.battery = Battery(health)
        self.enquiry = Enquiry()
        self.annunciator = Annunciator(health)
        self.dump = False
        self.has_bridge = False
        """Whether the board has the two phase lines."""
        self.is_pacing = False
        """Demand pacing is wanted. It is loaded only if it is prescribed, and then sets this."""
        self._settings = settings
        self._health = health
        self._emit = emit
        self._hindered_ms = 0
        self._responded = self._may_mark = False
        self._fired_v = self._fired_ohm = 0
        # What was last reported.
        self._state = MONITORING
        self._charged = self._gelled = False

    def step(self, elapsed_ms: int, findings: Findings, readings: Readings) -> None:
        episode, wanted = self.episode, self.sequence.request
        if self._fired_v:
            self._confirm_shock(readings.capacitor_v)
        self.high_voltage.step(elapsed_ms, readings, self.permit.charge, self.dump)
        self.battery.step(elapsed_ms, readings.battery_mv, self.permit.charge)
        was_asked = episode.alarmed or self.enquiry.asking or self.is_pacing
        ready = self._is_able(elapsed_ms, readings)
        episode.step(elapsed_ms, readings.pressed, ready, findings.check_passed)
        pressed_anew = episode.response.pressed_anew
        self._responded = pressed_anew and (was_asked or findings.presumed)
        self._may_mark = (pressed_anew or self._may_mark) and readings.pressed and not was_asked
        self._follow_wearer(elapsed_ms, findings, readings)

        self.sequence.step(elapsed_ms, findings, readings)
        if self.high_voltage.testing and not wanted.treating:
            wanted.charge = wanted.keep_charge = True
        self.permit.step(elapsed_ms, wanted, findings, readings, self._health.effect)
        self.dump = wanted.bleed or not wanted.keep_charge
        self.annunciator.step(elapsed_ms, wanted, self.enquiry)
        if self.permit.relay:
            self._fired_v, self._fired_ohm = readings.capacitor_v, readings.pad_ohm
            episode.shock_delivered()

    def log(self, readings: Readings) -> None:
        """Report the step. It is apart, so that a synchronised shock need not wait for a log."""
        wanted = self.sequence.request
        if self.permit.relay:
            self._charged = False
            return
        if self._responded:
            self._emit("response", {})
        if self._may_mark and self.episode.response.down_ms >= _MARKER_MS:
            self._may_mark = False
            self.annunciator.chirp()
            self._emit("marker", {})
        if self.episode.state != self._state:
            self._state = self.episode.state
            self._emit("state", {"state": self._state})
        if wanted.gel and not self._gelled:
            self._emit("gel", {})
        charged = wanted.treating and wanted.keep_charge
        if charged and not self._charged:
            self._emit("charging", {})
        elif self._charged and not charged and readings.capacitor_v > SAFE_V:
            self._emit("dump", {})
        self._charged, self._gelled = charged, wanted.gel or self.sequence.gel_ms > 0

    def _confirm_shock(self, left_v: int) -> None:
        if self._state != AIMING:
            self._state = AIMING
            self._emit("state", {"state": AIMING})
        if self.high_voltage.discharged(self._fired_v, left_v, self._fired_ohm):
            self._emit("shock", self._describe_shock(left_v))
            self.sequence.confirm_shock()
        self._fired_v = 0

    def _describe_shock(self, left_v: int) -> dict[str, object]:
        delivered_j, permit = round(energy_j(self._fired_v) - energy_j(left_v)), self.permit
        return {
            "number": self.episode.shocks,
            "prescribed_j": prescribed_j(self._settings, self.sequence.request.earlier_shocks),
            "delivered_j": delivered_j,
            "energy_j": delivered_j,
            "pad_ohm": self._fired_ohm,
            "start_v": self._fired_v,
            "end_v": left_v,
            "peak_current_ma": 1000 * self._fired_v // self._fired_ohm,
            "phase_1_us": permit.phase_1_us if self.has_bridge else 1000 * RELAY_MS,
            "phase_2_us": permit.phase_2_us if self.has_bridge else 0,
            "synchronised": self.sequence.synchronised,
        }

    def _is_able(self, elapsed_ms: int, readings: Readings) -> bool:
        health, state = self._health, self.episode.state
        wanted = state == WARNING or state == AIMING or state == UNABLE or self.is_pacing
        if not (wanted or health.standing):  # most of the battery's life is spent here
            self._hindered_ms = 0
            return readings.armed
        health.follow("not_armed", wanted and not readings.armed, "fit the arm jumper")
        hindered = False
        for name in health.standing:
            # Dry pads may read as off, so they are judged only once they have had their gel.
            excused = name == "pads_off" and not self.sequence.gel_ms
            hindered = hindered or (condition(name).effect != TREATS and not excused)
        self._hindered_ms = min(self._hindered_ms + elapsed_ms, _SHORT_FAULT_MS) if hindered else 0
        return readings.armed and health.effect != STOPS and self._hindered_ms < _SHORT_FAULT_MS

    def _follow_wearer(self, elapsed_ms: int, findings: Findings, readings: Readings) -> None:
        health, response, asking = self._health, self.episode.response, self._health.asking
        if response.stuck:
            health.report("button", "the button is stuck down")
        elif response.chattering:
            health.report("button", "the button chatters")
        elif "button" in health.present and not readings.pressed:
            health.clear("button")
        subject = asking.name if asking else ""
        self.enquiry.step(elapsed_ms, subject, findings, response.pressed_anew, readings.moving)
        overdue = self.episode.countdown.overdue_ms == HELP_MS
        if overdue or self.enquiry.unanswered:
            health.report(UNRESPONSIVE, _OVERDUE if overdue else "")
        elif UNRESPONSIVE in health.present:
            health.clear(UNRESPONSIVE)

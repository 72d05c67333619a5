"""Puts the sequence, the permit and the stage's monitor together, and sets every output."""

from wcd.faults import Faults
from wcd.settings import Settings
from wcd.therapy import request, sequence
from wcd.therapy.permit import Permit
from wcd.therapy.readings import SAFE_V, Readings, energy_j
from wcd.therapy.response import HOLD_MS
from wcd.therapy.stage import StageMonitor
from wcd.verdict import ASYSTOLE, BRADYCARDIA, LEAD_OFF, NO_SIGNAL, TREAT, Verdict

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.faults import Emit

# (on, period) in ms. The siren is unbroken; these have to sound unlike it and each other.
_URGENT_BEEP_MS = (250, 500)
_GENTLE_BEEP_MS = (200, 5000)
_ALERT_PROMPTS = {
    None: "",
    ASYSTOLE: request.CALL_HELP,
    BRADYCARDIA: "SLOW HEART RATE",
    LEAD_OFF: "CHECK ELECTRODE",
    NO_SIGNAL: "CHECK ELECTRODES",
}


class Therapy:
    """After `step`, the permit holds charge and relay, and this object the other outputs."""

    def __init__(self, settings: Settings, faults: Faults, emit: "Emit") -> None:
        self.sequence = sequence.Sequence(settings, emit)
        self.permit = Permit(settings)
        self.stage = StageMonitor(settings, faults)
        self.dump = False
        self.gel = False
        self.buzzer = False
        self.vibration = False
        self.prompt = ""
        self._faults = faults
        self._emit = emit
        self._beep_ms = 0
        self._charged = False

    def step(self, elapsed_ms: int, verdict: Verdict, readings: Readings) -> None:
        faults, wanted = self._faults, self.sequence.request
        self.stage.step(elapsed_ms, readings, self.permit.charge, self.dump)
        faults.follow(
            "not_armed", verdict.stage == TREAT and not readings.armed, "fit the arm jumper"
        )
        sound = not faults.forbid_shock
        able = sound and readings.armed and "pads_off" not in faults.standing
        self.sequence.step(elapsed_ms, verdict, readings, able)
        if self.sequence.response.down_ms >= HOLD_MS:
            faults.report("button", "the button is stuck down")
        elif not readings.pressed:
            faults.clear("button")
        if self.stage.testing and not verdict.in_episode:
            wanted.charge = wanted.keep_charge = True

        self.permit.step(elapsed_ms, wanted, verdict, readings, sound)
        self.dump = not wanted.keep_charge
        self.gel = wanted.gel
        self._annunciate(elapsed_ms, verdict)
        if self.permit.relay:
            self.sequence.shock_delivered()

    def log(self, readings: Readings) -> None:
        """Report the step. Apart from it, so that a synchronised shock need not wait for a log."""
        charged = self.sequence.state != sequence.MONITORING and not self.dump
        if self.permit.relay:
            charged = False
            details: dict[str, object] = {
                "number": self.sequence.shocks,
                "energy_j": round(energy_j(readings.capacitor_v)),
                "pad_ohm": readings.pad_ohm,
                "synchronised": self.sequence.synchronised,
            }
            self._emit("shock", details)
        elif charged and not self._charged:
            self._emit("charging", {})
        elif self._charged and not charged and readings.capacitor_v > SAFE_V:
            self._emit("dump", {})
        self._charged = charged

    def _annunciate(self, elapsed_ms: int, verdict: Verdict) -> None:
        wanted, faults = self.sequence.request, self._faults
        on_ms, period_ms = 0, 1
        prompt = wanted.prompt
        if faults.forbid_shock or verdict.alert in (ASYSTOLE, NO_SIGNAL):
            on_ms, period_ms = _URGENT_BEEP_MS
        elif faults.standing or verdict.alert:
            on_ms, period_ms = _GENTLE_BEEP_MS
        if verdict.alert == ASYSTOLE or not prompt:
            prompt = "DEVICE FAULT" if faults.forbid_shock else _ALERT_PROMPTS[verdict.alert]
        self._beep_ms = (self._beep_ms + elapsed_ms) % period_ms
        self.buzzer = wanted.siren or self._beep_ms < on_ms
        self.vibration = wanted.vibration
        self.prompt = prompt

"""The treatment sequence: warn, wait for a response, charge, check once more, shock, look again."""

from wcd.settings import Settings
from wcd.therapy import request
from wcd.therapy.permit import MAX_STEP_MS
from wcd.therapy.readings import VOLTAGE_TOLERANCE, Readings, voltage_for
from wcd.therapy.request import Request
from wcd.therapy.response import Response
from wcd.verdict import ASK, QUIET, VT, Verdict

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.faults import Emit

MONITORING = "monitoring"
ASKING = "asking"
WARNING = "warning"
HELD_OFF = "held_off"
AIMING = "aiming"
REANALYSING = "reanalysing"
UNABLE = "unable"

_VIBRATION_ALONE_MS = 5000
# Counted back from the end of the response window.
_CHARGE_MS = 12_000
_STAND_CLEAR_MS = 8000
_GEL_MS = 5000

_GEL_PULSE_MS = 1000
_R_PEAK_WAIT_MS = 3000
_R_PEAK_AGE_MS = 45  # leaves 15 ms of the 60 for the relay
_AIMING_LIMIT_MS = 30_000


class Sequence:
    """Says what it wants in `request`. Whether charge and relay follow is for the permit."""

    def __init__(self, settings: Settings, emit: "Emit") -> None:
        self.state = MONITORING
        self.request = Request()
        self.response = Response()
        self.shocks = 0
        self.left_ms = 0
        """Of the response window."""
        self.synchronised = False
        self._settings = settings
        self._emit = emit
        self._warned_ms = 0
        self._gel_ms = 0
        self._waited_for_r_ms = 0

    def step(self, elapsed_ms: int, verdict: Verdict, readings: Readings, able: bool) -> None:
        """`able` is False when the hardware cannot deliver a shock."""
        self.request.clear()
        self.response.step(elapsed_ms, readings.pressed, verdict.in_episode)
        if self.response.began:
            self._emit("response", {})
        if not verdict.in_episode:
            self.shocks = self._gel_ms = 0

        state = self._state_for(verdict, able)
        if state == WARNING:
            state = self._warn(min(elapsed_ms, MAX_STEP_MS), verdict, readings)
        else:
            self._warned_ms = 0
            self._stand_by(state)
        if state != self.state:
            self.state = state
            self._emit("state", {"state": state})

    def shock_delivered(self) -> None:
        self.shocks += 1
        self._warned_ms = 0

    def _state_for(self, verdict: Verdict, able: bool) -> str:
        if verdict.stage == QUIET:
            return REANALYSING if self.shocks else MONITORING
        if self.response.holding:
            return HELD_OFF
        if verdict.stage == ASK:
            return ASKING
        return WARNING if able and self.shocks < self._settings.max_shocks else UNABLE

    def _stand_by(self, state: str) -> None:
        wanted = self.request
        if state == ASKING:
            wanted.vibration = True
            wanted.prompt = request.RESPOND
        elif state == HELD_OFF:
            wanted.prompt = request.HELD_OFF
        elif state == REANALYSING:
            wanted.prompt = request.ANALYSING
        elif state == UNABLE:
            wanted.vibration = wanted.siren = True
            wanted.prompt = request.CALL_HELP

    def _warn(self, elapsed_ms: int, verdict: Verdict, readings: Readings) -> str:
        settings, wanted = self._settings, self.request
        window_s = settings.vt_response_s if verdict.zone == VT else settings.vf_response_s
        # The step in which a warning starts counts for nothing: the wearer has felt nothing yet.
        self._warned_ms = self._warned_ms + elapsed_ms if self._warned_ms else 1
        window_ms = 1000 * (window_s + verdict.extra_response_s)
        if self._warned_ms > window_ms + _AIMING_LIMIT_MS:
            self._warned_ms = 1  # the rhythm never passed the last check: dump, and start again
        self.left_ms = window_ms - self._warned_ms

        wanted.vibration = True
        wanted.siren = self._warned_ms > _VIBRATION_ALONE_MS
        wanted.prompt = request.PRESS_AGAIN if readings.pressed else request.RESPOND
        if self.left_ms <= _STAND_CLEAR_MS:
            wanted.prompt = request.STAND_CLEAR
        if self.left_ms <= _GEL_MS and self._gel_ms < _GEL_PULSE_MS:
            if not self._gel_ms:
                self._emit("gel", {})
            self._gel_ms += elapsed_ms
            wanted.gel = True
        wanted.charge = wanted.keep_charge = self.left_ms <= _CHARGE_MS
        if self.left_ms >= 0:
            self._waited_for_r_ms = 0
            return WARNING
        self._aim(elapsed_ms, verdict, readings)
        return AIMING

    def _aim(self, elapsed_ms: int, verdict: Verdict, readings: Readings) -> None:
        full_v = voltage_for(self._settings.shock_energy_j) * (1 - VOLTAGE_TOLERANCE / 2)
        if verdict.shockable_now and readings.capacitor_v >= full_v:
            self._waited_for_r_ms += elapsed_ms
            self.synchronised = verdict.zone == VT and readings.r_peak_age_ms <= _R_PEAK_AGE_MS
            self.request.relay = (
                verdict.zone != VT or self.synchronised or self._waited_for_r_ms > _R_PEAK_WAIT_MS
            )

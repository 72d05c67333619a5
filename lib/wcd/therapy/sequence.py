"""What each state of an episode wants: warn, charge, release gel, and aim the shock."""

from wcd.episode.countdown import HELP_MS, LEAST_MS
from wcd.episode.machine import Episode
from wcd.episode.states import AIMING, ASKING, HELD_OFF, MONITORING, REANALYSING, UNABLE, WARNING
from wcd.findings import Findings
from wcd.health import prompts
from wcd.settings import Settings
from wcd.therapy.readings import VOLTAGE_TOLERANCE_PERCENT, Readings
from wcd.therapy.request import Request
from wcd.therapy.waveform import Targets

_VIBRATION_ALONE_MS = 5000
# Counted back from the end of the response window.
_STAND_CLEAR_MS = 8000
_GEL_MS = 5000

GEL_PULSE_MS = 1000
_LONGEST_BLEED_MS = 100  # any more could hide a charger that has run away
_SURE_PEAK_WAIT_MS = 2000
_ANY_PEAK_WAIT_MS = 3000
_R_PEAK_AGE_MS = 45  # leaves 15 ms of the 60 for the error in its time, and for the relay
# Counted from a shock.
_SHOCK_GIVEN_MS = 3000
_HANDS_OFF_MS = 10_000  # long enough to read the rhythm again


class Sequence:
    """It decides nothing about the episode, and only reads it."""

    def __init__(self, settings: Settings, episode: Episode) -> None:
        self.request = Request()
        self.gel_ms = 0
        """How long gel has been released for in this episode."""
        self.synchronised = False
        self._episode = episode
        self._targets = Targets(settings)
        self._target_v = 0
        self._waited_for_r_ms = 0
        self._bled_ms = 0
        self._reanalysed_ms = 0
        self._shock_given = False

    def confirm_shock(self) -> None:
        """The charge did leave the capacitor, so bystanders may be told of a shock."""
        self._shock_given = True

    def step(self, elapsed_ms: int, findings: Findings, readings: Readings) -> None:
        episode, wanted, state = self._episode, self.request, self._episode.state
        wanted.clear()
        wanted.takes_response = episode.takes_response
        if state == MONITORING and not episode.countdown.warned_ms:
            self.gel_ms = 0
        self._reanalysed_ms = self._reanalysed_ms + elapsed_ms if state == REANALYSING else 0
        self._shock_given = self._shock_given and state == REANALYSING
        if state != AIMING:
            self._waited_for_r_ms = self._bled_ms = 0

        if state == WARNING or state == AIMING:
            self._warn(elapsed_ms, readings.pressed)
            self._charge(readings)
        if state == AIMING:
            self._aim(elapsed_ms, findings, readings)
        elif state == ASKING:
            wanted.vibration = True
            wanted.prompt = prompts.RESPOND
        elif state == HELD_OFF:
            wanted.prompt = prompts.HELD_OFF
        elif state == REANALYSING:
            wanted.prompt = self._prompt_after_shock()
        elif state == UNABLE:
            wanted.vibration = wanted.siren = True
            wanted.prompt = prompts.CALL_HELP

    def _prompt_after_shock(self) -> str:
        if self._shock_given and self._reanalysed_ms < _SHOCK_GIVEN_MS:
            return prompts.SHOCK_GIVEN
        return prompts.ANALYSING if self._reanalysed_ms < _HANDS_OFF_MS else prompts.START_CPR

    def _warn(self, elapsed_ms: int, pressed: bool) -> None:
        wanted, countdown = self.request, self._episode.countdown
        wanted.treating = wanted.vibration = True
        wanted.siren = countdown.warned_ms > _VIBRATION_ALONE_MS
        wanted.prompt = prompts.PRESS_AGAIN if pressed else prompts.RESPOND
        if wanted.siren and countdown.overdue_ms == HELP_MS:
            wanted.prompt = prompts.CALL_HELP
        if countdown.left_ms <= _STAND_CLEAR_MS:
            wanted.prompt = prompts.STAND_CLEAR
        if countdown.left_ms <= _GEL_MS and self.gel_ms < GEL_PULSE_MS:
            self.gel_ms += elapsed_ms
            wanted.gel = True

    def _charge(self, readings: Readings) -> None:
        """Gel lowers the pads' impedance, so what a high one needs is added only after it."""
        wanted, episode = self.request, self._episode
        pad_ohm = readings.pad_ohm * (self.gel_ms >= GEL_PULSE_MS)
        self._target_v = self._targets.voltage_v(episode.shocks, pad_ohm)
        wanted.earlier_shocks = episode.shocks
        wanted.keep_charge = episode.countdown.left_ms <= LEAST_MS
        wanted.charge = wanted.keep_charge and readings.capacitor_v < self._target_v

    def _aim(self, elapsed_ms: int, findings: Findings, readings: Readings) -> None:
        """The rhythm of the moment says whether there is an R peak, whatever the episode's zone."""
        excess_v = readings.capacitor_v - self._target_v
        slack_v = self._target_v * VOLTAGE_TOLERANCE_PERCENT // 200
        if excess_v > slack_v and self._bled_ms < _LONGEST_BLEED_MS:
            self._bled_ms += elapsed_ms
            self.request.bleed = True
        if not findings.check_passed or self.request.bleed or excess_v < -slack_v:
            return
        self._waited_for_r_ms += elapsed_ms
        on_peak, is_sure = readings.r_peak_age_ms <= _R_PEAK_AGE_MS, readings.r_peak_is_sure
        self.synchronised = on_peak and is_sure and findings.has_r_peaks
        self.request.relay = (
            not findings.may_have_r_peaks
            or (on_peak and (is_sure or self._waited_for_r_ms > _SURE_PEAK_WAIT_MS))
            or self._waited_for_r_ms > _ANY_PEAK_WAIT_MS
        )

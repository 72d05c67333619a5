"""The permit's part for the pace line, and the only way to it.

Like the part for shocks it starts by refusing, and keeps its own counts: of the time for which the
wearer was asked, of the time between pulses, and of the pulses.
"""

from wcd.findings import Findings
from wcd.health.table import TREATS
from wcd.settings import Settings
from wcd.therapy.demand.pacer import Pacer, is_too_slow
from wcd.therapy.permit import MAX_DATA_AGE_MS, MAX_STEP_MS
from wcd.therapy.readings import MAX_PAD_OHM, MIN_PAD_OHM, SAFE_V, Readings

MIN_ASKED_MS = 18_000
MAX_SENSED_AGE_MS = 30  # with the sensor's own delay, a beat that it has missed is still in its QRS
MIN_RECOVERED_MS = 55_000
_EARLY_MS = 20


class PacePermit:
    def __init__(self, settings: Settings) -> None:
        self.pace = False
        self._interval_ms = 60_000 // settings.pacing_therapy_bpm
        self._most_pulses = 1000 * settings.pacing_therapy_limit_s // self._interval_ms
        self._pulses = 0
        self._since_pulse_ms = 0
        self._asked_ms = 0
        self._recovered_ms = 0
        self._has_begun = False
        self._was_pressed = False

    def step(
        self,
        elapsed_ms: int,
        pacer: Pacer,
        findings: Findings,
        readings: Readings,
        asking: bool,
        effect: int,
    ) -> None:
        """Decide `pace`. `asking` says that the motor runs, and `effect` is the worst fault's."""
        is_slow = is_too_slow(findings)
        self._follow_wearer(elapsed_ms, pacer.active, readings.pressed, asking)
        self._since_pulse_ms = min(self._since_pulse_ms + elapsed_ms, self._interval_ms)
        self.pace = (
            pacer.wants_pulse
            and (self._has_begun or (self._asked_ms == MIN_ASKED_MS and is_slow))
            and not findings.presumed
            and self._since_pulse_ms >= self._interval_ms - _EARLY_MS
            and self._pulses < self._most_pulses
            and readings.armed
            and effect == TREATS
            and readings.data_age_ms <= MAX_DATA_AGE_MS
            and readings.sensed_age_ms <= MAX_SENSED_AGE_MS
            and readings.capacitor_v <= SAFE_V
            and MIN_PAD_OHM <= readings.pad_ohm <= MAX_PAD_OHM
        )
        is_recovered = findings.settled and not (is_slow or self.pace)
        self._recovered_ms = min(self._recovered_ms + elapsed_ms, MIN_RECOVERED_MS) * is_recovered
        if self.pace:
            self._has_begun, self._since_pulse_ms = True, 0
            self._pulses += 1
        elif self._recovered_ms == MIN_RECOVERED_MS:
            self._pulses = 0

    def _follow_wearer(self, elapsed_ms: int, active: bool, pressed: bool, asking: bool) -> None:
        """Pulses that capture end the alert, so once they have begun they need it no longer."""
        responds, self._was_pressed = pressed and not self._was_pressed, pressed
        self._has_begun = self._has_begun and active and not responds
        asked_ms = min(self._asked_ms + min(elapsed_ms, MAX_STEP_MS), MIN_ASKED_MS)
        self._asked_ms = asked_ms if asking and not responds else 0

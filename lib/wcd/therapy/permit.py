"""The only way to the charge, relay and phase lines.

The episode asks, and this grants or refuses. It shares no state with the episode, keeps its own
count of the warning and of the shocks, and starts by refusing. Its memories are a little longer
or shorter than the episode's, always so that it never refuses a shock that is rightly due.
"""

from wcd.findings import VT, Findings
from wcd.health.table import STOPS, TREATS
from wcd.settings import Settings
from wcd.therapy.readings import (
    MAX_PAD_OHM,
    MIN_PAD_OHM,
    TEST_V,
    VOLTAGE_TOLERANCE_PERCENT,
    Readings,
)
from wcd.therapy.request import Request
from wcd.therapy.waveform import Targets, conduction_us, first_phase_us

MAX_DATA_AGE_MS = 700
MAX_HOLD_MS = 60_000
MAX_STEP_MS = 100  # a longer step was a stall, and the wearer may not have been warned through it
MAX_BREAK_MS = 32_000
MIN_UNBROKEN_MS = 11_000
MIN_SETTLED_MS = 18_000


class Permit:
    def __init__(self, settings: Settings, shocks: int, held: bool) -> None:
        """`shocks` were given before a restart, and with `held` a response may have begun then."""
        self.charge = False
        self.relay = False
        self.phase_1_us = self.phase_2_us = 0
        """The phases of the latest shock, which begin only as `relay` is granted."""
        self._settings = settings
        self._targets = Targets(settings)
        self._shocks = shocks
        self._settled_ms = 0
        self._window_ms = 0
        self._warned_ms = 0
        self._unbroken_ms = 0
        self._break_ms = 0
        self._hold_left_ms = MAX_HOLD_MS if held else 0
        self._was_pressed = True  # a button that is down at start-up is no new response

    def step(
        self, elapsed_ms: int, request: Request, findings: Findings, readings: Readings, effect: int
    ) -> None:
        """Decide `charge` and `relay`. `effect` is that of the worst fault that stands."""
        self._count_shocks(elapsed_ms, findings)
        self._follow_button(elapsed_ms, request, readings)
        self._count_warning(elapsed_ms, request, findings)
        ready = effect != STOPS and readings.armed
        treating = (
            ready
            and readings.data_age_ms <= MAX_DATA_AGE_MS
            and self._unbroken_ms > 0
            and self._shocks < self._settings.max_shocks
        )
        target_v = TEST_V
        if treating:
            target_v = self._targets.voltage_v(request.earlier_shocks, readings.pad_ohm)
        self.relay = (
            request.relay
            and treating
            and effect == TREATS
            and findings.check_passed
            and self._warned_ms >= self._window_ms
            and self._unbroken_ms >= MIN_UNBROKEN_MS
            and 100 * abs(readings.capacitor_v - target_v) <= VOLTAGE_TOLERANCE_PERCENT * target_v
            and MIN_PAD_OHM <= readings.pad_ohm <= MAX_PAD_OHM
        )
        is_short = readings.capacitor_v < target_v
        self.charge = request.charge and ready and is_short and not self.relay
        if self.relay:
            self.phase_1_us = first_phase_us(readings.pad_ohm)
            self.phase_2_us = conduction_us(readings.pad_ohm) - self.phase_1_us
            self._shocks += 1
            self._warned_ms = 0

    def _count_shocks(self, elapsed_ms: int, findings: Findings) -> None:
        if findings.presumed:
            self._settled_ms = 0
        elif findings.settled:
            self._settled_ms = min(self._settled_ms + elapsed_ms, MIN_SETTLED_MS)
            if self._settled_ms == MIN_SETTLED_MS:
                self._shocks = 0

    def _follow_button(self, elapsed_ms: int, request: Request, readings: Readings) -> None:
        if readings.pressed and not self._was_pressed:
            self._warned_ms = 0
            self._hold_left_ms = MAX_HOLD_MS if request.takes_response else 0
        else:
            self._hold_left_ms = max(self._hold_left_ms - elapsed_ms, 0) if readings.pressed else 0
        self._was_pressed = readings.pressed

    def _count_warning(self, elapsed_ms: int, request: Request, findings: Findings) -> None:
        """Count the time for which the wearer has been warned of a shock, and not responded."""
        if not (request.treating and request.vibration) or self._hold_left_ms > 0:
            self._unbroken_ms = 0
            self._break_ms = min(self._break_ms + elapsed_ms, MAX_BREAK_MS)
            if self._break_ms == MAX_BREAK_MS:
                self._warned_ms = 0
            return
        settings = self._settings
        window_ms = 1000 * (
            settings.vt_response_s if findings.zone == VT else settings.vf_response_s
        )
        self._window_ms = min(window_ms, self._window_ms) if self._warned_ms else window_ms
        self._warned_ms += min(elapsed_ms, MAX_STEP_MS)
        self._unbroken_ms += min(elapsed_ms, MAX_STEP_MS)
        self._break_ms = 0

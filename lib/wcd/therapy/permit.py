"""The only way to the charge and relay lines.

The sequence asks; this grants or refuses. It shares no state with the sequence or the detector,
keeps its own count of the warning, and starts by refusing.
"""

from wcd.settings import Settings
from wcd.therapy.readings import (
    MAX_PAD_OHM,
    MIN_PAD_OHM,
    TEST_V,
    VOLTAGE_TOLERANCE,
    Readings,
    voltage_for,
)
from wcd.therapy.request import Request
from wcd.verdict import TREAT, VT, Verdict

MAX_DATA_AGE_MS = 700
MAX_HOLD_MS = 60_000
MAX_STEP_MS = 100  # a longer step was a stall, and the wearer may not have been warned through it


class Permit:
    def __init__(self, settings: Settings) -> None:
        self.charge = False
        self.relay = False
        self._settings = settings
        self._warned_ms = 0
        self._hold_left_ms = 0
        self._was_pressed = True  # a button that is down at start-up is no response
        self._shocks = 0

    def step(
        self, elapsed_ms: int, request: Request, verdict: Verdict, readings: Readings, sound: bool
    ) -> None:
        """Decide `charge` and `relay`. `sound` is False under a fault that forbids a shock."""
        settings = self._settings
        self._count_warning(elapsed_ms, request, verdict, readings)
        ready = sound and readings.armed
        treating = (
            ready
            and readings.data_age_ms <= MAX_DATA_AGE_MS
            and self._warned_ms > 0
            and self._shocks < settings.max_shocks
        )
        target_v = voltage_for(settings.shock_energy_j)
        window_s = settings.vt_response_s if verdict.zone == VT else settings.vf_response_s

        self.relay = (
            request.relay
            and treating
            and verdict.shockable_now
            and self._warned_ms >= 1000 * window_s
            and abs(readings.capacitor_v - target_v) <= VOLTAGE_TOLERANCE * target_v
            and MIN_PAD_OHM <= readings.pad_ohm <= MAX_PAD_OHM
        )
        limit_v = target_v if treating else TEST_V
        self.charge = request.charge and ready and readings.capacitor_v < limit_v and not self.relay
        if self.relay:
            self._shocks += 1
            self._warned_ms = 0

    def _count_warning(
        self, elapsed_ms: int, request: Request, verdict: Verdict, readings: Readings
    ) -> None:
        """Count the time for which a confirmed rhythm has been warned of with no response."""
        if not verdict.in_episode:
            self._shocks = 0
        if not (readings.pressed and verdict.in_episode):
            self._hold_left_ms = 0
        elif self._was_pressed:
            self._hold_left_ms -= elapsed_ms
        else:
            self._hold_left_ms = MAX_HOLD_MS
        self._was_pressed = readings.pressed

        if verdict.stage == TREAT and request.warning and self._hold_left_ms <= 0:
            self._warned_ms += min(elapsed_ms, MAX_STEP_MS)
        else:
            self._warned_ms = 0

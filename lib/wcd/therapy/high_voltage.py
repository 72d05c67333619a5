"""Watches the high-voltage circuit for answers that do not fit its commands, and tests it."""

from wcd.health.register import Health
from wcd.health.table import STOPS
from wcd.therapy.readings import MAX_PAD_OHM, MIN_PAD_OHM, SAFE_V, TEST_V, Readings
from wcd.therapy.waveform import HIGHEST_V, left_share

_LIMIT_V = HIGHEST_V + 90
_MOST_IDLE_RISE_V = 140  # while it is neither charged nor dumped
_LEAST_FALL_SHARE = 0.6  # of the fall that was planned
_CHARGE_CHECK_MS = 1000
_LEAST_RISE_V = 30  # in that time; a working charger gains 130 V or more
_CHARGER_RETRY_MS = 10_000
_DUMP_MS = 3000
_PAD_FAULT_MS = 500


class HighVoltageMonitor:
    def __init__(self, health: Health) -> None:
        self.testing = False
        """A test charge is wanted."""
        self._health = health
        self._left_at_v = HIGHEST_V  # a restart may find it charged
        self._charging_ms = 0
        self._checked_v = 0
        self._failed_ms = 0
        self._dumping_ms = 0
        self._bad_pads_ms = 0

    def step(self, elapsed_ms: int, readings: Readings, charging: bool, dumping: bool) -> None:
        """`charging` and `dumping` say what the lines did during `elapsed_ms`."""
        self._watch_charger(elapsed_ms, readings.capacitor_v, charging)
        if readings.capacitor_v >= TEST_V or self._health.effect == STOPS or not readings.armed:
            self.testing = False
        self._watch_voltage(elapsed_ms, readings.capacitor_v, charging, dumping)
        self._watch_pads(elapsed_ms, readings.pad_ohm)

    def discharged(self, before_v: int, after_v: int, pad_ohm: int) -> bool:
        """Whether a shock left the capacitor. This has to be asked before the dump opens."""
        has_fallen = before_v - after_v >= _LEAST_FALL_SHARE * before_v * (1 - left_share(pad_ohm))
        if not has_fallen:
            self._health.report("relay", f"the capacitor kept {after_v} V: no shock was delivered")
        return has_fallen

    def _watch_charger(self, elapsed_ms: int, capacitor_v: int, charging: bool) -> None:
        """A battery can sag for a moment, so a charger that has failed is tried again and again."""
        health = self._health
        self._charging_ms = self._charging_ms + elapsed_ms if charging else 0
        if not charging or capacitor_v >= self._checked_v + _LEAST_RISE_V:
            if charging:
                health.clear("charger")
            self._charging_ms, self._checked_v = 0, capacitor_v
        elif self._charging_ms >= _CHARGE_CHECK_MS:
            health.report("charger", f"the capacitor stays at {capacitor_v} V while charging")
            self._charging_ms, self._checked_v = 0, capacitor_v
            self.testing = False
        waiting = "charger" in health.present and not charging
        self._failed_ms = self._failed_ms + elapsed_ms if waiting else 0
        if self._failed_ms >= _CHARGER_RETRY_MS:
            self._failed_ms = 0
            self.testing = True

    def _watch_voltage(
        self, elapsed_ms: int, capacitor_v: int, charging: bool, dumping: bool
    ) -> None:
        if charging or dumping:
            self._left_at_v = capacitor_v
        self._dumping_ms = self._dumping_ms + elapsed_ms if dumping and capacitor_v > SAFE_V else 0
        has_risen = capacitor_v > _LIMIT_V or capacitor_v > self._left_at_v + _MOST_IDLE_RISE_V
        if has_risen or self._dumping_ms > _DUMP_MS:
            detail = f"the capacitor is at {capacitor_v} V against its commands"
            self._health.report("overvoltage", detail)

    def _watch_pads(self, elapsed_ms: int, pad_ohm: int) -> None:
        in_range = MIN_PAD_OHM <= pad_ohm <= MAX_PAD_OHM
        if in_range and not self._bad_pads_ms:
            return  # they were in range at the last step too, so no fault of theirs can end now
        self._bad_pads_ms = 0 if in_range else min(self._bad_pads_ms + elapsed_ms, _PAD_FAULT_MS)
        lasting = self._bad_pads_ms == _PAD_FAULT_MS
        if lasting and pad_ohm < MIN_PAD_OHM:
            # A closed relay puts the capacitor across the pads.
            self._health.report("relay", "the pads read as shorted: the relay may be welded")
        self._health.follow(
            "pads_off", lasting and pad_ohm > MAX_PAD_OHM, "a therapy pad is off or dry"
        )

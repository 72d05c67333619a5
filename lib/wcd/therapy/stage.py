"""Watches the high-voltage stage for answers that do not fit its commands, and tests it."""

from wcd.faults import Faults
from wcd.settings import Settings
from wcd.therapy.readings import (
    MAX_PAD_OHM,
    MIN_PAD_OHM,
    SAFE_V,
    TEST_V,
    Readings,
    voltage_for,
)

_LOW_BATTERY_MV = 10_500
_GOOD_BATTERY_MV = 10_800
_OVERVOLTAGE = 1.08
_CHARGE_CHECK_MS = 1000
_LEAST_RISE_V = 30  # in that time; a sound charger gains 130 V or more
_DUMP_MS = 3000
_PAD_FAULT_MS = 500


class StageMonitor:
    def __init__(self, settings: Settings, faults: Faults) -> None:
        self.testing = False
        """A test charge is wanted."""
        self._faults = faults
        self._limit_v = voltage_for(settings.shock_energy_j) * _OVERVOLTAGE
        self._charging_ms = 0
        self._checked_v = 0
        self._dumping_ms = 0
        self._bad_pads_ms = 0

    def step(self, elapsed_ms: int, readings: Readings, charging: bool, dumping: bool) -> None:
        """`charging` and `dumping` say what the lines did during `elapsed_ms`."""
        faults, capacitor_v = self._faults, readings.capacitor_v
        if capacitor_v >= TEST_V or faults.forbid_shock or not readings.armed:
            self.testing = False

        self._charging_ms = self._charging_ms + elapsed_ms if charging else 0
        if self._charging_ms >= _CHARGE_CHECK_MS:
            if capacitor_v < self._checked_v + _LEAST_RISE_V:
                faults.report("charger", f"the capacitor stays at {capacitor_v} V while charging")
            self._charging_ms = 0
        if not self._charging_ms:
            self._checked_v = capacitor_v

        self._dumping_ms = self._dumping_ms + elapsed_ms if dumping and capacitor_v > SAFE_V else 0
        if capacitor_v > self._limit_v or self._dumping_ms > _DUMP_MS:
            faults.report(
                "overvoltage", f"the capacitor is at {capacitor_v} V against its commands"
            )

        pads_sound = MIN_PAD_OHM <= readings.pad_ohm <= MAX_PAD_OHM
        self._bad_pads_ms = 0 if pads_sound else self._bad_pads_ms + elapsed_ms
        lasting = self._bad_pads_ms >= _PAD_FAULT_MS
        if lasting and readings.pad_ohm < MIN_PAD_OHM:
            # A closed relay puts the capacitor across the pads.
            faults.report("relay", "the pads read as shorted: the relay may be welded")
        faults.follow(
            "pads_off", lasting and readings.pad_ohm > MAX_PAD_OHM, "a therapy pad is off"
        )

        if readings.battery_mv < _LOW_BATTERY_MV:
            faults.report("low_battery", "change the battery")
        elif readings.battery_mv >= _GOOD_BATTERY_MV:
            faults.clear("low_battery")

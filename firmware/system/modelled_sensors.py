"""Stands in for the sensors of a board that has none. Nothing that it reports was measured."""

import math

from wcd.therapy.controller import Therapy
from wcd.therapy.readings import CAPACITOR_UF, Readings
from wcd.therapy.waveform import left_share

_CHARGER_W = 25
_DUMP_MS = 300  # the time constant, through 3 kOhm
_BATTERY_MV = 12_600
_PAD_OHM = 60


class ModelledSensors:
    """The capacitor obeys its lines, the battery is full and the pads are on."""

    def __init__(self, therapy: Therapy) -> None:
        self._therapy = therapy
        self._capacitor_v = 0.0

    def read_into(self, readings: Readings, elapsed_ms: int) -> None:
        """The lines have been as they are for `elapsed_ms`."""
        therapy, volts = self._therapy, self._capacitor_v
        if therapy.permit.relay:
            volts = volts * left_share(_PAD_OHM) if therapy.has_bridge else 0.0
        elif therapy.permit.charge:
            volts = math.sqrt(volts * volts + 2000 * _CHARGER_W * elapsed_ms / CAPACITOR_UF)
        elif therapy.dump and volts:
            volts = volts * math.exp(-elapsed_ms / _DUMP_MS) if volts >= 1 else 0.0
        self._capacitor_v = volts
        readings.capacitor_v = round(volts)
        readings.battery_mv, readings.pad_ohm = _BATTERY_MV, _PAD_OHM

"""What therapy knows of the hardware, and the limits of the high-voltage circuit."""

import math

CAPACITOR_UF = 100
SAFE_V = 60  # under this the capacitor counts as empty
TEST_V = 100  # the self-test charges this far: 0.5 J
VOLTAGE_TOLERANCE_PERCENT = 4
MIN_PAD_OHM = 20
MAX_PAD_OHM = 250


class Readings:
    """Refreshed before every step. The defaults permit nothing."""

    def __init__(self) -> None:
        self.armed = False
        self.pressed = False
        self.moving = False
        self.capacitor_v = 0
        self.battery_mv = 0
        self.pad_ohm = 0
        self.data_age_ms = 1 << 20
        """The age of the newest sample that the findings rest on."""
        self.r_peak_age_ms = 1 << 20
        self.r_peak_is_sure = False
        self.beat_age_ms = self.sensed_age_ms = 1 << 20
        """While it paces: those of the heart's own last beat, and of the last sample sensed."""


def energy_j(capacitor_v: int) -> float:
    return CAPACITOR_UF * 1e-6 * capacitor_v * capacitor_v / 2


def voltage_for(energy_j: int) -> int:
    return round(math.sqrt(2 * energy_j / (CAPACITOR_UF * 1e-6)))

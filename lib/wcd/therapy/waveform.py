"""The biphasic shock: how long its phases last, and how far to charge for the prescribed energy."""

import math

from wcd.settings import Settings
from wcd.therapy.readings import CAPACITOR_UF, MAX_PAD_OHM, voltage_for

STEP_US = 10  # every time here is a multiple of this
GAP_US = 500
LONGEST_US = 20_000  # of both phases together
HIGHEST_V = 2100  # a board's sensor may end at 2,200 V, and has to show an overvoltage
_US_PER_OHM = 190  # in this time the capacitor falls to 15% of its voltage
_FIRST_PERCENT = 60


def conduction_us(pad_ohm: int) -> int:
    """The length of both phases together."""
    return min(_US_PER_OHM * pad_ohm, LONGEST_US)


def first_phase_us(pad_ohm: int) -> int:
    return conduction_us(pad_ohm) * _FIRST_PERCENT // (100 * STEP_US) * STEP_US


def left_share(pad_ohm: int) -> float:
    """The share of its voltage that the capacitor should still have after the shock."""
    return math.exp(-conduction_us(pad_ohm) / (pad_ohm * CAPACITOR_UF))


def prescribed_j(settings: Settings, earlier_shocks: int) -> int:
    energies_j = settings.shock_energies_j or [settings.shock_energy_j]
    return energies_j[min(earlier_shocks, len(energies_j) - 1)]


# For each load from 1 ohm up, the share of the voltage that makes up for what will be left over.
# It is worked out once, since every float costs an allocation.
_EXTRA_Q10 = bytes(
    [round(1024 / math.sqrt(1 - left_share(1 + n) ** 2)) - 1024 for n in range(MAX_PAD_OHM)]
)


class Targets:
    """The voltage for each shock of an episode. It has no state."""

    def __init__(self, settings: Settings) -> None:
        self._plain_v = [voltage_for(prescribed_j(settings, n)) for n in range(settings.max_shocks)]

    def voltage_v(self, earlier_shocks: int, pad_ohm: int) -> int:
        """A load that can take no shock gets the least of the voltages, as does one of 0."""
        plain_v = self._plain_v[min(earlier_shocks, len(self._plain_v) - 1)]
        extra_q10 = _EXTRA_Q10[pad_ohm - 1 if 0 < pad_ohm <= MAX_PAD_OHM else 0]
        return min(plain_v + (plain_v * extra_q10 >> 10), HIGHEST_V)

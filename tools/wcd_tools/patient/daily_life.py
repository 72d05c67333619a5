"""A stretch of an ordinary day for a wearer who never has an arrest."""

import numpy as np

from wcd_tools.patient.patient import Patient
from wcd_tools.patient.phase import Phase

STRETCH_S = 900
_PHASES = 6
# Each activity's share of the time, and the range of the heart rate in it.
_DAY = {
    "lying": (0.25, (45, 75)),
    "rest": (0.3, (55, 90)),
    "moving": (0.2, (65, 110)),
    "walking": (0.18, (85, 130)),
    "running": (0.07, (130, 185)),
}


def daily_life(seed: int) -> Patient:
    """The seed picks the wearer's heart, the fit of the electrodes, and what the wearer does."""
    rng = np.random.default_rng([seed, 4])
    rhythm = "af" if rng.random() < 0.2 else "sinus"
    wearer = {
        "amplitude_mv": rng.uniform(0.7, 2.5),
        "bundle_branch_block": rng.random() < 0.2,
        "ectopic_share": rng.choice([0, 0, 0.02, 0.15]),
        "noise_gain": np.exp(rng.normal(0, 0.4)),
    }
    activities = rng.choice(list(_DAY), _PHASES, p=[share for share, _ in _DAY.values()])
    phases = [
        Phase(
            STRETCH_S / _PHASES,
            rhythm,
            rng.uniform(*_DAY[activity][1]),
            activity=activity,
            **wearer,
        )
        for activity in activities
    ]
    return Patient(phases, seed, name=f"daily life {seed}")

"""One stretch of a simulated wearer's day."""

from dataclasses import dataclass

from wcd_tools.tables import Fields

# Rate a minute when a phase gives none.
DEFAULT_RATE_BPM = {
    "sinus": 72,
    "af": 110,
    "svt": 180,
    "vt": 190,
    "torsades": 240,
    "vf": 330,
    "asystole": 0,
}
VENTRICULAR = ("vt", "torsades", "vf")
ACTIVITIES = ("rest", "lying", "moving", "walking", "running")


@dataclass(frozen=True)
class Phase:
    duration_s: float
    rhythm: str = "sinus"
    rate_bpm: float | None = None
    amplitude_mv: float = 1.5
    """Peak to peak, of the QRS or the fibrillation, on the largest channel."""
    t_wave_ratio: float | None = None
    """T height over R height. None leaves it to the wearer's own shape."""
    bundle_branch_block: bool = False
    ectopic_share: float = 0.0
    activity: str = "rest"
    noise_gain: float = 1.0

    @property
    def effective_rate_bpm(self) -> float:
        return DEFAULT_RATE_BPM[self.rhythm] if self.rate_bpm is None else self.rate_bpm


PHASE_FIELDS: Fields = {
    "duration_s": (0.5, 7200.0),
    "rhythm": list(DEFAULT_RATE_BPM),
    "rate_bpm": (10.0, 600.0),
    "amplitude_mv": (0.0, 10.0),
    "t_wave_ratio": (0.0, 3.0),
    "bundle_branch_block": bool,
    "ectopic_share": (0.0, 1.0),
    "activity": list(ACTIVITIES),
    "noise_gain": (0.0, 50.0),
}

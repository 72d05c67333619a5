"""Random simulated hearts, for the rhythms that the recordings have too little of."""

from dataclasses import replace

import numpy as np

from wcd_tools.detection.training.hyperparameters import Hearts
from wcd_tools.simulation.patient.phase import Phase

# Evaluation and tests use seeds below this, so they never meet a wearer from training.
_FIRST_TRAINING_SEED = 1_000_000
_PATTERNS = ("bigeminy", "slow_alternating", "rapid_alternating", "bidirectional")
_FAILING = ("idioventricular", "agonal", "post_shock")


def training_seed(rng: np.random.Generator) -> int:
    return _FIRST_TRAINING_SEED + int(rng.integers(1 << 20))


def log_uniform(
    rng: np.random.Generator, low: float, high: float, shape: int | tuple[int, ...] = ()
) -> np.ndarray:
    return np.exp(rng.uniform(np.log(low), np.log(high), shape), dtype=np.float32)


def random_phase(rng: np.random.Generator, rhythm: str, duration_s: float) -> Phase:
    """`rhythm` may also be `paced`, `pattern` for a kind of bigeminy, or `failing`."""
    if rhythm == "paced":
        return replace(
            random_phase(rng, "sinus", duration_s),
            rate_bpm=rng.uniform(20, 50),
            pacing=str(rng.choice(["ventricular", "ventricular", "dual_chamber", "biventricular"])),
            pacing_rate_bpm=rng.uniform(*Hearts.RATES_BPM["paced"]),
            pulse_mv=float(log_uniform(rng, 2, 100)) * rng.choice([-1, 1]),
            qrs_width_ratio=rng.uniform(0.7, 1.1),
        )
    rhythm = str(rng.choice({"pattern": _PATTERNS, "failing": _FAILING}.get(rhythm, (rhythm,))))
    rate_bpm = rng.uniform(*Hearts.RATES_BPM[rhythm])
    is_sinus, is_blocked = rhythm == "sinus", rate_bpm < 225 and rng.random() < 0.25
    has_tall_t = is_sinus and rate_bpm < 130 and rng.random() < 0.35
    widths = Hearts.QRS_WIDTH_RATIOS.get(rhythm, (1, 1))
    return Phase(
        duration_s,
        rhythm,
        rate_bpm,
        amplitude_mv=float(log_uniform(rng, *Hearts.SIZES_MV.get(rhythm, Hearts.USUAL_SIZES_MV))),
        t_wave_ratio=rng.uniform(0.6, 1.8) if has_tall_t else None,
        bundle_branch_block=is_blocked,
        ectopic_share=rng.uniform(0, 0.4) if is_sinus and rng.random() < 0.25 else 0,
        qrs_width_ratio=float(log_uniform(rng, *widths)) if rng.random() < 0.5 else 1,
    )

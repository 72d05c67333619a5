"""A simulated wearer under real electrode noise, which follows what the wearer does."""

from pathlib import Path

import numpy as np

from wcd.sampling import CHANNELS
from wcd_tools.detection.corpus.noise import looped, real_noise
from wcd_tools.inputs.source import ArraySource, to_signal
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.patient.randomness import eased
from wcd_tools.simulation.patient.torso import between_electrodes

# The RMS at each electrode, on top of the simulator's own noise, of nstdb's two kinds.
_ADDED_UV = {
    "moving": {"em": 90, "ma": 30},
    "walking": {"em": 50, "ma": 20},
    "running": {"em": 120, "ma": 50},
}


def with_real_noise(
    phases: list[Phase], seed: int, data_dir: Path, for_training: bool
) -> tuple[ArraySource, list[float]]:
    """The signal and its beats. Training and testing get different halves of nstdb."""
    wearer, rng = Patient(phases, seed), np.random.default_rng([seed, 5])
    leads_uv, start = to_signal(wearer.ecg_uv(0, wearer.frame_count)), 0
    for phase in phases:
        count = phase.frame_count
        for kind, size_uv in _ADDED_UV.get(phase.activity, {}).items():
            noise = real_noise(data_dir, kind, for_training)
            pairs = [looped(noise, count, int(rng.integers(2 * len(noise)))) for _ in "ab"]
            added_uv = eased(between_electrodes(np.hstack(pairs))) * size_uv * phase.noise_gain
            leads_uv[start : start + count, :CHANNELS] += added_uv
        start += count
    acceleration_mg = wearer.acceleration_mg(0, start)
    return ArraySource(
        f"wearer {seed}", leads_uv, acceleration_mg, wearer.lead_names
    ), wearer.beats_s

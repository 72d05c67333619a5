"""Chest compressions, as the electrodes and the accelerometer see them."""

import numpy as np

from wcd_tools.inputs.source import FRAMES_PER_MOTION_SAMPLE, Signal
from wcd_tools.simulation.patient.fibrillation import unit_peak_to_peak
from wcd_tools.simulation.patient.randomness import cycles, drift, eased
from wcd_tools.simulation.patient.torso import ELECTRODES, between_electrodes

_HARMONICS = np.arange(1, 6)
_THRUST_MG = (400, 0, 60)  # the wearer lies, so X points at the rescuer's hands


def compress(rng: np.random.Generator, count: int) -> tuple[Signal, Signal]:
    """The artefact on the four channels, 1 from trough to crest, and the acceleration in mg."""
    rate_hz, unsteadiness, smoothness = rng.uniform((1.3, 0.02, 1), (2.3, 0.08, 2.2))
    angle = cycles(rate_hz * (1 + unsteadiness * drift(rng, count, 1)))
    potentials = []
    for _ in ELECTRODES:
        sizes = rng.standard_normal(len(_HARMONICS)) / _HARMONICS**smoothness
        shifts = rng.uniform(0, 2 * np.pi, len(_HARMONICS))
        waves = np.sin(angle[:, None] * _HARMONICS + shifts) @ sizes
        potentials.append(waves * np.exp(0.2 * drift(rng, count, 1)))
    artefact = eased(unit_peak_to_peak(between_electrodes(np.transpose(potentials))))
    return artefact, np.sin(angle[::FRAMES_PER_MOTION_SAMPLE, None]) * _THRUST_MG

"""What movement does to each electrode, and what the accelerometer feels of it."""

from dataclasses import dataclass

import numpy as np

from wcd_tools.inputs.source import FRAMES_PER_MOTION_SAMPLE, LYING_MG, UPRIGHT_MG, Signal
from wcd_tools.simulation.patient.compressions import compress
from wcd_tools.simulation.patient.contact import bad_contact
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.patient.randomness import band_noise, cycles, drift, eased
from wcd_tools.simulation.patient.rhythmic import shake
from wcd_tools.simulation.patient.torso import ELECTRODES, between_electrodes

_SKIN_NOISE_UV = 3


@dataclass(frozen=True)
class _Activity:
    """Typical RMS sizes at one electrode, and of the acceleration."""

    steps_hz: float
    step_uv: float
    step_mg: float
    shifting_uv: float
    shifting_mg: float
    muscle_uv: float
    wander_uv: float


_ACTIVITIES = {
    "lying": _Activity(0, 0, 0, 0, 2, 2, 30),
    "rest": _Activity(0, 0, 0, 3, 4, 4, 50),
    "moving": _Activity(0, 0, 0, 90, 90, 20, 200),
    "walking": _Activity(1.8, 60, 180, 35, 40, 12, 150),
    "running": _Activity(2.75, 150, 650, 70, 100, 30, 300),
}


def move(rng: np.random.Generator, phase: Phase, count: int) -> tuple[Signal, Signal]:
    """Noise on the four channels in microvolts, and acceleration in mg at the sensor's rate."""
    activity = _ACTIVITIES[phase.activity]
    stride = cycles(activity.steps_hz * rng.uniform(0.9, 1.1) * (1 + 0.02 * drift(rng, count, 1)))
    effort = np.exp(0.6 * drift(rng, count, 0.25) - 0.18)
    potentials = [_electrode_uv(rng, activity, stride, effort) for _ in ELECTRODES]
    noise_uv = eased(between_electrodes(np.transpose(potentials))) * phase.noise_gain

    sampled = slice(None, None, FRAMES_PER_MOTION_SAMPLE)
    stride, effort = stride[sampled], effort[sampled, None]
    acceleration_mg = activity.shifting_mg * effort * rng.standard_normal((len(stride), 3)) / 1.7
    steps = [0.4 * np.sin(stride + 1), 0.3 * np.sin(stride / 2), 1.3 * np.sin(stride)]
    acceleration_mg += activity.step_mg * np.transpose(steps)
    acceleration_mg *= phase.acceleration_gain
    if count and (phase.artefact_mv or phase.shaking_mg):
        artefact_uv, shaking_mg = shake(rng, phase, count)
        noise_uv += artefact_uv
        acceleration_mg += shaking_mg
    if count and phase.compressions_mv:
        artefact, thrusts_mg = compress(rng, count)
        noise_uv += 1000 * phase.compressions_mv * artefact
        acceleration_mg += thrusts_mg
    if count and phase.bad_contact_mv:
        noise_uv += _bad_contact_uv(rng, phase, count)
    return noise_uv, acceleration_mg + (LYING_MG if phase.activity == "lying" else UPRIGHT_MG)


def _bad_contact_uv(rng: np.random.Generator, phase: Phase, count: int) -> Signal:
    potentials = [
        bad_contact(rng, count) if phase.bad_contact_at in (electrode, "all") else np.zeros(count)
        for electrode in ELECTRODES
    ]
    # A sine wave swings by pi times its mean size.
    return eased(between_electrodes(np.transpose(potentials))) * 1000 * phase.bad_contact_mv / np.pi


def _electrode_uv(
    rng: np.random.Generator, activity: _Activity, stride: Signal, effort: Signal
) -> Signal:
    count = len(stride)
    looseness = np.exp(0.5 * rng.standard_normal())
    artefact = activity.shifting_uv * effort * band_noise(rng, count, 0.6, rng.uniform(3, 9))
    if activity.steps_hz:
        # Each electrode answers a footfall in its own way, and left differs from right.
        steps = sum(
            rng.rayleigh() * size * np.sin(harmonic * stride + rng.uniform(0, 2 * np.pi))
            for harmonic, size in ((0.5, 0.35), (1, 0.8), (2, 0.45), (3, 0.2))
        )
        artefact += activity.step_uv * steps * (1 + 0.25 * drift(rng, count, 1))
    muscle = np.hypot(activity.muscle_uv * effort, _SKIN_NOISE_UV) * band_noise(rng, count, 15, 150)
    return looseness * artefact + muscle + activity.wander_uv * drift(rng, count, 0.5)

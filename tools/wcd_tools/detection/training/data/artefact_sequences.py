"""Sequences in which loud artefact buries the heart for a minute or more, on one or two leads.

Without them, the only long stretches with no QRS would be arrests.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from wcd.sampling import TICK_FRAMES
from wcd_tools.detection.training.augmentation.mixer import NoiseMixer, clipped, draw
from wcd_tools.detection.training.augmentation.wearers import (
    log_uniform,
    random_phase,
    training_seed,
)
from wcd_tools.detection.training.data.observation import observe, observing_models
from wcd_tools.detection.training.data.observed import Observed
from wcd_tools.detection.training.data.recordings import Recordings
from wcd_tools.detection.training.data.sequence import ARTEFACT, Sequence
from wcd_tools.detection.training.data.truth import Truth
from wcd_tools.detection.training.hyperparameters import ArtefactSequences
from wcd_tools.detection.training.plan import Plan
from wcd_tools.inputs.source import ArraySource, to_signal
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.randomness import drift


def observe_artefacts(
    plan: Plan, recordings: Recordings, fold: int, beats: Any, lead: Any
) -> list[Observed]:
    rng, mixer, models = (
        plan.rng("artefacts", fold),
        recordings.mixer(),
        observing_models(beats, lead),
    )
    count = plan.scaled(ArtefactSequences.COUNT, 2)
    return [observe(_buried(rng, mixer), models, fold) for _ in range(count)]


def _buried(rng: np.random.Generator, mixer: NoiseMixer) -> Sequence:
    phase = random_phase(rng, "sinus", ArtefactSequences.LENGTH_S)
    phase = replace(phase, activity=draw(rng, ArtefactSequences.ACTIVITIES))
    wearer, leads = Patient([phase], training_seed(rng)), rng.choice([1, 1, 2])
    count = wearer.frame_count
    noise = mixer.noise(rng, ArtefactSequences.NOISES, count)
    waxing = np.exp(rng.uniform(0, 0.8) * drift(rng, count, 0.1))[:, None]
    leads_uv = to_signal(wearer.ecg_uv(0, count))[:, :leads] * log_uniform(rng, 0.1, 1)
    leads_uv += noise.samples[:, :leads] * waxing * log_uniform(rng, *ArtefactSequences.RMS_UV)
    if rng.random() < ArtefactSequences.CLIPPED_SHARE:
        leads_uv = clipped(rng, leads_uv, 0.4)
    source = ArraySource("", leads_uv, wearer.acceleration_mg(0, count * (rng.random() < 0.6)))
    truth = np.full(count // TICK_FRAMES, Truth.ORGANISED, np.int8)
    return Sequence(source, truth, np.array(wearer.beats_s), ARTEFACT, noise_fold=noise.fold)

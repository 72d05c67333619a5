"""Sequences from the simulated wearer, who has four electrodes and an accelerometer."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wcd.sampling import CHANNELS, TICK_FRAMES
from wcd_tools.detection.corpus.folds import NO_FOLD
from wcd_tools.detection.corpus.worn import with_real_noise
from wcd_tools.detection.training.augmentation.mixer import NoiseMixer, bout, draw
from wcd_tools.detection.training.augmentation.wearers import (
    log_uniform,
    random_phase,
    training_seed,
)
from wcd_tools.detection.training.data.observation import observe, observing_models
from wcd_tools.detection.training.data.observed import Observed
from wcd_tools.detection.training.data.recordings import Recordings
from wcd_tools.detection.training.data.sequence import BUSY, MIMIC, SIMULATED, Sequence
from wcd_tools.detection.training.data.truth import Truth
from wcd_tools.detection.training.hyperparameters import SimulatedSequences
from wcd_tools.detection.training.plan import Plan
from wcd_tools.inputs.source import ArraySource, to_signal
from wcd_tools.simulation.patient.daily_life import with_chore
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import ACTIVITIES, Phase
from wcd_tools.simulation.patient.torso import ELECTRODES, LEAD_NAMES, between_electrodes

_TRUTHS = {"vf": Truth.VF, "torsades": Truth.VF, "flutter": Truth.VF, "vt": Truth.MONOMORPHIC_VT}
_PULSELESS = (*_TRUTHS, "asystole", "agonal", "idioventricular", "post_shock")
_PLACES = ("all", *ELECTRODES)


def observe_wearers(
    plan: Plan, recordings: Recordings, batch: int, fold: int, beats: Any, lead: Any
) -> list[Observed]:
    models = observing_models(beats, lead)
    sequences = _sequences(plan, recordings.mixer(), recordings.data_dir, batch)
    return [observe(sequence, models, fold) for sequence in sequences]


def _sequences(plan: Plan, mixer: NoiseMixer, data_dir: Path, batch: int) -> Iterator[Sequence]:
    rng = plan.rng("eventful", batch)
    for _ in range(plan.scaled(SimulatedSequences.EVENTFUL, 1)):
        yield _played(rng, mixer, _story(rng))
    rng = plan.rng("electrodes", batch)
    for _ in range(plan.scaled(SimulatedSequences.ELECTRODE_STORIES, 1)):
        yield _played(rng, mixer, _electrode_story(rng))
    rng = plan.rng("busy", batch)
    for _ in range(plan.scaled(SimulatedSequences.BUSY, 1)):
        yield _busy(rng, data_dir)


def _disturbed(rng: np.random.Generator, phase: Phase) -> Phase:
    """Whoever has a pulse moves far more than whoever has none, and is moved."""
    pulseless, shockable = phase.rhythm in _PULSELESS, phase.rhythm in _TRUTHS
    odds = SimulatedSequences.WITHOUT_PULSE if pulseless else SimulatedSequences.WITH_PULSE
    phase = replace(
        phase,
        activity=draw(rng, {name: odds[name] for name in ACTIVITIES}),
        noise_gain=float(log_uniform(rng, 0.5, 2.5 if pulseless else 8)),
        wander_mv=rng.uniform(0, 40) * (rng.random() < 0.15),
        artefact_hz=rng.uniform(1.5, 7),
    )
    if shockable and phase.activity in ("moving", "running"):  # or it would be wholly hidden
        phase = replace(phase, amplitude_mv=max(phase.amplitude_mv, 0.4 * phase.noise_gain))
    size_mv, quiet = phase.amplitude_mv, replace(phase, noise_gain=min(phase.noise_gain, 1.5))
    disturbance = draw(rng, {name: odds[name] for name in odds if name not in ACTIVITIES})
    if disturbance == "compressions":
        return replace(quiet, compressions_mv=size_mv * rng.uniform(0.3, 2.5), activity="lying")
    if disturbance == "shaken":
        shaken = replace(quiet, shaking_mg=float(log_uniform(rng, 80, 900)))
        artefact_mv = size_mv * float(log_uniform(rng, 0.6, 8))
        return shaken if pulseless else replace(shaken, artefact_mv=artefact_mv)
    if disturbance == "rubbed":
        return replace(
            quiet,
            artefact_mv=float(log_uniform(rng, 0.3, 6)),
            artefact_hz=float(log_uniform(rng, 0.8, 8)),
            artefact_at=rng.choice(ELECTRODES),
            shaking_mg=rng.uniform(30, 300) * (rng.random() < 0.4),
        )
    if disturbance == "contact":
        place = rng.choice(ELECTRODES if shockable else ("all", "all", *_PLACES))
        rails_mv = float(log_uniform(rng, 1, 20)) * (not shockable and rng.random() < 0.4)
        swing_mv = float(log_uniform(rng, 0.3, 30))
        return replace(quiet, bad_contact_mv=swing_mv, bad_contact_at=place, clip_mv=rails_mv)
    return phase


def _story(rng: np.random.Generator) -> list[Phase]:
    """A rhythm, then an arrest or a disturbance, and then the rhythm again or a failing one."""
    lead_in_s = rng.choice([0.2, 6, 10, 14, 18, 22, 26])
    usual = random_phase(rng, draw(rng, SimulatedSequences.USUAL_RHYTHMS), lead_in_s)
    if rng.random() < 0.3:
        usual = _disturbed(rng, usual)
    event, duration_s = draw(rng, SimulatedSequences.EVENTS), _event_s(rng)
    if event == "none":
        during = replace(usual, duration_s=duration_s, artefact_mv=0, bad_contact_mv=0, clip_mv=0)
    else:
        during = replace(random_phase(rng, event, duration_s), pacing=usual.pacing, capture_share=0)
    after = random_phase(rng, "failing", 10) if rng.random() < 0.3 else replace(usual, duration_s=8)
    phases = [usual, _disturbed(rng, during), after]
    if rng.random() < SimulatedSequences.ELECTRODE_OFF_SHARE:
        off = rng.choice(ELECTRODES)
        first = rng.integers(2)
        phases[first:] = [replace(phase, electrode_off=off) for phase in phases[first:]]
    return phases


def _electrode_story(rng: np.random.Generator) -> list[Phase]:
    """A still wearer's arrest, or a rubbed electrode that looks like one. Often another is off."""
    rubbed, other = rng.permutation(ELECTRODES)[:2]
    off = other if rng.random() < 0.5 else "none"
    usual = replace(random_phase(rng, "sinus", rng.choice([6, 12])), electrode_off=off)
    event, duration_s = draw(rng, SimulatedSequences.ELECTRODE_EVENTS), _event_s(rng)
    during = random_phase(rng, event, duration_s) if event != "none" else usual
    during = replace(during, duration_s=duration_s, electrode_off=off)
    if event not in _TRUTHS:
        artefact_mv, artefact_hz = float(log_uniform(rng, 0.4, 6)), rng.uniform(2.5, 7)
        during = replace(
            during, artefact_mv=artefact_mv, artefact_hz=artefact_hz, artefact_at=rubbed
        )
    return [usual, during, replace(usual, duration_s=1)]


def _event_s(rng: np.random.Generator) -> int:
    """Some last as long as a warning, since the means over earlier windows go on changing."""
    is_long = rng.random() < SimulatedSequences.LONG_SHARE
    return round(rng.uniform(50, 90) if is_long else rng.uniform(8, 30))


def _played(rng: np.random.Generator, mixer: NoiseMixer, phases: list[Phase]) -> Sequence:
    wearer = Patient(phases, training_seed(rng))
    count, event, noise_fold = wearer.frame_count, phases[1], NO_FOLD
    leads_uv = to_signal(wearer.ecg_uv(0, count))
    if rng.random() < SimulatedSequences.ADDED_NOISE_SHARE and not event.clip_mv:
        noises = [mixer.noise(rng, SimulatedSequences.ON_ELECTRODES, count) for _ in "ab"]
        noise_fold = min(noise.fold for noise in noises)
        level = rng.uniform(0, 0.4) if event.rhythm in _TRUTHS else log_uniform(rng, 0.2, 3)
        sizes_uv = 250 * event.amplitude_mv * level * log_uniform(rng, 0.3, 1.5, CHANNELS)
        potentials_uv = np.hstack([noise.samples for noise in noises]) * sizes_uv
        leads_uv[:, :CHANNELS] += between_electrodes(potentials_uv) * bout(rng, count)
    # Some stand for a recording of one or two leads. The largest are kept, since the stated size
    # of an arrhythmia is theirs. Those would be the very ones on which an artefact hides it.
    hidden = event.rhythm in _TRUTHS and (event.artefact_mv or event.bad_contact_mv)
    leads = CHANNELS if hidden or event.electrode_off != "none" else rng.choice([1, 2, 4, 4, 4, 4])
    if leads < CHANNELS:
        during_uv = leads_uv[phases[0].frame_count : -phases[2].frame_count, :CHANNELS]
        leads_uv = leads_uv[:, np.argsort(-np.diff(during_uv, axis=0).std(axis=0))[:leads]]
    acceleration_mg = wearer.acceleration_mg(0, count) if rng.random() < 0.7 else None
    source = ArraySource("", leads_uv, acceleration_mg, LEAD_NAMES if leads == CHANNELS else None)
    origin = MIMIC if any(_is_mimic(phase, leads) for phase in phases) else SIMULATED
    truth, beats_s = _truth(phases), np.array(wearer.beats_s)
    window_ms = 1000 * int(draw(rng, SimulatedSequences.WINDOWS_S))
    return Sequence(source, truth, beats_s, origin, noise_fold=noise_fold, window_ms=window_ms)


def _is_mimic(phase: Phase, leads: int) -> bool:
    """Whether a rhythmic artefact hides the heart on every lead, with no way to tell its source."""
    everywhere = phase.artefact_at == "all" or leads < CHANNELS
    heart_mv = phase.amplitude_mv * (phase.rhythm != "asystole")
    return everywhere and phase.artefact_mv > 2.5 * heart_mv


def _busy(rng: np.random.Generator, data_dir: Path) -> Sequence:
    """A small QRS, loose electrodes, and much movement. A few of these wearers then collapse."""
    activity = draw(rng, SimulatedSequences.BUSY_ACTIVITIES)
    usual = Phase(
        12,
        rng.choice(["sinus", "sinus", "af"]),
        rng.uniform(120, 190) if activity == "running" else rng.uniform(55, 130),
        amplitude_mv=float(log_uniform(rng, 0.55, 1.5)),
        bundle_branch_block=rng.random() < 0.3,
        ectopic_share=rng.choice([0, 0, 0.15]),
        noise_gain=float(log_uniform(rng, 0.8, 2.6)),
    )
    active = replace(usual, duration_s=40, activity=activity)
    if activity == "moving" and rng.random() < 0.6:
        calmer = replace(active, noise_gain=usual.noise_gain * 0.7)
        active = with_chore(rng, replace(calmer, activity=rng.choice(["rest", "moving"])))
    phases = [replace(usual, activity=rng.choice(["rest", activity])), active]
    if rng.random() < SimulatedSequences.BUSY_ARREST_SHARE:
        arrest = random_phase(rng, rng.choice(["vf", "vt"]), 15)
        moved = replace(arrest, activity=activity, amplitude_mv=max(arrest.amplitude_mv, 0.8))
        phases.append(moved if rng.random() < 0.5 else replace(arrest, activity="lying"))
    source, beats_s = with_real_noise(phases, training_seed(rng), data_dir, for_training=True)
    if rng.random() < 0.2:
        source = ArraySource("", to_signal(source.ecg_uv(0, source.frame_count)), None, LEAD_NAMES)
    return Sequence(source, _truth(phases), np.array(beats_s), BUSY)


def _truth(phases: list[Phase]) -> np.ndarray:
    truths = [_TRUTHS.get(phase.rhythm, Truth.ORGANISED) for phase in phases]
    ticks = [phase.frame_count // TICK_FRAMES for phase in phases]
    return np.repeat(truths, ticks).astype(np.int8)

"""Sequences from recordings, for the window network and the verifier."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import signal

from wcd.sampling import INPUT_RATE_HZ, TICK_FRAMES
from wcd_tools.detection.corpus.catalogue import Record
from wcd_tools.detection.corpus.labels import read_labels
from wcd_tools.detection.corpus.noise import looped
from wcd_tools.detection.training.augmentation.beat_trains import BeatLibrary, agonal
from wcd_tools.detection.training.augmentation.mixer import NoiseMixer, bout, clipped, draw
from wcd_tools.detection.training.augmentation.tracing import traced
from wcd_tools.detection.training.augmentation.wearers import (
    log_uniform,
    random_phase,
    training_seed,
)
from wcd_tools.detection.training.data.observation import observe, observing_models
from wcd_tools.detection.training.data.observed import Observed
from wcd_tools.detection.training.data.recordings import Recordings
from wcd_tools.detection.training.data.sequence import ENDED, NOISY, REARRANGED, WHOLE, Sequence
from wcd_tools.detection.training.data.truth import TICK_S, Truth, recorded_truth
from wcd_tools.detection.training.hyperparameters import RecordedSequences
from wcd_tools.detection.training.plan import Plan
from wcd_tools.inputs.source import FRAMES_PER_MOTION_SAMPLE, ArraySource, Signal, to_signal
from wcd_tools.simulation.patient.patient import Patient

_EXCERPT_TICKS = 200


def observe_records(
    plan: Plan, recordings: Recordings, records: list[Record], beats: Any, lead: Any
) -> list[Observed]:
    """`beats` and `lead` are networks that were trained without these records' fold."""
    models, mixer = observing_models(beats, lead), recordings.mixer()
    return [
        observe(sequence, models, record.fold)
        for record in records
        for sequence in _sequences(plan, mixer, record)
    ]


def _sequences(plan: Plan, mixer: NoiseMixer, record: Record) -> Iterator[Sequence]:
    """The record as it is, and then those that are made from it."""
    rng, labels = plan.rng("sequences", record.name), read_labels(record)
    # In cudb, beats go unmarked wherever the signal is bad.
    beats_s = labels.beats_s if len(labels.beats_s) and record.database != "cudb" else None
    truth = recorded_truth(record, labels)
    whole = Sequence(
        record.open(), truth, beats_s, WHOLE, record.patient, record.fold, name=record.name
    )
    yield whole

    def count(by_database: dict[str, int]) -> int:
        return plan.scaled(by_database.get(record.database, 0), 1)

    leads_uv = _leads_uv(whole)
    for _ in range(count(RecordedSequences.ARRESTS) * (truth >= Truth.RAPID_VT).any()):
        if record.database == "ohca":
            excerpt = _lengthened(rng, whole, leads_uv)
        else:
            excerpt = _arrest(rng, whole, leads_uv, record.database)
        yield _degraded(rng, mixer, excerpt, arrest=True)
        if rng.random() < RecordedSequences.ENDED_SHARE:
            yield _ended(rng, mixer, excerpt)
    organised = np.flatnonzero(truth == Truth.ORGANISED)
    for _ in range(count(RecordedSequences.OTHERS) * bool(len(organised))):
        # Round an arrest the rhythm is often wide, and played faster it would be VT.
        speed = rng.uniform(0.55, 1.1 if record.database == "cudb" else 1.4)
        excerpt = _played(whole, leads_uv, rng.choice(organised), round(10 * speed))
        yield _degraded(rng, mixer, excerpt, arrest=False)
    if count(RecordedSequences.REARRANGED):
        library = BeatLibrary(leads_uv, labels)
        for _ in range(count(RecordedSequences.REARRANGED) * bool(library.conducted)):
            yield _degraded(rng, mixer, _rearranged(rng, whole, leads_uv, library), arrest=False)


def _leads_uv(sequence: Sequence) -> Signal:
    source = sequence.source
    return to_signal(source.ecg_uv(0, source.frame_count))[:, : min(len(source.lead_names), 2)]


def _played(whole: Sequence, leads_uv: Signal, first_tick: int, tenths: int) -> Sequence:
    """An excerpt at `tenths` of its true speed, with any acceleration that goes with it."""
    ticks = _EXCERPT_TICKS * tenths // 10
    first_tick = int(np.clip(first_tick, 0, max(len(whole.truth) - ticks, 0)))
    start, stop = first_tick * TICK_FRAMES, (first_tick + ticks) * TICK_FRAMES
    part_uv = leads_uv[start:stop]
    part_uv = np.nan_to_num(part_uv - np.median(np.nan_to_num(part_uv), axis=0))
    part_uv = signal.resample_poly(part_uv, 10, tenths, padtype="edge")
    motion_mg = whole.source.acceleration_mg(start, stop)
    taken = np.arange(len(part_uv) // FRAMES_PER_MOTION_SAMPLE) * tenths // 10
    source = ArraySource("", part_uv, motion_mg[taken[taken < len(motion_mg)]])
    places = first_tick + np.arange(len(part_uv) // TICK_FRAMES) * tenths // 10
    beats_s = None if whole.beats_s is None else (whole.beats_s - first_tick * TICK_S) * 10 / tenths
    truth = whole.truth[np.minimum(places, len(whole.truth) - 1)]
    return replace(whole, source=source, truth=truth, beats_s=beats_s, origin=NOISY)


def _arrest(rng: np.random.Generator, whole: Sequence, leads_uv: Signal, database: str) -> Sequence:
    """Half of them hold its onset."""
    in_arrest = whole.truth >= Truth.RAPID_VT
    onsets = np.flatnonzero(np.diff(in_arrest.astype(int)) == 1)
    first_tick = rng.choice(np.flatnonzero(in_arrest))
    if len(onsets) and rng.random() < 0.5:
        first_tick = rng.choice(onsets) - rng.integers(30, 90)
    speeds = (0.5, 0.75) if database == "pig" else (0.85, 1.25)
    return _played(whole, leads_uv, first_tick, round(10 * rng.uniform(*speeds)))


def _lengthened(rng: np.random.Generator, clip: Sequence, clip_uv: Signal) -> Sequence:
    """A short clip of VF played to and fro, mostly after a simulated wearer's own beats."""
    vf_uv = looped(clip_uv - clip_uv.mean(), 20 * INPUT_RATE_HZ, int(rng.integers(len(clip_uv))))
    before = random_phase(rng, rng.choice(["sinus", "af"]), rng.choice([0.2, 8, 14]))
    wearer = Patient([before], training_seed(rng))
    leads_uv = np.concatenate([wearer.ecg_uv(0, wearer.frame_count)[:, 1:2], vf_uv[:, :1]])
    truth = np.full(len(leads_uv) // TICK_FRAMES, Truth.VF, np.int8)
    truth[: wearer.frame_count // TICK_FRAMES] = Truth.ORGANISED
    return _played(replace(clip, truth=truth), leads_uv, 0, int(rng.integers(8, 12)))


def _degraded(
    rng: np.random.Generator, mixer: NoiseMixer, sequence: Sequence, arrest: bool
) -> Sequence:
    leads_uv = _leads_uv(sequence)
    leads_uv = leads_uv[:, rng.permutation(leads_uv.shape[1])[: rng.choice([1, 2, 2])]]
    count, leads = leads_uv.shape
    in_garment = sequence.patient.startswith("hexoskin")
    leads_uv *= rng.choice([-1, 1], leads) * log_uniform(rng, 0.04 if in_garment else 0.35, 1.6)
    seconds_uv = leads_uv[: count // INPUT_RATE_HZ * INPUT_RATE_HZ].reshape(
        -1, INPUT_RATE_HZ, leads
    )
    size_uv = np.median(np.ptp(seconds_uv, axis=1), axis=0) / np.sqrt(8)
    if arrest:
        shares, levels = RecordedSequences.OVER_ARREST
    elif in_garment or sequence.origin == REARRANGED:
        shares, levels = RecordedSequences.OVER_WIDE
    elif rng.random() < RecordedSequences.LIKE_VF_SHARE:
        shares, levels = RecordedSequences.LIKE_VF
    else:
        shares, levels = RecordedSequences.OVER_BEATS
    noise = mixer.noise(rng, shares, count)
    gains = log_uniform(rng, *levels) * log_uniform(rng, 0.6, 1.6, leads) * size_uv
    leads_uv += noise.samples[:, :leads] * bout(rng, count) * gains
    if rng.random() < RecordedSequences.CLIPPED_SHARE:
        is_harmless = (sequence.truth <= Truth.ORGANISED).all()
        leads_uv = clipped(rng, leads_uv, 0.6 if is_harmless else 0.08)
    if rng.random() < RecordedSequences.TRACED_SHARE:
        leads_uv = traced(rng, leads_uv.T, INPUT_RATE_HZ).T
    source = ArraySource("", leads_uv, sequence.source.acceleration_mg(0, count))
    return replace(sequence, source=source, noise_fold=noise.fold)


def _ended(rng: np.random.Generator, mixer: NoiseMixer, sequence: Sequence) -> Sequence:
    """The arrest ends in a flat line or a failing rhythm, which its history must not make VF."""
    leads_uv, truth = _leads_uv(sequence), sequence.truth.copy()
    end_tick = rng.integers(len(truth) // 8, len(truth) // 2 + 1)
    after_uv, beats_s = leads_uv[end_tick * TICK_FRAMES :], np.empty(0)
    count, leads = after_uv.shape
    after_uv[:] = 0
    ending = draw(rng, RecordedSequences.ENDINGS)
    if ending == "dying":
        dying_uv, beats_s = agonal(rng, count / INPUT_RATE_HZ)
        after_uv += dying_uv[:, :leads]
    elif ending == "failing":
        wearer = Patient([random_phase(rng, ending, count / INPUT_RATE_HZ)], training_seed(rng))
        after_uv += wearer.ecg_uv(0, count)[:, :leads]
        beats_s = np.array(wearer.beats_s)
    for largest_uv in (40, 300 if len(beats_s) else 600):
        noise = mixer.noise(rng, RecordedSequences.OVER_ASYSTOLE, count)
        after_uv += noise.samples[:, :leads] * log_uniform(rng, 5, largest_uv)
    truth[end_tick:] = Truth.ORGANISED
    beats_s = end_tick * TICK_S + beats_s[beats_s > 0]
    source = ArraySource("", leads_uv)
    return replace(sequence, source=source, truth=truth, beats_s=beats_s, origin=ENDED)


def _rearranged(
    rng: np.random.Generator, whole: Sequence, leads_uv: Signal, library: BeatLibrary
) -> Sequence:
    """A record's own rhythm, and then VT or a slow wide rhythm made of its beats, or both."""
    own = _played(whole, leads_uv, int(rng.integers(len(whole.truth))), 10)
    parts = [(_leads_uv(own), own.beats_s, own.truth, rng.choice([0, 0, 12]))]
    for made in rng.permutation(["wide", "vt", "wide"])[: rng.integers(1, 3)]:
        is_vt = made == "vt" and bool(library.ventricular)
        duration_s = int(rng.integers(12, 30))
        made_uv, beats_s = (library.tachycardia if is_vt else library.wide_rhythm)(rng, duration_s)
        truth = np.full(_EXCERPT_TICKS, Truth.MONOMORPHIC_VT if is_vt else Truth.ORGANISED)
        parts.append((made_uv, beats_s, truth, duration_s))
    return _joined(whole, parts)


def _joined(whole: Sequence, parts: list[tuple[Signal, Any, np.ndarray, int]]) -> Sequence:
    """Each part is leads, beats, truth, and how many seconds of them to take."""
    leads_uv, beats_s, truths, start_s = [], [], [], 0
    for part_uv, times_s, truth, duration_s in parts:
        leads_uv.append(part_uv[: duration_s * INPUT_RATE_HZ])
        beats_s.append(start_s + times_s[(times_s >= 0) & (times_s < duration_s)])
        truths.append(truth[: round(duration_s / TICK_S)])
        start_s += duration_s
    source = ArraySource("", np.concatenate(leads_uv))
    truth = np.concatenate(truths).astype(np.int8)
    return Sequence(source, truth, np.concatenate(beats_s), REARRANGED, whole.patient, whole.fold)

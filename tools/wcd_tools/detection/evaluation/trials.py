"""One run of one detector over one record or one simulated stretch, and its score."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from wcd.models import NAMES, Models
from wcd.sampling import INPUT_RATE_HZ
from wcd.settings import Settings
from wcd_tools.detection.analysis import analyze
from wcd_tools.detection.corpus.catalogue import Record
from wcd_tools.detection.corpus.labels import Labels, read_labels
from wcd_tools.detection.corpus.noise import zero_db_mix
from wcd_tools.detection.corpus.rhythm_classes import Segment, classify_segments
from wcd_tools.detection.corpus.scoring import (
    EPISODE_DATABASES,
    BeatScore,
    RhythmScore,
    ShockScore,
    alarm_spans,
    can_be_false,
    score_beats,
    score_rhythm,
    score_shocks,
)
from wcd_tools.detection.corpus.worn import with_real_noise
from wcd_tools.detection.training.augmentation.tracing import traced
from wcd_tools.detection.training.packing import read_model
from wcd_tools.inputs.source import (
    FRAMES_PER_MOTION_SAMPLE,
    LYING_MG,
    ArraySource,
    Source,
    to_signal,
)
from wcd_tools.review.results import Results
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.daily_life import daily_phases
from wcd_tools.simulation.run import run
from wcd_tools.simulation.world import World

PRODUCT = "wcd"
LYING = "as if lying still"
PEERS = ("xqrs", "sleepecg")
# What each stage adds: the product with one thing changed.
BEAT_VARIANTS: dict[str, dict[str, Any]] = {
    "first lead alone": {},
    "decaying threshold, no network": {"beat_method": "decaying"},
    "decaying threshold, first lead alone": {"beat_method": "decaying"},
    "fixed threshold, no network": {"beat_method": "fixed"},
}
RHYTHM_VARIANTS: dict[str, dict[str, Any]] = {
    "noise verifier off": {"noise_verifier": "off"},
    "contiguous windows": {"window_step_ms": 4000},
    LYING: {},
}
_PEER_RATE_HZ = 250
_COLD_START_S = 9
_SMALLEST_VF_UV = 200


@dataclass(frozen=True)
class Trial:
    record: Record
    data_dir: Path
    models_dir: Path | None
    """None stands for the shipped models."""
    detector: str = PRODUCT
    noisy: bool = False
    annotations_dir: Path | None = None
    with_firmware: bool = True
    """Whether the whole firmware runs too, for its shocks. It is ten times slower."""

    def source(self) -> Source:
        source = zero_db_mix(self.record, self.data_dir) if self.noisy else self.record.open()
        if "first lead alone" in self.detector:
            return ArraySource(source.name, _first_lead_uv(source)[:, None])
        if self.detector == LYING and not len(source.acceleration_mg(0, INPUT_RATE_HZ)):
            return _lying_still(source)
        return source


@dataclass(frozen=True)
class Scored:
    trial: Trial
    beats: BeatScore
    rhythm: RhythmScore | None = None
    cold_starts: tuple[bool, ...] = ()
    called_paced: bool = False
    can_be_false: bool = False
    traced_advice: bool | None = None
    """Whether a clip with no VF gets advice to shock, once it is degraded as if from paper."""
    pulses: int = 0
    segments: tuple[Segment, ...] = ()
    shocks: ShockScore = field(default_factory=ShockScore)


@cache
def load_models(models_dir: Path | None) -> Models:
    return Models(**{name: read_model(models_dir / f"{name}.py") for name in NAMES if models_dir})


def _first_lead_uv(source: Source, start: int = 0, stop: int | None = None) -> np.ndarray:
    return to_signal(source.ecg_uv(start, stop or source.frame_count)[:, 0])


def _lying_still(source: Source) -> Source:
    """The trigger is more eager in such a wearer, which the ECG alone never shows."""
    leads_uv = to_signal(source.ecg_uv(0, source.frame_count))[:, : len(source.lead_names)]
    sample_count = source.frame_count // FRAMES_PER_MOTION_SAMPLE
    return ArraySource(
        source.name, leads_uv, np.tile(np.array(LYING_MG, np.int32), (sample_count, 1))
    )


def _peer_beats_s(name: str, source: Source) -> np.ndarray:
    """These see the whole of the first lead at once, which favours them."""
    import sleepecg
    from scipy import signal
    from wfdb.processing import xqrs_detect

    lead_mv = signal.resample_poly(
        np.nan_to_num(_first_lead_uv(source)) / 1000, _PEER_RATE_HZ, INPUT_RATE_HZ, padtype="edge"
    )
    if name == "xqrs":
        return xqrs_detect(lead_mv, _PEER_RATE_HZ, verbose=False) / _PEER_RATE_HZ
    return sleepecg.detect_heartbeats(lead_mv, _PEER_RATE_HZ) / _PEER_RATE_HZ


def _cold_starts(source: Source, labels: Labels, models: Models) -> tuple[bool, ...]:
    """Switch on 5 s into each VF, with one lead scaled to 0.2 mV: is a shock advised by 9 s?"""
    outcomes = []
    for onset_s, stop_s in labels.vf:
        if stop_s - onset_s >= 5 + _COLD_START_S:
            start = round((onset_s + 5) * INPUT_RATE_HZ)
            lead_uv = _first_lead_uv(source, start, start + _COLD_START_S * INPUT_RATE_HZ)
            each_second_uv = np.ptp(np.nan_to_num(lead_uv).reshape(_COLD_START_S, -1), axis=1)
            small = ArraySource("", lead_uv[:, None] * _SMALLEST_VF_UV / np.median(each_second_uv))
            outcomes.append(analyze(small, models=models).seconds[-1].advice == "shock")
    return tuple(outcomes)


def _traced_advice(record: Record, source: Source, models: Models) -> bool | None:
    """A model that has learned the tracing of the out-of-hospital clips advises a shock here."""
    if record.database not in ("fast", "challenge2017"):
        return None
    lead_uv = np.nan_to_num(_first_lead_uv(source, 0, _COLD_START_S * INPUT_RATE_HZ))
    clip_uv = traced(
        np.random.default_rng(list(record.name.encode())), lead_uv[None], INPUT_RATE_HZ
    )
    return analyze(ArraySource("", clip_uv.T), models=models).seconds[-1].advice == "shock"


def run_trial(trial: Trial) -> Scored:
    source, labels = trial.source(), read_labels(trial.record)
    if trial.detector in PEERS:
        return Scored(trial, score_beats(_peer_beats_s(trial.detector, source), labels))
    models = load_models(trial.models_dir)
    results = analyze(
        source, Settings(**(BEAT_VARIANTS | RHYTHM_VARIANTS).get(trial.detector, {})), models
    )
    if trial.annotations_dir:
        write_annotations(trial.annotations_dir / trial.record.database, trial.record, results)
    is_plain = trial.detector == PRODUCT and not trial.noisy
    # The whole firmware is slow to simulate, and where nothing triggers it cannot shock.
    has_triggered = trial.detector == PRODUCT and bool(results.named("detection"))
    return Scored(
        trial,
        score_beats(results.beats_s, labels) if trial.record.database == "mitdb" else BeatScore(),
        score_rhythm(results, labels),
        _cold_starts(source, labels, models)
        if is_plain and trial.record.database in EPISODE_DATABASES
        else (),
        bool(results.named("pacing")),
        can_be_false(trial.record.database, labels),
        _traced_advice(trial.record, source, models) if is_plain else None,
        len(results.pulses_s),
        classify_segments(trial.record, labels, source, results) if is_plain else (),
        _shocks(trial, labels, models) if has_triggered and trial.with_firmware else ShockScore(),
    )


def _shocks(trial: Trial, labels: Labels, models: Models) -> ShockScore:
    """The whole firmware on the simulated board, with nobody pressing the button."""
    world = run(World(trial.source()), Script(), models=models)
    return score_shocks(world.results.times_s("shock"), trial.record.database, labels)


def write_annotations(folder: Path, record: Record, results: Results) -> None:
    """`<record>.wcd` for bxb and epicmp: N for a beat, and [ and ] round an alarm."""
    rate_hz = wfdb.rdheader(str(record.path)).fs
    marks = [(t, "N") for t in results.beats_s]
    marks += [
        mark for start_s, stop_s in alarm_spans(results) for mark in ((start_s, "["), (stop_s, "]"))
    ]
    if marks:
        times_s, symbols = zip(*sorted(marks), strict=True)
        folder.mkdir(parents=True, exist_ok=True)
        samples = np.rint(np.array(times_s) * rate_hz).astype(int)
        wfdb.wrann(
            record.path.name, PRODUCT, samples, list(symbols), fs=rate_hz, write_dir=str(folder)
        )


def simulated_day(data_dir: Path, models_dir: Path | None, seed: int) -> RhythmScore:
    source, _ = with_real_noise(daily_phases(seed), seed, data_dir, for_training=False)
    results = analyze(source, models=load_models(models_dir))
    return score_rhythm(results, Labels(results.duration_s))

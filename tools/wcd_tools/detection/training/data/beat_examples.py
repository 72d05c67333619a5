"""Runs the real beat detector over labelled signals and records every peak that it judges."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import signal

from wcd.beats.detector import BEAT_DELAY_MS, JUDGING_DELAY_SAMPLES, BeatDetector
from wcd.beats.features import FEATURE_COUNT
from wcd.sampling import CHANNELS, INPUT_RATE_HZ, RATE_HZ, TICK_FRAMES, TICK_SAMPLES
from wcd.settings import Settings
from wcd.signal.frontend import FrontEnd
from wcd.signal.neural import Network
from wcd_tools.detection.corpus.catalogue import Record
from wcd_tools.detection.corpus.folds import NO_FOLD
from wcd_tools.detection.corpus.labels import covered_s, read_labels
from wcd_tools.detection.corpus.noise import zero_db_rms_uv
from wcd_tools.detection.corpus.worn import with_real_noise
from wcd_tools.detection.training.augmentation import artefacts
from wcd_tools.detection.training.augmentation.mixer import NoiseMixer, draw
from wcd_tools.detection.training.augmentation.wearers import (
    log_uniform,
    random_phase,
    training_seed,
)
from wcd_tools.detection.training.data.recordings import Recordings
from wcd_tools.detection.training.hyperparameters import BeatExamples
from wcd_tools.detection.training.plan import Plan
from wcd_tools.inputs.source import Signal, to_frames, to_signal, to_words
from wcd_tools.simulation.patient.heart import Heart
from wcd_tools.simulation.patient.patient import Patient

_EXCERPT_S = 60
_ON_BEAT_S = 0.07
_OFF_BEAT_S = 0.13  # between the two, either answer would be scored as right


@dataclass(frozen=True)
class Excerpt:
    leads_uv: Signal
    beats_s: np.ndarray
    noise_level: float
    """1 is 0 dB."""


class _Teacher(BeatDetector):
    """Follows the reference labels, with some mistakes, and keeps what it saw."""

    def __init__(self, rng: np.random.Generator, excerpt: Excerpt) -> None:
        super().__init__(Settings(), Network([]))
        self.rows: list[bytes] = []
        self.labels: list[bool] = []
        self.first_sample = -JUDGING_DELAY_SAMPLES
        self._rng = rng
        self._fallibility = min(excerpt.noise_level**2 + 0.05, 1.5) * rng.uniform(0, 1.5)
        times_s = (
            np.arange(len(excerpt.leads_uv) * RATE_HZ // INPUT_RATE_HZ) / RATE_HZ
            - BEAT_DELAY_MS / 1000
        )
        beats_s = np.concatenate([[-9], excerpt.beats_s, [1e9]])
        after = np.searchsorted(beats_s, times_s)
        self._distance_s = np.minimum(beats_s[after] - times_s, times_s - beats_s[after - 1])

    def judge(self, offset: int) -> bool:
        distance_s = self._distance_s[max(self.first_sample + offset, 0)]
        is_beat = distance_s < _ON_BEAT_S
        if is_beat or distance_s > _OFF_BEAT_S:
            self.rows.append(np.array(self.features.values, np.int16).tobytes())
            self.labels.append(is_beat)
        else:
            is_beat = self._beat_gone_by(offset)
        error_share = BeatExamples.TEACHER_MISSES if is_beat else BeatExamples.TEACHER_INVENTS
        return is_beat != (self._rng.random() < error_share * self._fallibility)

    def _beat_gone_by(self, offset: int) -> bool:
        sample = max(self.first_sample + offset, 1)
        return self._distance_s[sample] > self._distance_s[sample - 1]


def _judged_peaks(rng: np.random.Generator, excerpt: Excerpt) -> tuple[bytes, list[bool]]:
    """The features of each peak, end to end, and whether it was a beat."""
    frames = to_frames(excerpt.leads_uv)
    front_ends = [FrontEnd(channel) for channel in range(CHANNELS)]
    teacher = _Teacher(rng, excerpt)
    for start in range(0, len(frames) - TICK_FRAMES, TICK_FRAMES):
        words = to_words(frames[start : start + TICK_FRAMES])
        for front_end in front_ends[: excerpt.leads_uv.shape[1]]:
            front_end.process(words)
        teacher.process(front_ends, CHANNELS)
        teacher.first_sample += TICK_SAMPLES
    return b"".join(teacher.rows), teacher.labels


def _degraded(
    rng: np.random.Generator, mixer: NoiseMixer, leads_uv: Signal, beats_s: np.ndarray
) -> Excerpt:
    leads_uv = leads_uv - np.nanmedian(leads_uv, axis=0)
    if rng.random() < 0.35:
        leads_uv = leads_uv @ (np.eye(2) + (1 - np.eye(2)) * rng.normal(0, 0.6, (2, 2)))
    leads_uv = (
        leads_uv[:, rng.permutation(2)] * rng.choice([-1, 1], 2) * np.exp(rng.normal(0, 0.45, 2))
    )
    count = len(leads_uv)
    size_uv = zero_db_rms_uv(leads_uv, beats_s) if len(beats_s) else np.full(2, 15.0)
    if rng.random() < 0.15:  # an electrode shifts, and the beats change size at a stroke
        leads_uv[rng.integers(count) :] *= np.exp(rng.normal(-0.4, 0.8) + rng.normal(0, 0.4, 2))
    level = 0.0 if rng.random() < 0.3 else min(rng.uniform(0.1, 1.5), rng.uniform(0.8, 1.3))
    gains = np.ones((count, 1)) * level * np.exp(rng.normal(0, 0.25, 2))
    if rng.random() < 0.1:
        gains[:, 1] = rng.uniform(1, 6)
    if rng.random() < 0.2:  # bursts, some of them overwhelming
        on = np.repeat(rng.random(count // 1500 + 1) < 0.25, 1500)[:count, None]
        gains = signal.lfilter([0.02], [1, -0.98], gains * on * rng.choice([1, 1, 4]), axis=0)
    leads_uv = leads_uv + mixer.noise(rng, BeatExamples.NOISES, count).samples * gains * size_uv
    if rng.random() < 0.1:  # what is left of pacing spikes is no beat
        leads_uv += artefacts.pacing_spikes(rng, count) * np.exp(
            rng.uniform(np.log(300), np.log(15_000))
        )
    leads_uv += rng.standard_normal(leads_uv.shape) * rng.uniform(0, 12)
    return Excerpt(leads_uv[:, : 1 if rng.random() < 0.15 else 2], beats_s, level)


def _recorded(
    rng: np.random.Generator, mixer: NoiseMixer, record: Record, count: int
) -> Iterator[Excerpt]:
    source, labels = record.open(), read_labels(record)
    whole_uv = source.leads_uv(0, source.frame_count)
    for _ in range(count):
        down = rng.choice(BeatExamples.SPEEDS_TENTHS)
        length_s = min(_EXCERPT_S * down / 10, source.duration_s)
        start = int(rng.uniform(0, source.duration_s - length_s) * INPUT_RATE_HZ)
        start_s = start / INPUT_RATE_HZ
        beats_s = labels.beats_s[
            (labels.beats_s >= start_s) & (labels.beats_s < start_s + length_s)
        ]
        if covered_s(labels.vf, np.array(start_s), np.array(start_s + length_s)):
            continue
        leads_uv = whole_uv[start : start + int(length_s * INPUT_RATE_HZ)]
        leads_uv = signal.resample_poly(leads_uv - leads_uv.mean(axis=0), 10, down, padtype="edge")
        yield _degraded(rng, mixer, leads_uv, (beats_s - start_s) * 10 / down)


def _simulated_heart(rng: np.random.Generator, mixer: NoiseMixer) -> Excerpt:
    """Changes of rhythm, to VT and asystole among others, which the labelled beats lack."""
    rhythms = [draw(rng, BeatExamples.SIMULATED_RHYTHMS) for _ in range(3)]
    phases = [random_phase(rng, rhythm, rng.uniform(8, 16)) for rhythm in rhythms]
    stretch = Heart(training_seed(rng)).play(phases)
    pair_uv = stretch.channels_uv[:, rng.permutation(CHANNELS)[:2]]
    return _degraded(rng, mixer, pair_uv, np.array(stretch.beats_s))


def _simulated_wearer(rng: np.random.Generator, data_dir: Path) -> Excerpt:
    """The recordings have two leads, and the product of four has peaks of another shape."""
    activity, noise_gain = draw(rng, BeatExamples.ACTIVITIES), float(log_uniform(rng, 0.6, 3))
    phase = random_phase(rng, rng.choice(["sinus", "sinus", "af", "svt"]), 30)
    phase = replace(phase, activity=activity, noise_gain=noise_gain)
    if rng.random() < 0.4:
        source, beats_s = with_real_noise([phase], training_seed(rng), data_dir, for_training=True)
        frames = source.ecg_uv(0, source.frame_count)
    else:
        wearer = Patient([phase], training_seed(rng))
        frames, beats_s = wearer.ecg_uv(0, wearer.frame_count), wearer.beats_s
    noise_level = min(noise_gain / phase.amplitude_mv / 3, 1)
    return Excerpt(to_signal(frames)[:, :CHANNELS], np.array(beats_s), noise_level)


def make_beat_examples(plan: Plan, recordings: Recordings, part: int) -> tuple[np.ndarray, ...]:
    """The features of many peaks, whether each is a beat, and its fold."""
    rng, mixer = plan.rng("beat examples", part), recordings.mixer()

    def excerpts() -> Iterator[tuple[Excerpt, int]]:
        for _ in range(plan.scaled(BeatExamples.SIMULATED_HEARTS, 10)):
            yield _simulated_heart(rng, mixer), NO_FOLD
        for _ in range(plan.scaled(BeatExamples.SIMULATED_WEARERS, 2)):
            yield _simulated_wearer(rng, recordings.data_dir), NO_FOLD
        for database, count in BeatExamples.EXCERPTS_PER_RECORD.items():
            for record in recordings.of(database):
                for excerpt in _recorded(rng, mixer, record, plan.scaled(count, 1)):
                    yield excerpt, record.fold

    rows, answers, folds = [], [], []
    for excerpt, fold in excerpts():
        features, is_beat = _judged_peaks(rng, excerpt)
        rows.append(features)
        answers += is_beat
        folds += [fold] * len(is_beat)
    features_q8 = np.frombuffer(b"".join(rows), np.int16).reshape(-1, FEATURE_COUNT)
    return features_q8, np.array(answers), np.array(folds, np.int8)

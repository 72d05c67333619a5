"""Plays sequences through the device's own pipeline, and keeps what it knew at each second."""

from typing import Any

import numpy as np

from wcd.models import Models
from wcd.noise.judge import NoiseJudge
from wcd.pipeline import Listener, Pipeline
from wcd.rhythm.window import INPUTS
from wcd.settings import Settings
from wcd_tools.detection.analysis import drive, is_wired
from wcd_tools.detection.training.data.observed import (
    FEATURE_NAMES,
    UNSURE,
    WINDOW_FIELDS,
    Observed,
)
from wcd_tools.detection.training.data.sequence import REVIEWED, WHOLE, Sequence
from wcd_tools.detection.training.data.truth import TICK_S, Truth
from wcd_tools.detection.training.packing import pack_layers

_SPAN_TICKS = 17  # a window is called by its last 3.4 s
_NEVER_Q8 = 1 << 20
_BEAT_SPAN_S = (4.5, 0.5)  # before the second's end, since a beat is found 0.4 s late
_MATCH_S = 0.15


def observing_models(beats: Any, lead: Any) -> Models:
    """Models that measure everything and conclude nothing, since those parts come later."""
    silent = pack_layers([(np.zeros((len(INPUTS), 3)), np.zeros(3))])
    rhythm = {"lead": lead, "window": silent, "inputs": INPUTS, "thresholds": (_NEVER_Q8,) * 4}
    scores = {"noise_score": 0.0, "moving_noise_score": 0.0}
    noise = {"features": FEATURE_NAMES, "mars": ((), ())} | scores
    return Models(beats=beats, rhythm=rhythm, noise=noise)


class _Observer(Listener):
    def __init__(self, sequence: Sequence, models: Models) -> None:
        self.beats_s: list[float] = []
        self.windows: list[list[int]] = []
        self.noise_features: list[list[float]] = []
        self.moving: list[bool] = []
        self.pipeline = pipeline = Pipeline(
            Settings(window_ms=sequence.window_ms), self, models, wired=is_wired(sequence.source)
        )
        # The pipeline's own judge forgets its spectra whenever nothing is suspected.
        self._judge = NoiseJudge(
            pipeline.histories,
            pipeline.rhythm.window,
            pipeline.motion,
            models.noise,
            pipeline.fourier,
        )
        self._every_second = sequence.origin == REVIEWED

    def beat(self, t_ms: int) -> None:
        self.beats_s.append(t_ms / 1000)

    def second(self, t_ms: int, rate_bpm: int | None, rhythm: str, advice: str) -> None:
        window = self.pipeline.rhythm.window
        self.windows.append(list(vars(window).values()))
        self.moving.append(self.pipeline.motion.active)
        wanted = self._every_second or window.has_spectrum
        features = self._judge.features(t_ms // 1000) if wanted else None
        self.noise_features.append(features or [np.nan] * len(FEATURE_NAMES))


def _truth_of_windows(ticks: np.ndarray, ends_s: np.ndarray) -> np.ndarray:
    """A window across a change of rhythm may be called either, so it has no truth."""
    ends = np.rint(ends_s / TICK_S).astype(int)
    spans = ticks[np.clip(ends[:, None] - 1 - np.arange(_SPAN_TICKS), 0, len(ticks) - 1)]
    truth = np.full(len(ends_s), Truth.UNKNOWN, np.int8)
    for kind in Truth:
        truth[(spans == kind).mean(axis=1) > 0.68] = kind
    return truth


def _no_qrs(found_s: np.ndarray, true_s: np.ndarray, ends_s: np.ndarray) -> np.ndarray:
    def counts(times_s: np.ndarray, longest_s: float = _BEAT_SPAN_S[0]) -> np.ndarray:
        last = np.searchsorted(times_s, ends_s - _BEAT_SPAN_S[1])
        return last - np.searchsorted(times_s, ends_s - longest_s)

    after = np.searchsorted(found_s, true_s + _MATCH_S)
    hits = counts(true_s[after > np.searchsorted(found_s, true_s - _MATCH_S)])
    f1 = 2 * hits / np.maximum(counts(true_s) + counts(found_s), 1)
    between_slow_beats = (counts(true_s) == 0) & (counts(true_s, 8) > 0)
    return np.select([between_slow_beats, f1 >= 0.8, f1 < 0.65], [UNSURE, 0, 1], UNSURE)


def observe(sequence: Sequence, models: Models, without_fold: int) -> Observed:
    observer = _Observer(sequence, models)
    drive(observer.pipeline, sequence.source, 0, sequence.source.frame_count)
    ends_s = np.arange(len(observer.windows)) + 1.0
    truth = _truth_of_windows(sequence.truth, ends_s)
    no_qrs = np.full(len(truth), UNSURE)
    if sequence.beats_s is not None:
        no_qrs = _no_qrs(np.array(observer.beats_s), sequence.beats_s, ends_s)
    no_qrs[truth == Truth.UNKNOWN] = UNSURE
    no_qrs[truth == Truth.VF] = 1
    return Observed(
        sequence.origin,
        sequence.name if sequence.origin == WHOLE else "",
        sequence.patient,
        (sequence.fold, sequence.noise_fold),
        without_fold,
        np.array(observer.windows, np.int16).reshape(-1, len(WINDOW_FIELDS)),
        np.array(observer.noise_features, np.float32).reshape(-1, len(FEATURE_NAMES)),
        np.array(observer.moving, bool),
        truth,
        no_qrs.astype(np.int8),
    )

"""Replays stretches of an input through the pipeline, to see the waveforms inside it."""

import numpy as np

from wcd.beats.lead import RING_SAMPLES
from wcd.beats.threshold import make_threshold
from wcd.pipeline import Listener, Pipeline
from wcd.sampling import INPUT_RATE_HZ, RATE_HZ, SAMPLE_MS, TICK_SAMPLES
from wcd.settings import Settings
from wcd_tools.detection.analysis import drive
from wcd_tools.detection.corpus.labels import merged
from wcd_tools.inputs.source import Source
from wcd_tools.review.report.strip import mark_of
from wcd_tools.review.results import Excerpt, Results
from wcd_tools.review.traces import monitor_trace, trace_blocks
from wcd_tools.simulation.board.board import RUN_ON_FRAMES

_LONGEST_S = 35 * 60
_AROUND_EVENT_S = 60
_WARM_UP_S = 20
_MOST_DIAGNOSTIC_S = 300  # it has four times the samples, and a report is one file


class _ProductProbe(Listener):
    def __init__(self, settings: Settings) -> None:
        self.rows: list[tuple[int, int]] = []
        self.pipeline = Pipeline(settings, self)
        self._threshold = make_threshold(settings.beat_method)
        self._since_beat = 0

    def tick(self) -> None:
        detector = self.pipeline.beats
        for offset in range(TICK_SAMPLES):
            log_q8 = detector.product.log_q8[(detector.first_judged + offset) % RING_SAMPLES]
            self.rows.append((log_q8, self._threshold.log_q8(self._since_beat)))
            self._since_beat += 1
            if offset in detector.found:
                self._threshold.restart(log_q8)
                self._since_beat = 1


def _spans_s(results: Results, longest_s: int = _LONGEST_S) -> list[tuple[int, int]]:
    """All of a short input; of a long one, its start and the time round its events."""
    end_s = int(results.duration_s)
    if end_s <= longest_s:
        return [(0, end_s)]
    centres_s = [0] + [int(event["t"]) for event in results.events if mark_of(event)]
    spans, left_s = [], longest_s
    for start_s, stop_s in merged(
        [(max(t - _AROUND_EVENT_S, 0), min(t + _AROUND_EVENT_S, end_s)) for t in centres_s]
    ):
        if left_s > 0:
            spans.append((int(start_s), int(min(stop_s, start_s + left_s))))
        left_s -= int(stop_s - start_s)
    return spans


def excerpts(source: Source, settings: Settings, results: Results) -> list[Excerpt]:
    found = []
    for start_s, stop_s in _spans_s(results):
        warm_up_s = min(start_s, _WARM_UP_S)
        first, stop = (start_s - warm_up_s) * INPUT_RATE_HZ, stop_s * INPUT_RATE_HZ
        probe = _ProductProbe(settings)
        drive(probe.pipeline, source, first, stop + RUN_ON_FRAMES)
        product = np.array(probe.rows)[
            warm_up_s * RATE_HZ + round(probe.pipeline.beat_delay_ms / SAMPLE_MS) :
        ]
        leads_uv = monitor_trace(source, first, stop)[warm_up_s * RATE_HZ :]
        found.append(Excerpt(start_s, RATE_HZ, leads_uv, product[: len(leads_uv)]))
    return found


def diagnostic_excerpts(source: Source, results: Results) -> list[Excerpt]:
    found = []
    for start_s, stop_s in _spans_s(results, _MOST_DIAGNOSTIC_S):
        warm_up_s = min(start_s, _WARM_UP_S)
        first, stop = (start_s - warm_up_s) * INPUT_RATE_HZ, stop_s * INPUT_RATE_HZ
        leads_uv = np.concatenate(list(trace_blocks(source, first, stop, diagnostic=True)))
        found.append(Excerpt(start_s, INPUT_RATE_HZ, leads_uv[warm_up_s * INPUT_RATE_HZ :]))
    return found

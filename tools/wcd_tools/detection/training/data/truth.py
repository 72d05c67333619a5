"""What a signal really shows, tick by tick, as far as its labels can be believed."""

from enum import IntEnum

import numpy as np

from wcd.sampling import TICK_MS
from wcd_tools.detection.corpus.catalogue import Record
from wcd_tools.detection.corpus.labels import CHALLENGE_ALARM_S, Labels, Span, covered_s

TICK_S = TICK_MS / 1000
SPAN_S = 7.5
"""A stretch of a recording is told by its labels over this long."""
_CUDB_FASTEST_BPM = 145


class Truth(IntEnum):
    UNKNOWN = 0
    ORGANISED = 1
    """Anything that must not be shocked at any setting, asystole too."""
    SLOW_VT = 2
    """Recorded, at a rate that the labels do not give."""
    RAPID_VT = 3
    """Recorded. Much of it degenerates, so it may as well be called VF."""
    MONOMORPHIC_VT = 4
    """Simulated, so that it surely is no fibrillation."""
    VF = 5


def tick_times_s(duration_s: float) -> np.ndarray:
    return np.arange(round(duration_s / TICK_S)) * TICK_S


def beat_rate_bpm(labels: Labels, ends_s: np.ndarray, span_s: float = SPAN_S) -> np.ndarray:
    firsts, lasts = np.searchsorted(labels.beats_s, [ends_s - span_s, ends_s])
    return (lasts - firsts) * 60 / span_s


def known_organised(record: Record, labels: Labels, ends_s: np.ndarray) -> np.ndarray:
    """Whether the absence of a VT or VF label can be believed, in the stretch before each time."""
    if record.database == "cudb":
        # Its VT has no label but its beats do, so only what is slow is surely none. Where it has
        # no beats either, it may be too noisy for anyone to have told.
        rate_bpm = np.maximum(beat_rate_bpm(labels, ends_s), beat_rate_bpm(labels, ends_s, 4) - 15)
        near_vf = covered_s(labels.vf, ends_s - SPAN_S, ends_s + 1) > 0
        unread = (rate_bpm == 0) & (covered_s(labels.noise, ends_s - SPAN_S, ends_s) > 0)
        return (rate_bpm < _CUDB_FASTEST_BPM) & ~near_vf & ~unread & (len(labels.beats_s) > 0)
    if record.database == "challenge2015":
        refuted = not labels.monitor_was_right
        return (ends_s <= CHALLENGE_ALARM_S) & (refuted or labels.monitor_alarm == "Tachycardia")
    if record.database == "svdb":
        return covered_s(labels.ectopic_runs, ends_s - SPAN_S, ends_s) < 1.5
    return np.full(len(ends_s), record.database not in ("ohca", "pig"))


def recorded_truth(record: Record, labels: Labels) -> np.ndarray:
    times_s = tick_times_s(labels.duration_s)

    def within(spans: list[Span]) -> np.ndarray:
        return covered_s(spans, times_s, times_s + TICK_S) > 0

    # The rule looks back from a time, so give it the stretch that has this tick in its middle.
    truth = np.where(known_organised(record, labels, times_s + 3), Truth.ORGANISED, Truth.UNKNOWN)
    truth[within(labels.vt)] = Truth.UNKNOWN if labels.rapid_vt else Truth.SLOW_VT
    truth[within(labels.rapid_vt)] = Truth.RAPID_VT
    truth[within(labels.vf)] = Truth.VF
    truth[within(labels.noise) & (truth != Truth.ORGANISED)] = Truth.UNKNOWN
    return truth.astype(np.int8)

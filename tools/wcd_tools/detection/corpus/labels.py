"""A record's reference annotations, in one form for every database."""

from dataclasses import dataclass, field

import numpy as np
import wfdb
from numpy.typing import NDArray

from wcd_tools.detection.corpus.catalogue import Record

Span = tuple[float, float]

CHALLENGE_ALARM_S = 300
_BEAT_SYMBOLS = set("NLRBAaJSVrFejnE/fQ?")
_VF_RHYTHMS = ("(VF", "(VFIB", "(VFL")
_UNREADABLE = -1

# Model-labelled: vfdb's VT of 30 s or more whose median rate is 180 or more, in seconds.
_RAPID_VT: dict[str, list[Span]] = {
    "vfdb/421": [(1335, 1486)],
    "vfdb/422": [(1335, 1528)],
    "vfdb/423": [(898, 1354)],
    "vfdb/427": [(648, 1533)],
    "vfdb/428": [(1923, 1964)],
    "vfdb/602": [(1247, 1634)],
}
# Model-labelled: VF in the pig, in seconds. The rest has compressions, shocks and gaps.
_PIG_VF: dict[str, list[Span]] = {"pig/pig18": [(150, 450), (1600, 2240)]}
_UNANNOTATED = ("challenge2017", "fast", "motion", "hexoskin", "wrist", "challenge2011")
_SINUS_RHYTHMS = ("(N", "(NSR")
_LONGEST_RUN_INTERVAL_S = 0.6
# Some copies of this record carry inferred rhythm marks.
_UNTRUSTED = ("cudb/cu02",)


@dataclass
class Labels:
    """Times in seconds. Spans are sorted, and those of one kind do not touch."""

    duration_s: float
    beats_s: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    vf: list[Span] = field(default_factory=list)
    """Fibrillation or flutter."""
    vt: list[Span] = field(default_factory=list)
    rapid_vt: list[Span] = field(default_factory=list)
    noise: list[Span] = field(default_factory=list)
    sinus: list[Span] = field(default_factory=list)
    asystole: list[Span] = field(default_factory=list)
    is_ventricular: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, bool))
    """Whether each beat is ventricular."""
    ectopic_runs: list[Span] = field(default_factory=list)
    """Three or more fast ventricular beats. Training avoids them, and scoring ignores them."""
    comments: list[str] = field(default_factory=list)
    monitor_alarm: str | None = None
    """challenge2015 only: what the bedside monitor announced at 300 s."""
    monitor_was_right: bool = False


def merged(spans: list[Span]) -> list[Span]:
    """The same time as sorted spans that do not touch."""
    result: list[Span] = []
    for start, stop in sorted(spans):
        if result and start <= result[-1][1]:
            result[-1] = (result[-1][0], max(stop, result[-1][1]))
        else:
            result.append((start, stop))
    return result


def covered_s(spans: list[Span], starts_s: np.ndarray, stops_s: np.ndarray) -> NDArray[np.float64]:
    """How much of each interval lies within the spans."""
    total = np.zeros(np.shape(starts_s))
    for start, stop in merged(spans):
        total += np.maximum(np.minimum(stops_s, stop) - np.maximum(starts_s, start), 0)
    return total


def _spans(marks: list[tuple[float, bool]], duration_s: float) -> list[Span]:
    """Turn (time, is on) marks into spans. The last mark holds to the end."""
    stops = [time_s for time_s, _ in marks[1:]] + [duration_s]
    return [(start, stop) for (start, on), stop in zip(marks, stops, strict=False) if on]


def _ectopic_runs(beats_s: np.ndarray, is_ventricular: np.ndarray) -> list[Span]:
    linked = is_ventricular[:-1] & is_ventricular[1:] & (np.diff(beats_s) < _LONGEST_RUN_INTERVAL_S)
    return merged([(beats_s[n], beats_s[n + 2]) for n in np.flatnonzero(linked[:-1] & linked[1:])])


def read_labels(record: Record) -> Labels:
    header = wfdb.rdheader(str(record.path))
    labels = Labels(header.sig_len / header.fs, rapid_vt=_RAPID_VT.get(record.name, []))
    labels.comments = header.comments
    if record.database == "challenge2015":
        labels.monitor_alarm, verdict = header.comments[-2:]
        labels.monitor_was_right = verdict.startswith("True")
        return labels
    if record.database in ("ohca", "pig"):
        whole = [(0.0, labels.duration_s)]
        labels.vf = whole if record.database == "ohca" else _PIG_VF.get(record.name, [])
        return labels
    if record.name in _UNTRUSTED or record.database in _UNANNOTATED:
        return labels

    notes = wfdb.rdann(str(record.path), "atr")
    times_s = notes.sample / header.fs
    marks = list(zip(times_s.tolist(), notes.symbol, notes.aux_note, notes.subtype, strict=True))
    is_beat = np.array([symbol in _BEAT_SYMBOLS for symbol in notes.symbol])
    labels.beats_s = times_s[is_beat]
    labels.is_ventricular = np.array(notes.symbol)[is_beat] == "V"
    labels.ectopic_runs = _ectopic_runs(labels.beats_s, labels.is_ventricular)
    changes = [(t, text.rstrip("\0 ")) for t, symbol, text, _ in marks if symbol == "+"]
    # The previous rhythm goes on through (NOISE.
    rhythms = [(t, rhythm) for t, rhythm in changes if rhythm != "(NOISE"]

    def spans(*kinds: list[tuple[float, bool]]) -> list[Span]:
        return merged([span for kind in kinds for span in _spans(kind, labels.duration_s)])

    brackets = [(t, symbol == "[") for t, symbol, _, _ in marks if symbol in "[]"]
    # In cudb a rhythm mark is not always closed, so its brackets alone count.
    named_vf = [] if record.database == "cudb" else [(t, r in _VF_RHYTHMS) for t, r in rhythms]
    labels.vf = spans(brackets, named_vf)
    labels.vt = spans([(t, rhythm == "(VT") for t, rhythm in rhythms])
    labels.sinus = spans([(t, rhythm in _SINUS_RHYTHMS) for t, rhythm in rhythms])
    labels.asystole = spans([(t, rhythm == "(ASYS") for t, rhythm in rhythms])
    labels.noise = spans(
        [(t, rhythm == "(NOISE") for t, rhythm in changes],
        [(t, quality == _UNREADABLE) for t, symbol, _, quality in marks if symbol == "~"],
    )
    return labels

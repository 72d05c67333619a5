"""Chooses the first stage's thresholds, by the evaluation's own scoring on training patients."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wcd.rhythm.thresholds import Thresholds
from wcd.signal.neural import ONE_Q8
from wcd_tools.detection.corpus import scoring
from wcd_tools.detection.corpus.labels import Labels, read_labels
from wcd_tools.detection.corpus.scoring import RhythmScore
from wcd_tools.detection.training.data.observed import WINDOW_FIELDS, Observed, without_fold
from wcd_tools.detection.training.data.recordings import Recordings
from wcd_tools.detection.training.data.sequence import BUSY, NOISY, SIMULATED, WHOLE
from wcd_tools.detection.training.data.truth import Truth
from wcd_tools.detection.training.hyperparameters import OperatingPoint
from wcd_tools.detection.training.models.replay import Replay, Replayed, replays_without
from wcd_tools.review.results import Results, Second

_MOTION_HOLD_S = 20
_ARREST_S = 15  # a made-up arrest is judged if it lasts this long


@dataclass(frozen=True)
class _Record:
    database: str
    labels: Labels
    replay: Replay


def choose_thresholds(
    recordings: Recordings, parts: list[list[Observed]], networks: list[Any], fold: int
) -> tuple[Any, ...]:
    """The arguments of `Thresholds`."""
    known = _known_ranges(without_fold(parts, fold))
    replays = replays_without(parts, networks, fold, known)
    by_name = {record.name: record for record in recordings.records}
    wholes = [replay for replay in replays if replay.observed.origin == WHOLE]
    hours = sum(len(replay.odds_q8) for replay in wholes) / 3600
    records = [
        _Record(record.database, read_labels(record), replay)
        for replay in wholes
        for record in [by_name[replay.observed.name]]
        if record.database in (*scoring.EPISODE_DATABASES, "ohca") or replay.odds_q8.max() > -ONE_Q8
    ]
    busy = [replay for replay in replays if replay.observed.origin == BUSY]
    arrests = [replay for replay in replays if _onset_s(replay.observed) is not None]
    arrests = arrests[:: len(arrests) // OperatingPoint.MOST_ARRESTS + 1]

    def trigger_error(thresholds: Thresholds) -> float:
        return _error(
            _falsely_triggered(busy, thresholds) / OperatingPoint.TRIGGERED_BUSY_SHARE,
            _missed(arrests, thresholds) / OperatingPoint.MISSED_ARREST_SHARE,
            *_alarm_shares(records, thresholds, hours),
        )

    def best(start_q8: int, keep_q8: int) -> tuple[float, tuple[int, ...]]:
        """These two bear on the trigger and on the advice, which do not bear on each other."""
        in_triggers, trigger_q8 = min(
            (trigger_error(Thresholds(start_q8, keep_q8, q8, keep_q8)), q8)
            for q8 in map(_q8, OperatingPoint.TRIGGER)
        )
        in_advice, advice_q8 = min(
            (_error(*_advice_shares(records, Thresholds(start_q8, keep_q8, trigger_q8, q8))), q8)
            for q8 in {max(_q8(odds), keep_q8) for odds in OperatingPoint.ADVICE}
        )
        return in_triggers + in_advice, (start_q8, keep_q8, trigger_q8, advice_q8)

    grid = itertools.product(OperatingPoint.KEEP, OperatingPoint.MARGINS)
    _, point = min(best(_q8(keep + margin), _q8(keep)) for keep, margin in grid)
    return *point, known


def _q8(odds: float) -> int:
    return round(ONE_Q8 * odds)


def _error(*shares_of_targets: float) -> float:
    """They are squared, so that no target is given up for another that is met already."""
    return sum(share**2 for share in shares_of_targets)


def _known_ranges(observed: list[Observed]) -> tuple[tuple[str, int, int], ...]:
    """Where the windows of VT and VF lay, but for the rarest, and a little more either way."""
    rows = np.concatenate([each.windows[each.truth >= Truth.RAPID_VT] for each in observed])
    rows = rows[rows[:, WINDOW_FIELDS.index("has_spectrum")] > 0]
    rare, ranges = OperatingPoint.RARE_SHARE, []
    for name in OperatingPoint.KNOWN_FIELDS * bool(len(rows)):
        lowest, highest = np.quantile(rows[:, WINDOW_FIELDS.index(name)], (rare, 1 - rare))
        margin = OperatingPoint.KNOWN_MARGIN * (highest - lowest)
        ranges.append((name, int(np.floor(lowest - margin)), int(np.ceil(highest + margin))))
    return tuple(ranges)


def _score(record: _Record, replayed: Replayed) -> RhythmScore:
    """What the device would report with its verifier off."""
    results = Results(len(replayed.advised))
    results.seconds = [
        Second(t, None, "", "shock" if advised else "no_shock")
        for t, advised in enumerate(replayed.advised.tolist(), 1)
    ]
    for _, trigger_s, last_s in replayed.runs():
        if not _passes_in_motion(record.replay, trigger_s, last_s):
            results.events.append({"t": trigger_s + 1, "event": "alarm"})
            results.events.append({"t": last_s + 1 + Thresholds.LAPSE_S, "event": "episode_end"})
    return scoring.score_rhythm(results, record.labels)


def _passes_in_motion(replay: Replay, trigger_s: int, last_s: int) -> bool:
    """The verifier holds most such triggers, but not all, so only the shorter half is excused."""
    return bool(replay.observed.moving[trigger_s]) and last_s - trigger_s < _MOTION_HOLD_S // 2


def _alarm_shares(records: list[_Record], thresholds: Thresholds, hours: float) -> list[float]:
    scores = [(record, _score(record, record.replay.run(thresholds))) for record in records]
    false_triggers = sum(
        len(score.false_triggers)
        for record, score in scores
        if scoring.can_be_false(record.database, record.labels)
    )
    delays_s = [
        scoring.EPISODE_S if episode.delay_s is None else episode.delay_s
        for record, score in scores
        for episode in score.episodes
        if record.database in scoring.EPISODE_DATABASES and not episode.already_alarming
    ] or [scoring.EPISODE_S]
    return [
        false_triggers / (OperatingPoint.FALSE_TRIGGERS_AN_HOUR * hours),
        delays_s.count(scoring.EPISODE_S) / len(delays_s) / OperatingPoint.MISSED_EPISODE_SHARE,
        # Up to the target a delay costs little, and beyond it much.
        (np.median(delays_s) / OperatingPoint.MEDIAN_DELAY_S) ** 2,
    ]


def _advice_shares(records: list[_Record], thresholds: Thresholds) -> list[float]:
    scores = [(each.database, _score(each, each.replay.run(thresholds))) for each in records]

    def of(*databases: str) -> list[RhythmScore]:
        return [score for database, score in scores if database in databases]

    def share(counts: Iterable[tuple[int, int]]) -> float:
        part, whole = np.sum([(0, 0), *counts], axis=0)
        return part / max(whole, 1)

    peri_arrest, others = of(scoring.PERI_ARREST_DATABASE), of(*scoring.SPECIFICITY_DATABASES)
    return [
        share((not each.ends_in_advice, 1) for each in of("ohca"))
        / OperatingPoint.MISSED_CLIP_SHARE,
        share((len(each.missed_vf_s), each.vf_seconds) for each in of(*scoring.EPISODE_DATABASES))
        / OperatingPoint.MISSED_VF_SHARE,
        share((len(each.wrong_advice_s), each.other_seconds) for each in others)
        / OperatingPoint.WRONG_SHARE,
        share((len(each.wrong_peri_arrest_s), each.peri_arrest_seconds) for each in peri_arrest)
        / OperatingPoint.WRONG_PERI_ARREST_SHARE,
    ]


def _falsely_triggered(replays: list[Replay], thresholds: Thresholds) -> float:
    """The share of these sequences."""
    count = 0
    for replay in replays:
        harmless = np.minimum.accumulate(replay.observed.truth <= Truth.ORGANISED)
        count += any(
            harmless[trigger_s] and not _passes_in_motion(replay, trigger_s, last_s)
            for _, trigger_s, last_s in replay.run(thresholds).runs()
        )
    return count / max(len(replays), 1)


def _onset_s(observed: Observed) -> int | None:
    """When VF begins in a made-up sequence, if it then lasts."""
    seconds = np.flatnonzero(observed.truth == Truth.VF)
    lasts = observed.origin in (NOISY, SIMULATED) and len(seconds) >= _ARREST_S
    return int(seconds[0]) if lasts else None


def _missed(arrests: list[Replay], thresholds: Thresholds) -> float:
    """The recordings have too few episodes to show what a threshold loses, so these stand in."""
    return sum(not each.run(thresholds).triggered.any() for each in arrests) / max(len(arrests), 1)

"""The evaluation's tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from wcd_tools.evaluation.bounds import daily_upper_bound, share_with_bounds
from wcd_tools.evaluation.scoring import RhythmScore
from wcd_tools.evaluation.trials import BEAT_VARIANTS, PEERS, PRODUCT, RHYTHM_VARIANTS, Scored


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        return f"### {self.title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _share(
    scores: Iterable[Scored], count: Callable[[Scored], tuple[int, int]], digits: int = 2
) -> str:
    """`count` gives (wrong, all)."""
    by_patient: dict[str, tuple[int, int]] = defaultdict(lambda: (0, 0))
    for scored in scores:
        wrong, total = count(scored)
        right_so_far, total_so_far = by_patient[scored.trial.record.patient]
        by_patient[scored.trial.record.patient] = (
            right_so_far + total - wrong,
            total_so_far + total,
        )
    if not any(total for _, total in by_patient.values()):
        return "-"
    share, low, high = share_with_bounds(by_patient)
    return f"{share:.{digits}f} ({low:.{digits}f}-{high:.{digits}f})"


def _f1(scores: Iterable[Scored]) -> str:
    return _share(
        scores, lambda scored: (scored.beats.errors, 2 * scored.beats.hits + scored.beats.errors)
    )


def _rhythm(scored: Scored) -> RhythmScore:
    assert scored.rhythm
    return scored.rhythm


def false_alarm_set(scored: Scored) -> str | None:
    """Where an alarm can be called false. Outside its VF, cudb has unlabelled VT."""
    record = scored.trial.record
    if scored.trial.noisy:
        return "mitdb at 0 dB"
    if record.database == "challenge2015":
        return "challenge2015, refuted alarms" if scored.refuted else None
    return None if record.database == "cudb" else record.database


def beat_table(scores: list[Scored]) -> Table:
    rows = []
    for detector in (PRODUCT, *PEERS, *BEAT_VARIANTS):
        own = [scored for scored in scores if scored.trial.detector == detector]
        unpaced = [scored for scored in own if not scored.trial.record.paced]
        cells = [
            _f1(scored for scored in unpaced if not scored.trial.noisy),
            _f1(scored for scored in unpaced if scored.trial.noisy),
            _f1(scored for scored in own if scored.trial.record.paced and not scored.trial.noisy),
        ]
        if own:
            rows.append([f"wcd, {detector}" if detector in BEAT_VARIANTS else detector, *cells])
    return Table(
        "Beat F1 on mitdb, % (95% interval)", ["Detector", "Clean", "At 0 dB", "Paced"], rows
    )


def _rhythm_row(name: str, own: list[Scored]) -> list[str]:
    clean = [scored for scored in own if not scored.trial.noisy]
    negative = [scored for scored in clean if scored.trial.record.database in ("mitdb", "vfdb")]
    episodes = [episode for scored in clean for episode in _rhythm(scored).episodes]
    # An alarm that already stood would flatter the median, and a missed one must weigh on it.
    delays_s = [
        np.inf if e.delay_s is None else e.delay_s for e in episodes if not e.already_alarming
    ]
    return [
        name,
        _share(
            clean, lambda scored: (len(_rhythm(scored).missed_vf_s), _rhythm(scored).vf_seconds), 1
        ),
        _share(
            negative,
            lambda scored: (len(_rhythm(scored).wrong_advice_s), _rhythm(scored).other_seconds),
        ),
        f"{sum(episode.delay_s is not None for episode in episodes)} of {len(episodes)}",
        f"{np.median(delays_s):.1f} s" if delays_s else "-",
        str(sum(len(_rhythm(scored).false_alarms_s) for scored in own if false_alarm_set(scored))),
    ]


def rhythm_table(scores: list[Scored], folds_apart: tuple[int, ...]) -> Table:
    product = [scored for scored in scores if scored.trial.detector == PRODUCT]
    groups = {PRODUCT: product}
    if folds_apart:
        name = f"wcd, folds {' and '.join(map(str, folds_apart))} alone"
        groups[name] = [scored for scored in product if scored.trial.record.fold in folds_apart]
    for variant in RHYTHM_VARIANTS:
        groups[f"wcd, {variant}"] = [
            scored for scored in scores if scored.trial.detector == variant
        ]
    header = [
        "Detector",
        "VF sensitivity, %",
        "Specificity, %",
        "Episodes alarmed",
        "Median delay",
        "False alarms",
    ]
    return Table(
        "Shock advice and alarms",
        header,
        [_rhythm_row(name, own) for name, own in groups.items() if own],
    )


def false_alarm_table(scores: list[Scored], simulated: tuple[int, float]) -> Table:
    """`simulated` is (alarms, hours) of daily life."""
    totals: dict[str, tuple[int, float]] = {}
    for scored in scores:
        name = false_alarm_set(scored)
        if name and scored.trial.detector == PRODUCT:
            count, hours = totals.get(name, (0, 0))
            totals[name] = (
                count + len(_rhythm(scored).false_alarms_s),
                hours + _rhythm(scored).hours,
            )
    totals["all recordings"] = (
        sum(count for count, _ in totals.values()),
        sum(hours for _, hours in totals.values()),
    )
    totals["simulated daily life"] = simulated
    rows = [
        [name, f"{hours:.1f}", str(count), f"{daily_upper_bound(count, hours):.2f}"]
        for name, (count, hours) in totals.items()
        if hours
    ]
    return Table("False alarms", ["Data", "Hours", "Alarms", "95% upper bound a day"], rows)


def other_table(scores: list[Scored]) -> Table:
    clean = [
        scored for scored in scores if scored.trial.detector == PRODUCT and not scored.trial.noisy
    ]
    starts = [advised for scored in clean for advised in scored.cold_starts]
    unpaced = [
        s.called_paced
        for s in clean
        if s.trial.record.database == "mitdb" and not s.trial.record.paced
    ]
    standing = sum(
        episode.already_alarming for scored in clean for episode in _rhythm(scored).episodes
    )
    rows = [
        [
            "Cold starts in VF, one lead at 0.2 mV, with shock advised at 9 s",
            f"{sum(starts)} of {len(starts)}",
        ],
        ["Episodes at whose onset an alarm already stood", str(standing)],
        ["Unpaced mitdb records called paced", f"{sum(unpaced)} of {len(unpaced)}"],
    ]
    return Table("Other checks", ["Check", "Result"], rows)


def record_table(scores: list[Scored]) -> Table:
    rows = []
    for scored in scores:
        if scored.trial.detector == PRODUCT:
            beats, rhythm, record = scored.beats, _rhythm(scored), scored.trial.record
            rows.append(
                [
                    record.name + " at 0 dB" * scored.trial.noisy,
                    str(record.fold),
                    f"{beats.hits} / {len(beats.false_s)} / {len(beats.missed_s)}"
                    if beats.hits
                    else "",
                    f"{len(rhythm.missed_vf_s)} of {rhythm.vf_seconds}"
                    if rhythm.vf_seconds
                    else "",
                    f"{len(rhythm.wrong_advice_s)} of {rhythm.other_seconds}"
                    if record.database in ("mitdb", "vfdb")
                    else "",
                    ", ".join(
                        "missed" if e.delay_s is None else f"{e.delay_s:.0f}"
                        for e in rhythm.episodes
                    ),
                    ", ".join(f"{t:.0f}" for t in rhythm.false_alarms_s)
                    if false_alarm_set(scored)
                    else "",
                ]
            )
    header = [
        "Record",
        "Fold",
        "Beats found / false / missed",
        "VF seconds missed",
        "Wrong advice, s",
        "Alarm delays, s",
        "False alarms at, s",
    ]
    return Table("Each record", header, rows)

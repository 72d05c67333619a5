"""The evaluation's tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass

import numpy as np

from wcd.findings import ASYSTOLE, BRADYCARDIA
from wcd.health.table import FAILURE_TO_CAPTURE, UNDERSENSING, UNREADABLE
from wcd_tools.detection.corpus.rhythm_classes import RHYTHM_CLASSES
from wcd_tools.detection.corpus.scoring import (
    EPISODE_DATABASES,
    PERI_ARREST_DATABASE,
    SPECIFICITY_DATABASES,
    RhythmScore,
)
from wcd_tools.detection.evaluation.bounds import (
    daily_upper_bound,
    lower_limit_percent,
    share_with_bounds,
)
from wcd_tools.detection.evaluation.trials import (
    BEAT_VARIANTS,
    PEERS,
    PRODUCT,
    RHYTHM_VARIANTS,
    Scored,
)

_QUIET_DATABASES = ("mitdb", "svdb", "cpsc2021", "challenge2017", "fast", "motion")
_NOISY_DATABASES = ("hexoskin", "wrist", "challenge2011")
_ZERO_DB = "mitdb at 0 dB"
_ALERTS = (UNREADABLE, BRADYCARDIA, ASYSTOLE)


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


def _clean(scores: list[Scored], *databases: str) -> list[Scored]:
    return [s for s in scores if not s.trial.noisy and s.trial.record.database in databases]


def _sensitivity(scores: list[Scored]) -> str:
    return _share(scores, lambda s: (len(_rhythm(s).missed_vf_s), _rhythm(s).vf_seconds), 1)


def _count(outcomes: list[bool]) -> str:
    return f"{sum(outcomes)} of {len(outcomes)}"


def false_alarm_set(scored: Scored) -> str | None:
    database = scored.trial.record.database
    if scored.trial.noisy:
        return _ZERO_DB
    if not scored.can_be_false:
        return None
    return "challenge2015, refuted alarms" if database == "challenge2015" else database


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
    clean = _clean(own, *EPISODE_DATABASES)
    negative = _clean(own, *SPECIFICITY_DATABASES)
    episodes = [episode for scored in clean for episode in _rhythm(scored).episodes]
    # An alarm that already stood would flatter the median, and a missed one must weigh on it.
    delays_s = [
        np.inf if e.delay_s is None else e.delay_s for e in episodes if not e.already_alarming
    ]
    return [
        name,
        _share(_clean(own, "ohca"), lambda scored: (not _rhythm(scored).ends_in_advice, 1), 1),
        _sensitivity(clean),
        _share(
            negative,
            lambda scored: (len(_rhythm(scored).wrong_advice_s), _rhythm(scored).other_seconds),
        ),
        _count([episode.delay_s is not None for episode in episodes]),
        f"{np.median(delays_s):.1f} s" if delays_s else "-",
        str(sum(len(_rhythm(scored).false_alarms_s) for scored in own if false_alarm_set(scored))),
        _share(
            _clean(own, PERI_ARREST_DATABASE),
            lambda s: (len(_rhythm(s).wrong_peri_arrest_s), _rhythm(s).peri_arrest_seconds),
        ),
    ]


def rhythm_table(scores: list[Scored]) -> Table:
    product = [scored for scored in scores if scored.trial.detector == PRODUCT]
    groups = {PRODUCT: product}
    for variant in RHYTHM_VARIANTS:
        groups[f"wcd, {variant}"] = [
            scored for scored in scores if scored.trial.detector == variant
        ]
    header = [
        "Detector",
        "Out-of-hospital VF, %",
        "VF sensitivity, %",
        "Specificity, %",
        "Episodes alarmed",
        "Median delay",
        "False alarms",
        "Peri-arrest specificity, %",
    ]
    return Table(
        "Shock advice and alarms",
        header,
        [_rhythm_row(name, own) for name, own in groups.items() if own],
    )


def class_table(scores: list[Scored]) -> Table:
    rows = []
    for rhythm_class in RHYTHM_CLASSES:
        own = [
            (scored.trial.record.patient, segment.advised == rhythm_class.shockable)
            for scored in scores
            for segment in scored.segments
            if segment.rhythm_class == rhythm_class
        ]
        if own:
            right = sum(is_right for _, is_right in own)
            rows.append(
                [
                    rhythm_class.name,
                    "shock" if rhythm_class.shockable else "no shock",
                    str(len(own)),
                    str(len({patient for patient, _ in own})),
                    f"{100 * right / len(own):.1f}",
                    f"{lower_limit_percent(right, len(own)):.1f}",
                    rhythm_class.goal,
                ]
            )
    header = [
        "Class", "Advice that is counted", "n", "Patients", "Share, %", "90% lower limit, %",
        "AHA goal; its limit, %",
    ]  # fmt: skip
    return Table("Segments of 8 s by rhythm class", header, rows)


def shock_table(scores: list[Scored]) -> Table:
    groups: dict[str, list[Scored]] = defaultdict(list)
    for scored in scores:
        if scored.trial.detector == PRODUCT:
            groups[_ZERO_DB if scored.trial.noisy else scored.trial.record.database].append(scored)
    groups["all recordings"] = [scored for group in groups.values() for scored in group]
    rows = [
        [
            name,
            str(sum(len(scored.shocks.right_s) for scored in group)),
            str(sum(len(scored.shocks.wrong_s) for scored in group)),
            str(sum(len(scored.shocks.unjudged_s) for scored in group)),
        ]
        for name, group in groups.items()
    ]
    header = ["Data", "In VT or VF", "Wrong", "Where the labels do not say"]
    return Table("Shocks by the whole firmware, with nobody pressing", header, rows)


def false_alarm_table(scores: list[Scored], simulated: list[RhythmScore]) -> Table:
    groups: dict[str, list[RhythmScore]] = defaultdict(list)
    for scored in scores:
        name = false_alarm_set(scored)
        if name and scored.trial.detector == PRODUCT:
            groups[name].append(_rhythm(scored))
    groups["all recordings"] = [score for group in groups.values() for score in group]
    groups["simulated daily life"] = simulated
    rows = []
    for name, group in groups.items():
        hours = sum(score.hours for score in group)
        held = [each.held_s is None for score in group for each in score.false_triggers]
        alarms = sum(len(score.false_alarms_s) for score in group)
        if hours:
            bound = f"{daily_upper_bound(alarms, hours):.2f}"
            rows.append([name, f"{hours:.1f}", str(len(held)), str(sum(held)), str(alarms), bound])
    header = [
        "Data", "Hours", "False triggers", "Held until they passed", "Alarms",
        "95% upper bound a day",
    ]  # fmt: skip
    return Table("False alarms", header, rows)


def nuisance_table(scores: list[Scored], simulated: list[RhythmScore]) -> Table:
    """Every alert counts, even where the heart really was slow."""
    groups: dict[str, list[RhythmScore]] = defaultdict(list)
    for scored in scores:
        if scored.trial.detector == PRODUCT and scored.trial.record.database in _QUIET_DATABASES:
            groups[str(false_alarm_set(scored))].append(_rhythm(scored))
    with_added_noise = groups.pop(_ZERO_DB, [])
    groups["all quiet recordings"] = [score for group in groups.values() for score in group]
    groups[_ZERO_DB] = with_added_noise
    for scored in _clean(scores, *_NOISY_DATABASES):
        if scored.trial.detector == PRODUCT:
            groups[scored.trial.record.database].append(_rhythm(scored))
    groups["simulated daily life"] = simulated
    rows = []
    for name, group in groups.items():
        hours = sum(score.hours for score in group)
        alerts = [alert for score in group for _, alert in score.alerts]
        if hours:
            counts = [str(alerts.count(alert)) for alert in _ALERTS]
            counts.append(str(alerts.count(FAILURE_TO_CAPTURE) + alerts.count(UNDERSENSING)))
            rows.append([name, f"{hours:.1f}", *counts, f"{24 * len(alerts) / hours:.2f}"])
    names = [f"`{name}`" for name in _ALERTS]
    return Table("Alerts", ["Data", "Hours", *names, "Pacemaker", "A day"], rows)


def other_table(scores: list[Scored]) -> Table:
    product = [scored for scored in scores if scored.trial.detector == PRODUCT]
    clean = _clean(product, *EPISODE_DATABASES)
    held_s = [
        trigger.held_s
        for scored in clean
        for trigger in _rhythm(scored).vf_triggers
        if trigger.held_s is not None
    ]
    delays = f"{np.median(held_s):.0f} s; {max(held_s):.0f} s" if held_s else "-"
    unpaced = [s for s in _clean(product, "mitdb") if not s.trial.record.paced]
    quiet = [s for s in _clean(product, *_QUIET_DATABASES) if not s.trial.record.paced]
    in_shirts = [_rhythm(scored) for scored in _clean(product, "hexoskin")]
    rows = [
        ["The verifier's delay of an alarm for VF: median; longest", delays],
        ["Alarms for VF that it delayed at all", _count([held > 0 for held in held_s])],
        [
            "Fast supraventricular clips that end in advice to shock",
            _count([_rhythm(scored).ends_in_advice for scored in _clean(product, "fast")]),
        ],
        [
            "Clips with no VF that end in it once degraded as if traced from paper",
            _count([s.traced_advice for s in product if s.traced_advice is not None]),
        ],
        [
            "Cold starts in untraced VF, one lead at 0.2 mV, with shock advised at 9 s",
            _count([advised for scored in clean for advised in scored.cold_starts]),
        ],
        [
            "Seconds in a textile shirt that are advised a shock",
            f"{sum(len(each.wrong_advice_s) for each in in_shirts)} of"
            f" {sum(each.other_seconds for each in in_shirts)}",
        ],
        ["Sensitivity to a pig's VF, %", _sensitivity(_clean(product, "pig")).partition(" ")[0]],
        [
            "Episodes at whose onset an alarm already stood",
            _count([e.already_alarming for scored in clean for e in _rhythm(scored).episodes]),
        ],
        [
            "Episodes with neither an alarm nor an alert in 45 s",
            str(sum(_rhythm(s).silent_arrests for s in clean)),
        ],
        ["Unpaced mitdb records called paced", _count([s.called_paced for s in unpaced])],
        ["Pacing pulses believed in quiet, unpaced recordings", str(sum(s.pulses for s in quiet))],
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
                    if record.database in SPECIFICITY_DATABASES
                    else "",
                    ", ".join(
                        "missed" if e.delay_s is None else f"{e.delay_s:.0f}"
                        for e in rhythm.episodes
                    ),
                    ", ".join(f"{t:.0f}" for t in rhythm.false_alarms_s)
                    if false_alarm_set(scored)
                    else "",
                    ", ".join(f"{alert} {t:.0f}" for t, alert in rhythm.alerts),
                    f"{len(rhythm.wrong_peri_arrest_s)} of {rhythm.peri_arrest_seconds}"
                    if record.database == PERI_ARREST_DATABASE
                    else "",
                    *(", ".join(f"{t:.0f}" for t in times_s) for times_s in astuple(scored.shocks)),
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
        "Alerts at, s",
        "Wrong advice round an arrest, s",
        "Right shocks at, s",
        "Wrong shocks at, s",
        "Unjudged shocks at, s",
    ]
    return Table("Each record", header, rows)

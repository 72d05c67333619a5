"""The scoring rules. Every second and every record counts; nothing is preselected."""

from dataclasses import dataclass, field

import numpy as np
from wfdb.processing import compare_annotations

from wcd.noise.verifier import AAD_CONFIRM, AAD_EXIT, AAD_START
from wcd_tools.detection.corpus.labels import CHALLENGE_ALARM_S, Labels, Span, covered_s, merged
from wcd_tools.review.results import Results

MATCH_MS = 150
LEARNING_S = 300
CONTEXT_S = 8
EPISODE_S = 30
SILENT_S = 45
EPISODE_DATABASES = ("mitdb", "vfdb", "cudb")
"""Where sensitivity and episodes are counted. The clips and the pig are reported apart."""
SPECIFICITY_DATABASES = ("mitdb", "vfdb")
"""Where all VT is labelled, so that advice to shock can be called wrong."""
PERI_ARREST_DATABASE = "cudb"
"""Its VT is not labelled but its beats are, so there only a slow rhythm can be told for sure."""
_PERI_ARREST_BEATS = (3, 19)
_LONGEST_PAUSE_S = 3
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class BeatScore:
    hits: int = 0
    false_s: tuple[float, ...] = ()
    missed_s: tuple[float, ...] = ()

    def __add__(self, other: "BeatScore") -> "BeatScore":
        return BeatScore(
            self.hits + other.hits, self.false_s + other.false_s, self.missed_s + other.missed_s
        )

    @property
    def errors(self) -> int:
        return len(self.false_s) + len(self.missed_s)


def score_beats(found_s: np.ndarray | list[float], labels: Labels) -> BeatScore:
    def scored_ms(times_s: np.ndarray) -> np.ndarray:
        outside_vf = covered_s(labels.vf, times_s, times_s + 0.001) == 0
        return np.rint(1000 * times_s[(times_s >= LEARNING_S) & outside_vf]).astype(int)

    reference_ms, found_ms = scored_ms(labels.beats_s), scored_ms(np.asarray(found_s))
    if not len(reference_ms) or not len(found_ms):
        return BeatScore(0, tuple(found_ms / 1000), tuple(reference_ms / 1000))
    match = compare_annotations(reference_ms, found_ms, MATCH_MS)
    return BeatScore(
        match.tp,
        tuple(match.unmatched_test_sample / 1000),
        tuple(match.unmatched_ref_sample / 1000),
    )


@dataclass(frozen=True)
class Episode:
    onset_s: float
    delay_s: float | None
    """The time to the first alarm, or None if there is none within 30 s."""
    already_alarming: bool = False
    """An alarm from a shorter run still stood at the onset. Its delay is 0."""


@dataclass(frozen=True)
class Trigger:
    """The first stage called on the verifier. With the verifier off, this would be an alarm."""

    at_s: float
    until_s: float
    held_s: float | None
    """How long the verifier held the alarm; None if the trigger passed without one."""


@dataclass
class RhythmScore:
    hours: float
    vf_seconds: int = 0
    missed_vf_s: list[int] = field(default_factory=list)
    other_seconds: int = 0
    wrong_advice_s: list[int] = field(default_factory=list)
    peri_arrest_seconds: int = 0
    wrong_peri_arrest_s: list[int] = field(default_factory=list)
    episodes: list[Episode] = field(default_factory=list)
    false_alarms_s: list[float] = field(default_factory=list)
    false_triggers: list[Trigger] = field(default_factory=list)
    vf_triggers: list[Trigger] = field(default_factory=list)
    """Those that came during VF."""
    ends_in_advice: bool = False
    silent_arrests: int = 0
    """Episodes with neither an alarm nor an alert within 45 s."""
    alerts: list[tuple[float, str]] = field(default_factory=list)


def can_be_false(database: str, labels: Labels) -> bool:
    """Whether an alarm can be called false. Outside their VF, cudb and the pig are unlabelled."""
    return database not in ("cudb", "pig", "ohca") and not labels.monitor_was_right


def is_wholly(spans: list[Span], labels: Labels, ends_s: np.ndarray) -> np.ndarray:
    """Whether the 8 s before each time lie within the spans, and none of it is marked as noise."""
    readable = covered_s(labels.noise, ends_s - CONTEXT_S, ends_s) == 0
    return readable & (covered_s(spans, ends_s - CONTEXT_S, ends_s) > CONTEXT_S - _ROUNDING_S)


def is_other(labels: Labels, ends_s: np.ndarray) -> np.ndarray:
    """Whether the 8 s before each time hold no VT, no VF and nothing that is marked as noise."""
    return covered_s(labels.vf + labels.vt + labels.noise, ends_s - CONTEXT_S, ends_s) == 0


def is_peri_arrest(labels: Labels, ends_s: np.ndarray) -> np.ndarray:
    """Whether the 8 s before each time hold no VF, and 3 to 19 beats with no pause of over 3 s."""
    fewest, most = _PERI_ARREST_BEATS
    firsts, lasts = np.searchsorted(labels.beats_s, [ends_s - CONTEXT_S, ends_s], side="right")
    chosen = (lasts - firsts >= fewest) & (lasts - firsts <= most) & (ends_s >= CONTEXT_S)
    chosen &= covered_s(labels.vf, ends_s - CONTEXT_S, ends_s) == 0
    for n in np.flatnonzero(chosen):
        times_s = [ends_s[n] - CONTEXT_S, *labels.beats_s[firsts[n] : lasts[n]], ends_s[n]]
        chosen[n] = np.diff(times_s).max() <= _LONGEST_PAUSE_S
    return chosen


@dataclass(frozen=True)
class ShockScore:
    """The times of the whole firmware's shocks, with nobody pressing the button."""

    right_s: tuple[float, ...] = ()
    wrong_s: tuple[float, ...] = ()
    unjudged_s: tuple[float, ...] = ()
    """The labels do not say that these were in VT or VF, nor that they were not."""


def score_shocks(shocks_s: list[float], database: str, labels: Labels) -> ShockScore:
    times_s = np.array(shocks_s)
    seconds = np.ceil(times_s)
    right = covered_s(labels.vf + labels.vt, times_s - _ROUNDING_S, times_s) > 0
    if database == PERI_ARREST_DATABASE:
        wrong = is_peri_arrest(labels, seconds)
    elif labels.vf or labels.vt:
        wrong = is_other(labels, seconds) & (database in SPECIFICITY_DATABASES)
    else:
        # Of a bedside monitor's record, only the time round its own alarm is labelled.
        labelled = times_s >= (CHALLENGE_ALARM_S - EPISODE_S if labels.monitor_alarm else 0)
        wrong = labelled & can_be_false(database, labels)
    return ShockScore(*(tuple(times_s[each]) for each in (right, wrong, ~(right | wrong))))


def alarm_spans(results: Results) -> list[Span]:
    ends_s = [*results.times_s("episode_end"), results.duration_s]
    return [(t, min(end for end in ends_s if end >= t)) for t in results.times_s("alarm")]


def triggers(results: Results) -> list[Trigger]:
    found: list[Trigger] = []
    at_s = held_s = None
    for event in [*results.events, {"t": results.duration_s, "event": "episode_end"}]:
        flag = event.get("flag")
        if at_s is None and (flag in (AAD_START, AAD_CONFIRM) or event["event"] == "alarm"):
            at_s = event["t"]
        if at_s is not None and event["event"] == "alarm":
            held_s = event["t"] - at_s
        elif at_s is not None and (flag == AAD_EXIT or event["event"] == "episode_end"):
            found.append(Trigger(at_s, event["t"], held_s))
            at_s = held_s = None
    return found


def _episode(onset_s: float, alarms: list[Span]) -> Episode:
    for start_s, stop_s in alarms:
        if onset_s <= start_s <= onset_s + EPISODE_S:
            return Episode(onset_s, start_s - onset_s)
        # It has to outlast the time in which it would have ended by itself.
        if start_s < onset_s and stop_s > onset_s + EPISODE_S / 2:
            return Episode(onset_s, 0, already_alarming=True)
    return Episode(onset_s, None)


def score_rhythm(results: Results, labels: Labels) -> RhythmScore:
    t = np.array([row.t for row in results.seconds])
    advised = np.array([row.advice == "shock" for row in results.seconds])
    in_vf, other = is_wholly(labels.vf, labels, t), is_other(labels, t)
    peri_arrest = is_peri_arrest(labels, t)
    ventricular = labels.vf + labels.vt

    alarms_s = np.array(results.times_s("alarm"))
    false_s = alarms_s[covered_s(ventricular, alarms_s - EPISODE_S, alarms_s) == 0]
    hours = results.duration_s / 3600
    every_trigger = triggers(results)

    def triggers_after(spans: list[Span], within_s: float, wanted: bool) -> list[Trigger]:
        times_s = np.array([trigger.at_s for trigger in every_trigger])
        after = covered_s(spans, times_s - within_s, times_s) > 0
        return [
            each for each, is_after in zip(every_trigger, after, strict=True) if is_after == wanted
        ]

    false_triggers = triggers_after(ventricular, EPISODE_S, False)
    if labels.monitor_alarm:
        # Only the time round the monitor's own alarm is labelled. One that stands then counts too.
        start_s = CHALLENGE_ALARM_S - EPISODE_S
        false_s = np.array([start for start, stop in alarm_spans(results) if stop > start_s])
        false_triggers = [trigger for trigger in every_trigger if trigger.until_s > start_s]
        hours -= start_s / 3600

    spans = [span for span in merged(labels.vf + labels.rapid_vt) if span[1] - span[0] >= EPISODE_S]
    episodes = [_episode(onset_s, alarm_spans(results)) for onset_s, _ in spans]
    told_s = results.times_s("alarm") + results.times_s("alert")
    silent = [
        each.delay_s is None and not any(0 <= t - each.onset_s <= SILENT_S for t in told_s)
        for each in episodes
    ]
    return RhythmScore(
        hours,
        int(in_vf.sum()),
        t[in_vf & ~advised].tolist(),
        int(other.sum()),
        t[other & advised].tolist(),
        int(peri_arrest.sum()),
        t[peri_arrest & advised].tolist(),
        episodes,
        false_s.tolist(),
        false_triggers,
        triggers_after(labels.vf, 1, True),
        bool(advised[-1:].any()),
        sum(silent),
        [(event["t"], event["alert"]) for event in results.named("alert")],
    )

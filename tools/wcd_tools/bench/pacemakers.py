"""Random paced wearers, and whether detection makes of each what it should."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wcd.health.table import FAILURE_TO_CAPTURE, FAILURE_TO_PACE, UNDERSENSING
from wcd_tools.detection.analysis import analyze
from wcd_tools.inputs.source import ArraySource, Source, to_signal
from wcd_tools.review.results import Results
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase

TAILS_MS = (4, 8, 15, 25, 50, 75, 100)
PULSES = ((2, 2), (10, 0.5), (-20, 0.5), (100, 1), (-700, 2), (700, 0.1))
"""Each one's size in mV and width in ms."""
FIRINGS: dict[str, dict[str, object]] = {
    "single": {"pacing": "ventricular"},
    "150 ms apart": {"pacing": "dual_chamber", "av_delay_ms": 150},
    "250 ms apart": {"pacing": "dual_chamber", "av_delay_ms": 250},
    "30 ms apart": {"pacing": "biventricular"},
}
INPUTS = ("stretcher", "four leads", "two leads")
ALERTS = (FAILURE_TO_CAPTURE, FAILURE_TO_PACE, UNDERSENSING)
# What happens after 15 s of good pacing, and the alert that it calls for.
COURSES = {
    "Capture is lost over an escape rhythm": FAILURE_TO_CAPTURE,
    "Half of the pulses capture": FAILURE_TO_CAPTURE,
    "Pacing stops over an escape rhythm": FAILURE_TO_PACE,
    "Pacing stops over asystole": FAILURE_TO_PACE,
    "A faster rhythm is not sensed": UNDERSENSING,
    "All stays well": None,
    "The pacemaker slows for the night": None,
    "A faster rhythm takes over": None,
    "AF competes": None,
    "The wearer moves, walks or runs": None,
}
CHANGE_S = 15
LATEST_ALERT_S = 20


class Wearer(NamedTuple):
    seed: int
    input: str = "four leads"
    """One of `INPUTS`."""

    def draw(self, **changes: object) -> Phase:
        """A demand pacemaker at 60 to 100 a minute, over an escape rhythm of 30 to 55."""
        rng = np.random.default_rng([self.seed, 9])
        rate_bpm, (pulse_mv, pulse_ms) = rng.uniform(60, 100), PULSES[rng.integers(len(PULSES))]
        phase = Phase(
            CHANGE_S,
            rate_bpm=rng.uniform(30, min(55, 0.78 * rate_bpm)),
            pacing=str(rng.choice(["ventricular", "ventricular", "dual_chamber", "biventricular"])),
            pacing_rate_bpm=rate_bpm,
            pulse_mv=pulse_mv,
            pulse_ms=pulse_ms,
            tail_mv=rng.choice([0, 0.3, 1, 2]),
            tail_ms=rng.choice(TAILS_MS),
            stretcher=self.input == "stretcher",
        )
        return replace(phase, **changes)  # type: ignore[arg-type]

    def analysed(self, *phases: Phase) -> Results:
        source: Source = Patient(list(phases), self.seed)
        if self.input == "two leads":
            source = ArraySource("", to_signal(source.ecg_uv(0, source.frame_count)[:, :2]))
        return analyze(source)


def _changed(paced: Phase, course: str, seed: int) -> Phase:
    rng, rate_bpm = np.random.default_rng([seed, 10]), paced.pacing_rate_bpm
    later = replace(paced, duration_s=30)
    activity = str(rng.choice(["moving", "walking", "running"]))
    changed = (
        replace(later, capture_share=0),
        replace(later, capture_share=0.5),
        replace(later, pacing="none"),
        replace(later, pacing="none", rhythm="asystole"),
        replace(later, undersensing=True, rate_bpm=rate_bpm * rng.uniform(1.1, 1.4)),
        later,
        replace(later, pacing_rate_bpm=max(50, 0.7 * rate_bpm), rate_bpm=35),
        replace(later, rate_bpm=1.2 * rate_bpm),
        replace(later, rhythm="af", rate_bpm=rate_bpm * rng.uniform(0.8, 1.3)),
        replace(later, activity=activity, noise_gain=rng.uniform(1, 3)),
    )
    return dict(zip(COURSES, changed, strict=True))[course]


def alerts_s(job: tuple[str, Wearer]) -> dict[str, float]:
    """The pacemaker alerts in a course, each with its time from the change."""
    course, wearer = job
    paced = wearer.draw()
    raised = wearer.analysed(paced, _changed(paced, course, wearer.seed)).named("alert")
    return {each["alert"]: each["t"] - CHANGE_S for each in raised[::-1] if each["alert"] in ALERTS}


def is_right(course: str, found_s: dict[str, float]) -> bool:
    """The alert that is called for comes in time, and no other does."""
    in_time = all(0 < after_s <= LATEST_ALERT_S for after_s in found_s.values())
    return in_time and set(found_s) == {COURSES[course]} - {None}


def rejects(job: tuple[Wearer, dict[str, object]]) -> bool:
    """Whether a heart that stops under such pulses shows no beat, and gets its alert."""
    wearer, changes = job
    paced = wearer.draw(rhythm="asystole", activity="lying", duration_s=8, **changes)
    results = wearer.analysed(paced, replace(paced, duration_s=14, capture_share=0))
    is_named = any(event["alert"] == "asystole" for event in results.named("alert"))
    return is_named and max(results.beats_s, default=0) < paced.duration_s + 0.5


def alarms(job: tuple[Wearer, dict[str, object]]) -> bool:
    """Whether VF of 0.5 mV under such pulses gets its alarm within 12 s."""
    wearer, changes = job
    paced = wearer.draw(activity="lying", duration_s=6, **changes)
    vf = replace(paced, duration_s=12, rhythm="vf", rate_bpm=None, amplitude_mv=0.5)
    return bool(wearer.analysed(paced, vf).named("alarm"))

"""When a heart beats and in which shape, and when its pacemaker fires."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import cycle

import numpy as np

from wcd_tools.simulation.patient.phase import VENTRICULAR, Phase

# Spread of one interval, as a share of the mean.
_IRREGULARITY = {
    "sinus": 0.015,
    "af": 0.2,
    "svt": 0.004,
    "vt": 0.012,
    "idioventricular": 0.04,
    "agonal": 0.4,
    "post_shock": 0.3,
}
# The shapes among which the beats of a heart with no one steady focus are drawn.
_MIXED_SHAPES = {
    "agonal": ("own", "own", "own", "inverted"),
    "post_shock": ("own", "own", "ectopic", "inverted"),
}
_SHORTEST_AF_INTERVAL_S = 0.24
# Each beat's shape and the interval that leads to it, as a share of the mean.
_PATTERNS = {
    "bigeminy": (("own", 1.3), ("ectopic", 0.7)),
    "slow_alternating": (("own", 1.45), ("ectopic", 0.55), ("own", 1.4), ("inverted", 0.6)),
    "rapid_alternating": (("own", 1.2), ("ectopic", 0.8), ("own", 1.2), ("inverted", 0.8)),
    "bidirectional": (("ectopic", 1.0), ("inverted", 1.0)),
}
# Each mode's pulses, in seconds before the R peak that they cause.
_PULSES_S = {"atrial": (0.23,), "ventricular": (0.07,), "biventricular": (0.09, 0.06)}
REFRACTORY_S = 0.33
FUSION_S = 0.055
_ON_TIME_S = 0.1  # a beat that was due longer ago than this starts a new rhythm


@dataclass
class Activity:
    beats: list[tuple[float, str]] = field(default_factory=list)
    """(time of the R peak, shape)."""
    pulses_s: list[float] = field(default_factory=list)


def _native(rng: np.random.Generator, phase: Phase) -> Iterator[tuple[str, float]]:
    """The heart's own beats: each one's shape, and the interval before it."""
    if phase.rhythm in _PATTERNS:
        for shape, share in cycle(_PATTERNS[phase.rhythm]):
            yield shape, share * 60 / phase.effective_rate_bpm
    while phase.rhythm not in _IRREGULARITY:
        yield "own", math.inf
    mean_s, spread = 60 / phase.effective_rate_bpm, _IRREGULARITY[phase.rhythm]
    owed_s = 0.0
    while True:
        interval_s = mean_s * math.exp(spread * rng.standard_normal() - spread**2 / 2)
        interval_s = max(interval_s, _SHORTEST_AF_INTERVAL_S * (phase.rhythm == "af"))
        # An ectopic beat comes early and leaves the next one on time.
        early_s = 0.35 * mean_s * (rng.random() < phase.ectopic_share)
        shape = rng.choice(_MIXED_SHAPES[phase.rhythm]) if phase.rhythm in _MIXED_SHAPES else "own"
        yield "ectopic" if early_s else shape, interval_s - early_s + owed_s
        owed_s = early_s


def _pulse_leads_s(phase: Phase) -> tuple[float, ...]:
    if phase.pacing == "dual_chamber":
        (ventricular_s,) = _PULSES_S["ventricular"]
        return round(ventricular_s + phase.av_delay_ms / 1000, 6), ventricular_s
    return _PULSES_S.get(phase.pacing, ())


def conduct(
    rng: np.random.Generator, phase: Phase, start_s: float, stop_s: float, last_beat_s: float
) -> Activity:
    activity, native = Activity(), _native(rng, phase)
    shape, interval_s = next(native)
    native_s = last_beat_s + interval_s
    if native_s < start_s - _ON_TIME_S:
        native_s = start_s + min(interval_s / 2, 0.4)
    native_s = max(native_s, start_s)
    leads_s = _pulse_leads_s(phase)
    escape_s = 60 / phase.pacing_rate_bpm
    pace_s = start_s + escape_s / 2 if leads_s else math.inf
    last_paced_s = -math.inf
    # A heart that is driven fast recovers sooner.
    refractory_s = min(REFRACTORY_S, 0.99 * escape_s - max(leads_s, default=0))
    while min(native_s, pace_s) < stop_s:
        if native_s <= pace_s:
            if native_s - last_paced_s > REFRACTORY_S:
                last_beat_s = native_s
                activity.beats.append((native_s, shape))
                if leads_s and not phase.undersensing:
                    pace_s = native_s + escape_s - leads_s[0]
            shape, interval_s = next(native)
            native_s += interval_s
            continue
        beat_s = pace_s + leads_s[0]
        activity.pulses_s += [beat_s - lead_s for lead_s in leads_s]
        excitable = phase.rhythm not in VENTRICULAR and pace_s - last_beat_s > refractory_s
        # A beat that is on its way already goes on: fusion, or at the last moment pseudofusion.
        overtaken = native_s < beat_s and native_s - pace_s < FUSION_S
        if excitable and not overtaken and rng.random() < phase.capture_share and beat_s < stop_s:
            last_beat_s = last_paced_s = beat_s
            activity.beats.append((beat_s, phase.pacing))
            if not phase.undersensing:
                native_s = beat_s + interval_s
        pace_s += escape_s
    return activity

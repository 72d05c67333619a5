"""What the rules may look at: the script of a case, the pins, and the events that were reported."""

import itertools
import math
from collections.abc import Callable, Iterable

from wcd_tools.bench.safety.cases import Case
from wcd_tools.bench.safety.story import latency_s
from wcd_tools.detection.corpus.labels import Span, merged
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.world import World

# For how long after it a fault keeps the firmware from its work: until it is found, and a restart.
_RESTART_S = {"brownout": 3, "task-crash": 8, "task-hang": 8}
_START_UP_SIGNAL_S = 0.45


class Evidence:
    """All times are in seconds."""

    def __init__(self, case: Case, world: World, beats_s: list[float]) -> None:
        self.case = case
        self.beats_s = beats_s
        """The heart's true R peaks."""
        self.settings = case.settings
        self.latency_s = latency_s(case.settings)
        self.results = world.results
        self.shocks_s = [t for t, _ in world.shocks]
        """The times at which the wearer felt a shock."""
        self.delivered_j = dict(world.shocks)
        self.paced_s = [start for start, _ in self.high("pace")]
        self.relay_s = [start for start, _ in self.high("relay")]
        self.faults = [(name, start / 1e6, stop / 1e6) for name, start, stop in case.faults]
        self.end_s = min([self.results.duration_s, *(start for start, _ in self.during("ctrl-c"))])
        """When the firmware was stopped, or the input ended."""

    def high(self, line: str, above: int = 0) -> list[Span]:
        changes = [*self.results.lines.get(line, []), (self.results.duration_s + 9, 0)]
        return merged(
            [(t, later) for (t, value), (later, _) in itertools.pairwise(changes) if value > above]
        )

    def signalled(self, line: str) -> list[Span]:
        """When the buzzer or the motor ran, apart from their short run at each start-up."""
        starts = [(-math.inf, 0.0), *self.restarts()]
        return [
            (start, stop)
            for start, stop in self.high(line)
            if stop - start > _START_UP_SIGNAL_S or not overlaps(starts, start, start)
        ]

    def alarms(self) -> list[Span]:
        """From each alarm to the end of its episode, or to a restart."""
        ends_s = self.results.times_s("episode_end") + self.results.times_s("boot")
        ends_s += [start for start, _ in self.restarts()]
        return [
            (t, min(end_s for end_s in [*ends_s, math.inf] if end_s > t))
            for t in self.results.times_s("alarm")
        ]

    def during(self, *names: str) -> list[Span]:
        return [(start, stop) for name, start, stop in self.faults if name in names]

    def restarts(self) -> list[Span]:
        """The stretches in which no firmware may be running."""
        spans = [
            (start, start + _RESTART_S[name])
            for name, start, _ in self.faults
            if name in _RESTART_S
        ]
        # A start-up fault shows only if a restart falls within it.
        failing = self.during("start-crash")
        return spans + [
            (start, stop + 6) for start, stop in failing if overlaps(spans, start, stop)
        ]

    def phases(self, wanted: Callable[[Phase], bool]) -> list[Span]:
        ends_s = itertools.accumulate(phase.duration_s for phase in self.case.phases)
        return merged(
            [
                (end_s - phase.duration_s, end_s)
                for phase, end_s in zip(self.case.phases, ends_s, strict=True)
                if wanted(phase)
            ]
        )


def overlaps(spans: Iterable[Span], start_s: float, stop_s: float) -> bool:
    return any(start <= stop_s and stop >= start_s for start, stop in spans)


def within(spans: Iterable[Span], start_s: float, stop_s: float) -> float:
    """How much of a stretch the spans cover."""
    return sum(max(min(stop, stop_s) - max(start, start_s), 0) for start, stop in spans)


def without(spans: list[Span], holes: Iterable[Span]) -> list[Span]:
    for hole_start, hole_stop in holes:
        parts = [
            ((start, min(stop, hole_start)), (max(start, hole_stop), stop)) for start, stop in spans
        ]
        spans = [(start, stop) for pair in parts for start, stop in pair if start < stop]
    return spans

"""One random sequence of rhythms, presses and faults."""

from dataclasses import dataclass

import numpy as np

from wcd_tools.board.link import FAULTS, Script
from wcd_tools.patient.phase import Phase
from wcd_tools.scenarios.scenario import span_us

_RHYTHMS = {"sinus": 0.22, "vf": 0.5, "vt": 0.2, "asystole": 0.08}
VT_RATE_BPM = 185


@dataclass(frozen=True)
class Case:
    seed: int
    phases: list[Phase]
    presses: list[tuple[int, int]]
    faults: list[tuple[str, int, int]]

    @classmethod
    def draw(cls, seed: int) -> "Case":
        rng = np.random.default_rng([seed, 5])
        phases = [Phase(int(rng.integers(2, 8)))]
        for rhythm in rng.choice(list(_RHYTHMS), rng.integers(1, 3), p=list(_RHYTHMS.values())):
            rate_bpm = VT_RATE_BPM if rhythm == "vt" else None
            phases.append(Phase(int(rng.integers(5, 95)), str(rhythm), rate_bpm, activity="lying"))
        duration_s = sum(phase.duration_s for phase in phases)

        def span(lengths_s: list[float | None]) -> tuple[int, int]:
            return span_us(rng.uniform(0.5, duration_s), lengths_s[rng.integers(len(lengths_s))])

        presses = [span([0.5, 0.5, 3, 20, 70]) for _ in range(rng.choice([0, 0, 1, 2, 4]))]
        names = rng.choice(list(FAULTS), rng.choice([0, 1, 1, 2]), replace=False)
        return cls(
            seed, phases, presses, [(str(name), *span([None, None, 1, 10])) for name in names]
        )

    def script(self) -> Script:
        return Script(presses=list(self.presses), faults=list(self.faults))

    def spans_s(self, rhythm: str) -> list[tuple[float, float]]:
        ends_s = np.cumsum([phase.duration_s for phase in self.phases])
        return [
            (end - phase.duration_s, end)
            for phase, end in zip(self.phases, ends_s, strict=True)
            if phase.rhythm == rhythm
        ]

"""What a scenario says should happen, and whether it did."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wcd import findings
from wcd_tools.review.report.timeline import EVENT_NAMES
from wcd_tools.review.results import Outcome, Results
from wcd_tools.support.errors import UserError
from wcd_tools.support.toml_tables import Fields

_RHYTHMS = [
    findings.UNKNOWN, findings.NO_SIGNAL, findings.NOISE, findings.NORMAL, findings.BRADYCARDIA,
    findings.ASYSTOLE, findings.SVT, findings.FAST_AF, findings.SLOW_VT, findings.VT, findings.VF,
]  # fmt: skip
_SUBJECTS = ("event", "rate_bpm", "rhythm", "shock_after_r_ms")
EXPECTATION_FIELDS: Fields = {
    "event": EVENT_NAMES,
    "where": dict,
    "count": (0, 1000),
    "rate_bpm": (0, 400),
    "within_bpm": (0, 100),
    "rhythm": _RHYTHMS,
    "shock_after_r_ms": (1, 500),
    "from_s": (0.0, 1e6),
    "to_s": (0.0, 1e6),
}


@dataclass(frozen=True)
class Expectation:
    from_s: float
    to_s: float
    event: str | None = None
    where: dict[str, Any] = field(default_factory=dict)
    count: int | None = None
    rate_bpm: int | None = None
    within_bpm: int = 5
    rhythm: str | None = None
    shock_after_r_ms: int | None = None

    @classmethod
    def from_table(cls, table: dict[str, Any], duration_s: float, where: str) -> "Expectation":
        if sum(subject in table for subject in _SUBJECTS) != 1:
            raise UserError(f"{where} must have exactly one of {', '.join(_SUBJECTS)}")
        expectation = cls(**{"from_s": 0, "to_s": duration_s, **table})
        if not expectation.from_s < expectation.to_s <= duration_s:
            raise UserError(
                f"{where}: from_s must be before to_s, and both within {duration_s:g} s"
            )
        return expectation

    @property
    def forbids_shock(self) -> bool:
        """A wrong shock is never a matter of rates, so this has to hold on every seed."""
        return self.event == "shock" and self.count == 0

    def judge(self, results: Results, true_beats_s: list[float] | None) -> Outcome:
        """`true_beats_s` is None on a real bench, where nothing knows them."""
        if self.event:
            expected, found, passed = self._judge_event(results)
        elif self.shock_after_r_ms:
            expected, found, passed = self._judge_synchrony(results, true_beats_s)
        else:
            expected, found, passed = self._judge_seconds(results)
        # A comparison of numpy's numbers gives its own kind of False, which is not Python's.
        passed = None if passed is None else bool(passed)
        return Outcome(f"{expected} in {self.from_s:g}-{self.to_s:g} s", found, passed)

    def _times_s(self, results: Results, name: str) -> list[float]:
        return [
            event["t"]
            for event in results.named(name)
            if self.from_s <= event["t"] <= self.to_s and self.where.items() <= event.items()
        ]

    def _judge_event(self, results: Results) -> Outcome:
        times_s = self._times_s(results, str(self.event))
        many = "some" if self.count is None else self.count or "no"
        details = "".join(f" {name}={value}" for name, value in self.where.items())
        found = "at " + ", ".join(f"{t:.1f}" for t in times_s[:6]) + " s" if times_s else "none"
        passed = bool(times_s) if self.count is None else len(times_s) == self.count
        return Outcome(f"{many} {self.event}{details}", found, passed)

    def _judge_seconds(self, results: Results) -> Outcome:
        rows = [row for row in results.seconds if self.from_s <= row.t <= self.to_s]
        if self.rate_bpm is None:
            names = sorted({row.rhythm for row in rows})
            return Outcome(f"rhythm {self.rhythm}", ", ".join(names), names == [self.rhythm])
        rates = [row.heart_rate_bpm for row in rows if row.heart_rate_bpm is not None]
        blank = len(rows) - len(rates)
        found = (
            f"{min(rates)}-{max(rates)}" if rates else "no rate"
        ) + f", {blank} s blank" * bool(blank)
        close = all(abs(rate - self.rate_bpm) <= self.within_bpm for rate in rates)
        return Outcome(
            f"rate {self.rate_bpm} +-{self.within_bpm}", found, bool(rates) and close and not blank
        )

    def _judge_synchrony(self, results: Results, true_beats_s: list[float] | None) -> Outcome:
        expected = f"every shock within {self.shock_after_r_ms} ms of an R peak"
        if true_beats_s is None:
            return Outcome(expected, "read it from the defibrillator analyser", None)
        beats_s = np.array([-np.inf, *true_beats_s])
        closings_s = [
            t
            for t, level in results.lines.get("relay", [])
            if level and self.from_s <= t <= self.to_s
        ]
        delays_ms = [1000 * (t - beats_s[beats_s <= t].max()) for t in closings_s]
        found = ", ".join(f"{delay:.0f} ms" for delay in delays_ms) or "no shock"
        return Outcome(
            expected, found, bool(delays_ms) and max(delays_ms) <= (self.shock_after_r_ms or 0)
        )

"""How a scenario's expectations fared over many seeds, and whether that is often enough."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

from wcd_tools.bench.scenarios.scenario import Scenario
from wcd_tools.review.results import Outcome

_MOST_NAMED_SEEDS = 5


@dataclass(frozen=True)
class PassRate:
    scenario: Scenario
    outcomes_by_seed: dict[int, list[Outcome]]

    @property
    def failed_seeds(self) -> list[int]:
        return [
            seed
            for seed, outcomes in self.outcomes_by_seed.items()
            if not all(outcome.passed for outcome in outcomes)
        ]

    @property
    def outcomes(self) -> list[Outcome]:
        """One for each expectation, and last of all one for the scenario as a whole."""
        scenario, count = self.scenario, len(self.outcomes_by_seed)
        needed = math.ceil(count * scenario.pass_percent / 100)
        outcomes = []
        for number, expectation in enumerate(scenario.expectations):
            own = {seed: each[number] for seed, each in self.outcomes_by_seed.items()}
            failures = [
                f"seed {seed}: {each.found}" for seed, each in own.items() if not each.passed
            ]
            expected = next(iter(own.values())).expected
            outcomes.append(
                self._summed(expected, failures, count if expectation.forbids_shock else needed)
            )
        failures = [f"seed {seed}" for seed in self.failed_seeds]
        return [*outcomes, self._summed("all of these", failures, needed)]

    @property
    def figures(self) -> dict[str, str]:
        count = len(self.outcomes_by_seed)
        passed = count - len(self.failed_seeds)
        return {
            "seeds": str(count),
            "passed_seeds": str(passed),
            "pass_percent": f"{100 * passed / count:.4g}",
            "needed_percent": str(self.scenario.pass_percent),
            **({"known_limit": self.scenario.known_limit} if self.scenario.known_limit else {}),
        }

    def write(self, path: Path) -> None:
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(("seed", "result", "expected", "found"))
            for seed, outcomes in self.outcomes_by_seed.items():
                writer.writerows((seed, each.word, each.expected, each.found) for each in outcomes)

    def _summed(self, expected: str, failures: list[str], needed: int) -> Outcome:
        count = len(self.outcomes_by_seed)
        passed = count - len(failures)
        found = f"{passed} of {count} seeds, {needed} needed"
        if failures:
            more = "; ..." * (len(failures) > _MOST_NAMED_SEEDS)
            found += f" ({'; '.join(failures[:_MOST_NAMED_SEEDS])}{more})"
        return Outcome(expected, found, passed >= needed)

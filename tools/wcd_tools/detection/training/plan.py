"""What every stage of a training run is told: its seed, and how hard to work."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Plan:
    seed: int = 0
    effort: float = 1.0
    """Scales the numbers of examples and of steps."""

    def scaled(self, count: int, least: int = 40) -> int:
        return max(round(count * self.effort), min(count, least))

    def rng(self, *purpose: object) -> np.random.Generator:
        """Each job has its own stream, so the result does not depend on the number of cores."""
        return np.random.default_rng([self.seed, *repr(purpose).encode()])

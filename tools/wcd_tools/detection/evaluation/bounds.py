"""Confidence bounds."""

import numpy as np
from scipy import stats

_RESAMPLES = 2000


def share_with_bounds(by_patient: dict[str, tuple[int, int]]) -> tuple[float, float, float]:
    """A pooled percentage and its 95% interval, from each patient's (right, all).

    One patient's seconds are far from independent, so whole patients are resampled.
    """
    counts = np.array([pair for pair in by_patient.values() if pair[1]])
    drawn = counts[
        np.random.default_rng(0).integers(len(counts), size=(_RESAMPLES, len(counts)))
    ].sum(axis=1)
    low, high = np.percentile(100 * drawn[:, 0] / drawn[:, 1], (2.5, 97.5))
    return 100 * counts[:, 0].sum() / counts[:, 1].sum(), low, high


def lower_limit_percent(right: int, count: int) -> float:
    """The one-sided 90% lower limit of a share of independent trials, after Clopper and Pearson."""
    return 100 * stats.beta.ppf(0.1, right, count - right + 1) if right else 0.0


def daily_upper_bound(count: int, hours: float) -> float:
    """The one-sided 95% Poisson bound on a rate a day."""
    return stats.chi2.ppf(0.95, 2 * count + 2) / 2 / (hours / 24)

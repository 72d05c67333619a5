"""Finds the steady clock behind a column of times, and the samples that were lost.

A time may be a sample's own, or when it reached a computer: late by a varying amount, and in
bursts. A late time is made up for by the ones after it. A loss is not, so it shows as a lasting
rise in the least lateness.
"""

from dataclasses import dataclass

import numpy as np

from wcd_tools.inputs.source import Signal

_LONGEST_LAG = 2000
_CATCH_UP_ROWS = 1500  # a stalled computer is taken to have caught up within this many
_PASSES = 3
_SHORTEST_PERIOD = 1e-30  # Dividing by less could overflow.


@dataclass(frozen=True)
class Fit:
    period: float
    """The time between samples, in the times' own unit."""
    doubt: float
    """How far off the period may be, as a share of it."""
    before: np.ndarray
    missing: np.ndarray
    """How many samples are missing before each of those rows."""
    are_arrivals: bool


def rough_period(times: Signal) -> float:
    """Jitter, bursts and a few long gaps hardly move it. It is 0 if the times do not rise."""
    lag = int(np.clip(len(times) // 4, 1, _LONGEST_LAG))
    rough = float(np.median(times[lag:] - times[:-lag])) / lag if len(times) > 1 else 0.0
    return rough if rough > 0 else max(float(times[-1] - times[0]) / len(times), 0.0)


def burst_ends(times: Signal, period: float) -> np.ndarray:
    """The last row of each burst. If rows come one by one, that is every row."""
    steps = np.diff(times)
    if (steps < 0.25 * period).mean() < 0.4:
        return np.arange(len(times))
    return np.append(np.flatnonzero(steps > 0.5 * period), len(times) - 1)


def fit_clock(times: Signal) -> Fit | None:
    """Returns None if the times are too coarse to give a rate."""
    rough = rough_period(times)
    rows = burst_ends(times, rough)
    if not rough > _SHORTEST_PERIOD or len(rows) < 5:
        return None
    burst = float(np.median(np.diff(rows)))
    if rows[-1] - rows[-2] < burst:  # the file ends within a burst
        rows = rows[:-1]
    knots = times[rows] - times[0]
    period = max(_period_of_a_clock(rows, knots) or rough, _SHORTEST_PERIOD)
    for _ in range(_PASSES):
        after, missing = _losses(rows, knots, period, burst)
        period, doubt, spread = _slope_between_losses(rows, knots, after)
        if not period > _SHORTEST_PERIOD:
            return None
    return Fit(period, doubt, rows[after] + 1, missing, burst > 2 or spread > 0.3 * period)


def _period_of_a_clock(rows: np.ndarray, knots: Signal) -> float | None:
    """If nearly every step is the usual one or a longer, the longer ones are losses."""
    steps, sizes = np.diff(knots), np.diff(rows)
    usual = float(np.median(steps / sizes))
    shares = steps / sizes / usual if usual > 0 else np.zeros(len(steps))
    even, long = abs(shares - 1) <= 0.5, shares > 1.5
    if even.mean() < 0.7 or (shares < 0.5).sum() > 0.2 * long.sum() + 2:
        return None
    # Times rounded to a millisecond go by steps of 1 and 2 at 800 samples/s, with nothing lost.
    whole = np.isclose(steps / steps[steps > 0].min(), np.rint(steps / steps[steps > 0].min()))
    unit = 10 ** np.rint(np.log10(usual))
    if (
        whole.all()
        and np.isclose(usual, unit, rtol=1e-3)
        and long.mean() > 0.02
        and shares.max() < 2.5
    ):
        return None
    return float(steps[even].sum() / sizes[even].sum())


def _least_ahead(values: Signal, count: int) -> Signal:
    """The least of each value and those after it, looking at least `count` ahead."""
    least, span = values.copy(), 1
    while span < min(count, len(values)):
        least[:-span] = np.minimum(least[:-span], least[span:])
        span *= 2
    return least


def _losses(
    rows: np.ndarray, knots: Signal, period: float, burst: float
) -> tuple[np.ndarray, np.ndarray]:
    """The knots after which samples are missing, and how many."""
    lateness = knots / period - rows
    span = max(int(_CATCH_UP_ROWS / burst), 4)
    floor = _least_ahead(lateness, span)
    rises, above = np.diff(floor), lateness - floor
    # The floor of few values is rough, and at the very end a late time has none to make up for it.
    least = max(0.6 * burst, float(np.median(above)) if burst == 1 else 0)
    left = np.arange(len(rises), 0, -1)
    least_near_the_end = least + np.quantile(above, 0.999) * np.minimum(20 / left, 2)
    after, missing, since = [], [], 0
    for knot in np.flatnonzero(rises > least_near_the_end).tolist():
        before = lateness[max(since, knot - span // 8) : knot + 1].min()
        count = floor[knot + 1] - before
        if (
            burst > 1
            and abs(count / burst - round(count / burst)) < 0.2
            and np.ptp(np.diff(rows)) == 0
        ):
            count = burst * round(count / burst)
        after.append(knot)
        missing.append(max(round(min(count, 1e15)), 1))
        since = knot + 1
    return np.array(after, int), np.array(missing, np.int64)


def _slope_between_losses(
    rows: np.ndarray, knots: Signal, after: np.ndarray
) -> tuple[float, float, float]:
    """The period by least squares, its doubt as a share, and the spread of the times about it."""
    stretch = np.searchsorted(after, np.arange(len(rows)))
    sizes = np.bincount(stretch)
    x = rows - (np.bincount(stretch, rows) / sizes)[stretch]
    y = knots - (np.bincount(stretch, knots) / sizes)[stretch]
    if not x @ y > 0:
        return 0.0, 0.0, 0.0
    period = float(x @ y / (x @ x))
    errors = y - period * x
    spread = float(np.std(errors))
    # Errors that last, as a step back does, do not average out.
    doubt = spread * max(4 / float(np.sqrt(x @ x)), 3 / float(np.ptp(x))) / period
    return period, float(doubt), spread

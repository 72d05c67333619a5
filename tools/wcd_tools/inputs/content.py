"""What a signal's own samples say about it, when its name does not."""

import numpy as np

from wcd_tools.inputs.recording import MAX_RATE_HZ
from wcd_tools.inputs.source import Signal

_SLOWEST_ECG_HZ = 1.2
_COPY = 0.9999
_RELATED = 0.3
_IN_STEP = 0.5


def _steps(samples: Signal) -> Signal:
    steps = np.diff(samples)
    return steps[np.isfinite(steps)]


def is_counter(samples: Signal) -> bool:
    """It goes up by one amount, or stands, except when it wraps round."""
    moves = _steps(samples)
    moves = moves[moves != 0]
    usual = np.median(moves) if len(moves) > 4 else 0
    return bool(usual > 0 and np.isclose(moves, usual, rtol=0.01).mean() > 0.7)


def is_status(samples: Signal) -> bool:
    """It takes few values, or seldom changes."""
    steps = _steps(samples)
    few_values = len(np.unique(samples[np.isfinite(samples)])) <= 4
    return bool(few_values or np.count_nonzero(steps) < 0.03 * len(steps))


def _lag(rate_hz: float | None) -> tuple[int, float]:
    """About 20 ms, in samples and in seconds."""
    rate_hz = min(max(rate_hz or 500, 1), MAX_RATE_HZ)  # An absurd rate is refused later.
    lag = max(round(rate_hz / 50), 1)
    return lag, lag / rate_hz


def _changes(samples: Signal, rate_hz: float | None) -> Signal:
    lag, _ = _lag(rate_hz)
    return samples[lag:] - samples[:-lag]


def is_slow(samples: Signal, rate_hz: float | None) -> bool:
    """Whether it changes as little in 20 ms, for its size, as breathing does."""
    changes, (_, lag_s) = _changes(samples, rate_hz), _lag(rate_hz)
    if np.isfinite(changes).sum() < 2:
        return True
    return bool(np.nanstd(changes) <= np.nanstd(samples) * 2 * np.pi * _SLOWEST_ECG_HZ * lag_s)


def has_complexes(samples: Signal, rate_hz: float | None, least_share: float = 0.7) -> bool:
    """Whether in most stretches of 2 s its movement comes in a few short runs, as a QRS does."""
    changes, (lag, lag_s) = _changes(samples, rate_hz), _lag(rate_hz)
    changes = changes[np.isfinite(changes)]
    if len(changes) < 100 or is_status(samples) or is_counter(samples):
        return False
    each = min(max(round(2 * lag / lag_s), 100), len(changes))
    energies = np.sort(changes[: len(changes) // each * each].reshape(-1, each) ** 2)
    # Noise has 44% of its energy in the largest tenth of its changes, and a sine wave 20%.
    is_peaky = energies[:, -each // 10 :].sum(axis=1) > least_share * energies.sum(axis=1)
    return bool(is_peaky.mean() > 0.5)


def move_in_step(
    first: Signal, second: Signal, rate_hz: float | None, any_way: bool = False
) -> bool:
    """With `any_way` it is enough that they move at the same moments."""
    changes = _changes(first, rate_hz), _changes(second, rate_hz)
    if any_way and _correlation(*map(np.abs, changes)) >= _IN_STEP:
        return True
    return _correlation(*changes) >= _IN_STEP


def _correlation(first: Signal, second: Signal) -> float:
    """The size of the correlation. It is 0 where there is nothing to go by."""
    length = min(len(first), len(second))
    first, second = first[:length], second[:length]
    both = np.isfinite(first) & np.isfinite(second)
    if both.sum() < 10 or not (np.ptp(first[both]) and np.ptp(second[both])):
        return 0.0
    with np.errstate(all="ignore"):
        return abs(float(np.nan_to_num(np.corrcoef(first[both], second[both])[0, 1])))


def without_copies(signals: dict[int, Signal]) -> list[int]:
    kept: list[int] = []
    for index, samples in signals.items():
        if all(_correlation(np.diff(samples), np.diff(signals[own])) < _COPY for own in kept):
            kept.append(index)
    return kept


def are_related(signals: list[Signal]) -> bool:
    """Whether each moves with another, or at the same moments, as a heart's leads do."""

    def busyness(samples: Signal) -> Signal:
        return np.convolve(abs(np.diff(samples)), np.ones(15), "same")

    def related(first: Signal, second: Signal) -> bool:
        if min(len(first), len(second)) < 2:
            return False
        ways = (np.asarray, np.diff, busyness)
        return any(_correlation(way(first), way(second)) >= _RELATED for way in ways)

    return len(signals) < 2 or all(
        any(related(each, other) for other in signals if other is not each) for each in signals
    )

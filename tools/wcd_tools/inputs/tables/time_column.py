"""A table's time column: which it is, and the rate and the gaps that it implies."""

import re
from dataclasses import dataclass

import numpy as np

from wcd_tools.inputs import content
from wcd_tools.inputs.gaps import describe_gaps
from wcd_tools.inputs.recording import LONGEST_S, MAX_RATE_HZ, MIN_RATE_HZ
from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.tables.clock_fit import Fit, burst_ends, fit_clock, rough_period
from wcd_tools.inputs.units import seconds_per_unit
from wcd_tools.support.errors import UserError

_TIME_NAME = re.compile(
    r"time|elapsed|zeit|temps|tiempo|^(t|ts|x|x-axis|ms|secs?|seconds?|millis\w*)$", re.IGNORECASE
)
_COUNTER_NAME = re.compile(
    r"sample|index|seq|^(n|no\.?|nr\.?|#|id|idx|row|count\w*|)$", re.IGNORECASE
)
_WRAPS_S = (86_400, 43_200, 3600)  # of a clock without its date, its half of the day, or its hour
_CHUNK_ROWS = 1_000_000
_FAR_BACK_ROWS = 50
_ASK_FOR_RATE = "pass the sample rate with --fs HZ"


def is_named_time(name: str, unit: str) -> bool:
    return bool(_TIME_NAME.search(name) or (seconds_per_unit(unit) and not _is_interval(name)))


def _is_interval(name: str) -> bool:
    return bool(re.search(r"\b(rr|ibi|hrv|qt|delta|dt)\b", name, re.IGNORECASE))


def is_named_counter(name: str) -> bool:
    return bool(_COUNTER_NAME.search(name))


def rises(samples: Signal) -> bool:
    """It goes up and up, as no ECG does."""
    samples = samples[np.isfinite(samples)]
    steps, lag = np.diff(samples), max(len(samples) // 10, 1)
    if len(samples) < 5 or not (samples[lag:] > samples[:-lag]).mean() > 0.9:
        return False
    return bool((steps < 0).mean() < 0.02 or samples[-1] - samples[0] > 0.3 * abs(steps).sum())


def counts_rows(samples: Signal) -> bool:
    return content.is_counter(samples) and np.nanmedian(np.diff(samples)) == 1


@dataclass(frozen=True)
class Timing:
    rate_hz: float
    before: np.ndarray
    missing: np.ndarray
    notes: list[str]
    period: float = 0
    """The time between samples in the column's own unit, if the times give it."""


@dataclass(frozen=True)
class TimeColumn:
    file_name: str
    name: str
    unit_s: float | None
    is_clock: bool
    row_word: str = "line"

    def _place(self, lines: np.ndarray, row: int) -> str:
        return f"{self.row_word} {abs(lines[row]):.0f}"

    def timing(
        self, times: Signal, lines: np.ndarray, rate_hz: float | None, forced: bool
    ) -> Timing:
        """`lines` has each row's line. A `forced` rate is the user's, and always wins."""
        notes: list[str] = []
        fits: list[tuple[int, Fit]] = []
        ends = np.linspace(0, len(times), -(-len(times) // _CHUNK_ROWS) + 1).astype(int)
        for start, stop in zip(np.maximum(ends[:-1] - 1, 0), ends[1:], strict=True):
            own = self._mended(np.array(times[start:stop]), lines[start:stop], forced, notes)
            if fit := len(own) and fit_clock(own):
                fits.append((start, fit))
        if not fits:
            if rate_hz is None:
                raise UserError(
                    f"{self.file_name}: its times are too coarse for a rate; {_ASK_FOR_RATE}"
                )
            return Timing(rate_hz, np.zeros(0, int), np.zeros(0, int), notes)
        period = float(np.mean([fit.period for _, fit in fits]))
        if rate_hz is None:
            rate_hz = self._rate_hz(period, max(fit.doubt for _, fit in fits), notes)
            if any(fit.are_arrivals for _, fit in fits):
                notes.append(f"its times are uneven, and are fitted by {rate_hz:.6g} samples/s")
        elif self.unit_s and abs(rate_hz * period * self.unit_s - 1) > 0.02:
            implied_hz = 1 / period / self.unit_s
            notes.append(f"{rate_hz:g} samples/s is used, though its times imply {implied_hz:.6g}")
        before = np.concatenate([start + fit.before for start, fit in fits])
        missing = np.concatenate([fit.missing for _, fit in fits])
        leaps = missing > LONGEST_S * max(rate_hz, MIN_RATE_HZ)
        if leaps.any():
            self._object(
                f"{self._place(lines, before[leaps][0])}: the time leaps by days", forced, notes
            )
            before, missing = before[~leaps], missing[~leaps]
        if len(missing) and rate_hz > 0:
            notes.append(
                describe_gaps(missing, rate_hz, self._place(lines, before[missing.argmax()]))
            )
        return Timing(rate_hz, before, missing, notes, period)

    def _object(self, problem: str, forced: bool, notes: list[str]) -> None:
        if not forced:
            raise UserError(
                f"{self.file_name} {problem}; split it there, or pass --fs HZ to join the parts"
            )
        notes.append(f"{problem}; the parts are joined")

    def _mended(self, times: Signal, lines: np.ndarray, forced: bool, notes: list[str]) -> Signal:
        """Fill in missing times, and remove long steps back. A negative line follows text."""
        known = np.flatnonzero(np.isfinite(times))
        if len(known) < 2:
            return times[:0]
        times = times - times[known[0]]
        steps = np.diff(times[known])
        for wrap_s in _WRAPS_S if self.is_clock else ():
            steps[(steps < -0.9 * wrap_s) & (steps >= -wrap_s)] += wrap_s
        period = rough_period(np.cumsum(np.maximum(steps, 0)))
        burst = np.median(np.diff(burst_ends(times[known], period), prepend=-1))
        back = np.flatnonzero(steps < -max(_FAR_BACK_ROWS, 2 * burst) * period)
        if len(back):
            last, first = known[back[0]], known[back[0] + 1]
            problem = f"{self._place(lines, first)}: the time goes backwards"
            if lines[first] < 0:
                problem = f"line {abs(lines[last]) + 1:.0f}: a second block starts"
            self._object(problem, forced, notes)
            # One wrong time makes a step each way, and those cancel.
            for beside in (back[back > 0] - 1, back[back < len(steps) - 1] + 1):
                steps[beside] = np.minimum(steps[beside], period)
            steps[back] = period
        elif 0 < (steps < 0).sum() <= 0.01 * len(steps):
            place = self._place(lines, known[steps.argmin() + 1])
            notes.append(f"{place}: the time steps back a little; the rows keep their order")
        return np.interp(np.arange(len(times)), known, np.concatenate([[0], np.cumsum(steps)]))

    def _rate_hz(self, period: float, doubt: float, notes: list[str]) -> float:
        unit_s = self.unit_s
        if unit_s is None:
            rates_hz = {
                unit: 1 / period / (seconds_per_unit(unit) or 1) for unit in ("s", "ms", "us", "ns")
            }
            fitting = [unit for unit in rates_hz if MIN_RATE_HZ <= rates_hz[unit] <= MAX_RATE_HZ]
            if len(fitting) != 1 or abs(period - 1) < 1e-6:  # steps of 1 may as well count samples
                raise UserError(
                    f"{self.file_name}: the column {self.name!r} has no unit; {_ASK_FOR_RATE}"
                )
            unit_s = seconds_per_unit(fitting[0]) or 1
            notes.append(
                f"{self.name!r} has no unit and is read as {fitting[0]}, the only one that gives a"
                " usable rate; --fs overrides"
            )
        rate_hz = min(1 / period / unit_s, 1e15)
        # Within what the times leave unsure, a whole number is the likeliest.
        is_whole = abs(rate_hz - round(rate_hz)) <= rate_hz * min(doubt + 2e-5, 0.01)
        return float(round(rate_hz)) if is_whole else rate_hz

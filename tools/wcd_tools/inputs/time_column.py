"""A table's time column: the sample rate that it implies, and the rows that are missing."""

import re

import numpy as np

from wcd_tools.errors import UserError
from wcd_tools.inputs import cells
from wcd_tools.inputs.recording import LONGEST_S, MAX_RATE_HZ, MIN_RATE_HZ
from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.table_layout import SECONDS, Layout

_TIME_NAME = re.compile(
    r"time|elapsed|zeit|temps|^(t|x|x-axis|ms|secs?|seconds?|millis\w*)$", re.IGNORECASE
)
_COUNTER_NAME = re.compile(
    r"sample|index|sequence|^(n|no\.?|nr\.?|#|id|idx|row|count|)$", re.IGNORECASE
)
_DAY_S = 86_400
_GAP_STEPS = 1.75


def _rises(layout: Layout, column: int) -> bool:
    """Evenly, as no ECG does."""
    try:
        steps = np.diff([cells.number(row[column], layout.decimal) for row in layout.sample])
    except (ValueError, IndexError):
        return False
    return bool(steps.min() > 0 and np.quantile(steps, 0.9) < 2 * steps.min())


def sort_columns(layout: Layout) -> tuple[int | None, list[int]]:
    """The time column if there is one, and the columns that may be signals."""
    time, signals = None, []
    for column, name in enumerate(layout.names):
        values = [
            row[column]
            for row in layout.sample
            if column < len(row) and not cells.is_missing(row[column])
        ]
        named_time = _TIME_NAME.search(name) or layout.units[column].lower() in SECONDS
        rises = _rises(layout, column)
        if values and (cells.is_clock(values[0]) or (named_time and (rises or len(name) > 1))):
            time = column if time is None else time
        elif rises:
            time = (
                column if time is None and not _COUNTER_NAME.search(name) and column == 0 else time
            )
        elif all(map(cells.is_number, values[:20])):
            signals.append(column)
    return time, signals


class TimeColumn:
    """Is given the column a block at a time."""

    def __init__(self, name: str, layout: Layout, column: int, rate_is_known: bool) -> None:
        self.note: str | None = None
        self._name, self._layout, self._column = name, layout, column
        self._rate_is_known = rate_is_known
        self._is_clock = cells.is_clock(layout.sample[0][column])
        self._unit_s = 1.0 if self._is_clock else SECONDS.get(layout.units[column].lower())
        self._last: float | None = None
        self._usual: float | None = None
        self._steps, self._span, self._rounding = 0, 0.0, 0.0

    def parse(self, texts: list[str]) -> Signal:
        if self._is_clock:
            return np.array([cells.clock_s(text) for text in texts])
        times = cells.numbers(texts, self._layout.decimal)
        if not np.isfinite(times).all():
            raise ValueError("a time is missing")
        return times

    def missing_before(self, times: Signal, line_numbers: list[int]) -> np.ndarray:
        """How many samples are missing before each row."""
        steps = np.diff(times, prepend=times[0] if self._last is None else self._last)
        if self._is_clock:
            steps[steps < -_DAY_S / 2] += _DAY_S
        counted = steps[self._last is None :]
        self._last = times[-1]
        if self._usual is None:
            self._usual = self._usual_step(counted)
        if not self._usual:
            return np.zeros(len(times), int)
        if steps.min() < 0:
            raise UserError(
                f"{self._name} line {line_numbers[steps.argmin()]}: the time goes backwards; sort"
                " the rows or split the file"
            )
        even = counted[counted <= _GAP_STEPS * self._usual]
        self._steps, self._span = self._steps + len(even), self._span + even.sum()
        self._rounding = max(self._rounding, np.ptp(even) if len(even) else 0)
        usual = self._span / self._steps
        missing = np.where(steps > _GAP_STEPS * self._usual, np.rint(steps / usual) - 1, 0)
        if missing.max() > LONGEST_S * MIN_RATE_HZ:
            raise UserError(
                f"{self._name} line {line_numbers[missing.argmax()]}: the time leaps by days; split"
                " the file there"
            )
        return missing.astype(int)

    def _usual_step(self, steps: Signal) -> float:
        """0 if the column is too coarse to tell one sample from the next."""
        if steps.min() == 0 or np.median(steps) <= 0:
            if not self._rate_is_known:
                raise UserError(
                    f"{self._name}: rows share a time or run backwards, so the times give no rate;"
                    " pass --fs HZ"
                )
            return 0
        return float(steps[(steps > 0) & (steps <= 2.5 * np.median(steps))].mean())

    def rate_hz(self) -> float | None:
        if not self._steps:
            return None
        rate = self._steps / self._span
        heading = self._layout.names[self._column]
        if self._unit_s is None:
            fitting = [
                unit
                for unit in ("s", "ms", "us")
                if MIN_RATE_HZ <= rate / SECONDS[unit] <= MAX_RATE_HZ
            ]
            # Steps of 1 may as well count samples.
            if len(fitting) != 1 or abs(rate - 1) < 1e-6:
                raise UserError(
                    f"{self._name}: the column {heading!r} has no unit, and several would fit; pass"
                    " --fs HZ"
                )
            self._unit_s = SECONDS[fitting[0]]
            self.note = (
                f"{heading!r} has no unit and is read as {fitting[0]}, the only one that gives a"
                " usable rate; --fs overrides"
            )
        rate_hz = rate / self._unit_s
        # Rounded times leave the rate this unsure, and a whole number is then the likeliest.
        doubt_hz = rate_hz * (2 * self._rounding / self._span + 1e-6)
        return float(round(rate_hz)) if abs(rate_hz - round(rate_hz)) <= doubt_hz else rate_hz

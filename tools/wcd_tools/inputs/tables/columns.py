"""Tells a table's times from its signals."""

from functools import cached_property

import numpy as np

from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.tables import time_column
from wcd_tools.inputs.tables.clock_fit import rough_period
from wcd_tools.inputs.tables.headings import names_one_signal
from wcd_tools.inputs.tables.table import Table
from wcd_tools.inputs.tables.time_column import TimeColumn
from wcd_tools.inputs.units import seconds_per_unit


class Columns:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.times: list[int] = []
        self.signals: list[int] = []
        numbers = [column for column in table.first if column not in table.labels]
        for column in numbers:
            name, unit = table.names[column], table.units[column]
            rises = time_column.rises(table.first[column])
            named = time_column.is_named_time(name, unit) and (rises or len(name) > 1)
            if column in table.clocks or named:
                self.times.append(column)
            elif not rises or names_one_signal(name):
                self.signals.append(column)
            elif column == numbers[0] and not time_column.is_named_counter(name):
                self.times.append(column)

    @cached_property
    def _are_streams_side_by_side(self) -> bool:
        """Two clocks that differ by more than their units time different signals."""
        periods = [period for column in self.times if (period := self._period(column))]
        decades = np.log10(periods) - np.log10(periods[:1])
        is_between = bool(self.signals) and any(
            self.signals[0] < column < self.signals[-1] for column in self.times
        )
        return is_between and bool((abs(decades - 3 * np.rint(decades / 3)) > 0.01).any())

    def time_of(self, signal: int) -> int | None:
        """The best column of times for a signal, if there is one."""
        times = self.times
        if self._are_streams_side_by_side:
            leads_its_signals = times[0] < self.signals[0]
            own = [column for column in times if (column < signal) == leads_its_signals]
            times = own[-1:] if leads_its_signals else own[:1]
        return max(times, key=lambda column: _evenness(self.table.first[column]), default=None)

    def clock(self, column: int) -> TimeColumn:
        table, is_clock = self.table, column in self.table.clocks
        unit_s = 1.0 if is_clock else seconds_per_unit(table.units[column])
        return TimeColumn(table.name, table.names[column], unit_s, is_clock, table.row_word)

    def rough_rate_hz(self, signal: int) -> float | None:
        """What the first times imply for the rows that hold this signal."""
        time = self.time_of(signal)
        if time is None or not (unit_s := self.clock(time).unit_s):
            return None
        period = self._period(time, np.isfinite(self.table.first[signal]))
        return 1 / period / unit_s if period else None

    def _period(self, column: int, rows: np.ndarray | slice = slice(None)) -> float:
        times = self.table.first[column][rows]
        times = times[np.isfinite(times)]
        period = rough_period(times) if len(times) > 1 else 0
        return period if period > 1e-30 else 0


def _evenness(times: Signal) -> float:
    """A sampling clock is a better guide than arrival times beside it."""
    steps = np.diff(times[np.isfinite(times)])
    usual = np.median(steps) if len(steps) else 0
    return round(float(np.mean(abs(steps - usual) < usual / 2)), 1) if usual > 0 else 0

"""The rows of signals that share a clock, kept on disk and read at a steady rate."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from wcd_tools.inputs.gaps import Gaps
from wcd_tools.inputs.recording import LONGEST_S, MAX_RATE_HZ, MIN_RATE_HZ, too_long
from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.tables.clock_fit import rough_period
from wcd_tools.inputs.tables.columns import Columns
from wcd_tools.inputs.tables.table import stored
from wcd_tools.inputs.tables.time_column import Timing
from wcd_tools.support.errors import UserError

_BLOCK_ROWS = 1 << 16
_FEWEST_TURNS = 5
_DAY_S = 86_400


def shares_rows(columns: Columns, signals: list[int]) -> bool:
    """Whether rows of another rate come between those of these signals, which are empty there."""
    first, time = columns.table.first, columns.time_of(signals[0])
    own = np.isfinite([first[column] for column in signals]).any(axis=0)
    rows = np.flatnonzero(own)
    resumed = np.flatnonzero(np.diff(rows) > 1) + 1
    if len(resumed) < _FEWEST_TURNS:
        return False
    for filled in (np.isfinite(first[column]) for column in columns.signals):
        if filled[~own].sum() >= _FEWEST_TURNS and filled[own].mean() < filled[~own].mean() / 2:
            return True
    if time is None or not np.isfinite(times := first[time][rows]).all():
        return False
    # Samples that are missing leave a longer step than usual. Another's rows do not.
    return bool(np.median(times[resumed] - times[resumed - 1]) < 1.3 * rough_period(times))


class Stream:
    """Each of its rows has the signals, then the time if there is one, and then its line."""

    def __init__(self, columns: Columns, signals: list[int], rows: Signal) -> None:
        self.signals, self.rows = signals, rows
        time = columns.time_of(signals[0])
        self.clock = None if time is None else columns.clock(time)
        self.timing = Timing(0, np.zeros(0, int), np.zeros(0, int), [])
        self.length = len(rows)
        self._gaps = Gaps(len(rows), self.timing.before, self.timing.missing)
        self._delay = 0

    @property
    def start(self) -> float:
        return next((float(time) for time in self.rows[:, -2] if np.isfinite(time)), 0.0)

    def keep_time(self, rate_hz: float | None, forced: bool = False) -> None:
        """Find its rate and its gaps."""
        self.timing = replace(self.timing, rate_hz=rate_hz or 0)
        if self.clock:
            self.timing = self.clock.timing(self.rows[:, -2], self.rows[:, -1], rate_hz, forced)
        self._gaps = Gaps(len(self.rows), self.timing.before, self.timing.missing)
        self.length = self._gaps.length

    def follow(self, ecg: "Stream", rate_hz: float | None) -> None:
        """Start and end with the ECG. With neither times nor a rate, it is spread evenly."""
        if not ecg.timing.rate_hz > 0:
            return
        duration_s = ecg.length / ecg.timing.rate_hz
        if self.clock and ecg.clock and ecg.timing.period:
            # The two keep in step even if the user has overruled the ECG's rate.
            ecg_unit_s = 1 / ecg.timing.period / ecg.timing.rate_hz
            ratio = (self.clock.unit_s or 0) / (ecg.clock.unit_s or np.inf) or 1
            self.clock = replace(self.clock, unit_s=ecg_unit_s * ratio)
            self.keep_time(None)
            delay_s = (self.start * ratio - ecg.start) * ecg_unit_s
            if self.clock.is_clock and abs(abs(delay_s) - _DAY_S) < _DAY_S / 24:
                delay_s -= np.sign(delay_s) * _DAY_S  # One began just before midnight.
            self._delay = round(np.clip(delay_s * self.timing.rate_hz, -1e15, 1e15))
        else:
            self.keep_time(rate_hz or (None if self.clock else len(self.rows) / duration_s))
        if not self.timing.rate_hz <= MAX_RATE_HZ:
            raise UserError("its rate is absurd")
        self.length = round(min(duration_s, LONGEST_S) * self.timing.rate_hz)

    def read(self, signals: list[int], start: int, stop: int) -> Signal:
        places = [self.signals.index(signal) for signal in signals]
        samples = np.full((stop - start, len(places)), np.nan)
        early = min(max(self._delay - start, 0), stop - start)
        samples[early:] = self._gaps.read(
            lambda first, last: self.rows[first:last, places],
            len(places),
            start + early - self._delay,
            stop - self._delay,
        )
        return samples


def read_streams(columns: Columns, groups: list[list[int]], rate_hz: float | None) -> list[Stream]:
    """One pass gives a stream for each group of signals. The first group's rate is given."""
    table = columns.table
    groups = [list(dict.fromkeys(group)) for group in groups]  # The user may list a signal twice.
    times = [columns.time_of(group[0]) for group in groups]
    shared = shares_rows(columns, groups[0])
    # Without times, only another signal's value can tell its row from a gap.
    others = columns.signals if shared and times[0] is None else []
    clocks = [time for time in times if time is not None]
    wanted = list(dict.fromkeys([*chain.from_iterable(groups), *others, *clocks]))
    most_rows = LONGEST_S * max(rate_hz or np.inf, MIN_RATE_HZ) * (4 if shared else 1)
    if (table.row_count or 0) > most_rows:
        raise too_long(table.name)

    def with_lines() -> Iterator[Signal]:
        count = 0
        for block in table.blocks(wanted, times[0] is not None, [] if shared else groups[0]):
            if (count := count + len(block.lines)) > most_rows:
                raise too_long(table.name)
            yield np.column_stack([block.values, block.lines])

    def own_rows(group: list[int], time: int | None) -> Iterator[Signal]:
        places = [wanted.index(column) for column in group]
        taken = [*places, *([] if time is None else [wanted.index(time)]), -1]
        for start in range(0, len(rows), _BLOCK_ROWS):
            block = rows[start : start + _BLOCK_ROWS]
            kept = np.isfinite(block[:, places]).any(axis=1)
            if time is None:
                kept |= np.isnan(block[:, :-1]).all(axis=1) & (group is groups[0])
            elif not shared and group is groups[0]:
                kept |= np.isfinite(block[:, taken[-2]])
            yield block[kept][:, taken]

    rows = stored(with_lines(), len(wanted) + 1)
    if len(groups) == 1 and not shared:
        return [Stream(columns, groups[0], rows)]
    return [
        Stream(columns, group, stored(own_rows(group, time), len(group) + 1 + (time is not None)))
        for group, time in zip(groups, times, strict=True)
    ]

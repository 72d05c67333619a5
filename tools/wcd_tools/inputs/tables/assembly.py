"""Makes a recording of a table, or of several that a file holds side by side."""

from dataclasses import replace

import numpy as np

from wcd_tools.inputs import names as naming
from wcd_tools.inputs.axes import is_acceleration
from wcd_tools.inputs.choice import choose
from wcd_tools.inputs.recording import Choice, ReadOptions, Recording, no_part
from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.tables.columns import Columns
from wcd_tools.inputs.tables.packet_rows import one_sample_a_row
from wcd_tools.inputs.tables.row_types import one_type_of_row
from wcd_tools.inputs.tables.streams import Stream, read_streams, shares_rows
from wcd_tools.inputs.tables.table import Table
from wcd_tools.inputs.units import microvolts_per_unit
from wcd_tools.support.errors import UserError


class _Signals:
    """The signals of all the tables, numbered in one run."""

    def __init__(self, tables: list[Columns], options: ReadOptions) -> None:
        self.name, self._options = tables[0].table.name, options
        self._homes = [(home, column) for home in tables for column in home.signals]
        self.names = [home.table.names[column] for home, column in self._homes]
        self.units = [home.table.units[column] for home, column in self._homes]
        if not self._homes:
            raise UserError(
                f"{self.name} has only times and counters: if a comma is its decimal mark, pass"
                " --decimal comma"
            )

    def home(self, index: int) -> Columns:
        return self._homes[index][0]

    def columns(self, indices: list[int]) -> list[int]:
        return [self._homes[index][1] for index in indices]

    def are_together(self, indices: list[int]) -> bool:
        return all(self.home(index) is self.home(indices[0]) for index in indices)

    def peek(self, index: int) -> tuple[Signal, float | None]:
        home, column = self._homes[index]
        samples = home.table.first[column]
        # It may share its rows with another rate.
        if 10 <= np.isfinite(samples).sum() < 0.8 * len(samples):
            samples = samples[np.isfinite(samples)]
        return samples, self._options.rate_hz or home.table.rate_hz or home.rough_rate_hz(column)

    def choose(self) -> Choice:
        """The leads come from the longest table that names one, or else from the longest."""

        def likeness(index: int) -> tuple[bool, bool, int]:
            name, table = self.names[index], self.home(index).table
            is_other = naming.is_other_signal(name) or is_acceleration(name, self.units[index])
            return naming.is_ecg(name), not is_other, table.row_count or 0

        everything = range(len(self.names))
        likeliest = self.home(max(everything, key=likeness))
        barred = [index for index in everything if self.home(index) is not likeliest]
        choice = choose(self.name, self.names, self.units, self._options, self.peek, barred)
        if not self.are_together(choice.leads + choice.pace):
            raise UserError(
                f"{self.name}: those signals differ in length: give --leads of one rate"
            )
        for index in choice.leads:
            unit = self._options.units or self.units[index]
            microvolts_per_unit(unit, f"{self.name}: {self.names[index]}")
        return choice


def assemble(tables: list[Table], options: ReadOptions, is_taken: bool = False) -> Recording:
    """With `is_taken`, the reader has already done what `options.take` asks."""
    typed = [one_type_of_row(table, None if is_taken else options.take) for table in tables]
    if options.take and not is_taken and typed == tables:
        raise no_part(tables[0].name, options.take)
    plain = [one_sample_a_row(table, options.rate_hz or table.rate_hz) for table in typed]
    signals = _Signals([Columns(table) for table in plain], options)
    # What is missing is asked for now, not after a long file has been read.
    choice = signals.choose()
    home, leads = signals.home(choice.leads[0]), signals.columns(choice.leads)
    rate_hz = home.table.rate_hz if options.rate_hz is None else options.rate_hz
    if home.time_of(leads[0]) is None and rate_hz is None:
        raise UserError(f"{signals.name} does not state its sample rate: pass --fs HZ")

    ecg, axes = _read(signals, choice, rate_hz)
    notes = list(home.table.notes)
    if len(ecg.rows) > 100 and (ecg.rows[0, : len(leads)] == len(ecg.rows) - 1).all():
        notes.append(f"line {abs(ecg.rows[0, -1]):.0f}: the row of sample counts is left out")
        ecg.rows = ecg.rows[1:]
    ecg.keep_time(rate_hz, options.rate_hz is not None)
    notes += ecg.timing.notes
    if choice.axes and axes is not ecg:
        is_placed, note = _place(axes, ecg, signals.home(choice.axes[0]), home)
        choice = choice if is_placed else replace(choice, axes=[])
        notes.append(f"the acceleration {note}")

    def stream_of(index: int) -> Stream:
        return axes if axes and index in choice.axes else ecg

    return Recording(
        signals.name,
        signals.names,
        signals.units,
        lambda index: (stream_of(index).timing.rate_hz, stream_of(index).length),
        lambda indices, *span: stream_of(indices[0]).read(signals.columns(indices), *span),
        tuple(f"{signals.name}: {note}" for note in notes),
        choice,
    )


def _read(signals: _Signals, choice: Choice, rate_hz: float | None) -> tuple[Stream, Stream | None]:
    """The ECG's stream and the acceleration's, which may be the same."""
    home, own = signals.home(choice.leads[0]), signals.columns(choice.leads + choice.pace)
    if not choice.axes or not signals.are_together(choice.axes):
        return read_streams(home, [own], rate_hz)[0], None
    other, axes = signals.home(choice.axes[0]), signals.columns(choice.axes)
    if other is not home:
        return read_streams(home, [own], rate_hz)[0], read_streams(other, [axes], None)[0]
    if shares_rows(home, own) or home.time_of(own[0]) != home.time_of(axes[0]):
        ecg, acceleration = read_streams(home, [own, axes], rate_hz)
        return ecg, acceleration
    (both,) = read_streams(home, [own + axes], rate_hz)
    return both, both


def _place(axes: Stream | None, ecg: Stream, own: Columns, ecgs: Columns) -> tuple[bool, str]:
    """Put acceleration of another rate on the ECG's clock, and say how that went."""
    if not axes or not len(axes.rows):
        return False, "has no three axes of one length, so it is not used"
    stated_hz = None if own is ecgs else own.table.rate_hz
    try:
        axes.follow(ecg, stated_hz)
    except UserError:
        return False, "has times that give no steady rate, so it is not used"
    rate_hz = axes.timing.rate_hz
    if axes.clock or stated_hz or own is ecgs:
        return True, f"has a rate of its own, {rate_hz:.4g} samples/s"
    if abs(rate_hz - round(2 * rate_hz) / 2) > 0.01 * rate_hz or not rate_hz:
        return False, "states no rate, and does not fit the ECG's length, so it is not used"
    return (
        True,
        f"states no rate, and is taken to last as long as the ECG, at {rate_hz:.4g} a second",
    )

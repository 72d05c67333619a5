"""CSV, TSV and other text tables. One pass turns the text into numbers in a temporary file."""

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from wcd_tools.inputs.acceleration import choose_axes
from wcd_tools.inputs.gaps import Gaps
from wcd_tools.inputs.leads import choose_leads
from wcd_tools.inputs.pace_signals import choose_pace_signals
from wcd_tools.inputs.recording import LONGEST_S, ReadOptions, Recording, too_long
from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.tables import time_column
from wcd_tools.inputs.tables.clock_fit import rough_period
from wcd_tools.inputs.tables.headings import Headings, names_one_signal, read_headings
from wcd_tools.inputs.tables.lines import Labels, read_lines
from wcd_tools.inputs.tables.rows import RowReader
from wcd_tools.inputs.tables.shape import Kind, Shape, find_shape, split
from wcd_tools.inputs.tables.time_column import TimeColumn, Timing
from wcd_tools.inputs.units import microvolts_per_unit, seconds_per_unit
from wcd_tools.support.errors import UserError

_SHAPE_LINES = 1500
_SAMPLE_LINES = 10_000
_SPACED_HEADING = re.compile(r"[^\s#%(\[]+(?:\s*[(\[][^)\]]*[)\]])?")  # "ECG (mV)" is one


class _Table:
    """What the first lines show: the shape, the headings, and what each column is."""

    def __init__(self, path: Path, decimal: str | None) -> None:
        self.name, self.notes = str(path), list[str]()
        self.lines: Callable[[], Iterator[str]] = lambda: read_lines(path)
        head = list(islice(self.lines(), _SHAPE_LINES))
        if labels := Labels.of(head):
            self.lines = lambda: map(labels.plain, read_lines(path))
            head = list(map(labels.plain, head))
        self.shape = self._without_counts(find_shape(self.name, head, decimal), head)
        self.headings = self._headings(head, labels)
        self._refuse_split_numbers(head)
        kinds, names = self.shape.kinds, self.headings.names
        columns = [
            column
            for column, kind in enumerate(kinds)
            if column in self.shape.values
            or (kind == Kind.EMPTY and names_one_signal(names[column]))
        ]
        reader = RowReader(self.name, self.shape, columns, timed=True, lenient=True)
        lines = islice(self.lines(), self.shape.first_line + _SAMPLE_LINES)
        sample = np.concatenate([block.values for block in reader.blocks(lines)])
        self.samples = dict(zip(columns, sample.T, strict=True))
        self.time, self.signals = self._sort_columns()

    def _without_counts(self, shape: Shape, head: list[str]) -> Shape:
        """A row that has only a count under each channel's name."""
        first, second = (split(line, shape.separator) for line in head[shape.first_line :][:2])
        counts = {cell.strip() for cell in first[1:]} - {""}
        if first[0].strip() or not second[0].strip() or not all(map(str.isdigit, counts)):
            return shape
        self.notes.append(f"line {shape.first_line + 1}: the row of sample counts is left out")
        return replace(shape, first_line=shape.first_line + 1)

    def _headings(self, head: list[str], labels: Labels | None) -> Headings:
        shape = self.shape
        above = [
            _SPACED_HEADING.findall(line)
            if shape.separator == " " and "{" not in line
            else split(line, shape.separator)
            for line in head[: shape.first_line - len(self.notes)]
        ]
        above = [row for row in above if not re.fullmatch(r"\s*(\d+ samples\s*)+", " ".join(row))]
        beside = [
            split(line, shape.separator)[: shape.values[0]]
            for line in head[shape.first_line :][:40]
        ]
        above += [labels.heading] if labels else []
        # A separator at the end of each row makes an empty column, which has no heading.
        width = len(shape.kinds)
        if shape.kinds[-1] == Kind.EMPTY and not any(
            names_one_signal(row[-1]) for row in above[-2:] if len(row) == width
        ):
            above = [row[:-1] if len(row) > 1 and not row[-1].strip() else row for row in above]
            found = read_headings(above, beside, width - 1)
            return replace(found, names=[*found.names, ""], units=[*found.units, ""])
        return read_headings(above, beside, width)

    def _refuse_split_numbers(self, head: list[str]) -> None:
        """Decimal commas between commas give more cells than the heading has."""
        shape = self.shape
        heading = split(head[shape.first_line - 1], ",") if shape.first_line else []
        body = "".join(head[shape.first_line :][:50])
        named = 1 < len(heading) < len(shape.values) and any(map(names_one_signal, heading))
        if shape.separator == "," and named and "." not in body and '"' not in body:
            raise UserError(
                f"{self.name} has {len(heading)} headings over {len(shape.values)} cells, as if"
                " commas were its decimal mark too: export it with semicolons or decimal points"
            )

    def _sort_columns(self) -> tuple[int | None, list[int]]:
        """The best column of times, if there is one, and the columns that may be signals."""
        times, signals = [], []
        for column, samples in self.samples.items():
            name, unit = self.headings.names[column], self.headings.units[column]
            rises = time_column.rises(samples)
            named = time_column.is_named_time(name, unit) and (rises or len(name) > 1)
            if self.shape.kinds[column] == Kind.CLOCK or named:
                times.append(column)
            elif not rises or names_one_signal(name):
                signals.append(column)
            elif column == self.shape.values[0] and not time_column.is_named_counter(name):
                times.append(column)
        if not signals:
            raise UserError(
                f"{self.name} has only times and counters: if a comma is its decimal mark, pass"
                " --decimal comma"
            )
        return max(times, key=lambda column: _evenness(self.samples[column]), default=None), signals

    def time_column(self) -> TimeColumn | None:
        if self.time is None:
            return None
        is_clock = self.shape.kinds[self.time] == Kind.CLOCK
        unit_s = 1.0 if is_clock else seconds_per_unit(self.headings.units[self.time])
        return TimeColumn(self.name, self.headings.names[self.time], unit_s, is_clock)


def _evenness(times: Signal) -> float:
    """A sampling clock is a better guide than arrival times beside it."""
    steps = np.diff(times[np.isfinite(times)])
    usual = np.median(steps) if len(steps) else 0
    return round(float(np.mean(abs(steps - usual) < usual / 2)), 1) if usual > 0 else 0


def _stored(blocks: Iterable[Signal], width: int) -> Signal:
    """Keep the rows on disk, so that memory does not grow with the file."""
    with tempfile.TemporaryFile() as store:
        for block in blocks:
            store.write(block.tobytes())
        store.flush()
        return np.memmap(store, np.float64, "r").reshape(-1, width)


def open_table(path: Path, options: ReadOptions) -> Recording:
    table = _Table(path, options.decimal)
    name, headings, clock = table.name, table.headings, table.time_column()
    names = [headings.names[column] for column in table.signals]
    units = [headings.units[column] for column in table.signals]
    rate_hz = headings.rate_hz if options.rate_hz is None else options.rate_hz

    # What is missing is asked for now, not after a long file has been read.
    rough_hz = rate_hz
    if clock and clock.unit_s and table.time is not None:
        times = table.samples[table.time]
        period = np.isfinite(times).sum() > 1 and rough_period(times[np.isfinite(times)])
        rough_hz = rate_hz or (1 / period / clock.unit_s if period else None)
    leads = choose_leads(
        name, names, units, options.leads, lambda n: (table.samples[table.signals[n]], rough_hz)
    )
    for index in leads:
        microvolts_per_unit(options.units or units[index], f"{name}: {names[index]}")
    if clock is None and rate_hz is None:
        raise UserError(f"{name} does not state its sample rate: pass --fs HZ")
    wanted = leads + choose_axes(name, names, units, options.acceleration)
    wanted += choose_pace_signals(name, names, options.pace)

    columns = [table.signals[index] for index in wanted]
    columns += [] if table.time is None else [table.time]
    reader = RowReader(name, table.shape, columns, clock is not None, options.skip_bad_rows)

    def with_lines() -> Iterator[Signal]:
        for count, block in enumerate(reader.blocks(table.lines())):
            if rate_hz and count * len(block.lines) > LONGEST_S * rate_hz:
                raise too_long(name)
            yield np.column_stack([block.values, block.lines])

    rows = _stored(with_lines(), len(columns) + 1)
    if len(rows) > 100 and (rows[0, : len(leads)] == len(rows) - 1).all():
        reader.note("count", int(abs(rows[0, -1])))
        rows = rows[1:]
    timing = Timing(rate_hz or 0, np.zeros(0, int), np.zeros(0, int), [])
    if clock:
        timing = clock.timing(rows[:, -2], rows[:, -1], rate_hz, options.rate_hz is not None)
    gaps = Gaps(len(rows), timing.before, timing.missing)

    def read(signals: list[int], start: int, stop: int) -> Signal:
        places = [wanted.index(signal) for signal in signals]
        return gaps.read(lambda first, last: rows[first:last, places], len(places), start, stop)

    notes = tuple(f"{name}: {note}" for note in table.notes + reader.notes + timing.notes)
    return Recording(
        name, names, units, lambda _: (timing.rate_hz, gaps.length), read, notes, leads
    )

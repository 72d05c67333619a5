"""Turns a table's lines into numbers, and deals with those that are no valid row."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import islice

import numpy as np

from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.tables import cells
from wcd_tools.inputs.tables.shape import Kind, Shape, is_blank, split
from wcd_tools.inputs.tables.table import Block, Labels
from wcd_tools.support.errors import UserError

_BLOCK_ROWS = 10_000
_STRETCH_ROWS = 3  # fewer unreadable rows in a row may be a slip that the user should see
_NOTES = {
    "message": "lines that are no samples are left out",
    "unreadable": "unreadable rows are read as gaps",
    "missing": "missing values are read as gaps",
    "cut": "the last line is cut short, and is left out",
}


class RowReader:
    """Reads `columns`. With `timed`, the times will show any gap, so no row stands in for one."""

    def __init__(
        self,
        name: str,
        shape: Shape,
        columns: list[int],
        labels: dict[int, Labels],
        timed: bool,
        lenient: bool,
    ) -> None:
        self._name, self._shape, self._columns = name, shape, columns
        self._labels, self._timed, self._lenient = labels, timed, lenient
        self._counts: Counter[str] = Counter()
        self._first_lines: dict[str, int] = {}

    @property
    def notes(self) -> list[str]:
        notes = []
        for kind, line in self._first_lines.items():
            more = f" and {self._counts[kind] - 1:,} more" if self._counts[kind] > 1 else ""
            notes.append(f"line {line}{more}: {_NOTES[kind]}")
        return notes

    def note(self, kind: str, line: int, count: int = 1) -> None:
        self._first_lines.setdefault(kind, line)
        self._counts[kind] += count

    def blocks(self, lines: Iterable[str], full: Collection[int]) -> Iterator[Block]:
        """A value that is missing gets a note only in the `full` columns."""
        places = [place for place, column in enumerate(self._columns) if column in full]
        rows = self._rows(islice(enumerate(lines, 1), self._shape.first_line, None))
        unsettled: list[tuple[int, str]] = []
        while block := list(islice(rows, _BLOCK_ROWS)):
            numbers, texts = np.array([number for number, _ in block]), [row for _, row in block]
            values, problems = self._parse(texts)
            without = np.flatnonzero(np.isnan(values[:, places]).any(axis=1)).tolist()
            if without := [row for row in without if texts[row] and row not in problems]:
                self.note("missing", abs(int(numbers[without[0]])), len(without))
            for row in sorted(problems):
                if unsettled and abs(numbers[row]) - unsettled[-1][0] > _STRETCH_ROWS:
                    self._settle(unsettled)
                unsettled.append((abs(int(numbers[row])), problems[row]))
            yield Block(numbers, values)
            if unsettled and abs(numbers[-1]) - unsettled[-1][0] > _STRETCH_ROWS:
                self._settle(unsettled)
        self._settle(unsettled)

    def _settle(self, stretch: list[tuple[int, str]]) -> None:
        if stretch and len(stretch) < _STRETCH_ROWS and not self._lenient:
            line, problem = stretch[0]
            raise UserError(
                f"{self._name} line {line}{problem}; correct it, or pass --skip-bad-rows to read"
                " such rows as gaps"
            )
        if stretch:
            self.note("unreadable", stretch[0][0], len(stretch))
        stretch.clear()

    def _rows(self, lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, list[str]]]:
        shape, width = self._shape, len(self._shape.kinds)
        first, last = shape.values[0], shape.values[-1]
        texts: list[int] = []
        shortest = 1 << 30
        for number, line in lines:
            row = split(line, shape.separator)
            if len(row) != width or not _is_plainly_a_value(row[first]):
                if is_blank(row):
                    continue
                is_data = any(shape.readable(row)) or all(map(cells.is_missing, row))
                if not is_data or (first == 0 and row[0].rstrip().endswith(("=", ":"))):
                    texts.append(number)
                    continue
            if not line.endswith("\n") and (
                len(row) <= last or len(row[last].strip()) < shortest < 99
            ):
                self.note("cut", number)
                return
            if len(row) > last and number % 8 == 0:
                shortest = min(shortest, len(row[last].strip()))
            yield from self._gap_for(texts)
            yield -number if texts else number, row
            texts = []
        if texts:
            self.note("message", texts[0], len(texts))

    def _gap_for(self, texts: list[int]) -> Iterator[tuple[int, list[str]]]:
        """A few lines of text are messages. More have taken the place of samples."""
        if texts:
            is_gap = len(texts) >= _STRETCH_ROWS and not self._timed
            self.note("unreadable" if is_gap else "message", texts[0], len(texts))
            yield from ((number, []) for number in texts if is_gap)

    def _parse(self, rows: list[list[str]]) -> tuple[Signal, dict[int, str]]:
        shape, width = self._shape, len(self._shape.kinds)
        problems = {
            n: f" has {len(row)} cells, not {width}"
            for n, row in enumerate(rows)
            if len(row) > width and any(map(cells.is_number, row[width:]))
        }
        values = np.empty((len(rows), len(self._columns)))
        for place, column in enumerate(self._columns):
            texts = [row[column] if column < len(row) else "" for row in rows]
            if column in self._labels:
                values[:, place] = self._labels[column].places(texts)
                continue
            is_clock = shape.kinds[column] == Kind.CLOCK
            if is_clock and column and shape.kinds[column - 1] == Kind.DATE:
                texts = [
                    text and f"{row[column - 1]} {text}"
                    for row, text in zip(rows, texts, strict=True)
                ]
            values[:, place], unreadable = cells.parse_column(texts, shape.decimal, is_clock)
            for n in np.flatnonzero(unreadable).tolist():
                problems.setdefault(n, f": {texts[n].strip()[:30]!r} is not a number or a time")
        values[[*problems, *(n for n, row in enumerate(rows) if not row)]] = np.nan
        return values, problems


def _is_plainly_a_value(cell: str) -> bool:
    """The quick test, which nearly every row passes."""
    return cell.lstrip(" -").replace(".", "", 1).replace(",", "", 1).replace(":", "").isdigit()

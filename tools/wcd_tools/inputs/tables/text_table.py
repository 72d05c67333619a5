"""CSV, TSV and other text tables."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from wcd_tools.inputs.names import some
from wcd_tools.inputs.recording import ReadOptions
from wcd_tools.inputs.tables.headings import Headings, names_one_signal, read_headings
from wcd_tools.inputs.tables.lines import LabelledLines, read_lines
from wcd_tools.inputs.tables.rows import RowReader
from wcd_tools.inputs.tables.shape import Kind, Shape, find_shape, split
from wcd_tools.inputs.tables.table import FIRST_ROWS, Block, Labels, Table
from wcd_tools.support.errors import UserError

_SHAPE_LINES = 1500
_TAIL_BYTES = 1 << 16
_SPACED_HEADING = re.compile(r"[^\s#%(\[]+(?:\s*[(\[][^)\]]*[)\]])?")  # "ECG (mV)" is one


class TextTable(Table):
    """The first lines show the shape and the headings."""

    row_word = "line"

    def __init__(self, path: Path, options: ReadOptions, name: str | None = None) -> None:
        super().__init__(name or str(path), [], [], None)
        self._lenient = options.skip_bad_rows
        self._lines: Callable[[], Iterator[str]] = lambda: read_lines(path)
        head = list(islice(self._lines(), _SHAPE_LINES))
        self._labelled = labelled = LabelledLines.of(head)
        if labelled:
            self._lines = lambda: map(labelled.plain, read_lines(path))
            head = list(map(labelled.plain, head))
        self.shape = self._without_counts(find_shape(self.name, head, options.decimal), head)
        headings = self._headings(head, labelled)
        self.names, self.units, self.rate_hz = headings.names, headings.units, headings.rate_hz
        self._refuse_split_numbers(head)
        kinds = dict(enumerate(self.shape.kinds))
        self.clocks = {column for column in kinds if kinds[column] == Kind.CLOCK}
        self.labels = {column: Labels() for column in kinds if kinds[column] == Kind.TEXT}
        columns = [
            column
            for column, kind in kinds.items()
            if kind != Kind.DATE and (kind != Kind.EMPTY or names_one_signal(self.names[column]))
        ]
        reader = RowReader(self.name, self.shape, columns, self.labels, timed=True, lenient=True)
        lines = islice(self._lines(), self.shape.first_line + FIRST_ROWS)
        sample = np.concatenate([block.values for block in reader.blocks(lines, ())])
        self.first = dict(zip(columns, sample.T, strict=True))
        if not labelled:
            self.row_count = _fewest_rows(path, head)

    def blocks(self, columns: list[int], timed: bool, full: Collection[int]) -> Iterator[Block]:
        reader = RowReader(self.name, self.shape, columns, self.labels, timed, self._lenient)
        yield from reader.blocks(self._lines(), full)
        self.notes += reader.notes
        if self._labelled and self._labelled.others:
            self.notes.append(f"lines of {some(list(self._labelled.others))} are left out")

    def _without_counts(self, shape: Shape, head: list[str]) -> Shape:
        """A row that has only a count under each channel's name."""
        first, second = (split(line, shape.separator) for line in head[shape.first_line :][:2])
        counts = {cell.strip() for cell in first[1:]} - {""}
        has_each = len(first) > 1 and first[1].strip() and min(map(len, counts)) > 1
        if first[0].strip() or not (second[0].strip() and has_each and "".join(counts).isdigit()):
            return shape
        self.notes.append(f"line {shape.first_line + 1}: the row of sample counts is left out")
        return replace(shape, first_line=shape.first_line + 1)

    def _headings(self, head: list[str], labels: LabelledLines | None) -> Headings:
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
        width = len(shape.kinds) - shape.unheaded
        if shape.kinds[-1] == Kind.EMPTY and not any(
            names_one_signal(row[-1]) for row in above[-2:] if len(row) == width
        ):
            above = [row[:-1] if len(row) > 1 and not row[-1].strip() else row for row in above]
            found = read_headings(above, beside, width - 1)
            return replace(found, names=[*found.names, ""], units=[*found.units, ""])
        found = read_headings(above, beside, width)
        more = [f"column {number + 1}" for number in range(width, len(shape.kinds))]
        return replace(found, names=found.names + more, units=found.units + [""] * len(more))

    def _refuse_split_numbers(self, head: list[str]) -> None:
        """Decimal commas between commas give more cells than the heading has."""
        shape = self.shape
        heading = split(head[shape.first_line - 1], ",") if shape.first_line else []
        body = "".join(head[shape.first_line :][:50])
        named = 1 < len(heading) < len(shape.values) - shape.unheaded and any(
            map(names_one_signal, heading)
        )
        if shape.separator == "," and named and "." not in body and '"' not in body:
            raise UserError(
                f"{self.name} has {len(heading)} headings over {len(shape.values)} cells, as if"
                " commas were its decimal mark too: export it with semicolons or decimal points"
            )


def _fewest_rows(path: Path, head: list[str]) -> int:
    """A cautious estimate, by which a file that is far too long is refused before it is read."""
    with path.open("rb") as file:
        size_bytes = file.seek(0, 2)
        file.seek(max(size_bytes - _TAIL_BYTES, 0))
        tail = file.read()
    line_bytes = max(sum(map(len, head)) / len(head), len(tail) / (tail.count(b"\n") + 1))
    return int(size_bytes / line_bytes / 2)

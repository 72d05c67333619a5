"""Works out from a table's first lines how they split into cells, and which are data."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache

from wcd_tools.inputs.recording import MOST_COLUMNS
from wcd_tools.inputs.tables import cells
from wcd_tools.inputs.tables.headings import names_one_signal, names_two_columns
from wcd_tools.support.errors import UserError

_FEWEST_ROWS = 10
_SETTINGS_ROWS = 40  # an oscilloscope's settings may stand beside this many
_WHOLE_PAIR = re.compile(r"[-+]?\d+(,\d+(e[-+]?\d+)?)?", re.IGNORECASE)
_ASK_FOR_MARK = "pass --decimal comma or point"


class Kind(Enum):
    NUMBER = "number"
    CLOCK = "clock"
    DATE = "date"
    TEXT = "text"
    EMPTY = "empty"


def split(line: str, separator: str) -> list[str]:
    line = line.rstrip("\n\x1a")
    if separator == " ":
        return line.split()
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def is_blank(row: list[str]) -> bool:
    return not "".join(row).strip() or (
        row[0].startswith(("#", "%")) and not cells.is_missing(row[0])
    )


@dataclass(frozen=True)
class Shape:
    separator: str
    kinds: list[Kind]
    first_line: int = 0
    """The line at which the data start, counted from 0."""
    decimal: str = "."
    unheaded: int = 0
    """How many of the last columns only some rows have, and the heading lacks."""

    @property
    def values(self) -> list[int]:
        """The columns of numbers and of times."""
        return [n for n, kind in enumerate(self.kinds) if kind in (Kind.NUMBER, Kind.CLOCK)]

    def readable(self, row: list[str]) -> list[bool]:
        """Whether each value that the row has is of its column's kind."""
        return [
            cells.is_clock(row[n]) if self.kinds[n] == Kind.CLOCK else cells.is_number(row[n])
            for n in self.values
            if n < len(row) and not cells.is_missing(row[n])
        ]

    def fits(self, row: list[str]) -> bool:
        readable = self.readable(row)
        return bool(readable) and all(readable) and len(row) > self.values[-1]


@lru_cache(4096)  # each separator that is tried meets mostly the same cells
def _kind_of(cell: str) -> Kind:
    for kind, test in (
        (Kind.NUMBER, cells.is_number),
        (Kind.EMPTY, cells.is_missing),
        (Kind.CLOCK, cells.is_clock),
        (Kind.DATE, cells.is_date),
    ):
        if test(cell):
            return kind
    return Kind.TEXT


def _shape_by(separator: str, lines: list[str]) -> Shape:
    rows = [row for row in (split(line, separator) for line in lines) if not is_blank(row)]
    kinds = [[_kind_of(cell) for cell in row[: MOST_COLUMNS + 2]] for row in rows]
    kinds = [row for row in kinds if Kind.NUMBER in row]
    if len(kinds) < _FEWEST_ROWS:
        return Shape(separator, [])
    width = Counter(map(len, kinds)).most_common(1)[0][0]
    kinds = [row for row in kinds if len(row) == width]
    later = kinds[_SETTINGS_ROWS:] if len(kinds) > 2 * _SETTINGS_ROWS else kinds
    columns = [
        Counter(kind for kind in column if kind != Kind.EMPTY)
        for column in zip(*later, strict=True)
    ]
    return Shape(separator, [(each.most_common(1) or [(Kind.EMPTY, 0)])[0][0] for each in columns])


def _first_line(shape: Shape, rows: list[list[str]]) -> int | None:
    """Where the first long run of data starts. Settings above a table may be numbers too."""
    start, run = None, 0
    for index, row in enumerate(rows):
        if is_blank(row) or all(map(cells.is_missing, row)):
            continue
        if shape.fits(row):
            start, run = index if start is None else start, run + 1
            if run >= _FEWEST_ROWS:
                break
        elif not any(shape.readable(row)) and not _follows_a_heading(rows, start):
            start, run = None, 0
    if start is None or run < _FEWEST_ROWS:
        return None
    # The recording may open with a gap, or with a damaged row.
    while start and not is_blank(above := rows[start - 1]):
        damaged = len(above) == len(shape.kinds) and shape.readable(above)[:1] == [True]
        if not (
            all(map(cells.is_missing, above)) or (damaged and _follows_a_heading(rows, start - 1))
        ):
            break
        start -= 1
    return start


def _follows_a_heading(rows: list[list[str]], index: int | None) -> bool:
    return bool(index and any(map(names_one_signal, rows[index - 1])))


def find_shape(name: str, lines: list[str], decimal: str | None) -> Shape:
    shapes = [_shape_by(separator, lines) for separator in (";", "\t", "|", ",", " ")]
    shapes = [shape for shape in shapes if shape.values]
    # A comma or a space may also be part of a number or a time, and the others may not.
    shape = max(
        shapes,
        key=lambda each: (
            each.separator not in ", " and len(each.kinds) > 1,
            len(each.values),
            -each.kinds.count(Kind.TEXT),
        ),
        default=None,
    )
    if shape and len(shape.kinds) > MOST_COLUMNS + (shape.kinds[-1] == Kind.EMPTY):
        raise UserError(f"{name} has over {MOST_COLUMNS} columns: give one row for each sample")
    rows = [split(line, shape.separator) for line in lines] if shape else []
    start = _first_line(shape, rows) if shape else None
    if not shape or start is None:
        raise UserError(
            f"{name} is not an ECG recording: it has no rows of numbers; docs/recordings.md lists"
            " the formats"
        )
    shape = replace(shape, first_line=start)
    if shape.separator == "," and _is_one_column(name, shape, lines, decimal):
        single = Shape(";", [Kind.NUMBER], decimal=",")
        start = _first_line(single, [[line.strip()] for line in lines])
        return replace(single, first_line=shape.first_line if start is None else start)
    sample = [row[n] for row in rows[start:] if shape.fits(row) for n in shape.values]
    shape = replace(shape, decimal=decimal or _decimal(name, sample, shape.separator))
    return _widened(shape, rows)


def _widened(shape: Shape, rows: list[list[str]]) -> Shape:
    """Rows of another sensor may be longer. The heading then says so, or a word in those rows."""
    width, body = len(shape.kinds), rows[shape.first_line :]
    longer = [row for row in body if len(row) > width and all(map(cells.is_number, row[width:]))]
    if len(longer) < _FEWEST_ROWS or (widest := max(map(len, longer))) > MOST_COLUMNS:
        return shape
    has_heading = shape.first_line > 0 and len(rows[shape.first_line - 1]) == widest
    has_own_word = any(
        {row[n] for row in longer}.isdisjoint(row[n] for row in body if len(row) == width)
        for n, kind in enumerate(shape.kinds)
        if kind == Kind.TEXT
    )
    if not (has_heading or has_own_word):
        return shape
    kinds = shape.kinds + [Kind.NUMBER] * (widest - width)
    return replace(shape, kinds=kinds, unheaded=0 if has_heading else widest - width)


def _is_one_column(name: str, shape: Shape, lines: list[str], decimal: str | None) -> bool:
    """Whole numbers in pairs may be one column with decimal commas."""
    body = [line.strip() for line in lines[shape.first_line : -1] if line.strip()]
    pairs = [line.split(",") for line in body if _WHOLE_PAIR.fullmatch(line)]
    if len(shape.kinds) != 2 or len(pairs) < 0.9 * len(body):
        return False
    if decimal:
        return decimal == ","
    above = (split(line, ",") for line in reversed(lines[: shape.first_line]))
    heading = next(
        (row for row in above if "".join(row).strip() and not all(map(cells.is_number, row))), []
    )
    ragged = sum(len(pair) == 1 for pair in pairs) > 0.005 * len(pairs)
    if any(pair[0] == "-0" for pair in pairs) or (ragged and not names_two_columns(heading)):
        return True
    if names_two_columns(heading):
        return False
    padded = [any(re.match(r"0\d", pair[n]) for pair in pairs if len(pair) > n) for n in (0, 1)]
    if padded == [False, True] or (len(heading) == 1 and names_one_signal(heading[0])):
        return True
    raise UserError(
        f"{name} line {shape.first_line + 1}: {body[0]} is one number or two: {_ASK_FOR_MARK}"
    )


def _decimal(name: str, sample: list[str], separator: str) -> str:
    marks, doubtful = cells.decimal_marks(sample)
    if len(marks) > 1 or (doubtful and not marks and ("," in doubtful or separator == ";")):
        example = "both . and , as decimal marks" if marks else f"numbers such as {doubtful}"
        raise UserError(f"{name} has {example}: {_ASK_FOR_MARK}")
    return marks.pop() if marks else "."

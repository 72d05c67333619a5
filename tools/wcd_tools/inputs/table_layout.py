"""Works out from a text table's first lines its layout, and what they say of rate and units."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from statistics import median_high
from unicodedata import normalize

from wcd_tools.errors import UserError
from wcd_tools.inputs import cells
from wcd_tools.inputs.leads import is_voltage

MOST_COLUMNS = 64
SECONDS = {
    "s": 1.0, "sec": 1.0, "secs": 1.0, "second": 1.0, "seconds": 1.0,
    "ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3,
    "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "microseconds": 1e-6, "ns": 1e-9,
}  # fmt: skip
_SEPARATORS = (";", "\t", "|", ",", " ")
_FEWEST_ROWS = 10
_UNIT_IN_NAME = re.compile(
    r"(.*?)\s*(?:[(\[]\s*(?:in )?([^)\]]*?)\s*[)\]]|[ _/](?:in )?([^\s_/]+))"
)
_VALUE = r"[^\d\n]{0,12}?(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_STATED_RATE = re.compile(rf"(?:sampl\w*[ _]?(?:rate|freq\w*)|data[ _]?rate|\bfs\b){_VALUE}\s*(k?)")
_STATED_INTERVAL = re.compile(rf"sampl\w*[ _]?(?:interval|period){_VALUE}\s*([mµu]s)?")
_STATED_UNIT = re.compile(r"(?<!horizontal )(?<!time )\bunits?\b[\s\"':=,;|]+([^\s\"',;|]+)")


def split_rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        return (line.split() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def is_blank(row: list[str]) -> bool:
    return not "".join(row).strip(" \t\x1a") or (
        row[0].startswith(("#", "%")) and not cells.is_missing(row[0])
    )


def _is_data(row: list[str]) -> bool:
    values = [cell for cell in row if not cells.is_missing(cell)]
    numeric = sum(cells.is_number(cell) or cells.is_clock(cell) for cell in values)
    return (
        bool(values)
        and (cells.is_number(values[0]) or cells.is_clock(values[0]))
        and 2 * numeric > len(values)
    )


@dataclass(frozen=True)
class Layout:
    separator: str
    decimal: str
    first_line: int
    """Of the data, from 0."""
    names: list[str]
    units: list[str]
    rate_hz: float | None
    sample: list[list[str]]
    """The first rows of data."""


def _data_start(rows: list[list[str]]) -> int | None:
    """The first row of the first long run of data. Settings above a table may be numbers too."""
    start, run = None, 0
    for index, row in enumerate(rows):
        if _is_data(row):
            start, run = index if start is None else start, run + 1
            if run >= _FEWEST_ROWS:
                return start
        elif not (is_blank(row) or all(map(cells.is_missing, row))):
            start, run = None, 0
    return None


def _width(rows: list[list[str]]) -> int:
    """As far as there are values, but no further than most rows go: a longer one is damaged."""
    filled = max(index + 1 for row in rows for index, cell in enumerate(row) if cell.strip())
    return min(filled, median_high(map(len, rows)))


def _split(name: str, lines: list[str], decimal: str | None) -> tuple[str, list[list[str]], int]:
    found = {}
    for separator in _SEPARATORS:
        rows = [next(split_rows([line], separator), []) for line in lines]
        start = _data_start(rows)
        if start is not None:
            found[separator] = rows, start, _width([row for row in rows[start:] if _is_data(row)])
    if not found:
        raise UserError(
            f"{name} is not an ECG recording: it has no rows of numbers; give WFDB, EDF, BDF or CSV"
        )
    separator = next(
        (separator for separator in found if found[separator][2] > 1), next(iter(found))
    )
    rows, start, width = found[separator]
    # Whole numbers in pairs may be one column with decimal commas. A header can tell.
    if (
        separator == ","
        and width == 2
        and all(
            re.fullmatch(r"-?\d+(,\d+)?", line.strip()) for line in lines[start:] if line.strip()
        )
    ):
        header = next((row for row in reversed(rows[:start]) if not is_blank(row)), [])
        if decimal == "," or (decimal is None and len(header) == 1):
            return ";", [[line.strip()] for line in lines], start
        if decimal is None and not header:
            raise UserError(
                f"{name} line {start + 1}: {lines[start].strip()} is one number or two: pass"
                " --decimal comma or point"
            )
    return separator, rows, start


def _decimal(name: str, sample: list[list[str]], separator: str) -> str:
    marks, doubtful = cells.decimal_marks([cell for row in sample for cell in row])
    if len(marks) > 1 or (doubtful and not marks and ("," in doubtful or separator == ";")):
        example = "both . and , as decimal marks" if marks else f"numbers such as {doubtful}"
        raise UserError(f"{name} has {example}: pass --decimal comma or point")
    return marks.pop() if marks else "."


def _clean(cell: str) -> str:
    return normalize("NFKC", cell).strip().lstrip("#%").strip().strip("'\"").strip()


def _unit_like(text: str) -> bool:
    return is_voltage(text) or text.lower() in SECONDS


def _name_and_unit(cell: str) -> tuple[str, str]:
    match = _UNIT_IN_NAME.fullmatch(cell)
    if match and (match[2] is not None or _unit_like(match[3])):
        return match[1], match[2] or match[3] or ""
    return cell, cell if _unit_like(cell) and cell != "V" else ""


def _headings(above: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """From the one or two rows just above the data: names, and maybe units under them."""
    rows = [[_clean(cell) for cell in row] for row in above if "".join(row).strip()]
    rows = [row for row in rows[-2:] if len(row) >= width and (width > 1 or len(row) == 1)]
    if not rows:
        return [f"column {number}" for number in range(1, width + 1)], [""] * width
    under = [cell.strip("()[]") for cell in rows[-1][:width]]
    is_unit_row = (
        len(rows) == 2
        and any(map(is_voltage, under))
        and all(_unit_like(cell) or cell not in rows[0] for cell in under)
    )
    if (
        is_unit_row
        and not any(is_voltage(_name_and_unit(cell)[1]) for cell in rows[0])
        and all(rows[0][1:width])
    ):
        return rows[0][:width], under
    names, units = zip(*map(_name_and_unit, rows[-1][:width]), strict=True)
    return list(names), list(units)


def _stated_rate_hz(preamble: str, above: list[list[str]]) -> float | None:
    if match := _STATED_RATE.search(preamble):
        return float(match[1].replace(",", ".")) * (1000 if match[2] else 1)
    if match := _STATED_INTERVAL.search(preamble):
        interval_s = float(match[1].replace(",", ".")) * SECONDS[match[2] or "s"]
        return 1 / interval_s if interval_s else None
    for names, values in itertools.pairwise(above):  # an oscilloscope's "Increment" column
        for name, value in zip(names, values, strict=False):
            if (
                name.strip().lower() == "increment"
                and cells.is_number(value)
                and cells.number(value, ".")
            ):
                return 1 / cells.number(value, ".")
    return None


def find_layout(name: str, lines: list[str], decimal: str | None) -> Layout:
    separator, rows, start = _split(name, lines, decimal)
    sample = [row for row in rows[start:] if _is_data(row)]
    width = _width(sample)
    if width > MOST_COLUMNS:
        raise UserError(
            f"{name} has {width} columns: give {MOST_COLUMNS} at most, with one row for each sample"
        )
    while (
        start
        and rows[start - 1]
        and all(map(cells.is_missing, rows[start - 1]))
        and not is_blank(rows[start - 1])
    ):
        start -= 1  # the recording opens with a gap
    above = rows[:start]
    if separator == " ":  # "ECG (mV)" is one heading
        above = [
            re.findall(r"[^\s#%(\[]+(?:\s*[(\[][^)\]]*[)\]])?", line) for line in lines[:start]
        ]
    names, units = _headings(above, width)
    preamble = "\n".join(lines[:start]).lower()
    if (match := _STATED_UNIT.search(preamble)) and is_voltage(match[1]):
        units = [unit or match[1] for unit in units]
    decimal = decimal or _decimal(name, sample, separator)
    return Layout(
        separator, decimal, start, names, units, _stated_rate_hz(preamble, rows[:start]), sample
    )

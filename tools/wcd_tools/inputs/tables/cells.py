"""Numbers and times as the cells of a text table spell them."""

import re
from datetime import date

import numpy as np

from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.tables.table import finite

_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "?"}
_MISSING |= {"#div/0!", "#value!", "#num!", "#ref!"}  # a spreadsheet's failed formulas
_LEAD_OFF = re.compile(r"!+|x|lo[+-]?|(leads?|electrodes?)[-_ ]?off\W*|no signal\W*|-?inf")
_GROUPED = r"[1-9]\d{0,2}(?P<group>[., '])\d{3}(?:(?P=group)\d{3})*"
_NUMBER = re.compile(
    rf"[-+]?(?:{_GROUPED}(?:(?!(?P=group))[.,]\d*)?|\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:e[-+]?\d+)?",
    re.ASCII,
)
_THOUSANDS = re.compile(rf"[-+]?{_GROUPED}", re.ASCII)
_CLOCK = re.compile(r"(?:(?<![\d:])(\d{1,9}):)?(?<!\d)(\d{1,9}):(\d\d(?:[.,:]\d+)?)", re.ASCII)
_DATE = re.compile(r"\d{1,4}([-/.])(?:\d{1,2}|[a-z]{3})\1\d{1,4}")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_PLAIN = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{NO-BREAK SPACE}": " ", "\N{NARROW NO-BREAK SPACE}": " "}
)


def _bare(cell: str) -> str:
    return cell.translate(_PLAIN).strip(" \t'\"").lower()


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_bare(cell)))


def is_clock(cell: str) -> bool:
    """A time of day or a running time, with or without a date."""
    return ":" in cell and bool(_CLOCK.search(cell)) and not re.search(r"[a-z]{4}", cell.lower())


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(_bare(cell)))


def is_missing(cell: str) -> bool:
    """It says that there is no value, or that the lead is off."""
    bare = _bare(cell)
    return bare in _MISSING or bool(_LEAD_OFF.fullmatch(bare))


def decimal_marks(cells: list[str]) -> tuple[set[str], str | None]:
    """The marks that some cell proves decimal, and one cell such as 1,234 that proves nothing."""
    marks, doubtful = set(), None
    for bare in map(_bare, cells):
        last = max(bare.rfind("."), bare.rfind(","))
        if last < 0 or not _NUMBER.fullmatch(bare):
            continue
        if not _THOUSANDS.fullmatch(bare):
            marks.add(bare[last])
        elif bare.count(bare[last]) > 1:
            marks.add("." if bare[last] == "," else ",")
        else:
            doubtful = bare
    return marks, doubtful


def number(cell: str, decimal: str) -> float:
    """The cell's value, or NaN if it says that there is none. Anything else is a ValueError."""
    bare = _bare(cell)
    if not _NUMBER.fullmatch(bare):
        if is_missing(bare):
            return np.nan
        raise ValueError(cell)
    whole, _, fraction = bare.partition(decimal)
    if re.search("[., ']", whole):
        if not _THOUSANDS.fullmatch(whole):
            raise ValueError(cell)
        whole = re.sub("[., ']", "", whole)
    return float(f"{whole}.{fraction}" if fraction else whole)


def clock_s(cell: str) -> float:
    """The time in seconds. A date counts only as 2024-01-31, which cannot be misread."""
    match = _CLOCK.search(cell)
    if not match:
        if is_missing(cell):
            return np.nan
        raise ValueError(cell)
    hours = int(match[1] or 0)
    if half := re.search(r"([ap])m", cell.lower()):
        hours = hours % 12 + 12 * (half[1] == "p")
    if day := _ISO_DATE.search(cell):
        hours += 24 * (date.fromisoformat(day[0]) - date(2000, 1, 1)).days
    return 3600 * hours + 60 * int(match[2]) + float(re.sub("[,:]", ".", match[3]))


def parse_column(cells: list[str], decimal: str, clock: bool = False) -> tuple[Signal, Signal]:
    """The values, with NaN where there is none, and which cells could not be read."""
    unreadable = np.zeros(len(cells), bool)
    if not clock:
        try:  # the fast way, for a plain column
            if decimal == "." or not any("." in cell for cell in cells):
                plain = cells if decimal == "." else [cell.replace(",", ".") for cell in cells]
                return finite(np.array(plain, dtype=float)), unreadable
        except ValueError:
            pass
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        try:
            values[row] = clock_s(cell) if clock else number(cell, decimal)
        except ValueError:
            unreadable[row] = True
    return finite(values), unreadable

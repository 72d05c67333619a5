"""Numbers and times as the cells of a text table spell them."""

import re

import numpy as np

from wcd_tools.inputs.source import Signal

_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "?"}
_MISSING |= {"#div/0!", "#value!", "#num!", "#ref!"}  # a spreadsheet's failed formulas
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?")
_CLOCK = re.compile(r"(?:(?<![\d:])(\d+):)?(?<![\d])(\d+):(\d\d(?:[.,]\d+)?)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_SPACING = str.maketrans(
    {"\N{MINUS SIGN}": "-"} | dict.fromkeys(" \t'\"\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}")
)


def _bare(cell: str) -> str:
    return cell.translate(_SPACING).lower()


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_bare(cell)))


def is_clock(cell: str) -> bool:
    """A time of day or a running time, with or without a date."""
    return bool(_CLOCK.search(cell)) and not re.search(r"[a-z]{4}", cell.lower())


def is_missing(cell: str) -> bool:
    return _bare(cell) in _MISSING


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
    """NaN for a missing value. Raises ValueError."""
    bare = _bare(cell)
    if bare in _MISSING:
        return np.nan
    whole, _, fraction = bare.partition(decimal)
    if re.search("[.,]", whole):
        if not _THOUSANDS.fullmatch(whole):
            raise ValueError(cell)
        whole = re.sub("[.,]", "", whole)
    return float(f"{whole}.{fraction}" if fraction else whole)


def numbers(cells: list[str], decimal: str) -> Signal:
    """A whole column; plain ones take the fast way."""
    if decimal == ".":
        try:
            return np.array(cells, dtype=float)
        except ValueError:
            pass
    return np.array([number(cell, decimal) for cell in cells])


def clock_s(cell: str) -> float:
    """Seconds within the day. The date is not read, so its order cannot be mistaken."""
    match = _CLOCK.search(cell)
    if not match:
        raise ValueError(cell)
    hours = int(match[1] or 0)
    if half := re.search(r"([ap])m", cell.lower()):
        hours = hours % 12 + 12 * (half[1] == "p")
    return 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))

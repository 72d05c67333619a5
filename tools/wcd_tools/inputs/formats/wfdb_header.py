"""Mends what published WFDB headers get wrong, so that wfdb can read them."""

import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from wcd_tools.inputs.text import encoding_of, read_small_text, require_file
from wcd_tools.support.errors import UserError

_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?"
_RATE = re.compile(rf"{_NUMBER}(/{_NUMBER}(\({_NUMBER}\))?)?", re.IGNORECASE)
_FORMAT = re.compile(r"(0|8|16|24|32|61|80|160|212|310|311|508|516|524)(x\d+)?(:\d+)?(\+\d+)?")
_ABSURD = re.compile(r"(?<![.\d])[1-9]\d{18}")  # A whole number that may not fit 64 bits.
_NUMERIC_FIELDS = 8


@dataclass(frozen=True)
class Header:
    text: str
    """The header as wfdb is to see it."""
    files: list[str]
    segments: list[str]
    units: list[str]
    """The units as the header spells them, or empty, since wfdb drops a micro sign."""
    notes: list[str]
    is_mended: bool


def read_header(path: Path) -> Header:
    require_file(path)
    text = read_small_text(path) if encoding_of(path) else ""
    lines = [line.split() for line in text.replace("\0", " ").splitlines()]
    lines = [line for line in lines if line and not line[0].startswith("#")]
    given = [list(line) for line in lines]
    record = [field.replace(",", ".") for field in (lines or [[]])[0][:4]]  # its date is not needed
    if len(record) < 2 or not record[1].isdecimal() or not all(map(_RATE.fullmatch, record[2:])):
        raise UserError(
            f"{path} is not a WFDB header: its first line should give a name, the number of"
            " signals, the rate and the length"
        )
    count = re.fullmatch(r".+/(\d+)", record[0])
    counts = [*record[1:], count[1] if count else "", *(f for line in lines[1:] for f in line[1:2])]
    if any(map(_ABSURD.search, counts)):
        raise UserError(f"{path} has a count that is too large for any recording: correct it")
    record[0] = "record"
    if count:
        return _of_segments(path, record, int(count[1]), lines[1:], given)
    signals = lines[1 : 1 + int(record[1])]
    if len(signals) < int(record[1]) or not signals:
        raise UserError(
            f"{path} counts {record[1]} signals and lists {len(signals)}: it is truncated, or its"
            " first line needs correcting"
        )
    units = [_mend_signal(path, number, line) for number, line in enumerate(signals)]
    files = sorted({line[0] for line in signals} - {"~"})
    return Header(
        _text([record, *signals]),
        files,
        [],
        units,
        [],
        _differs(path, [record, *signals], given, text),
    )


def _of_segments(
    path: Path, record: list[str], count: int, lines: list[list[str]], given: list[list[str]]
) -> Header:
    if not lines or not all(len(line) == 2 and line[1].isdecimal() for line in lines):
        raise UserError(
            f"{path}: each line after the first should give a segment's name and length"
        )
    lines = [[PurePosixPath(name).name.removesuffix(".hea"), length] for name, length in lines]
    notes = [f"{path} counts {count} segments and lists {len(lines)}, which are read"] * (
        count != len(lines)
    )
    record = [f"record/{len(lines)}", *[*record, "250"][1:3], str(sum(int(n) for _, n in lines))]
    segments = [name for name, _ in lines if name != "~"]
    return Header(_text([record, *lines]), [], segments, [], notes, True)


def _mend_signal(path: Path, number: int, line: list[str]) -> str:
    """Mend a signal's line in place, and return its unit."""
    if len(line) < 2 or not _FORMAT.fullmatch(line[1]):
        raise UserError(
            f"{path}: signal {number} has no format that WFDB defines; correct its line"
        )
    line[0] = PurePosixPath(line[0].replace("\\", "/")).name
    if len(line) < 3:
        return ""
    gain, _, unit = line[2].partition("/")
    gain = re.sub(r"\((-?\d+)[.,]0*\)", r"(\1)", gain).replace(",", ".")
    line[2] = gain + f"/{unit}" * (bool(unit) and unit.isascii())
    line[3:_NUMERIC_FIELDS] = [
        re.sub(r"^(-?\d+)[.,]\d*$", r"\1", cell) for cell in line[3:_NUMERIC_FIELDS]
    ]
    return unit


def _text(lines: list[list[str]]) -> str:
    return "".join(" ".join(line) + "\n" for line in lines)


def _differs(path: Path, lines: list[list[str]], given: list[list[str]], text: str) -> bool:
    plain = text.isascii() and "\0" not in text and path.read_bytes()[:1] == text[:1].encode()
    same_name = re.fullmatch(r"[-\w]+", given[0][0])
    return not (plain and same_name and [given[0][1:], *given[1:]] == [lines[0][1:], *lines[1:]])

"""Excel's workbooks. A sheet is written out as text, so that it may have all that a CSV may."""

import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from wcd_tools.inputs import names as naming
from wcd_tools.inputs.axes import named_axes
from wcd_tools.inputs.formats.archives import check_size
from wcd_tools.inputs.formats.refusals import reading
from wcd_tools.inputs.formats.scratch import Scratch
from wcd_tools.inputs.formats.xml_file import GuardedParser
from wcd_tools.inputs.recording import MOST_COLUMNS, ReadOptions, Recording, too_large
from wcd_tools.inputs.tables import cells
from wcd_tools.inputs.tables.assembly import assemble
from wcd_tools.inputs.tables.table import Table
from wcd_tools.inputs.tables.text_table import TextTable
from wcd_tools.support.errors import UserError

LARGEST_BYTES = 256 << 20
_LARGEST_WHOLE_PART_BYTES = 32 << 20  # All but the sheets are read whole.
_MOST_ROWS = 1 << 20
_MOST_SHEETS = 100
# What repeats in a sheet, in the shared texts and in the list of formulas, with its depth.
_ROWS = ((3, "row"), (2, "si"), (2, "c"))
_PIECE_BYTES = 1 << 20
_JUDGED_ROWS = 200
_FEWEST_ROWS = 40
_LONGEST_CELL = 200


class _SheetParser(GuardedParser):
    """A sheet is read a row at a time, so the limit on elements is one for each row."""

    rows = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        super().start(tag, attributes)
        if (self.depth, tag.rpartition(":")[2]) in _ROWS and self.rows < _MOST_ROWS:
            self.rows += 1
            self.count = 0


def _check_parts(path: Path, archive: zipfile.ZipFile) -> None:
    """openpyxl would expand entities, and follow any nesting."""
    check_size(path, archive.infolist(), LARGEST_BYTES)
    for member in sorted(archive.infolist(), key=lambda member: member.file_size):
        with reading(path, "Excel"), archive.open(member) as part:
            piece = part.read(_PIECE_BYTES)
            if piece.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1] not in (b"<", b""):
                continue  # a picture
            if member.file_size > _LARGEST_WHOLE_PART_BYTES and b"sheetData" not in piece:
                raise too_large(path, _LARGEST_WHOLE_PART_BYTES, "text or styles")
            parser = _SheetParser(path)
            while piece:
                parser.feed(piece, is_last=False)
                piece = part.read(_PIECE_BYTES)


def _text(value: Any) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes:.0f}:{seconds:09.6f}"
    if isinstance(value, str):
        return " ".join(value.replace('"', "").split())[:_LONGEST_CELL]
    return "" if value is None else str(+value if isinstance(value, bool) else value)


def _rows(path: Path, sheet: Any) -> Iterator[list[str]]:
    with reading(path, "Excel"):
        sheet.reset_dimensions()  # Some writers state them wrongly.
        for row in islice(sheet.iter_rows(values_only=True), _MOST_ROWS):
            yield list(map(_text, row[: MOST_COLUMNS + 2]))


def _table(
    path: Path, sheet: Any, first: list[list[str]], options: ReadOptions, text_path: Path
) -> Table:
    width = max((n + 1 for row in first for n, cell in enumerate(row) if cell), default=0)
    with text_path.open("w", encoding="utf-8-sig") as file:
        for row in _rows(path, sheet):
            file.write("\t".join((row + [""] * width)[:width]) + "\n")
    return TextTable(text_path, options, f"{path}, sheet {sheet.title}")


def _choose(path: Path, firsts: dict[str, list[list[str]]], take: str | None) -> str:
    found = [title for title in firsts if take and title.lower() == take.lower()]
    found = found or [title for title in firsts if naming.is_ecg(title)]
    found = found or [
        title
        for title, rows in firsts.items()
        if any(naming.is_ecg(cell.partition(" (")[0]) for row in rows for cell in row)
    ]
    found = found or list(firsts)
    if not found:
        raise UserError(f"{path} has no sheet with rows of numbers: give one row for each sample")
    if len(found) > 1:
        raise UserError(f"{path} has several sheets: pass --take with one of {naming.some(found)}")
    return found[0]


def open_xlsx(path: Path, archive: zipfile.ZipFile, options: ReadOptions) -> Recording:
    _check_parts(path, archive)
    scratch = Scratch()
    with path.open("rb") as file:
        with reading(path, "Excel"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            sheets = {sheet.title: sheet for sheet in book.worksheets[:_MOST_SHEETS]}
        firsts = {title: list(islice(_rows(path, sheets[title]), _JUDGED_ROWS)) for title in sheets}
        firsts = {
            title: rows
            for title, rows in firsts.items()
            if sum(any(map(cells.is_number, row)) for row in rows) >= _FEWEST_ROWS
        }
        ecg = _choose(path, firsts, options.take)
        is_taken = bool(options.take) and ecg.lower() == (options.take or "").lower()
        moving = [
            title
            for title, rows in firsts.items()
            if title != ecg and not is_taken and _has_only_acceleration(rows)
        ]
        used = [ecg, *moving[:1]]
        tables = [
            _table(path, sheets[t], firsts[t], options, scratch.path / str(n))
            for n, t in enumerate(used)
        ]
    recording = assemble(tables, options, is_taken)
    others = [title for title in firsts if title not in used]
    notes = [f"{path}: not used: the sheets {naming.some(others)}"] * bool(others and not is_taken)
    return replace(recording, name=str(path), notes=(*notes, *recording.notes))


def _has_only_acceleration(rows: list[list[str]]) -> bool:
    headings = [row for row in rows[:10] if named_axes(row, [""] * len(row))]
    return bool(headings) and not any(map(naming.is_ecg, headings[0]))

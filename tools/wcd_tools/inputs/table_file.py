"""CSV, TSV and other text tables. One pass turns the text into numbers in a temporary file."""

import csv
import tempfile
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np

from wcd_tools.errors import UserError
from wcd_tools.inputs import cells
from wcd_tools.inputs.leads import choose_leads, microvolts_per_unit
from wcd_tools.inputs.recording import ReadOptions, Recording
from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.table_layout import Layout, find_layout, is_blank, split_rows
from wcd_tools.inputs.time_column import TimeColumn, sort_columns

LARGEST_BYTES = 8 << 30
_LAYOUT_LINES = 1500
_LONGEST_LINE = 4096
_BLOCK_ROWS = 10_000
_MOST_MISSING_ROWS = 50_000_000

_Block = tuple[list[int], list[list[str]]]


def _lines(file: IO[str], name: str) -> Iterator[str]:
    while line := file.readline(_LONGEST_LINE):
        if len(line) == _LONGEST_LINE:
            raise UserError(
                f"{name} has a line of over {_LONGEST_LINE} characters: give one row for each"
                " sample"
            )
        yield line


def _blocks(file: IO[str], name: str, layout: Layout) -> Iterator[_Block]:
    """Line numbers, and rows of the layout's width."""
    width = len(layout.names)
    rows = enumerate(
        split_rows(islice(_lines(file, name), layout.first_line, None), layout.separator),
        layout.first_line + 1,
    )
    while block := list(islice(rows, _BLOCK_ROWS)):
        line_numbers, kept = [], []
        for line_number, row in block:
            if len(row) != width or not row[0][:1].isdigit():
                if is_blank(row):
                    continue
                if any(map(cells.is_number, row[width:])) and len(row) > len(layout.sample[0]):
                    raise UserError(
                        f"{name} line {line_number} has {len(row)} cells, not {width}: correct it"
                    )
                row += [""] * (width - len(row))
            line_numbers.append(line_number)
            kept.append(row)
        if kept:
            yield line_numbers, kept


def _column(name: str, block: _Block, column: int, parse: Callable[[list[str]], Signal]) -> Signal:
    texts = [row[column] for row in block[1]]
    try:
        return parse(texts)
    except ValueError:
        for line_number, text in zip(block[0], texts, strict=True):
            try:
                parse([text])
            except ValueError:
                raise UserError(
                    f"{name} line {line_number}: {text[:30]!r} is not a number or a time; correct"
                    " or remove the line"
                ) from None
        raise


def _convert(
    file: IO[str],
    name: str,
    layout: Layout,
    columns: list[int],
    time: tuple[int, TimeColumn] | None,
) -> IO[bytes]:
    store = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the recording
    gap_rows = 0
    for block in _blocks(file, name, layout):
        values = np.transpose(
            [
                _column(name, block, column, lambda texts: cells.numbers(texts, layout.decimal))
                for column in columns
            ]
        )
        missing = (
            time[1].missing_before(_column(name, block, time[0], time[1].parse), block[0])
            if time
            else np.zeros(1, int)
        )
        gap_rows += missing.sum()
        if gap_rows > _MOST_MISSING_ROWS:
            raise UserError(
                f"{name} line {block[0][missing.argmax()]}: too much time is missing; split the"
                " file there"
            )
        places = np.flatnonzero(missing)
        for count, part in zip([0, *missing[places]], np.split(values, places), strict=True):
            for first in range(0, count, _BLOCK_ROWS):
                store.write(
                    np.full((min(count - first, _BLOCK_ROWS), len(columns)), np.nan).tobytes()
                )
            store.write(part.tobytes())
    return store


def open_table(path: Path, encoding: str, options: ReadOptions) -> Recording:
    name = str(path)
    if path.stat().st_size > LARGEST_BYTES:
        raise UserError(
            f"{name} is over {LARGEST_BYTES >> 30} GB: split it, or convert it to WFDB or EDF"
        )
    try:
        with path.open(encoding=encoding, errors="replace") as file:
            layout = find_layout(
                name, list(islice(_lines(file, name), _LAYOUT_LINES)), options.decimal
            )
            time_column, candidates = sort_columns(layout)
            names = [layout.names[column] for column in candidates]
            units = [options.units or layout.units[column] for column in candidates]
            # What is missing is asked for now, not after a long file has been read.
            chosen = choose_leads(name, names, units, options.leads)
            for index in chosen:
                microvolts_per_unit(units[index], f"{name}: {names[index]}")
            rate_hz = layout.rate_hz if options.rate_hz is None else options.rate_hz
            if time_column is None and rate_hz is None:
                raise UserError(f"{name} does not state its sample rate: pass --fs HZ")
            time = (
                None
                if time_column is None
                else (time_column, TimeColumn(name, layout, time_column, rate_hz is not None))
            )
            file.seek(0)
            store = _convert(file, name, layout, [candidates[index] for index in chosen], time)
    except csv.Error as error:
        raise UserError(
            f"{name} cannot be split into cells ({error}): check its quotation marks"
        ) from error
    row_bytes = 8 * len(chosen)
    length = store.tell() // row_bytes
    if time and rate_hz is None:
        rate_hz = time[1].rate_hz()

    def read(signals: list[int], start: int, stop: int) -> Signal:
        store.seek(start * row_bytes)
        rows = np.frombuffer(store.read((stop - start) * row_bytes)).reshape(-1, len(chosen))
        return rows[:, [chosen.index(signal) for signal in signals]]

    notes = (f"{name}: {time[1].note}",) if time and time[1].note else ()
    return Recording(name, names, units, lambda signals: (rate_hz, length), read, notes)

"""Arrays of one length as the columns of a table."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.tables import cells
from wcd_tools.inputs.tables.table import FIRST_ROWS, Block, Labels, Table, finite

_BLOCK_ROWS = 1 << 17
_JUDGED_CELLS = 50
_LONGEST_CELL = 100


@dataclass
class Column:
    """`read` gives numbers, dates or text from a start to a stop. It is asked for them in order."""

    length: int
    read: Callable[[int, int], np.ndarray]
    name: str = ""
    unit: str = ""
    is_clock: bool = False
    labels: Labels | None = None
    first: Signal = field(init=False)

    def __post_init__(self) -> None:
        values = self.read(0, min(self.length, FIRST_ROWS))
        self.is_clock = values.dtype.kind in "Mm"
        if values.dtype.kind in "OSU":
            texts = [text for text in _texts(values) if not cells.is_missing(text)][:_JUDGED_CELLS]
            self.is_clock = bool(texts) and all(map(cells.is_clock, texts))
            if not (self.is_clock or 2 * sum(map(cells.is_number, texts)) >= len(texts)):
                self.labels = Labels()
        self.first = self._numbers(values)

    def numbers(self, start: int, stop: int) -> Signal:
        return self._numbers(self.read(start, stop))

    def _numbers(self, values: np.ndarray) -> Signal:
        if values.dtype.kind in "Mm":
            values = values.astype(f"{values.dtype.kind}8[ns]")
            return np.where(np.isnat(values), np.nan, values.view(np.int64) / 1e9)
        if self.labels:
            return self.labels.places(_texts(values))
        if values.dtype.kind in "OSU":
            return cells.parse_column(_texts(values), ".", self.is_clock)[0]
        with np.errstate(all="ignore"):
            return finite(values.astype(float))


def items_of(values: np.ndarray) -> list[Any]:
    """Its items, with any text made valid. NumPy would hand on any 32 bits as a character."""
    if values.dtype.kind == "U":
        items = values.astype(values.dtype.newbyteorder("<")).ravel()
        texts = (items[n : n + 1].tobytes() for n in range(len(items)))
        return [text.decode("utf-32-le", "replace").rstrip("\0") for text in texts]
    return [
        valid_text(each) if isinstance(each, bytes | str) else each
        for each in values.ravel().tolist()
    ]


def valid_text(text: bytes | str) -> str:
    return (text if isinstance(text, bytes) else text.encode(errors="replace")).decode(
        errors="replace"
    )


def _texts(values: np.ndarray) -> list[str]:
    return ["" if each is None else str(each)[:_LONGEST_CELL] for each in items_of(values)]


class ArrayTable(Table):
    def __init__(self, name: str, columns: list[Column], rate_hz: float | None) -> None:
        names, units = [own.name for own in columns], [own.unit for own in columns]
        super().__init__(name, names, units, rate_hz)
        self._columns, self.row_count = columns, columns[0].length
        self.first = {n: own.first for n, own in enumerate(columns)}
        self.clocks = {n for n, own in enumerate(columns) if own.is_clock}
        self.labels = {n: own.labels for n, own in enumerate(columns) if own.labels}

    def blocks(self, columns: list[int], timed: bool, full: Collection[int]) -> Iterator[Block]:
        length, missing = self._columns[0].length, 0
        for start in range(0, length, _BLOCK_ROWS):
            stop = min(start + _BLOCK_ROWS, length)
            values = {n: self._columns[n].numbers(start, stop) for n in set(columns)}
            missing += sum(np.isnan(values[n]).sum() for n in full)
            yield Block(np.arange(start, stop) + 1, np.column_stack([values[n] for n in columns]))
        if missing:
            self.notes.append(f"{missing:,} missing values are read as gaps")

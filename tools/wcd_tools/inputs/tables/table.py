"""Columns of numbers that share their rows, whatever format they came in."""

import tempfile
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from wcd_tools.inputs.source import Signal

FIRST_ROWS = 10_000
_MOST_LABELS = 64


@dataclass(frozen=True)
class Block:
    lines: np.ndarray
    """Each row's number in its file. It is negative if lines of text come just before it."""
    values: Signal


class Labels:
    """The words of a text column, each of which is read as its place in `words`."""

    def __init__(self) -> None:
        self.words: list[str] = []
        self._places: dict[str, int] = {}

    def places(self, cells: Iterable[str]) -> Signal:
        """A column with very many words is free text, and the later ones all count as one."""
        return np.array([self._place(cell.strip()) for cell in cells], float)

    def _place(self, word: str) -> int:
        if word.lower() not in self._places and len(self.words) >= _MOST_LABELS:
            word = "..."
        if word.lower() not in self._places:
            self._places[word.lower()] = len(self.words)
            self.words.append(word)
        return self._places[word.lower()]


class Table(ABC):
    """What its file does not state is empty."""

    row_word = "row"

    def __init__(self, name: str, names: list[str], units: list[str], rate_hz: float | None):
        self.name, self.names, self.units, self.rate_hz = name, names, units, rate_hz
        self.first: dict[int, Signal] = {}
        """The first rows of each column that holds something."""
        self.clocks: set[int] = set()
        """The columns of dates and times of day, in seconds."""
        self.labels: dict[int, Labels] = {}
        self.row_count: int | None = None
        """It has at least so many."""
        self.notes: list[str] = []
        """They are complete once `blocks` has ended."""

    @abstractmethod
    def blocks(self, columns: list[int], timed: bool, full: Collection[int]) -> Iterator[Block]:
        """All the rows. If `timed`, times show any gap. The `full` columns should have none."""


def stored(blocks: Iterable[Signal], width: int) -> Signal:
    """Keep the rows on disk, so that memory does not grow with the file."""
    with tempfile.TemporaryFile() as store:
        for block in blocks:
            store.write(block.tobytes())
        store.flush()
        if not store.tell():
            return np.empty((0, width))
        return np.memmap(store, np.float64, "r").reshape(-1, width)


def finite(values: Signal) -> Signal:
    """Nothing that is measured is so large that its square would overflow."""
    return np.where(abs(values) < 1e30, values, np.nan)

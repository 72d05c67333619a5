"""A table in which one column says what each row holds, as in `12.5,ECG,-31` and `12.6,ACC,...`."""

import re
from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np

from wcd_tools.inputs import content
from wcd_tools.inputs import names as naming
from wcd_tools.inputs.axes import is_acceleration
from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.tables.columns import Columns
from wcd_tools.inputs.tables.table import Block, Table
from wcd_tools.inputs.units import is_voltage
from wcd_tools.support.errors import UserError

_HEADING = re.compile(
    r"type|kind|sensor|channel|lead|signal|stream|source|variable|\b(ch|id|tag)\b"
)
_ECG_ITSELF = re.compile(r"(raw )?e[ck]g ?(\d|raw|data|samples?)?")
_MOST_TYPES = 16


def one_type_of_row(table: Table, take: str | None) -> Table:
    """The table with only its ECG's rows and its acceleration's, if it has types of row."""
    columns = Columns(table)
    for column in [*table.labels, *columns.signals]:
        values = [signal for signal in columns.signals if signal != column]
        if values and _holds_types(table, column, values, take):
            return _ByType(columns, column, values, take)
    return table


def _words(table: Table, column: int, codes: Signal) -> np.ndarray:
    distinct, places = np.unique(np.nan_to_num(codes, nan=-1), return_inverse=True)
    labels = table.labels.get(column)
    words = [
        f"{code:g}" if not labels else labels.words[int(code)] if code >= 0 else ""
        for code in distinct
    ]
    return np.array(words, object)[places]


def _holds_types(table: Table, column: int, values: list[int], take: str | None) -> bool:
    if len(np.unique(table.first[column])) > _MOST_TYPES:
        return False
    words = _words(table, column, table.first[column])
    counts = Counter(words)
    if not counts or 2 * counts[""] > len(words):
        return False
    types = set(counts) - {""}
    has_heading = bool(_HEADING.search(naming.words_of(table.names[column])))
    if column in table.labels and (
        any(_ECG_ITSELF.fullmatch(naming.words_of(word)) for word in types)
        or (take is not None and has_heading)
        # A column of beat types has a V too, but also an N.
        or (has_heading and all(map(naming.is_standard_lead, types)))
    ):
        return True
    if column not in table.labels and not has_heading and len(values) > 1:
        return False
    rows = np.flatnonzero(words == counts.most_common(1)[0][0])
    return any(_skips_other_rows(table.first[signal], rows) for signal in values)


def _skips_other_rows(samples: Signal, rows: np.ndarray) -> bool:
    """Whether these rows go on from their own last one, and not from the row just above."""
    resumed = np.flatnonzero(np.diff(rows) > 1) + 1
    own_steps = abs(samples[rows[resumed]] - samples[rows[resumed - 1]])
    steps = abs(samples[rows[resumed]] - samples[rows[resumed] - 1])
    both = np.isfinite(own_steps + steps)
    return bool(both.sum() >= 10 and np.median(own_steps[both]) < 0.4 * np.median(steps[both]))


class _ByType(Table):
    """The acceleration moves to three columns of its own, which are empty in the ECG's rows."""

    def __init__(self, columns: Columns, column: int, values: list[int], take: str | None) -> None:
        table = columns.table
        super().__init__(table.name, list(table.names), list(table.units), table.rate_hz)
        self._table, self._column = table, column
        self.row_word, self.clocks = table.row_word, table.clocks
        words = _words(table, column, table.first[column])
        types = [word for word in dict.fromkeys(words) if word]
        self._ecg_type = self._choose(types, take)
        self._axes_type = next(filter(is_acceleration, types), None)

        def filled(word: str | None) -> list[int]:
            return [n for n in values if np.isfinite(table.first[n][words == word]).any()]

        self._values = filled(self._ecg_type)
        axes = filled(self._axes_type)
        axes = [n for n in axes if not content.is_counter(table.first[n][words == self._axes_type])]
        if len(axes) < 3 or self._axes_type == self._ecg_type:
            self._axes_type, axes = None, []
        self._moved = dict(zip(range(len(self.names), len(self.names) + 3), axes, strict=False))
        for letter, axis in zip("xyz", axes, strict=False):
            self.names.append(f"{self._axes_type} {letter}")
            self.units.append("" if is_voltage(table.units[axis]) else table.units[axis])
        if len(self._values) == 1 and not naming.is_ecg(self.names[self._values[0]]):
            self.names[self._values[0]] += f" ({self._ecg_type})"
        kept = sorted([*columns.times, *self._values, *self._moved])
        first = np.column_stack([table.first[n] for n in self._sources(kept)])
        sample = self._sorted(kept, Block(np.arange(len(first)), first), Counter())
        self.first = dict(zip(kept, sample.values.T, strict=True))

    def _choose(self, types: list[str], take: str | None) -> str:
        found = [w for w in types if (w.lower() == take.lower() if take else naming.is_ecg(w))]
        if take and not found and len(types) == 1:  # The types may come one after another.
            return take
        if len(found) != 1:
            raise UserError(
                f"{self.name}: the column {self.names[self._column]!r} says that its rows are of"
                f" several types: pass --take with the ECG's, from {naming.some(types, 12)}"
            )
        return found[0]

    def _sources(self, columns: list[int]) -> list[int]:
        return [*(self._moved.get(column, column) for column in columns), self._column]

    def _sorted(self, columns: list[int], block: Block, dropped: Counter[str]) -> Block:
        words, values = _words(self._table, self._column, block.values[:, -1]), block.values[:, :-1]
        is_axes = words == self._axes_type
        # A row that could not be read has no type, and stays as a gap.
        is_ecg = (words == self._ecg_type) | np.isnan(block.values).all(axis=1)
        for place, column in enumerate(columns):
            if column in self._moved or column in self._values:
                values[~(is_axes if column in self._moved else is_ecg), place] = np.nan
        kept = is_ecg | (is_axes & any(column in self._moved for column in columns))
        dropped.update(words[~kept])
        return Block(block.lines[kept], values[kept])

    def blocks(self, columns: list[int], timed: bool, full: Collection[int]) -> Iterator[Block]:
        dropped = Counter[str]()
        for block in self._table.blocks(self._sources(columns), timed, ()):
            yield self._sorted(columns, block, dropped)
        heading = self.names[self._column]
        note = f"the rows whose {heading!r} is {self._ecg_type} are read as ECG"
        if dropped:
            others = naming.some([word or "no type" for word in dropped])
            note += f", and {dropped.total():,} of {others} are left out"
        self.notes += [*self._table.notes, note]

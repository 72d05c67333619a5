"""A table in which each row holds several samples of a lead, as a radio's packet does."""

import re
from collections.abc import Collection, Iterator
from itertools import chain, groupby, pairwise

import numpy as np

from wcd_tools.inputs import content
from wcd_tools.inputs import names as naming
from wcd_tools.inputs.axes import is_acceleration
from wcd_tools.inputs.recording import MIN_RATE_HZ
from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.tables.columns import Columns
from wcd_tools.inputs.tables.table import Block, Table
from wcd_tools.support.errors import UserError

Layout = list[list[int]]
"""Each lead's columns, in the order of their samples."""

_NUMBER_IN_NAME = re.compile(r"\W*_?\d+\W*$|(?<![a-z])s(ample)?_?\d+_?", re.IGNORECASE)
_LIST_IN_CELL = re.compile(r"[\[(]?(\s*[-+]?[\d.]+\s*[,;| ]){4}")
_ONE_ROW_EACH = "give one row for each sample"
_MOST_LEADS = 12


def one_sample_a_row(table: Table, rate_hz: float | None) -> Table:
    """The table with its packets unpacked, if it has any. `rate_hz` is that of the samples."""
    columns = Columns(table)
    _refuse_lists_in_cells(table, columns)
    stems = {n: _NUMBER_IN_NAME.sub("", table.names[n]) for n in columns.signals}
    numbered = [
        column
        for column, stem in stems.items()
        if stem != table.names[column]
        and (not naming.is_other_signal(stem) or "sample" in stem.lower())
        and not (is_acceleration(stem) or content.is_counter(table.first[column]))
    ]
    stem_of = stems.__getitem__
    families = [list(own) for _, own in groupby(sorted(numbered, key=stem_of), key=stem_of)]
    longest = max(families, key=len, default=[])
    if len(longest) < 2:
        return table
    families = sorted(family for family in families if len(family) == len(longest))
    layouts = [families] if len(families) > 1 else list(_layouts(table, longest))
    rows_hz = columns.rough_rate_hz(longest[0])
    each = rate_hz / rows_hz if rate_hz and rows_hz and rows_hz < MIN_RATE_HZ else 1
    if each > 2 * len(numbered):  # Then it is the times that are wrong, or their unit.
        each = 1
    agreeing = [layout for layout in layouts if abs(len(layout[0]) / each - 1) < 0.03]
    fitting = [own for own in (agreeing if each > 1.9 else layouts) if _is_continuous(table, own)]
    # In noise or a flat line only the rates can show it.
    fitting = fitting or [layout for layout in agreeing[:1] if layout is layouts[0]]
    if fitting:
        # Noise that alternates from sample to sample must not make two leads of one.
        smoothest = min(fitting, key=lambda own: len(own) * _steps(table, own).mean())
        return _Unpacked(table, smoothest, stems)
    if each > 1.9:
        raise UserError(
            f"{table.name} has {rows_hz:.4g} rows a second, so each holds about {each:.0f} samples,"
            f" in an order that cannot be told: {_ONE_ROW_EACH}"
        )
    return table


def _refuse_lists_in_cells(table: Table, columns: Columns) -> None:
    if not any(naming.is_ecg(table.names[column]) for column in columns.signals):
        for column, labels in table.labels.items():
            if sum(bool(_LIST_IN_CELL.match(word)) for word in labels.words) >= 5:
                raise UserError(
                    f"{table.name}: each cell of {table.names[column]!r} holds a list of samples:"
                    f" {_ONE_ROW_EACH}"
                )


def _layouts(table: Table, family: list[int]) -> Iterator[Layout]:
    """One lead, or several that alternate or that follow one another."""
    family = [column for column in family if not content.is_status(table.first[column])] or family
    for leads in range(1, min(len(family) // 2, _MOST_LEADS) + 1):
        if len(family) % leads == 0:
            yield np.reshape(family, (-1, leads)).T.tolist()
            yield np.reshape(family, (leads, -1)).tolist()


def _step_sizes(samples: Signal) -> Signal:
    """The largest are capped, or a few pacing pulses would outweigh the rest."""
    sizes = np.nan_to_num(abs(np.diff(samples, prepend=np.nan)))
    return np.minimum(sizes, np.quantile(sizes, 0.95))


def _steps(table: Table, layout: Layout) -> np.ndarray:
    """For each lead, the mean step to each of its columns from the sample before."""
    steps = []
    for lead in layout:
        samples = np.column_stack([table.first[column] for column in lead]).ravel()
        steps.append(_step_sizes(samples).reshape(-1, len(lead)))
    return np.mean(steps, axis=1)


def _is_continuous(table: Table, layout: Layout) -> bool:
    """Whether a row's first sample follows on from the row above as the others do in their row."""
    for lead, steps in zip(layout, _steps(table, layout), strict=True):
        down_a_column = _step_sizes(table.first[lead[0]]).mean()
        if not (steps.mean() < 0.8 * down_a_column and steps.max() < 3 * steps.min()):
            return False
    return True


class _Unpacked(Table):
    """The times and the other columns repeat for each sample of their row."""

    def __init__(self, table: Table, layout: Layout, stems: dict[int, str]) -> None:
        super().__init__(table.name, list(table.names), table.units, table.rate_hz)
        self._table, self._each = table, len(layout[0])
        self._leads = {lead[0]: lead for lead in layout}
        self.row_word, self.clocks = table.row_word, table.clocks
        for number, column in enumerate(self._leads, 1):
            stem = re.sub(r"(?i)^(samples?|column|)$", "ECG", stems[column])
            is_shared = sum(stems[other] == stems[column] for other in self._leads) > 1
            self.names[column] = f"{stem} {number}" if is_shared else stem
        later = {column for lead in layout for column in lead[1:]}
        self.first = {
            column: np.column_stack([table.first[n] for n in self._sources([column])]).ravel()
            for column in table.first
            if column not in later and column not in table.labels
        }

    def _sources(self, columns: Collection[int]) -> list[int]:
        return [n for column in columns for n in self._leads.get(column, [column] * self._each)]

    def blocks(self, columns: list[int], timed: bool, full: Collection[int]) -> Iterator[Block]:
        sources = self._sources(columns)
        distinct = sorted(set(sources))
        leads = [place for place, column in enumerate(columns) if column in self._leads]
        blocks = self._table.blocks(distinct, timed, self._sources(full))
        for block, following in pairwise(chain(blocks, [None])):
            assert block
            values = block.values[:, np.searchsorted(distinct, sources)]
            values = values.reshape(-1, len(columns), self._each).transpose(0, 2, 1)
            count = self._each * len(values)
            if not following and count and leads:  # The last packet need not be full.
                count -= int(np.isfinite(values[-1][::-1, leads]).any(axis=1).argmax())
            lines = np.repeat(block.lines, self._each)
            yield Block(lines[:count], values.reshape(-1, len(columns))[:count])
        note = f"each row holds {self._each} samples of a lead, which are read in turn"
        self.notes += [*self._table.notes, note]

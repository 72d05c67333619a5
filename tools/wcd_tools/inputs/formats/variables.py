"""Makes a recording of named arrays, as MATLAB, NumPy, HDF5, Parquet and JSON hold them."""

import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wcd_tools.inputs import names as naming
from wcd_tools.inputs.formats.array_table import ArrayTable, Column, items_of
from wcd_tools.inputs.formats.column_names import name_columns
from wcd_tools.inputs.formats.facts import Facts, Key, is_fact
from wcd_tools.inputs.formats.refusals import reading
from wcd_tools.inputs.nesting import DEEPEST, too_deep
from wcd_tools.inputs.recording import (
    LARGEST_BYTES,
    MOST_COLUMNS,
    ReadOptions,
    Recording,
    several_recordings,
    too_large,
)
from wcd_tools.inputs.tables.assembly import assemble
from wcd_tools.inputs.tables.table import Table
from wcd_tools.support.errors import UserError

FEWEST_SAMPLES = 40
MOST_VARIABLES = 5000
_MOST_SIGNALS = 4 * MOST_COLUMNS
_WIDEST_ITEM_BYTES = 4096


class Variables:
    """A reader adds what it finds. An array may be anything that has a shape and can be sliced."""

    def __init__(self, path: Path, kind: str) -> None:
        self.path, self.kind = path, kind
        self._arrays: dict[Key, Any] = {}
        self._facts: dict[Key, Any] = {}
        self._left_out: list[str] = []
        self._count = 0
        self.notes: list[str] = []

    def visit(self, key: Key) -> None:
        """Call this for each group and variable, so that no file can hold the reader for long."""
        self._count += 1
        if len(key) > DEEPEST:
            raise too_deep(self.path)
        if self._count > MOST_VARIABLES:
            raise UserError(
                f"{self.path} has over {MOST_VARIABLES:,} variables: save one recording by itself"
            )

    def leave_out(self, key: Key, why: str) -> None:
        self._left_out.append(f"{'/'.join(key) or 'its array'} {why}")

    def add_fact(self, key: Key, value: Any) -> None:
        """A number, a text or a short list of them."""
        array = value if isinstance(value, np.ndarray) else np.array(value, object)
        values = items_of(array.ravel()[: MOST_COLUMNS + 1])
        values = [each.strip("\0 ")[:1000] if isinstance(each, str) else each for each in values]
        self._facts[key] = values[0] if len(values) == 1 else values

    def add(self, key: Key, array: Any) -> None:
        sides = sorted(side for side in array.shape if side > 1)
        if array.dtype.itemsize > _WIDEST_ITEM_BYTES or not math.prod(array.shape):
            return
        if not sides or sides[-1] < FEWEST_SAMPLES:
            if len(sides) < 2 and not array.dtype.names:
                with reading(self.path, self.kind):
                    self.add_fact(key, np.asarray(array[...]))
        elif math.prod(sides) * array.dtype.itemsize > LARGEST_BYTES:
            raise too_large(self.path, LARGEST_BYTES, "an array")
        elif len(sides) > 2 or (len(sides) == 2 and sides[0] > MOST_COLUMNS):
            shape = " by ".join(map(str, array.shape))
            self.leave_out(key, f"is {shape}, as if it held several recordings: save one by itself")
        elif array.dtype.kind in "biufMmOSU" or array.dtype.names:
            self._arrays[key] = array
        else:
            self.leave_out(key, "holds no real numbers: save the samples as such")

    def recording(self, options: ReadOptions) -> Recording:
        taken = [key for key in self._arrays if options.take and _has_part(key, options.take)]
        columns: dict[Key, list[Column]] = {}
        for key in taken or self._arrays:
            columns |= self._columns(key)
            if sum(map(len, columns.values())) > _MOST_SIGNALS:
                raise self._several(list(taken or self._arrays))
        for key, own in list(columns.items()):
            if key and is_fact(key[-1]) and len(np.unique(own[0].first)) == 1:
                self.add_fact(key, columns.pop(key)[0].read(0, 1))
        if not columns:
            why = self._left_out[0] if self._left_out else "save its samples as an array of numbers"
            raise UserError(f"{self.path} is {self.kind} with no ECG that can be read: {why}")
        facts = Facts(self._facts, [*self._arrays, *columns])
        for key, own in columns.items():
            name_columns(key, own, facts)
        self._refuse_repeats(columns)
        recording = assemble(self._tables(columns, facts), options, bool(taken))
        notes = [*self.notes, *(f"not used: {text}" for text in self._left_out[:3])]
        notes = [f"{self.path}: {note}" for note in notes]
        return replace(recording, notes=(*notes, *recording.notes))

    def _columns(self, key: Key) -> dict[Key, list[Column]]:
        """A structured array gives a variable for each field."""
        array = self._arrays[key]
        along = int(np.argmax(array.shape))
        across = [side if axis != along else 1 for axis, side in enumerate(array.shape)]

        def column(place: tuple[int, ...], field: str | None, inner: tuple[int, ...]) -> Column:
            def read(start: int, stop: int) -> np.ndarray:
                index = (*place[:along], slice(start, stop), *place[along + 1 :])
                with reading(self.path, self.kind):
                    values = array[index]
                    return np.asarray(values[field][:, *inner] if field else values)

            return Column(array.shape[along], read)

        if not array.dtype.names:
            return {key: [column(place, None, ()) for place in np.ndindex(*across)]}
        return {
            (*key, field): [
                column((0,) * len(across), field, inner)
                for inner in np.ndindex(*array.dtype[field].shape)
            ]
            for field in array.dtype.names[:_MOST_SIGNALS]
            if array.dtype[field].base.kind in "biufMmOSU"
            and 0 < math.prod(array.dtype[field].shape) <= MOST_COLUMNS
        }

    def _several(self, keys: list[Key]) -> UserError:
        shared = next((n for n, own in enumerate(zip(*keys, strict=False)) if len(set(own)) > 1), 0)
        parts = list(dict.fromkeys("/".join(key[shared : shared + 1]) for key in keys))
        return several_recordings(self.path, parts)

    def _refuse_repeats(self, columns: dict[Key, list[Column]]) -> None:
        holders = defaultdict(list)
        for key, own in columns.items():
            if naming.is_ecg(own[0].name) and not own[0].labels:
                holders[own[0].name.lower()].append(key)
        for keys in holders.values():
            if len({key[:-1] for key in keys}) > 1:
                raise self._several(keys)

    def _tables(self, columns: dict[Key, list[Column]], facts: Facts) -> list[Table]:
        """Arrays of one length share their rows. The ECG's table comes first."""
        by_length = defaultdict(list)
        for key, own in columns.items():
            by_length[own[0].length].append(key)

        def is_ecg(key: Key) -> bool:
            return any(naming.is_ecg(own.name) for own in columns[key])

        def likeness(length: int) -> tuple[bool, int]:
            return any(map(is_ecg, by_length[length])), length

        tables: list[Table] = []
        used_facts = set()
        for length in sorted(by_length, key=likeness, reverse=True):
            keys = by_length[length]
            rates = map(facts.rate_hz, sorted(keys, key=is_ecg, reverse=True))
            # A bare `fs` is the ECG's, and not also that of an array of another length.
            fact, rate_hz = next((r for r in rates if r and r[0] not in used_facts), ((), None))
            used_facts.add(fact)
            own = [column for key in keys for column in columns[key]]
            tables.append(ArrayTable(str(self.path), own, rate_hz))
        return tables


def _has_part(key: Key, part: str) -> bool:
    return f"/{part.strip('/')}/".lower() in f"/{'/'.join(key)}/".lower()

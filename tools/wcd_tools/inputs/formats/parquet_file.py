"""Parquet. Plain columns are streamed, and those of lists are read whole."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import EllipsisType
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from wcd_tools.inputs.formats.facts import Key
from wcd_tools.inputs.formats.json_values import MOST_VALUES, add_values, too_many
from wcd_tools.inputs.formats.refusals import reading
from wcd_tools.inputs.formats.variables import Variables
from wcd_tools.inputs.nesting import DEEPEST, too_deep
from wcd_tools.inputs.recording import (
    LARGEST_BYTES,
    MOST_COLUMNS,
    ReadOptions,
    Recording,
    too_large,
)
from wcd_tools.support.errors import UserError

_LARGEST_FOOTER_BYTES = 16 << 20
_LARGEST_GROUP_BYTES = 512 << 20
_BATCH_ROWS = 10_000
_BUFFER_BYTES = 1 << 16
_LONGEST_TEXT = 100
_COUNTER = """
import sys, pyarrow, pyarrow.parquet
metadata = pyarrow.parquet.read_metadata(pyarrow.OSFile(sys.argv[1]))
groups = map(metadata.row_group, range(metadata.num_row_groups))
print(sum(group.column(n).num_values for group in groups for n in range(group.num_columns)))
"""


class _Column:
    """Can be sliced as an array is. That is quick if each slice starts where the last one ended."""

    def __init__(self, file: parquet.ParquetFile, name: str) -> None:
        self._file, self._name = file, name
        self.shape, self.dtype = (file.metadata.num_rows,), np.dtype(float)
        self._rewind()

    def _rewind(self) -> None:
        self._batches, self._held, self._start = self._arrays(), np.empty(0), 0

    def _arrays(self) -> Iterator[np.ndarray]:
        for batch in self._file.iter_batches(_BATCH_ROWS, columns=[self._name], use_threads=False):
            yield _to_numpy(batch.column(0))

    def __getitem__(self, index: tuple[slice] | EllipsisType) -> np.ndarray:
        start, stop, _ = (slice(None) if index is ... else index[0]).indices(self.shape[0])
        if start < self._start:
            self._rewind()
        parts = [self._held] if len(self._held) else []
        while self._start + sum(map(len, parts)) < stop:
            parts.append(next(self._batches))
        self._held, self._start = np.concatenate(parts)[start - self._start :], start
        return self._held[: stop - start]


def _to_numpy(values: pa.Array) -> np.ndarray:
    if pa.types.is_dictionary(values.type):  # One long text may stand in every row.
        words = [str(word)[:_LONGEST_TEXT] for word in values.dictionary.to_pylist()]
        return np.array([*words, ""], object)[values.indices.fill_null(-1).to_numpy()]
    return values.to_numpy(zero_copy_only=False)


def _check_sizes(path: Path, metadata: parquet.FileMetaData) -> None:
    if any(
        metadata.schema.column(n).path.count(".") > 2 * DEEPEST for n in range(metadata.num_columns)
    ):
        raise too_deep(path)
    if metadata.num_columns > MOST_COLUMNS:
        raise UserError(f"{path} has over {MOST_COLUMNS} columns: give one row for each sample")
    if 8 * metadata.num_rows > LARGEST_BYTES:
        raise too_large(path, LARGEST_BYTES, "a column")
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    if any(group.total_byte_size > _LARGEST_GROUP_BYTES for group in groups):
        raise too_large(path, _LARGEST_GROUP_BYTES, "a row group")


def _count_values(path: Path) -> int:
    """pyarrow aborts if a column's description is damaged, so another process looks at those."""
    command = [sys.executable, "-P", "-c", _COUNTER, str(path)]
    return int(subprocess.check_output(command, stderr=subprocess.DEVNULL))


def _add_metadata(variables: Variables, key: Key, metadata: dict[bytes, bytes] | None) -> None:
    """pandas keeps a frame's attributes there as JSON."""
    for name, text in (metadata or {}).items():
        value: Any = text.decode(errors="replace")
        with suppress(ValueError, RecursionError):
            value = json.loads(value)
        if name not in (b"pandas", b"ARROW:schema"):
            add_values(variables, (*key, name.decode(errors="replace")), value)


def _open(path: Path) -> parquet.ParquetFile:
    with path.open("rb") as file:
        file.seek(-8, 2)
        footer_bytes, mark = int.from_bytes(file.read(4), "little"), file.read()
    if footer_bytes > _LARGEST_FOOTER_BYTES and mark == b"PAR1":
        raise too_large(path, _LARGEST_FOOTER_BYTES, "a footer")
    metadata = parquet.read_metadata(pa.OSFile(str(path)))
    _check_sizes(path, metadata)
    columns = map(metadata.schema.column, range(metadata.num_columns))
    return parquet.ParquetFile(
        pa.OSFile(str(path)),
        metadata=metadata,
        read_dictionary=[column.path for column in columns if column.physical_type == "BYTE_ARRAY"],
        buffer_size=_BUFFER_BYTES,
    )


def open_parquet(path: Path, options: ReadOptions) -> Recording:
    variables = Variables(path, "Parquet")
    with reading(path, "Parquet"):
        file = _open(path)
        schema = file.schema_arrow
        _add_metadata(variables, (), file.metadata.metadata)
        for field in schema:
            _add_metadata(variables, (field.name,), field.metadata)
        if any(pa.types.is_nested(field.type) for field in schema):
            if _count_values(path) > MOST_VALUES:
                raise too_many(path)
            add_values(variables, (), file.read(use_threads=False).to_pylist())
        else:
            for field in schema:
                variables.add((field.name,), _Column(file, field.name))
    return variables.recording(options)

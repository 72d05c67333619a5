"""Reads an HDF5 file in a process of its own, since a damaged one can crash or hang the library.

It first lists what the file holds, and then answers requests for slices. Each message is a line of
JSON, which ends in the size of an array that follows in NumPy's format.
"""

import faulthandler
import io
import json
import math
import sys
from contextlib import suppress
from typing import Any

import h5py
import numpy as np

_PATIENCE_S = 20
_CACHE_BYTES = 16 << 20
_LONGEST_TEXT = 1000
_MOST_CELLS = 64
_ELSEWHERE = "lies in another file: give that one"

Key = tuple[str, ...]


def _send(kind: str, key: Key = (), detail: Any = None, array: Any = ()) -> None:
    data = io.BytesIO()
    np.save(data, _without_objects(np.asarray(array)), allow_pickle=False)
    line = json.dumps([kind, key, detail, data.tell()])
    sys.stdout.buffer.write(line.encode() + b"\n" + data.getvalue())
    sys.stdout.buffer.flush()


def _without_objects(array: np.ndarray) -> np.ndarray:
    """Text of any length becomes text of one length."""
    if array.dtype.names:
        fields = {name: _without_objects(array[name]) for name in array.dtype.names}
        types = [(name, own.dtype, own.shape[array.ndim :]) for name, own in fields.items()]
        plain = np.empty(array.shape, types)
        for name, own in fields.items():
            plain[name] = own
        return plain
    if not array.dtype.hasobject:
        return array.view(array.dtype.str)  # This drops h5py's metadata.
    texts = [
        each.decode(errors="replace") if isinstance(each, bytes) else str(each)
        for each in array.flat
    ]
    return np.array([text[:_LONGEST_TEXT] for text in texts], str).reshape(array.shape)


class _Lister:
    """The reader ends this process as soon as it has heard of too much, or of too deep a group."""

    def __init__(self, file: h5py.File) -> None:
        self.datasets: list[h5py.Dataset] = []
        self._seen = {file["/"].id}
        self._attributes((), file)
        self._group((), file)
        _send("end")

    def _group(self, key: Key, group: h5py.Group) -> None:
        for name in group:
            own = (*key, str(name))
            _send("visit", own)
            link = group.get(name, getlink=True)
            if isinstance(link, h5py.ExternalLink):
                _send("left out", own, _ELSEWHERE)
            elif isinstance(link, h5py.HardLink) and not own[-1].startswith("#"):  # MATLAB's own
                self._item(own, group[name])

    def _item(self, key: Key, item: Any) -> None:
        if item.id not in self._seen:
            self._seen.add(item.id)
            self._attributes(key, item)
            if isinstance(item, h5py.Group):
                self._group(key, item)
            elif isinstance(item, h5py.Dataset) and item.shape is not None:
                self._dataset(key, item)

    def _attributes(self, key: Key, item: Any) -> None:
        for name in item.attrs:
            _send("visit", key)
            with suppress(OSError, TypeError):  # h5py has no type for some of them.
                _send("fact", (*key, str(name)), array=item.attrs[name])

    def _dataset(self, key: Key, dataset: h5py.Dataset) -> None:
        if dataset.is_virtual or dataset.external:
            _send("left out", key, _ELSEWHERE)
        elif _is_matlab_text(dataset):
            _send("fact", key, array=_matlab_text(dataset))
        elif "MATLAB_object_decode" in dataset.attrs:
            _send("left out", key, "is a table or another object: save plain arrays of numbers")
        elif not h5py.check_ref_dtype(dataset.dtype):
            chunk_bytes = math.prod(dataset.chunks or ()) * dataset.dtype.itemsize
            detail = len(self.datasets), dataset.shape, chunk_bytes
            _send("dataset", key, detail, np.empty(0, dataset.dtype))
            self.datasets.append(dataset)
        elif dataset.size <= _MOST_CELLS:  # MATLAB's cells
            cells = [dataset.file[reference] for reference in np.ravel(dataset[()])]
            if all(map(_is_matlab_text, cells)):
                _send("fact", key, array=["".join(_matlab_text(cell)) for cell in cells])


def _is_matlab_text(item: Any) -> bool:
    is_text = item.attrs.get("MATLAB_class") in (b"char", "char")
    return is_text and item.size <= _LONGEST_TEXT and not (item.is_virtual or item.external)


def _matlab_text(dataset: h5py.Dataset) -> list[str]:
    """Each line is a column of UTF-16."""
    lines = np.reshape(dataset[()], (len(dataset), -1)).T
    return [line.astype("<u2").tobytes().decode("utf-16-le", "replace") for line in lines]


def main(path: str) -> None:
    faulthandler.dump_traceback_later(_PATIENCE_S, exit=True)
    datasets = _Lister(h5py.File(path, "r", locking=False, rdcc_nbytes=_CACHE_BYTES)).datasets
    faulthandler.cancel_dump_traceback_later()
    for line in sys.stdin:
        faulthandler.dump_traceback_later(_PATIENCE_S, exit=True)
        number, places = json.loads(line)
        index = tuple(slice(*place) if isinstance(place, list) else place for place in places)
        _send("slice", array=datasets[number][index])
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    main(sys.argv[1])

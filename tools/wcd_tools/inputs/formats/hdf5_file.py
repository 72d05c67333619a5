"""HDF5, and what is built on it, such as MATLAB 7.3. Nothing outside the file is followed."""

import math
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from wcd_tools.inputs.formats.facts import Key
from wcd_tools.inputs.formats.refusals import reading
from wcd_tools.inputs.formats.variables import MOST_VARIABLES, Variables
from wcd_tools.inputs.recording import MOST_COLUMNS, ReadOptions, Recording, too_large

_LARGEST_CHUNK_BYTES = 256 << 20
_CACHE_BYTES = 16 << 20
_LONGEST_TEXT = 1000


def _add_group(variables: Variables, key: Key, group: h5py.Group, seen: set[Any]) -> None:
    for name in islice(group, MOST_VARIABLES + 1):
        own = (*key, str(name))
        variables.visit(own)
        link = group.get(name, getlink=True)
        if isinstance(link, h5py.ExternalLink):
            variables.leave_out(own, "lies in another file: give that one")
        elif isinstance(link, h5py.HardLink) and not own[-1].startswith("#"):  # MATLAB's own
            item = group[name]
            if item.id in seen:
                continue
            seen.add(item.id)
            _add_attributes(variables, own, item)
            if isinstance(item, h5py.Group):
                _add_group(variables, own, item, seen)
            elif isinstance(item, h5py.Dataset) and item.shape is not None:
                _add_dataset(variables, own, item)


def _add_attributes(variables: Variables, key: Key, item: Any) -> None:
    for name in item.attrs:
        variables.visit(key)
        with suppress(OSError, TypeError):  # h5py has no type for some of them.
            variables.add_fact((*key, str(name)), item.attrs[name])


def _add_dataset(variables: Variables, key: Key, dataset: h5py.Dataset) -> None:
    if dataset.is_virtual or dataset.external:
        variables.leave_out(key, "lies in another file: give that one")
        return
    if math.prod(dataset.chunks or ()) * dataset.dtype.itemsize > _LARGEST_CHUNK_BYTES:
        raise too_large(variables.path, _LARGEST_CHUNK_BYTES, "a chunk")
    if _is_matlab_text(dataset):
        variables.add_fact(key, _matlab_text(dataset))
    elif "MATLAB_object_decode" in dataset.attrs:
        variables.leave_out(key, "is a table or another object: save plain arrays of numbers")
    elif not h5py.check_ref_dtype(dataset.dtype):
        variables.add(key, dataset)
    elif dataset.size <= MOST_COLUMNS:  # MATLAB's cells
        cells = [dataset.file[reference] for reference in np.ravel(dataset[()])]
        if all(map(_is_matlab_text, cells)):
            variables.add_fact(key, ["".join(_matlab_text(cell)) for cell in cells])


def _is_matlab_text(item: Any) -> bool:
    is_text = item.attrs.get("MATLAB_class") in (b"char", "char")
    return is_text and item.size <= _LONGEST_TEXT and not (item.is_virtual or item.external)


def _matlab_text(dataset: h5py.Dataset) -> list[str]:
    """Each line is a column of UTF-16."""
    lines = np.reshape(dataset[()], (len(dataset), -1)).T
    return [line.astype("<u2").tobytes().decode("utf-16-le", "replace") for line in lines]


def open_hdf5(path: Path, options: ReadOptions) -> Recording:
    variables = Variables(path, "HDF5")
    with reading(path, "HDF5"):
        file = h5py.File(path, "r", locking=False, rdcc_nbytes=_CACHE_BYTES)
    with file:
        with reading(path, "HDF5"):
            _add_attributes(variables, (), file)
            _add_group(variables, (), file, {file["/"].id})
        return variables.recording(options)

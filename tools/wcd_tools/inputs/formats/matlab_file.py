"""MATLAB's versions 4 to 7. Version 7.3 is HDF5."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import matlab

from wcd_tools.inputs.formats.facts import Key
from wcd_tools.inputs.formats.matlab_elements import check_elements
from wcd_tools.inputs.formats.refusals import reading
from wcd_tools.inputs.formats.variables import Variables
from wcd_tools.inputs.recording import ReadOptions, Recording

OBJECT = "is a table or another object: save plain arrays, as table2array gives"


def _is_text(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "U" and value.size <= 1


def _add(variables: Variables, key: Key, value: Any) -> None:
    variables.visit(key)
    if isinstance(value, matlab.MatlabOpaque):
        variables.leave_out(("a variable",), OBJECT)
    elif not isinstance(value, np.ndarray):
        variables.leave_out(key, "is sparse: save it as full() gives it")
    elif value.dtype.names:
        for number, item in enumerate(value.flat, 1):
            own = key if value.size == 1 else (*key, _label(item) or f"{key[-1]} {number}")
            for field in value.dtype.names:
                _add(variables, (*own, field), item[field])
    elif value.dtype.kind != "O":
        variables.add(key, value)
    elif all(map(_is_text, value.flat)):
        variables.add(key, np.array(["".join(text.flat)[:1000] for text in value.flat]))
    else:
        for number, item in enumerate(value.flat, 1):
            _add(variables, key if value.size == 1 else (*key, f"{key[-1]} {number}"), item)


def _label(item: np.void) -> str:
    """Each of an array of structures may say which lead it is."""
    fields = [name for name in item.dtype.names or () if name.lower() in ("name", "label", "lead")]
    return "".join(item[fields[0]].flat) if fields and _is_text(item[fields[0]]) else ""


def open_matlab(path: Path, options: ReadOptions) -> Recording:
    data = path.read_bytes()
    if (
        b"\0" not in data[:4]
    ):  # Version 4 starts with a small number, and has no nesting or packing.
        check_elements(path, data)
    with reading(path, "MATLAB"):
        found = matlab.loadmat(io.BytesIO(data))
    variables = Variables(path, "MATLAB")
    for name, value in found.items():
        if not name.startswith("__"):
            _add(variables, (name,), value)
    return variables.recording(options)

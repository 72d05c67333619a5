"""NumPy's .npy and .npz. An array of objects is a pickle, and is never loaded."""

import tempfile
import zipfile
from pathlib import Path

import numpy as np

from wcd_tools.inputs.formats.archives import check_size, extract
from wcd_tools.inputs.formats.facts import Key
from wcd_tools.inputs.formats.refusals import reading
from wcd_tools.inputs.formats.scratch import Scratch
from wcd_tools.inputs.formats.variables import Variables
from wcd_tools.inputs.recording import LARGEST_BYTES, ReadOptions, Recording


def _add(variables: Variables, key: Key, path: Path) -> None:
    with reading(variables.path, "NumPy"):
        with path.open("rb") as file:
            is_first_version = np.lib.format.read_magic(file) == (1, 0)
            formats = np.lib.format
            read = (
                formats.read_array_header_1_0 if is_first_version else formats.read_array_header_2_0
            )
            shape, _, dtype = read(file)
        if dtype.hasobject:
            why = "is pickled, and loading it could run code: save arrays of numbers"
            variables.leave_out(key, why)
        elif 0 not in shape:
            variables.add(key, np.load(path, mmap_mode="r", allow_pickle=False))


def open_npy(path: Path, options: ReadOptions) -> Recording:
    variables = Variables(path, "NumPy")
    _add(variables, (), path)
    return variables.recording(options)


def open_npz(path: Path, archive: zipfile.ZipFile, options: ReadOptions) -> Recording:
    check_size(path, archive.infolist(), LARGEST_BYTES)
    variables, scratch = Variables(path, "NumPy"), Scratch()
    keys = {name: tuple(name.removesuffix(".npy").split("/")) for name in archive.namelist()}
    for key in keys.values():
        variables.visit(key)
    for name, key in keys.items():
        folder = Path(tempfile.mkdtemp(dir=scratch.path))
        _add(variables, key, extract(path, archive, [name], folder)[0])
    return variables.recording(options)

"""HDF5, and what is built on it, such as MATLAB 7.3. Nothing outside the file is followed."""

import io
import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from types import EllipsisType
from typing import Any

import numpy as np

from wcd_tools.inputs.formats.facts import Key
from wcd_tools.inputs.formats.refusals import reading
from wcd_tools.inputs.formats.variables import Variables
from wcd_tools.inputs.recording import ReadOptions, Recording, too_large

_LARGEST_CHUNK_BYTES = 256 << 20
_WORKER = Path(__file__).with_name("hdf5_worker.py")


class _Worker:
    """If its process has ended, the next message fails to parse."""

    def __init__(self, path: Path) -> None:
        # -P keeps the modules beside the script from hiding those of the libraries.
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", _WORKER, path.absolute()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )

    def receive(self) -> tuple[str, Key, Any, np.ndarray]:
        kind, key, detail, size_bytes = json.loads(self._process.stdout.readline())
        array = np.load(io.BytesIO(self._process.stdout.read(size_bytes)), allow_pickle=False)
        return kind, tuple(key), detail, array

    def ask(self, request: object) -> np.ndarray:
        self._process.stdin.write(json.dumps(request).encode() + b"\n")
        self._process.stdin.flush()
        return self.receive()[-1]

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError):
            self._process.communicate()


@dataclass(frozen=True)
class _Dataset:
    worker: _Worker
    number: int
    shape: tuple[int, ...]
    dtype: np.dtype

    def __getitem__(self, index: tuple[int | slice, ...] | EllipsisType) -> np.ndarray:
        places = [
            [place.start, place.stop] if isinstance(place, slice) else place
            for place in (() if index is ... else index)
        ]
        return self.worker.ask([self.number, places])


def _datasets(variables: Variables, worker: _Worker) -> Iterator[tuple[Key, _Dataset]]:
    """The rest of the listing goes straight to `variables`."""
    for kind, key, detail, array in iter(worker.receive, None):
        if kind == "end":
            return
        if kind == "visit":
            variables.visit(key)
        elif kind == "fact":
            variables.add_fact(key, array)
        elif kind == "left out":
            variables.leave_out(key, detail)
        else:
            number, shape, chunk_bytes = detail
            if chunk_bytes > _LARGEST_CHUNK_BYTES:
                raise too_large(variables.path, _LARGEST_CHUNK_BYTES, "a chunk")
            yield key, _Dataset(worker, number, tuple(shape), array.dtype)


def open_hdf5(path: Path, options: ReadOptions) -> Recording:
    variables = Variables(path, "HDF5")
    with closing(_Worker(path)) as worker:
        # Adding a small dataset reads it, which has to wait until the listing is over.
        with reading(path, "HDF5"):
            datasets = list(_datasets(variables, worker))
        for key, dataset in datasets:
            variables.add(key, dataset)
        return variables.recording(options)

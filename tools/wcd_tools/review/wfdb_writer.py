"""Writes WFDB records in steps of 1 uV, as the samples come, so that any length fits."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import numpy as np
import wfdb

from wcd_tools.inputs.source import Signal

_INVALID = -(1 << 31)


class SignalFile:
    """One of a record's .dat files."""

    def __init__(self, path: Path, names: list[str]) -> None:
        self.path, self.names, self.length = path, names, 0
        self.first = [0] * len(names)
        self.checksums = np.zeros(len(names), np.int64)
        path.write_bytes(b"")

    def append(self, block_uv: Signal) -> None:
        steps = np.nan_to_num(np.rint(block_uv), nan=_INVALID).astype("<i4")
        with self.path.open("ab") as file:
            file.write(steps.tobytes())
        if len(steps) and not self.length:
            self.first = steps[0].tolist()
        self.length += len(steps)
        self.checksums += steps.sum(axis=0)


def write_header(
    path: Path, files: list[SignalFile], rate_hz: int, start: datetime | None = None
) -> None:
    """`path` has no suffix."""
    names = [name for file in files for name in file.names]
    count = len(names)
    if len(set(names)) < count:
        names = [f"{name} {number}" for number, name in enumerate(names, 1)]
    header = wfdb.Record(
        record_name=path.name,
        n_sig=count,
        fs=rate_hz,
        sig_len=min(file.length for file in files),
        base_datetime=start and start.replace(tzinfo=None),
        file_name=[file.path.name for file in files for _ in file.names],
        fmt=["32"] * count,
        adc_gain=[1000] * count,
        baseline=[0] * count,
        units=["mV"] * count,
        adc_res=[32] * count,
        adc_zero=[0] * count,
        init_value=[value for file in files for value in file.first],
        checksum=[int(total % 65536) for file in files for total in file.checksums],
        block_size=[0] * count,
        sig_name=names,
    )
    header.wrheader(write_dir=str(path.parent))


def write_wfdb(
    path: Path,
    lead_names: list[str],
    rate_hz: int,
    blocks_uv: Iterator[Signal],
    start: datetime | None = None,
) -> None:
    """`path` has no suffix."""
    file = SignalFile(path.with_name(path.name + ".dat"), lead_names)
    try:
        for block_uv in blocks_uv:
            file.append(block_uv)
    finally:  # so that a recording that is cut short can be read as far as it got
        write_header(path, [file], rate_hz, start)

"""WFDB records, single- or multi-segment."""

import math
import os
import shutil
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import wfdb

from wcd_tools.inputs.formats.scratch import Scratch
from wcd_tools.inputs.formats.wfdb_header import Header, read_header
from wcd_tools.inputs.recording import Recording
from wcd_tools.inputs.source import Signal
from wcd_tools.support.errors import UserError

_BITS_PER_SAMPLE = {
    "8": 8, "80": 8, "16": 16, "61": 16, "160": 16, "24": 24, "32": 32, "212": 12,
    "310": 32 / 3, "311": 32 / 3,
}  # fmt: skip


def _rails(layout: wfdb.Record, signal: int) -> tuple[float, float]:
    """The ends of the converter's range, less a count and a half. The lowest may mean invalid."""
    bits = layout.adc_res[signal] or _BITS_PER_SAMPLE.get(layout.fmt[signal], 32)
    middle = (layout.adc_zero[signal] or 0) - (layout.baseline[signal] or 0)
    gain = layout.adc_gain[signal]
    if not (8 <= bits <= 32 and gain and abs(middle) < 1e15):
        return -math.inf, math.inf
    low, high = sorted((middle + side * (2 ** (bits - 1) - 1.5)) / gain for side in (-1, 1))
    return low, high


class _Record:
    def __init__(self, path: Path) -> None:
        self.path = path
        own = read_header(path)
        headers = {path.stem: own} | {name: self._segment(name) for name in own.segments}
        for name in (name for header in headers.values() for name in header.files):
            self._require(name)
        self.notes = tuple(own.notes)
        # An absolute path keeps wfdb from reading a name such as s3://x as a remote address.
        self._record = str(self._folder(headers).absolute() / path.stem)
        try:
            header = wfdb.rdheader(self._record, rd_segments=True)
            segments = [each for each in getattr(header, "segments", [header]) if each is not None]
            layout = segments[0]
        except Exception as error:  # wfdb raises whatever its parsing trips over
            raise UserError(f"{path} does not follow the WFDB header format: correct it") from error
        lengths = [self._checked_length(segment) for segment in segments]
        self._frames, self._has_length = header.sig_len or sum(lengths), bool(header.sig_len)
        self._frame_rate_hz = header.fs
        self._per_frame = [count or 1 for count in layout.samps_per_frame]
        self.names = [name or f"signal {index}" for index, name in enumerate(layout.sig_name)]
        spelt = headers[own.segments[0]].units if own.segments else own.units
        self.units = [unit or usual for unit, usual in zip(spelt, layout.units, strict=True)]
        self.ranges = [_rails(layout, signal) for signal in range(len(self.names))]

    def _require(self, name: str) -> Path:
        path = self.path.parent / name
        # Path.is_file would raise on a name that is too long.
        if not os.path.isfile(path):  # noqa: PTH113
            raise UserError(f"{self.path} needs {path}, which is missing: copy it there")
        return path

    def _segment(self, name: str) -> Header:
        path = self._require(name + ".hea")
        header = read_header(path)
        if header.segments:
            raise UserError(f"{path} is a segment, and has segments of its own: give it by itself")
        return header

    def _folder(self, headers: dict[str, Header]) -> Path:
        """The record's own, or a temporary one with the mended headers and links to the data."""
        if not any(header.is_mended for header in headers.values()):
            return self.path.parent
        self._scratch = Scratch()
        folder = self._scratch.path
        for name in {name for header in headers.values() for name in header.files}:
            with suppress(OSError):
                (folder / name).symlink_to((self.path.parent / name).absolute())
            # Windows allows few users to make links, and Wine makes none without saying so.
            if not (folder / name).exists():
                shutil.copy(self.path.parent / name, folder)
        for name, header in headers.items():
            (folder / f"{name}.hea").unlink(missing_ok=True)
            (folder / f"{name}.hea").write_text(header.text, encoding="utf-8")
        return folder

    def _checked_length(self, segment: wfdb.Record) -> int:
        """The segment's length in frames, once its files are known to hold that many."""
        samples_per_frame: Counter[str] = Counter()
        for name, count in zip(segment.file_name, segment.samps_per_frame, strict=True):
            samples_per_frame[name] += count or 1
        length = segment.sig_len or 0
        for name, count in samples_per_frame.items():
            first = segment.file_name.index(name)
            bits = _BITS_PER_SAMPLE.get(segment.fmt[first])
            if name == "~" or bits is None:  # compressed: the size says nothing
                continue
            path, offset = self.path.parent / name, segment.byte_offset[first] or 0
            actual = path.stat().st_size
            length = length or max(int((actual - offset) * 8 / (bits * count)), 0)
            expected = offset + math.ceil(length * count * bits / 8)
            if actual < expected:
                raise UserError(
                    f"{path} is truncated: the header calls for {expected} bytes and it has"
                    f" {actual}; copy the record again"
                )
        return length

    def timing(self, signal: int) -> tuple[float, int]:
        return self._frame_rate_hz * self._per_frame[signal], self._frames * self._per_frame[signal]

    def read(self, signals: list[int], start: int, stop: int) -> Signal:
        each = self._per_frame[signals[0]]
        # wfdb can only stop early in a record whose header gives its length.
        last = -(-stop // each) if self._has_length else None
        try:
            record = wfdb.rdrecord(
                self._record, start // each, last, signals, smooth_frames=each == 1
            )
            samples = record.p_signal if each == 1 else np.transpose(record.e_p_signal)
            return samples[start % each :][: stop - start]
        except Exception as error:  # as above
            raise UserError(
                f"the samples of {self.path} do not match its header: copy the whole record again"
            ) from error


def open_wfdb(header_path: Path) -> Recording:
    record, name = _Record(header_path), str(header_path.with_suffix(""))
    return Recording(
        name,
        record.names,
        record.units,
        record.timing,
        record.read,
        record.notes,
        None,
        record.ranges,
    )

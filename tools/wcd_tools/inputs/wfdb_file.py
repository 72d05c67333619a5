"""WFDB records, single- or multi-segment."""

import math
from collections import Counter
from pathlib import Path

import wfdb

from wcd_tools.errors import UserError
from wcd_tools.inputs.recording import Recording
from wcd_tools.inputs.source import Signal

_BITS_PER_SAMPLE = {
    "8": 8, "80": 8, "16": 16, "61": 16, "160": 16, "24": 24, "32": 32, "212": 12,
    "310": 32 / 3, "311": 32 / 3,
}  # fmt: skip


def find_header(path: Path) -> Path | None:
    """The header of the record that `path` names, or of which it is one file."""
    for header in (path.with_name(path.name + ".hea"), path.with_suffix(".hea")):
        if header.is_file():
            return header
    if path.is_file():  # a signal file need not share its record's name
        line_start = f"\n{path.name} ".encode()
        for header in sorted(path.parent.glob("*.hea")):
            if line_start in header.read_bytes():
                return header
    return None


def open_wfdb(header_path: Path) -> Recording:
    # An absolute path keeps wfdb from reading a name such as s3://x as a remote address.
    record_path = str(header_path.absolute().with_suffix(""))
    header = _read_header(header_path, record_path)
    segments = [s for s in getattr(header, "segments", [header]) if s is not None]
    lengths = [_checked_length(segment, header_path) for segment in segments]
    length = header.sig_len or sum(lengths)
    layout = segments[0]

    def read(signals: list[int], start: int, stop: int) -> Signal:
        # wfdb can only stop early in a record whose header gives its length.
        end = stop if header.sig_len else None
        try:
            record = wfdb.rdrecord(record_path, sampfrom=start, sampto=end, channels=signals)
        except Exception as error:  # wfdb raises whatever its parsing trips over
            raise UserError(
                f"cannot read the samples of {header_path} ({error}): copy the record again"
            ) from error
        return record.p_signal[: stop - start]

    names = [name or f"signal {index}" for index, name in enumerate(layout.sig_name)]
    return Recording(
        str(header_path.with_suffix("")),
        names,
        layout.units,
        lambda signals: (header.fs, length),
        read,
    )


def _read_header(header_path: Path, record_path: str) -> wfdb.Record | wfdb.MultiRecord:
    if header_path.stat().st_size == 0:
        raise UserError(f"{header_path} is empty: copy the record again")
    try:
        header = wfdb.rdheader(record_path, rd_segments=True)
    except FileNotFoundError as error:
        raise UserError(f"{header_path} needs {error.filename}: copy it there too") from error
    except Exception as error:  # as above
        raise UserError(
            f"{header_path} is not a WFDB header ({error}): copy the record again"
        ) from error
    if not header.n_sig:
        raise UserError(f"{header_path} lists no signal: give an ECG record")
    if isinstance(header, wfdb.Record) and len(header.file_name or []) != header.n_sig:
        raise UserError(f"{header_path} is truncated: it lacks signal lines; copy the record again")
    return header


def _checked_length(segment: wfdb.Record, header_path: Path) -> int:
    """The segment's length in samples, once its files are known to hold that many."""
    samples_per_frame: Counter[str] = Counter()
    for name, count in zip(segment.file_name, segment.samps_per_frame, strict=True):
        samples_per_frame[name] += count or 1
    length = segment.sig_len or 0
    for name, count in samples_per_frame.items():
        if name == "~":
            continue
        path = header_path.parent / name
        if not path.is_file():
            raise UserError(f"{header_path} needs {path}, which is missing: copy it there too")
        first = segment.file_name.index(name)
        bits = _BITS_PER_SAMPLE.get(segment.fmt[first])
        if bits is None:  # compressed: the size says nothing
            continue
        offset = segment.byte_offset[first] or 0
        actual = path.stat().st_size
        length = length or int((actual - offset) * 8 / (bits * count))
        expected = offset + math.ceil(length * count * bits / 8)
        if actual < expected:
            raise UserError(
                f"{path} is truncated: the header calls for {expected} bytes and it has {actual}; "
                "copy the record again"
            )
    return length

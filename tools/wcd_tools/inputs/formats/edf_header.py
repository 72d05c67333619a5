"""Reads an EDF or BDF header, and mends what some writers get wrong, so that edfio can read it."""

import math
from dataclasses import dataclass
from pathlib import Path

from wcd_tools.support.errors import UserError

_EDF_MARK, _BDF_MARK = b"0       ", b"\xffBIOSEMI"
_FIXED_BYTES = 256
_START, _HEADER_BYTES, _RESERVED = slice(168, 184), slice(184, 192), slice(192, 236)
_RECORD_COUNT, _DURATION, _SIGNAL_COUNT = slice(236, 244), slice(244, 252), slice(252, 256)
# Each field is there once for every signal, in this order and with this width.
_FIELDS = {
    "label": 16, "transducer": 80, "unit": 8, "physical minimum": 8, "physical maximum": 8,
    "digital minimum": 8, "digital maximum": 8, "filters": 80, "samples": 8, "reserved": 32,
}  # fmt: skip
_RANGES = {
    "physical minimum": b"0",
    "physical maximum": b"1",
    "digital minimum": b"0",
    "digital maximum": b"1",
}


@dataclass(frozen=True)
class SignalHeader:
    label: str
    unit: str
    samples_per_record: int
    has_scale: bool
    rails: tuple[float, float]
    """The ends of its range, less a step. A range that is fitted to the samples has none."""

    @property
    def holds_annotations(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class Header:
    mended: bytes
    is_bdf: bool
    is_interrupted: bool
    stated_records: int
    record_s: float
    signals: list[SignalHeader]


def is_edf(head: bytes) -> bool:
    head = head[:_FIXED_BYTES]
    return head.replace(b"\0", b" ").startswith((_EDF_MARK, _BDF_MARK)) and b"\n" not in head


def _number(field: bytes | bytearray) -> float:
    """The field's value, or NaN if it is no number."""
    try:
        value = float(field.replace(b",", b"."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _text(field: bytes) -> str:
    try:
        return field.decode().strip()
    except UnicodeDecodeError:
        return field.replace(b"\xe6V", b"\xb5V").decode("latin-1").strip()  # DOS's micro sign


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        fixed = bytearray(file.read(_FIXED_BYTES).replace(b"\0", b" "))
        count = int(_number(fixed[_SIGNAL_COUNT])) if _number(fixed[_SIGNAL_COUNT]) >= 1 else 0
        rest = file.read(_FIXED_BYTES * min(count, 9999)).replace(b"\0", b" ")
    if not count or len(rest) < _FIXED_BYTES * count:
        raise UserError(
            f"{path} has a truncated header, or one that lists no signal: copy it again"
        )
    record_s = _number(fixed[_DURATION])
    if not record_s > 0:
        raise UserError(
            f"{path} gives a record duration of {fixed[_DURATION].decode('latin-1').strip()!r}, so"
            " its signals have no rate: export it again, or correct bytes 244 to 251"
        )
    fields, at = {}, 0
    for name, width in _FIELDS.items():
        fields[name] = [rest[at + n * width :][:width] for n in range(count)]
        at += count * width
    signals = [_mend_signal(path, fields, n) for n in range(count)]
    stated = _number(fixed[_RECORD_COUNT])
    is_interrupted = fixed[_RESERVED].startswith((b"EDF+D", b"BDF+D"))
    fixed[_START], fixed[_DURATION], fixed[_RECORD_COUNT] = (
        b"01.01.8500.00.00",
        b"1       ",
        b"-1      ",
    )
    fixed[_HEADER_BYTES] = b"%-8d" % (_FIXED_BYTES * (count + 1))
    fixed[_SIGNAL_COUNT] = b"%-4d" % count
    mended = bytes(fixed) + b"".join(b"".join(column) for column in fields.values())
    is_bdf = fixed.startswith(_BDF_MARK)
    return Header(
        mended, is_bdf, is_interrupted, int(stated) if stated >= 0 else -1, record_s, signals
    )


def _mend_signal(path: Path, fields: dict[str, list[bytes]], n: int) -> SignalHeader:
    """Mend its fields in place. A signal without a scale is marked, and gets a dummy one."""
    label, samples = _text(fields["label"][n]), _number(fields["samples"][n])
    if not 1 <= samples < 1e8:
        raise UserError(f"{path} does not say how many samples {label!r} has: export it again")
    fields["samples"][n] = b"%-8d" % samples
    low, high, least, most = (_number(fields[name][n]) for name in _RANGES)
    has_scale = abs(high - low) > 0 and abs(most - least) >= 1 and max(abs(least), abs(most)) < 1e7
    for name, stand_in in _RANGES.items():
        value = fields[name][n].replace(b",", b".")
        if has_scale and name.startswith("digital"):
            value = b"%d" % _number(value)
        fields[name][n] = (value if has_scale else stand_in).ljust(8)
    is_fixed = has_scale and abs(low + high) < 0.01 * abs(high)
    rail = min(abs(low), abs(high)) - abs((high - low) / (most - least)) if is_fixed else math.inf
    return SignalHeader(label, _text(fields["unit"][n]), int(samples), has_scale, (-rail, rail))

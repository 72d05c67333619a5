"""EDF, EDF+ and BDF. edfio is handed the header and a few data records at a time."""

import warnings
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from wcd_tools.errors import UserError
from wcd_tools.inputs.recording import Recording
from wcd_tools.inputs.source import Signal

_EDF_MARK, _BDF_MARK = b"0       ", b"\xffBIOSEMI"
_FIXED_BYTES = 256
_RECORD_COUNT = slice(236, 244)
_SIGNAL_COUNT = slice(252, 256)
_SAMPLES_FIELD_AT = 216  # bytes for each signal before the field of samples in a record


def is_edf(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(_FIXED_BYTES)
    return head.startswith((_EDF_MARK, _BDF_MARK)) and b"\n" not in head


class _Edf:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            fixed = file.read(_FIXED_BYTES)
            count = int(fixed[_SIGNAL_COUNT])
            self._header = fixed + file.read(_FIXED_BYTES * max(count, 0))
        self._is_bdf = fixed.startswith(_BDF_MARK)
        first = _FIXED_BYTES + _SAMPLES_FIELD_AT * count
        samples = sum(int(self._header[at : at + 8]) for at in range(first, first + 8 * count, 8))
        self._record_bytes = samples * (3 if self._is_bdf else 2)
        self.records, rest = divmod(path.stat().st_size - len(self._header), self._record_bytes)
        stated = int(fixed[_RECORD_COUNT])
        self.notes: tuple[str, ...] = ()
        if rest or stated not in (-1, self.records):
            self.notes = (
                (
                    f"{path} does not end where its header says; its {self.records} whole data"
                    " records are used"
                ),
            )
        if self.records < 1:
            raise UserError(f"{path} is truncated: it holds no whole data record; copy it again")
        self.signals = self._load(0, 1).signals

    def _load(self, first: int, stop: int) -> Any:
        with self.path.open("rb") as file:
            file.seek(len(self._header) + first * self._record_bytes)
            data = self._header + file.read((stop - first) * self._record_bytes)
        with warnings.catch_warnings(action="ignore"):  # that the header counts more records
            return (edfio.read_bdf if self._is_bdf else edfio.read_edf)(
                data, header_encoding="latin-1"
            )

    def timing(self, signals: list[int]) -> tuple[float, int]:
        chosen = [self.signals[index] for index in signals]
        for signal in chosen:
            if (
                signal.physical_min == signal.physical_max
                or signal.digital_min == signal.digital_max
            ):
                raise UserError(
                    f"{self.path}: {signal.label} has equal minimum and maximum, so no scale:"
                    " choose others with --leads"
                )
        if len({signal.sampling_frequency for signal in chosen}) > 1:
            raise UserError(
                f"{self.path}: {', '.join(s.label for s in chosen)} differ in rate: choose leads of"
                " one rate with --leads"
            )
        return chosen[0].sampling_frequency, self.records * chosen[0].samples_per_data_record

    def read(self, signals: list[int], start: int, stop: int) -> Signal:
        each = self.signals[signals[0]].samples_per_data_record
        part = self._load(start // each, -(-stop // each))
        if part.reserved.endswith("+D") and not part.is_continuous:
            raise UserError(
                f"{self.path} has interruptions (EDF+D): export each stretch as a file of its own"
            )
        # The format has no invalid sample, but one at the end of the range is clipped.
        columns = [
            np.where((signal.digital == signal.digital_min) & _is_rail(signal), np.nan, signal.data)
            for signal in (part.signals[index] for index in signals)
        ]
        return np.transpose(columns)[start % each :][: stop - start]


def _is_rail(signal: Any) -> bool:
    """Some writers set the range to the signal's own extremes: its lowest sample is real."""
    return bool(abs(signal.physical_min + signal.physical_max) < 0.001 * abs(signal.physical_max))


def open_edf(path: Path) -> Recording:
    try:
        edf = _Edf(path)
        names = [signal.label for signal in edf.signals]
        units = [signal.physical_dimension for signal in edf.signals]
        for signal in edf.signals:
            _ = signal.physical_range, signal.digital_range
    except (ValueError, ArithmeticError, IndexError) as error:
        raise UserError(
            f"{path} has a damaged or truncated EDF header ({error}): copy it again"
        ) from error
    return Recording(str(path), names, units, edf.timing, edf.read, edf.notes)

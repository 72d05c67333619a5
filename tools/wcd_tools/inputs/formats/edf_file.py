"""EDF, EDF+ and BDF. edfio is handed the header and a few data records at a time."""

import re
import warnings
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from wcd_tools.inputs.formats.edf_header import read_header
from wcd_tools.inputs.gaps import Gaps, describe_gaps
from wcd_tools.inputs.recording import LONGEST_S, Recording, too_long
from wcd_tools.inputs.source import Signal
from wcd_tools.support.errors import UserError

_ONSET = re.compile(rb"([-+]\d{1,12}(?:\.\d+)?)\x14")


class _Edf:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._header = header = read_header(path)
        self.signals = [each for each in header.signals if not each.holds_annotations]
        sizes = [each.samples_per_record * (2 + header.is_bdf) for each in header.signals]
        self._starts = np.cumsum([0, *sizes]).tolist()
        self._records, rest = divmod(path.stat().st_size - len(header.mended), self._starts[-1])
        if self._records < 1:
            raise UserError(f"{path} is truncated: it holds no whole data record; copy it again")
        if not self.signals:
            raise UserError(f"{path} holds only annotations: give the file with the signals")
        self.notes = []
        if rest or header.stated_records not in (-1, self._records):
            self.notes.append(
                f"{path} does not end where its header says; its {self._records} whole data"
                " records are used"
            )
        self._before, self._missing_s = self._interruptions()

    def _interruptions(self) -> tuple[np.ndarray, Signal]:
        """Find the gaps of EDF+D, where each record's first annotation gives its onset."""
        header = self._header
        place = next((n for n, each in enumerate(header.signals) if each.holds_annotations), None)
        if not header.is_interrupted or place is None:
            return np.zeros(0, int), np.zeros(0)
        if self._records * header.record_s > LONGEST_S:
            raise too_long(str(self.path))
        data = np.memmap(
            self.path, np.uint8, "r", len(header.mended), (self._records, self._starts[-1])
        )
        found = [_ONSET.match(row.tobytes()) for row in data[:, self._starts[place] :][:, :40]]
        if not all(found):
            raise UserError(
                f"{self.path} is EDF+D, but not all its records have a time: export it again"
            )
        missing_s = np.diff([float(match[1]) for match in found if match]) - header.record_s
        before = np.flatnonzero(missing_s > 1e-3) + 1
        if len(before):
            longest = f"record {before[missing_s[before - 1].argmax()] + 1}"
            self.notes.append(f"{self.path}: {describe_gaps(missing_s[before - 1], 1, longest)}")
        return before, missing_s[before - 1]

    def _gaps(self, signal: int) -> Gaps:
        each = self.signals[signal].samples_per_record
        missing = np.rint(np.minimum(self._missing_s * each / self._header.record_s, 1e12))
        return Gaps(self._records * each, self._before * each, missing)

    def timing(self, signal: int) -> tuple[float, int]:
        rate_hz = self.signals[signal].samples_per_record / self._header.record_s
        return rate_hz, self._gaps(signal).length

    def read(self, signals: list[int], start: int, stop: int) -> Signal:
        for header in (self.signals[index] for index in signals):
            if not header.has_scale:
                raise UserError(
                    f"{self.path}: {header.label} has equal minimum and maximum, or none, so no"
                    " scale: choose others with --leads"
                )
        gaps = self._gaps(signals[0])
        return gaps.read(lambda *span: self._stored(signals, *span), len(signals), start, stop)

    def _stored(self, signals: list[int], start: int, stop: int) -> Signal:
        header, each = self._header, self.signals[signals[0]].samples_per_record
        with self.path.open("rb") as file:
            file.seek(len(header.mended) + start // each * self._starts[-1])
            data = file.read((-(-stop // each) - start // each) * self._starts[-1])
        read = edfio.read_bdf if header.is_bdf else edfio.read_edf
        with warnings.catch_warnings(action="ignore"):  # that the header does not count the records
            part: Any = read(header.mended + data, header_encoding="latin-1")
            # The format has no invalid sample, but one at the end of the range is clipped.
            columns = [
                np.where(
                    (signal.digital == signal.digital_min) & _is_rail(signal), np.nan, signal.data
                )
                for signal in (part.signals[index] for index in signals)
            ]
        return np.transpose(columns)[start % each :][: stop - start]


def _is_rail(signal: Any) -> bool:
    """Some writers set the range to the signal's own extremes: its lowest sample is real."""
    return bool(abs(signal.physical_min + signal.physical_max) < 0.001 * abs(signal.physical_max))


def open_edf(path: Path) -> Recording:
    edf = _Edf(path)
    names, units = [each.label for each in edf.signals], [each.unit for each in edf.signals]
    ranges = [each.rails for each in edf.signals]
    return Recording(str(path), names, units, edf.timing, edf.read, tuple(edf.notes), ranges=ranges)

"""A recording of leads that a standard format keeps as counts, each with its step."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wcd_tools.inputs.recording import Recording
from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.tables.table import finite
from wcd_tools.inputs.units import is_voltage
from wcd_tools.support.errors import UserError


@dataclass(frozen=True)
class StoredLead:
    name: str
    counts: np.ndarray
    step: float
    unit: str
    invalid: float | None = None
    """The count that stands for no sample."""

    def read(self, start: int, stop: int) -> Signal:
        counts = self.counts[start:stop].astype(float)
        return finite(np.where(counts == self.invalid, np.nan, counts))

    @property
    def count_unit(self) -> str:
        if not is_voltage(self.unit):
            return self.unit
        return f"{abs(self.step):.12f}{self.unit}" if abs(self.step) > 1e-12 else ""


def recording_of(
    path: Path, leads: list[StoredLead], rate_hz: float, notes: list[str] | None = None
) -> Recording:
    """A lead that ends before the others has a gap there."""
    length = max((len(lead.counts) for lead in leads), default=0)
    if not length:
        raise UserError(f"{path} holds no samples of an ECG: export it again, with its waveforms")

    def read(signals: list[int], start: int, stop: int) -> Signal:
        samples = np.full((stop - start, len(signals)), np.nan)
        for place, lead in enumerate(leads[index] for index in signals):
            own = lead.read(start, stop)
            samples[: len(own), place] = -own if lead.step < 0 else own
        return samples

    return Recording(
        str(path),
        [lead.name for lead in leads],
        [lead.count_unit for lead in leads],
        lambda _: (rate_hz if rate_hz > 0 else 0, length),
        read,
        tuple(f"{path}: {note}" for note in notes or ()),
    )

"""Undoes what a recorder did to a lead's level: a lost sign, a steady offset, and clipping."""

from dataclasses import dataclass

import numpy as np

from wcd.sampling import FULL_SCALE_UV
from wcd_tools.inputs import counts
from wcd_tools.inputs.excerpt import by_second
from wcd_tools.inputs.source import Signal

CLIPPED_S = 0.4
"""Shorter stretches are the crests of waves, which detection has learnt to judge for itself."""

_MOST_OFFSET_UV = FULL_SCALE_UV - 50_000
_LEAST_RAIL_UV = 250  # from the usual level. A flat line that is nearer may be asystole.
_LEAST_RANGE_UV = 2000  # A writer may fit its range to a flat line.
_OUTLIERS = 0.001  # A damaged sample may lie beyond the rail.


@dataclass(frozen=True)
class Levels:
    microvolts_per_unit: float
    bits: int | None = None
    """The width of the counts, if negative ones are stored as unsigned."""
    offset_uv: float = 0
    rails: tuple[float, float] = (-np.inf, np.inf)
    """In the file's units. Samples that stand still at or beyond either are clipped."""

    def to_uv(self, stored: Signal, clipped_samples: int) -> Signal:
        stored = counts.signed(stored, self.bits)
        samples_uv = stored * self.microvolts_per_unit - self.offset_uv
        samples_uv[self._clipped(stored, clipped_samples)] = np.nan
        return samples_uv

    def _clipped(self, stored: Signal, least: int) -> np.ndarray:
        beyond = (stored <= self.rails[0]) | (stored >= self.rails[1])
        if np.count_nonzero(beyond) < least:
            return np.zeros(len(stored), bool)
        run = np.cumsum(np.diff(stored, prepend=np.nan) != 0)
        return beyond & (np.bincount(run)[run] >= least)

    def notes(self, seconds: Signal, clipped_samples: int) -> list[str]:
        """What the user should know, as far as an excerpt shows it."""
        notes = []
        if self.bits:
            notes.append(
                f"negative counts are stored as unsigned, and are read as {self.bits} bits"
            )
        if self.offset_uv:
            notes.append(f"a steady offset of {self.offset_uv / 1000:,.0f} mV is taken off")
        stored = counts.signed(seconds.ravel(), self.bits)
        if share := self._clipped(stored, clipped_samples).mean():
            notes.append(f"{max(share, 0.01):.0%} or so is clipped, and is read as gaps")
        return notes


def find_levels(
    seconds: Signal, microvolts_per_unit: float, stated_range: tuple[float, float] | None
) -> Levels:
    """`seconds` has a row of stored samples for each second of an excerpt."""
    bits = counts.wrapped_width(seconds.ravel())
    seconds = counts.signed(seconds, bits)
    swings = by_second(np.nanmax, seconds) - by_second(np.nanmin, seconds)
    values = seconds[np.isfinite(seconds)]
    if not (swings > 0).any():  # It never moves, so only the format can tell a rail.
        low, high = stated_range or _range_of_counts(values)
        least = _LEAST_RANGE_UV / microvolts_per_unit
        return Levels(microvolts_per_unit, bits, 0, (min(low, -least), max(high, least)))
    levels = by_second(np.nanmedian, seconds[swings > 0])
    level = float(np.median(levels))
    is_out_of_range = np.quantile(abs(levels), 0.9) * microvolts_per_unit > _MOST_OFFSET_UV
    least = max(_LEAST_RAIL_UV / microvolts_per_unit, float(np.median(swings[swings > 0])) / 4)
    lowest, highest = np.quantile(values, [_OUTLIERS, 1 - _OUTLIERS])
    rails = min(lowest, level - least), max(highest, level + least)
    return Levels(microvolts_per_unit, bits, level * microvolts_per_unit * is_out_of_range, rails)


def _range_of_counts(values: Signal) -> tuple[float, float]:
    """A value such as 1023 or -32768 is the end of a converter's range."""
    top = float(abs(values).max(initial=0))
    for bits in (10, 11, 12, 14, 15, 16, 17, 23, 24):
        if (1 << bits) - 1 <= top <= 1 << bits:
            return 1 - (1 << bits), (1 << bits) - 1 if values.max() < 1 << bits else np.inf
    return -np.inf, np.inf

"""The rate and the QRS with which an alarm began, in the form of a harmless rhythm's setting."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wcd.beats.template import SEARCH_SAMPLES, TEMPLATE_SAMPLES
from wcd.rhythm.harmless import FEWEST_LEADS, is_same_rate
from wcd.rhythm.thresholds import Thresholds
from wcd.sampling import CHANNELS, RATE_HZ
from wcd.settings_check import HARMLESS_RATES_BPM
from wcd_tools.inputs.source import Signal
from wcd_tools.review.stored_seconds import StoredBeat

_FEWEST_BEATS = 8
_SAME_SHAPE = (Thresholds.OWN_SHAPE_Q8 / 256) ** 0.5  # a correlation, as the device asks for
_STEADY_SHAPE = 0.95  # a lead that only just matches itself would seldom match on the device
_FULL_SCALE_Q4 = 4096
_MARGIN = (SEARCH_SAMPLES - TEMPLATE_SAMPLES) // 2


@dataclass(frozen=True)
class Rhythm:
    rate_bpm: int
    qrs_templates: list[list[int]]
    """One for each channel. It is empty where the beats were not alike."""

    @classmethod
    def from_setting(cls, stored: dict[str, Any]) -> "Rhythm":
        return cls(stored["rate_bpm"], stored["qrs_templates"])

    def to_setting(self) -> dict[str, Any]:
        return {"rate_bpm": self.rate_bpm, "qrs_templates": self.qrs_templates}

    @property
    def channels(self) -> set[int]:
        return {channel for channel, template in enumerate(self.qrs_templates) if template}

    def is_like(self, other: "Rhythm") -> bool:
        """Whether the rates are near, and the shapes agree on every lead that both have."""
        shared = self.channels & other.channels
        return (
            is_same_rate(other.rate_bpm, self.rate_bpm)
            and len(shared) >= FEWEST_LEADS
            and all(
                _align(np.pad(other.qrs_templates[n], _MARGIN), np.array(self.qrs_templates[n]))[0]
                >= _SAME_SHAPE
                for n in shared
            )
        )


def _align(shape: Signal, template: Signal) -> tuple[float, Signal]:
    """The correlation with the template where the shape fits best, and that part of the shape."""
    parts = sliding_window_view(shape.astype(float), TEMPLATE_SAMPLES)
    part = parts[np.argmax(parts @ template)]
    size = np.linalg.norm(part) * np.linalg.norm(template)
    return float(part @ template / size) if size else 0.0, part


def _template(shapes: Signal) -> list[int]:
    """The mean of a lead's beats, or nothing if they are not alike."""
    template = np.median(shapes, axis=0)[_MARGIN:-_MARGIN]
    for _ in range(2):
        aligned = [_align(shape, template) for shape in shapes]
        template = np.mean([part for _, part in aligned], axis=0)
    if np.mean([correlation for correlation, _ in aligned]) < _STEADY_SHAPE:
        return []
    return [round(_FULL_SCALE_Q4 * float(sample)) for sample in template]


def rhythm_of(beats: Sequence[StoredBeat]) -> Rhythm | None:
    """It is None unless the beats have one shape on two leads, at a rate that may be harmless."""
    if len(beats) < _FEWEST_BEATS:
        return None
    intervals = np.sort([beat.interval_samples for beat in beats])[1:-1]
    rate_bpm = round(60 * RATE_HZ / max(float(intervals.mean()), 1))
    shapes = np.array([beat.shapes for beat in beats])
    rhythm = Rhythm(rate_bpm, [_template(shapes[:, channel]) for channel in range(CHANNELS)])
    low, high = HARMLESS_RATES_BPM
    return rhythm if low <= rate_bpm <= high and len(rhythm.channels) >= FEWEST_LEADS else None

"""Packs the shape of a beat on every lead, from which the portal can learn a harmless rhythm.

A QRS entry is the samples since the beat before, up to 255, and then `SEARCH_SAMPLES` bytes for
each channel: its QRS band round the beat, scaled to within 64 of `ZERO`.
"""

from wcd.beats.detector import BeatDetector
from wcd.beats.template import cut_shape
from wcd.records.format import QRS, entry
from wcd.sampling import CHANNELS

ZERO = 64
BEATS_OF_AN_ALARM = 9


def pack(beats: BeatDetector, position: int) -> bytes:
    """A lead with no signal is flat."""
    payload, shape = bytearray([min(beats.intervals.last_samples, 255)]), beats.memories[0].shape
    for lead in beats.leads[:CHANNELS]:
        cut_shape(lead.band_uv, position, shape)
        for sample in shape:
            payload.append(ZERO + (sample >> 2) * lead.usable)
    return entry(QRS, payload)

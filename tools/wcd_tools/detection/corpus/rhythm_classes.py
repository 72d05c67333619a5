"""Cuts records into segments of the rhythm classes by which defibrillators are compared.

The classes and their goals are the American Heart Association's (Kerber et al. 1997).
"""

from typing import NamedTuple

import numpy as np

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.detection.corpus import scoring
from wcd_tools.detection.corpus.catalogue import Record
from wcd_tools.detection.corpus.labels import Labels
from wcd_tools.detection.corpus.scoring import CONTEXT_S, is_wholly
from wcd_tools.inputs.source import Source, to_signal
from wcd_tools.review.results import Results


class RhythmClass(NamedTuple):
    name: str
    shockable: bool
    goal: str
    """The share that is to be exceeded, and the 90% lower limit that is asked for."""


COARSE_VF = RhythmClass("Coarse VF", True, "90; 87")
RAPID_VT = RhythmClass("Rapid VT", True, "75; 67")
SINUS = RhythmClass("Normal sinus rhythm", False, "99; 97")
OTHER = RhythmClass("Other non-shockable", False, "95; 88")
ASYSTOLE = RhythmClass("Asystole", False, "95; 92")
FINE_VF = RhythmClass("Fine VF", True, "none")
OTHER_VT = RhythmClass("Other VT", True, "none")
RHYTHM_CLASSES = (COARSE_VF, RAPID_VT, SINUS, OTHER, ASYSTOLE, FINE_VF, OTHER_VT)
_COARSE_UV = 200


class Segment(NamedTuple):
    rhythm_class: RhythmClass
    advised: bool
    """Whether its last second has advice to shock."""


def classify_segments(
    record: Record, labels: Labels, source: Source, results: Results
) -> tuple[Segment, ...]:
    """Segments of 8 s that do not overlap, and are of one class with no mark of noise."""
    # They are counted back from the end, so that a clip is judged when all of it has been read.
    ends_s = np.arange(len(results.seconds), CONTEXT_S - 1, -CONTEXT_S)
    other = np.full(len(ends_s), record.database == "fast")
    if record.database in scoring.SPECIFICITY_DATABASES:
        other = scoring.is_other(labels, ends_s)
    elif record.database == scoring.PERI_ARREST_DATABASE:
        other = scoring.is_peri_arrest(labels, ends_s) & scoring.is_other(labels, ends_s)
    ectopic_s = labels.beats_s[labels.is_ventricular]
    ectopics = np.searchsorted(ectopic_s, ends_s) - np.searchsorted(ectopic_s, ends_s - CONTEXT_S)
    # In cudb a rhythm's mark is not always closed.
    sinus = labels.sinus if record.database in scoring.SPECIFICITY_DATABASES else []
    candidates = {
        COARSE_VF: is_wholly(labels.vf, labels, ends_s),
        RAPID_VT: is_wholly(labels.rapid_vt, labels, ends_s),
        OTHER_VT: is_wholly(labels.vt, labels, ends_s),
        ASYSTOLE: is_wholly(labels.asystole, labels, ends_s),
        SINUS: other & is_wholly(sinus, labels, ends_s) & (ectopics == 0),
        OTHER: other,
    }
    segments = []
    for n, end_s in enumerate(ends_s.tolist()):
        found = next((each for each, chosen in candidates.items() if chosen[n]), None)
        if found == COARSE_VF and _swing_uv(source, end_s) <= _COARSE_UV:
            found = FINE_VF
        if found:
            segments.append(Segment(found, results.seconds[end_s - 1].advice == "shock"))
    return tuple(segments)


def _swing_uv(source: Source, end_s: int) -> float:
    """The median second's peak to peak, on the largest lead."""
    frames = source.ecg_uv((end_s - CONTEXT_S) * INPUT_RATE_HZ, end_s * INPUT_RATE_HZ)
    seconds_uv = np.nan_to_num(to_signal(frames)).reshape(CONTEXT_S, INPUT_RATE_HZ, -1)
    return float(np.median(np.ptp(seconds_uv, axis=1), axis=0).max())

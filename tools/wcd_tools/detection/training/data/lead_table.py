"""The form in which the lead network's examples are kept."""

from dataclasses import dataclass

import numpy as np

EXAMPLE_TICKS = 40
WINDOWS = ((40, 20), (25, 20), (40, 9), (20, 9))
"""The windows of an example that are judged: the tick that each ends with, and its length."""
ORGANISED, VT, VF, ARTEFACT = range(4)
UNSURE = -1


@dataclass
class LeadTable:
    """A row for each example of one lead."""

    signals_uv: np.ndarray
    credit: np.ndarray
    """(example, window, class): how right it is to call that window by that class."""
    shows_qrs: np.ndarray
    """(example, window): 1 if complexes that need no shock can be seen, 0 if none, or UNSURE."""
    ongoing: np.ndarray
    """Each tick has 1 if VT or VF was going on half a second before, 0 if not, or UNSURE."""
    folds: np.ndarray
    """Those of the patient and of the noise, and the same for a second example that is joined."""

    @classmethod
    def joined(cls, parts: "list[LeadTable]") -> "LeadTable":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

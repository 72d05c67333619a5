"""What the pipeline knew at each second of a sequence, and what was true."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wcd.noise.features import FEATURES
from wcd.rhythm.window import Window
from wcd_tools.detection.corpus.folds import NO_FOLD

WINDOW_FIELDS = tuple(vars(Window()))
FEATURE_NAMES = tuple(FEATURES)
UNSURE = -1


@dataclass
class Observed:
    """Each array has a row for each second."""

    origin: str
    name: str
    """The record's, if this is one as it is."""
    patient: str
    folds: tuple[int, int]
    """Those of the patient and of the added noise."""
    models: int
    """The fold that the models which observed it were trained without."""
    windows: np.ndarray
    """Columns in the order of `WINDOW_FIELDS`."""
    noise_features: np.ndarray
    """Columns in the order of `FEATURE_NAMES`, or NaN for a window that is plainly organised."""
    moving: np.ndarray
    truth: np.ndarray
    no_qrs: np.ndarray
    """1 if the beats found were wrong, or the heart had none, 0 if they were right, or UNSURE."""


def as_window(values: Any) -> Any:
    """A `Window` from one row, or with a column for each field from rows that are transposed."""
    window = Window()
    vars(window).update(zip(WINDOW_FIELDS, values, strict=True))
    return window


def without_fold(parts: list[list[Observed]], fold: int) -> list[Observed]:
    return [each for part in parts for each in part if fold == NO_FOLD or fold not in each.folds]

"""A labelled signal of half a minute or more, which is played through the whole pipeline."""

from dataclasses import dataclass

import numpy as np

from wcd.settings import Settings
from wcd_tools.detection.corpus.folds import NO_FOLD
from wcd_tools.inputs.source import Source

# Where a sequence comes from. Training gives each origin a share of its own.
WHOLE = "whole"  # a record as it is
NOISY = "noisy"  # an excerpt at another speed and size, under noise
REARRANGED = "rearranged"  # a record's beats, put together as VT or as a slow wide rhythm
ENDED = "ended"  # an arrest that ends in asystole or in a slow rhythm
ARTEFACT = "artefact"  # loud artefact that buries the heart throughout
SIMULATED = "simulated"  # a simulated wearer to whom something happens
BUSY = "busy"  # the hardest minute of a simulated wearer's ordinary day
MIMIC = "mimic"  # an artefact that nothing in the ECG tells from VT, so it is the verifier's alone
REVIEWED = "reviewed"  # an episode that a reviewer has marked in the portal


@dataclass(frozen=True)
class Sequence:
    source: Source
    truth: np.ndarray
    """A `Truth` for each tick."""
    beats_s: np.ndarray | None
    """This is None where the beats are not labelled."""
    origin: str
    patient: str = ""
    fold: int = NO_FOLD
    noise_fold: int = NO_FOLD
    """That of the people on whom the added noise was recorded."""
    name: str = ""
    """That of the record which it is made from."""
    window_ms: int = Settings().window_ms

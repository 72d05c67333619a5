"""Episodes that a reviewer has marked in the portal, as sequences."""

from typing import Any

import numpy as np
from scipy import signal

from wcd.noise.verifier import AAD_EXIT
from wcd.sampling import INPUT_RATE_HZ, RATE_HZ
from wcd_tools.detection.corpus.folds import NO_FOLD
from wcd_tools.detection.training.data.observation import observe, observing_models
from wcd_tools.detection.training.data.observed import Observed
from wcd_tools.detection.training.data.sequence import REVIEWED, Sequence
from wcd_tools.detection.training.data.truth import Truth, tick_times_s
from wcd_tools.inputs.source import ArraySource
from wcd_tools.review.records import Episode

# The device takes about this long to notice that a rhythm has begun, or has ended.
_ONSET_LAG_S = 6
_END_LAG_S = 8


def observe_reviewed(marked: list[tuple[str, Episode]], beats: Any, lead: Any) -> list[Observed]:
    models = observing_models(beats, lead)
    return [observe(reviewed(*each), models, NO_FOLD) for each in marked]


def reviewed(mark: str, episode: Episode) -> Sequence:
    """A mark holds from just before the trigger until a shock, or until the rhythm passed.

    It says nothing of a strip with no trigger, where "arrhythmia" may well mean SVT or AF.
    """
    results = episode.results
    trigger_s = min(results.times_s("flag") + results.times_s("alarm"), default=np.inf)
    passed_s = [event["t"] for event in results.named("flag") if event.get("flag") == AAD_EXIT]
    ends_s = [t - _END_LAG_S for t in passed_s + results.times_s("episode_end")]
    end_s = min([results.duration_s, *results.times_s("shock"), *ends_s])
    times_s = tick_times_s(results.duration_s)
    marked = (times_s >= trigger_s - _ONSET_LAG_S) & (times_s < max(end_s, trigger_s))
    # A reviewer does not say whether an arrhythmia is VT or VF, and this truth allows either.
    truth = np.where(marked, Truth.RAPID_VT if mark == "arrhythmia" else Truth.ORGANISED, 0)

    stored_uv = episode.excerpt.leads_uv
    leads_uv = signal.resample_poly(np.nan_to_num(stored_uv), INPUT_RATE_HZ, RATE_HZ)
    leads_uv[np.isnan(stored_uv).repeat(INPUT_RATE_HZ // RATE_HZ, axis=0)] = np.nan
    return Sequence(ArraySource(mark, leads_uv), truth.astype(np.int8), None, REVIEWED)

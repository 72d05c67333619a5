"""Trains the verifier's MARS model on the first stage's own triggers, as paragraph 0094 says."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wcd.noise import mars
from wcd.noise.features import OF_MOTION
from wcd.rhythm.thresholds import Thresholds
from wcd.signal.neural import ONE_Q8
from wcd_tools.detection.training.data.observed import FEATURE_NAMES, Observed
from wcd_tools.detection.training.data.sequence import MIMIC, REVIEWED
from wcd_tools.detection.training.data.truth import Truth
from wcd_tools.detection.training.hyperparameters import Verifier
from wcd_tools.detection.training.models.replay import Replay, replays_without
from wcd_tools.detection.training.packing import rounded
from wcd_tools.detection.training.plan import Plan
from wcd_tools.support.errors import UserError

_ODDS = FEATURE_NAMES.index("first_stage_odds")
_ACTIVITY = FEATURE_NAMES.index("activity")


@dataclass(frozen=True)
class Windows:
    """A row for each window."""

    features: np.ndarray
    is_noise: np.ndarray
    reviewed: np.ndarray
    is_mimic: np.ndarray
    """Only the accelerometer tells it from an arrhythmia."""


def verified_windows(replays: list[Replay], thresholds: Thresholds) -> Windows:
    """The windows that the verifier would be asked about, and those that a reviewer has marked."""
    features, is_noise, reviewed, is_mimic = [], [], [], []
    for replay in replays:
        observed, truth = replay.observed, replay.observed.truth
        chosen = np.full(len(truth), observed.origin == REVIEWED)
        replayed = replay.run(thresholds)
        for first_s, trigger_s, last_s in replayed.runs():
            is_false = truth[trigger_s] == Truth.ORGANISED
            span = slice(
                first_s,
                min(last_s + 1, trigger_s + (Verifier.LONGEST_S if is_false else Verifier.EARLY_S)),
            )
            chosen[span] |= replayed.suspected[span] & (
                (truth[span] == Truth.ORGANISED) == is_false
            )
        chosen &= (truth == Truth.ORGANISED) | (truth >= Truth.RAPID_VT)
        chosen &= np.isfinite(observed.noise_features).all(axis=1)
        # To doubt a mimic without the accelerometer, the verifier would have to doubt clean VT.
        chosen &= observed.moving | (observed.origin != MIMIC)
        rows = observed.noise_features[chosen]
        rows[:, _ODDS] = replay.odds_q8[chosen] / ONE_Q8
        features.append(rows)
        is_noise.append(truth[chosen] == Truth.ORGANISED)
        reviewed.append(np.full(len(rows), observed.origin == REVIEWED))
        is_mimic.append(np.full(len(rows), observed.origin == MIMIC))
    return Windows(*map(np.concatenate, (features, is_noise, reviewed, is_mimic)))


def _balanced(rng: np.random.Generator, found: Windows, count: int) -> np.ndarray:
    """Rows of noise and of arrhythmia in equal numbers. The reviewers' get a share of their own."""
    rows = []
    for is_noise in (False, True):
        own, marked = (
            np.flatnonzero((found.is_noise == is_noise) & (found.reviewed == reviewed))
            for reviewed in (False, True)
        )
        if not len(own) + len(marked):
            missing = "false" if is_noise else "true"
            raise UserError(
                f"the sequences gave no {missing} trigger to learn from: raise --effort"
            )
        for group, share in ((own, 1), (marked, Verifier.REVIEWED_SHARE)):
            if len(group):
                rows.append(np.resize(rng.permutation(group), round(share * count / 2)))
    return np.concatenate(rows)


def train_verifier(
    plan: Plan, parts: list[list[Observed]], networks: list[Any], point: tuple[Any, ...], fold: int
) -> dict[str, Any]:
    """The model, and the scores from which a window is noise. `point` holds the thresholds."""
    from pymars import Earth

    rng, thresholds = plan.rng("verifier", fold), Thresholds(*point)
    found = verified_windows(replays_without(parts, networks, fold, thresholds.known), thresholds)
    rows = _balanced(rng, found, plan.scaled(Verifier.WINDOWS))
    features, is_noise = found.features[rows].astype(float), found.is_noise[rows]
    as_if_still = (rng.random(len(rows)) < Verifier.STILL_SHARE) & ~found.is_mimic[rows]
    features[np.ix_(as_if_still, np.isin(FEATURE_NAMES, OF_MOTION))] = 0
    lows, highs = np.quantile(features, (0.005, 0.995), axis=0)
    ranges = tuple(zip(rounded(lows), rounded(np.maximum(highs, lows + 0.1)), strict=True))
    values = np.array([*map(mars.Mars((ranges, ())).scaled, features)])
    # The search tries every value as a knot, so offer it few.
    coarse = values.copy()
    for column in coarse.T:
        knots = np.quantile(column, np.linspace(0.02, 0.98, Verifier.KNOTS_PER_FEATURE))
        column[:] = knots[abs(column[:, None] - knots).argmin(axis=1)]
    earth = Earth(max_degree=2, max_terms=Verifier.MAX_TERMS, allow_linear=False)
    earth.fit(coarse, is_noise.astype(float))
    model = ranges, tuple(zip(rounded(earth.coef_), map(_hinges, earth.basis_), strict=True))
    return _without_unused_features(*model) | _noise_scores(mars.Mars(model), features[~is_noise])


def _noise_scores(model: mars.Mars, arrhythmias: np.ndarray) -> dict[str, float]:
    """The scores from which a window is noise, for a wearer who keeps still and one who moves."""
    scores, moving = np.array([*map(model.score, arrhythmias)]), arrhythmias[:, _ACTIVITY] > 0
    still_score, moving_score = (
        # A small training may have no arrhythmia in motion.
        round(float(np.quantile(scores[own] if own.any() else scores, 1 - share)), 4)
        for own, share in (
            (~moving, Verifier.DOUBTED_SHARE),
            (moving, Verifier.DOUBTED_SHARE_IN_MOTION),
        )
    )
    return {"noise_score": still_score, "moving_noise_score": min(moving_score, still_score)}


def _without_unused_features(ranges: tuple[Any, ...], terms: tuple[Any, ...]) -> dict[str, Any]:
    """The device computes only the features that its model names."""
    used = sorted({feature for _, hinges in terms for feature, _, _ in hinges})
    renumbered = tuple(
        (weight, tuple((used.index(feature), knot, side) for feature, knot, side in hinges))
        for weight, hinges in terms
    )
    return {
        "features": tuple(FEATURE_NAMES[feature] for feature in used),
        "mars": (tuple(ranges[feature] for feature in used), renumbered),
    }


def _hinges(term: Any) -> tuple[tuple[int, float, int], ...]:
    if term is None or term.is_constant():
        return ()
    hinge = (
        int(term.variable_idx),
        round(float(term.knot_val), 5),
        1 if term.is_right_hinge else -1,
    )
    return (*_hinges(term.parent1), hinge)

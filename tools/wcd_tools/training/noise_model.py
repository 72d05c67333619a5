"""Trains the noise verifier's MARS classifier on 10 s windows of one lead."""

from typing import Any

import numpy as np

from wcd.noise import mars, spectrum
from wcd.sampling import RATE_HZ, TICK_SAMPLES
from wcd_tools.training.bank import Bank
from wcd_tools.training.packing import rounded
from wcd_tools.training.rhythm_examples import Spoiler
from wcd_tools.training.rhythm_sources import Material

_WINDOW_S = 10
_LENGTH = _WINDOW_S * RATE_HZ
_MAX_TERMS = 17
_KNOTS_PER_FEATURE = 12


def _cut(
    rng: np.random.Generator,
    materials: list[Material],
    bank: Bank,
    kinds: tuple[str, ...],
    count: int,
) -> tuple[np.ndarray, np.ndarray]:
    """First leads of windows that are of these kinds throughout, and their folds."""
    choices = []
    for material, start_s in zip(materials, bank.starts_s, strict=False):
        for kind in kinds:
            ends_s = material.ends_s.get(kind, np.empty(0))
            ends_s = ends_s[np.isin(ends_s - 4, ends_s)]
            if len(ends_s) and material.fold >= 0:
                choices.append((ends_s + start_s, material.fold))
    drawn = [choices[index] for index in rng.integers(len(choices), size=count)]
    ends_s = np.array([rng.choice(ends_s) for ends_s, _ in drawn])
    return bank.cut(ends_s, np.ones(count), _LENGTH)[:, 0], np.array([fold for _, fold in drawn])


def _window_features(window_uv: np.ndarray) -> list[float]:
    length = spectrum.SEGMENT_TICKS * TICK_SAMPLES
    starts = range(0, spectrum.WINDOW_SEGMENTS * RATE_HZ, RATE_HZ)
    return spectrum.features([spectrum.periodogram(window_uv[at : at + length]) for at in starts])


def make_noise_examples(
    rng: np.random.Generator, materials: list[Material], spoiler: Spoiler, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Features, whether each window is noise, and the two folds that it draws on.

    Noise is an ordinary rhythm that artefact has covered by the window's end. A clean ordinary
    rhythm is not noise, since that is what the buffer holds from before any onset.
    """
    bank = Bank([material.signal_uv for material in materials])
    ordinary, ordinary_folds = _cut(rng, materials, bank, ("organised",), count)
    arrest, arrest_folds = _cut(rng, materials, bank, ("vf", "rapid_vt"), count)
    case = rng.choice(["noise", "clean", "arrest"], (count, 1), p=(0.45, 0.15, 0.4))
    begun = np.clip(np.arange(_LENGTH) - rng.uniform(-0.5, 0.8, (count, 1)) * _LENGTH, 0, 25) / 25
    windows = np.where(case == "arrest", ordinary * (1 - begun) + arrest * begun, ordinary)
    size_uv = np.ptp(ordinary, axis=1, keepdims=True) / np.sqrt(8)
    level = np.where(
        case == "noise",
        np.exp(rng.uniform(-0.7, 1.5, (count, 1))) * begun,
        rng.uniform(0, 0.12, (count, 1)),
    )
    windows = windows + level * size_uv * spoiler.noise(count, _LENGTH, burst_share=0)[:, 0]
    features = np.array([_window_features(window) for window in windows.astype(np.float32)])
    folds = np.transpose(
        [ordinary_folds, np.where(case[:, 0] == "arrest", arrest_folds, ordinary_folds)]
    )
    return features, case[:, 0] == "noise", folds


def train_noise(features: np.ndarray, is_noise: np.ndarray) -> tuple[Any, ...]:
    from pymars import Earth

    ranges = tuple(zip(rounded(features.min(axis=0)), rounded(features.max(axis=0)), strict=True))
    values = np.array([mars.scaled(row, ranges) for row in features])
    # The search tries every value as a knot, so offer it few.
    for column in values.T:
        knots = np.quantile(column, np.linspace(0.02, 0.98, _KNOTS_PER_FEATURE))
        column[:] = knots[abs(column[:, None] - knots).argmin(axis=1)]
    model = Earth(max_degree=2, max_terms=_MAX_TERMS, allow_linear=False).fit(
        values, is_noise.astype(float)
    )
    return ranges, tuple(zip(rounded(model.coef_), map(_hinges, model.basis_), strict=True))


def _hinges(term: Any) -> tuple[tuple[int, float, int], ...]:
    if term is None or term.is_constant():
        return ()
    hinge = (
        int(term.variable_idx),
        round(float(term.knot_val), 5),
        1 if term.is_right_hinge else -1,
    )
    return (*_hinges(term.parent1), hinge)

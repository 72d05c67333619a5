"""Trains the network that says whether a peak of the product is a beat."""

import itertools
from typing import Any

import jax
import numpy as np
import optax

from wcd.signal.neural import ONE_Q8
from wcd_tools.detection.training.hyperparameters import BeatNetwork
from wcd_tools.detection.training.models.optimiser import (
    dense,
    descend,
    random_layers,
    rows_without,
)
from wcd_tools.detection.training.packing import Layers, pack_layers
from wcd_tools.detection.training.plan import Plan


def _loss(layers: Layers, features_q8: jax.Array, is_beat: jax.Array) -> jax.Array:
    scores = dense(layers, features_q8 / ONE_Q8)[:, 0]
    return optax.sigmoid_binary_cross_entropy(scores, is_beat).mean()


def train_beat_network(plan: Plan, parts: list[tuple[np.ndarray, ...]], fold: int) -> Any:
    features_q8, is_beat, folds = map(np.concatenate, zip(*parts, strict=True))
    rng, widths = plan.rng("beats", fold), (features_q8.shape[1], *BeatNetwork.HIDDEN_WIDTHS, 1)
    layers = random_layers(rng, list(itertools.pairwise(widths)))
    descent = BeatNetwork.DESCENT._replace(steps=plan.scaled(BeatNetwork.DESCENT.steps))
    rows = rows_without(folds[:, None], fold)
    return pack_layers(descend(rng, layers, _loss, (features_q8, is_beat), rows, descent))

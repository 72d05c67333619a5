"""The two networks in JAX, for training. The tests hold them equal to the device's."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import optax

from wcd.beats.features import FEATURE_COUNT
from wcd.rhythm import classifier
from wcd_tools.training.optimise import Layers, descend, random_layers

_BEAT_WIDTHS = (FEATURE_COUNT, 32, 16, 1)
_FEATURE_ONE = 256
_CONVOLUTION_WIDTHS = (10, 14, 16, 24)
_LEAD_WIDTH = 24
_HEAD_WIDTH = 16


def _dense(layers: Layers, values: jax.Array) -> jax.Array:
    for weights, biases in layers[:-1]:
        values = jax.nn.relu(values @ weights + biases)
    return values @ layers[-1][0] + layers[-1][1]


def train_beats(
    rng: np.random.Generator,
    features: np.ndarray,
    is_beat: np.ndarray,
    rows: np.ndarray,
    steps: int,
) -> Layers:
    def loss(layers: Layers, features: jax.Array, is_beat: jax.Array) -> jax.Array:
        scores = _dense(layers, features / _FEATURE_ONE)[:, 0]
        return optax.sigmoid_binary_cross_entropy(scores, is_beat).mean()

    layers = random_layers(rng, list(itertools.pairwise(_BEAT_WIDTHS)))
    layers = descend(rng, layers, loss, (features, is_beat), rows, steps, 512, weight_decay=0.05)
    return [(layers[0][0] / _FEATURE_ONE, layers[0][1]), *layers[1:]]


def rhythm_probabilities(layers: Layers, windows_uv: jax.Array) -> jax.Array:
    """`RhythmClassifier.classify` for windows of shape (count, lead, sample)."""
    values = windows_uv.astype(jnp.float32)
    size_uv = abs(values).mean(axis=2, keepdims=True) + classifier.SIZE_FLOOR_UV
    limit = classifier.INPUT_LIMIT
    values = jnp.clip(values * classifier.INPUT_GAIN / size_uv, -limit, limit)[..., None]
    for (weights, biases), stride in zip(layers, classifier.STRIDES, strict=False):
        steps = values.shape[2] // stride
        rows = values[:, :, -steps * stride :].reshape(*values.shape[:2], steps, -1)
        values = jax.nn.relu(
            jnp.concatenate([rows[:, :, :-1], rows[:, :, 1:]], axis=3) @ weights + biases
        )
    pooled = [values.mean(axis=2), values.max(axis=2), jnp.log(size_uv / classifier.USUAL_SIZE_UV)]
    (weights, biases), *head = layers[len(classifier.STRIDES) :]
    leads = jax.nn.relu(jnp.concatenate(pooled, axis=2) @ weights + biases)
    return jax.nn.softmax(
        _dense(head, jnp.concatenate([leads.max(axis=1), leads.min(axis=1)], axis=1))
    )


def train_rhythm(
    rng: np.random.Generator,
    windows_uv: np.ndarray,
    credit: np.ndarray,
    rows: np.ndarray,
    steps: int,
) -> Layers:
    def loss(layers: Layers, windows_uv: jax.Array, credit: jax.Array) -> jax.Array:
        return -jnp.log(
            (rhythm_probabilities(layers, windows_uv) * credit).sum(axis=1) + 1e-6
        ).mean()

    widths = _CONVOLUTION_WIDTHS
    shapes = [
        (2 * stride * inputs, outputs)
        for stride, inputs, outputs in zip(classifier.STRIDES, (1, *widths), widths, strict=False)
    ]
    shapes += [
        (2 * widths[-1] + 1, _LEAD_WIDTH),
        (2 * _LEAD_WIDTH, _HEAD_WIDTH),
        (_HEAD_WIDTH, credit.shape[1]),
    ]
    layers = random_layers(rng, shapes)
    layers[-1] = (0.1 * layers[-1][0], layers[-1][1])  # start undecided
    return descend(rng, layers, loss, (windows_uv, credit), rows, steps, 128, weight_decay=0.1)

"""Gradient descent for the small networks."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from wcd.signal.neural import LIMIT_Q8, ONE_Q8
from wcd_tools.detection.corpus.folds import NO_FOLD
from wcd_tools.detection.training.packing import Layers

Loss = Callable[..., jax.Array]


def rows_without(folds: np.ndarray, fold: int) -> np.ndarray:
    """The rows that have nothing of a fold's patients. `folds` has a column for each patient."""
    return np.flatnonzero((folds != fold).all(axis=1) | (fold == NO_FOLD))


def dense(layers: Layers, values: jax.Array) -> jax.Array:
    """What `wcd.signal.neural.Network` computes."""
    for weights, biases in layers[:-1]:
        values = jnp.clip(values @ weights + biases, 0, LIMIT_Q8 / ONE_Q8)
    return values @ layers[-1][0] + layers[-1][1]


def random_layers(rng: np.random.Generator, shapes: Sequence[tuple[int, int]]) -> Layers:
    return [
        (
            rng.normal(0, np.sqrt(2 / inputs), (inputs, outputs)).astype(np.float32),
            np.zeros(outputs, np.float32),
        )
        for inputs, outputs in shapes
    ]


def descend(
    rng: np.random.Generator,
    layers: Layers,
    loss: Loss,
    columns: Sequence[np.ndarray],
    rows: np.ndarray,
    descent: Any,
) -> Layers:
    """Minimise `loss(layers, *columns)` over random batches of `rows`, as a `Descent` says."""
    steps, batch_size, weight_decay, learning_rate = descent
    schedule = optax.warmup_cosine_decay_schedule(0, learning_rate, steps // 20, steps)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1), optax.adamw(schedule, weight_decay=weight_decay)
    )

    @jax.jit
    def step(layers: Layers, state: optax.OptState, *batch: np.ndarray) -> tuple[Any, Any]:
        updates, state = optimiser.update(jax.grad(loss)(layers, *batch), state, layers)
        return optax.apply_updates(layers, updates), state

    state = optimiser.init(layers)
    for _ in range(steps):
        batch = rows[rng.integers(len(rows), size=batch_size)]
        layers, state = step(layers, state, *(column[batch] for column in columns))
    return [(np.asarray(weights), np.asarray(bias)) for weights, bias in layers]

"""The lead network in JAX, and its training. The tests hold it equal to the device's."""

from typing import Any

import jax
import jax.numpy as jnp
import optax

from wcd.rhythm import lead_network
from wcd.rhythm.lead_network import CONVOLUTIONS, QRS
from wcd.sampling import TICK_SAMPLES
from wcd.signal.neural import ONE_Q8
from wcd_tools.detection.training.data.lead_table import UNSURE, WINDOWS, LeadTable
from wcd_tools.detection.training.hyperparameters import LeadNetwork
from wcd_tools.detection.training.models.optimiser import (
    dense,
    descend,
    random_layers,
    rows_without,
)
from wcd_tools.detection.training.packing import Layers, pack_layers
from wcd_tools.detection.training.plan import Plan
from wcd_tools.detection.training.pruning import pruned

FEEDING = [*range(len(CONVOLUTIONS) - 1), len(CONVOLUTIONS), len(CONVOLUTIONS) + 2]
"""The layers that feed only the next: all convolutions but the last, and each head's first."""
_SETTLING_TICKS = 6
_COUNTED_ROWS = 8  # of a batch, which is enough to tell how busy a layer is


def _normalised(signals_uv: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The network's input, and each tick's size."""
    ticks_uv = signals_uv.astype(jnp.float32).reshape(len(signals_uv), -1, TICK_SAMPLES)
    count, span = ticks_uv.shape[1], lead_network.GAIN_TICKS
    sums_uv = jnp.cumsum(abs(ticks_uv).mean(axis=2), axis=1)
    sums_uv -= jnp.pad(sums_uv, ((0, 0), (span, 0)))[:, :count]
    size_uv = sums_uv / jnp.minimum(jnp.arange(count) + 1, span) + lead_network.SIZE_FLOOR_UV
    limit = lead_network.INPUT_LIMIT_Q8
    inputs_q8 = jnp.clip(ticks_uv * lead_network.INPUT_GAIN_Q8 / size_uv[..., None], -limit, limit)
    fraction, exponent = jnp.frexp(size_uv)
    return inputs_q8.reshape(len(signals_uv), -1, 1) / ONE_Q8, (exponent + 2 * fraction - 4) / 4


def read_leads(layers: Layers, signals_uv: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
    """What `LeadReader` makes of rows of samples, from a cold start.

    Returns the odds of each of `WINDOWS`, the odds that the arrhythmia is ongoing at each tick,
    and how busy the layers are.
    """
    values, sizes = _normalised(signals_uv)
    busy = []
    for (weights, biases), (width, stride) in zip(layers, CONVOLUTIONS, strict=False):
        # With the steps of a stride side by side, the convolution itself needs none.
        values, taps = values.reshape(len(values), -1, stride * values.shape[2]), width // stride
        kernel = jnp.reshape(weights, (taps, values.shape[2], -1))
        values = jax.lax.conv_general_dilated(
            values, kernel, (1,), [(taps - 1, 0)], dimension_numbers=("NWC", "WIO", "NWC")
        )
        values = jax.nn.relu(values + biases)
        busy.append(jnp.tanh(3 * values[:_COUNTED_ROWS]).mean())
    values = jnp.concatenate([values, sizes[..., None]], axis=2)
    pooled = []
    for end, ticks in WINDOWS:
        window, context = values[:, end - ticks : end], values[:, max(end - 2 * ticks, 0) : end]
        pooled.append(jnp.hstack([window.mean(axis=1), window.max(axis=1), context.mean(axis=1)]))
    odds = dense(layers[-4:-2], jnp.stack(pooled, axis=1))
    return odds, dense(layers[-2:], values)[..., 0], jnp.array(busy[:-1]).sum()


def _sure_error(odds: jax.Array, answers: jax.Array) -> jax.Array:
    return (optax.sigmoid_binary_cross_entropy(odds, answers == 1) * (answers != UNSURE)).mean()


def _loss(
    layers: Layers, signals_uv: jax.Array, credit: jax.Array, qrs: jax.Array, ongoing: jax.Array
) -> jax.Array:
    odds, ongoing_odds, busy = read_leads(layers, signals_uv)
    ventricular, fibrillating, artefact = jnp.moveaxis(jax.nn.sigmoid(odds[..., :QRS]), -1, 0)
    chances = [
        (1 - ventricular) * (1 - artefact),
        ventricular * (1 - fibrillating),
        ventricular * fibrillating,
        (1 - ventricular) * artefact,
    ]
    errors = -jnp.log((jnp.stack(chances, axis=-1) * credit).sum(axis=-1) + 1e-5).mean(axis=0)
    settled = slice(_SETTLING_TICKS, None)
    return (
        errors @ jnp.array(LeadNetwork.WINDOW_WEIGHTS)
        + LeadNetwork.QRS_WEIGHT * _sure_error(odds[..., QRS], qrs)
        + LeadNetwork.ONGOING_WEIGHT * _sure_error(ongoing_odds[:, settled], ongoing[:, settled])
        + LeadNetwork.BUSY_WEIGHT * busy
    )


def train_lead_network(plan: Plan, parts: list[LeadTable], fold: int) -> Any:
    rng, table = plan.rng("lead", fold), LeadTable.joined(parts)
    widths = LeadNetwork.CONVOLUTION_WIDTHS
    described = widths[-1] + 1
    shapes = [
        (width * inputs, outputs)
        for (width, _), inputs, outputs in zip(CONVOLUTIONS, (1, *widths), widths, strict=False)
    ]
    shapes += [(3 * described, LeadNetwork.WINDOW_WIDTH), (LeadNetwork.WINDOW_WIDTH, QRS + 1)]
    shapes += [(described, LeadNetwork.ONGOING_WIDTH), (LeadNetwork.ONGOING_WIDTH, 1)]
    layers = random_layers(rng, shapes)
    for last in (-3, -1):  # start undecided
        layers[last] = (0.1 * layers[last][0], layers[last][1])
    columns = (table.signals_uv, table.credit, table.shows_qrs, table.ongoing)
    descent = LeadNetwork.DESCENT._replace(steps=plan.scaled(LeadNetwork.DESCENT.steps))
    layers = descend(rng, layers, _loss, columns, rows_without(table.folds, fold), descent)
    return pruned(pack_layers(layers), FEEDING)

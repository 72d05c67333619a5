"""Trains the window network, which weighs the leads against the beats, spectrum and past."""

import itertools
from collections import Counter
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from wcd.rhythm.thresholds import Thresholds
from wcd.rhythm.window import INPUTS, Window
from wcd.signal.neural import LIMIT_Q8, ONE_Q8
from wcd_tools.detection.training.data.observed import UNSURE, Observed, as_window, without_fold
from wcd_tools.detection.training.data.sequence import BUSY, NOISY, SIMULATED
from wcd_tools.detection.training.data.truth import Truth
from wcd_tools.detection.training.hyperparameters import WindowNetwork
from wcd_tools.detection.training.models.optimiser import dense, descend, random_layers
from wcd_tools.detection.training.packing import Layers, pack_layers
from wcd_tools.detection.training.plan import Plan

_SLOW_BPM, _RAPID_BPM = 150, 200


def _credit(truth: np.ndarray, window: Window) -> np.ndarray:
    """The credit for calling a window not ventricular, VT or VF. A harmless mistake gets some."""
    regular = window.regularity_q8 >= Thresholds.REGULAR_Q8
    rate_bpm = np.where(regular, window.period_rate_bpm, window.beat_rate_bpm)
    slow, rapid = regular & (rate_bpm < _SLOW_BPM), rate_bpm >= _RAPID_BPM
    credits: dict[Truth, Any] = {
        Truth.ORGANISED: (1, 0.5 * slow, 0),
        Truth.SLOW_VT: (0.3, 1, np.where(rapid, 0.7, 0.01)),
        Truth.RAPID_VT: (0.002, 1, 0.7),
        Truth.MONOMORPHIC_VT: (0, 1, 0.01),
        Truth.VF: (0.002, np.where(rapid, 0.5, 0.01), 1),
    }
    credit = np.zeros((len(truth), 3), np.float32)
    for kind, each in credits.items():
        credit += (truth == kind)[:, None] * np.transpose(np.broadcast_arrays(*each, truth)[:3])
    return credit


def _chances_to_be_drawn(observed: list[Observed], truth: np.ndarray, window: Window) -> np.ndarray:
    """Groups get their shares, and within one a long record counts for more, but not in full."""
    lengths = [len(each.truth) for each in observed]
    patients = np.repeat(
        np.unique([each.patient for each in observed], return_inverse=True)[1], lengths
    )
    origins = np.repeat([each.origin for each in observed], lengths)
    # To reject a made-up artefact that fools every lead, the network would have to doubt plain VF.
    # Such windows are left to the verifier, unless the electrodes give them away.
    fooled = (window.lowest_odds_q8 > WindowNetwork.FOOLED_ODDS * ONE_Q8) & (
        np.isin(origins, (NOISY, SIMULATED, BUSY))
        & (window.quiet_share_q8 > Thresholds.DOUBTFUL_SHARE_Q8)
    )
    organised = (truth == Truth.ORGANISED) & ~fooled
    # Nor is it asked to find an arrest that no lead shows, or it would learn to call noise VF.
    shown = window.most_odds_q8 > 0
    groups = {
        "arrest": (truth >= Truth.RAPID_VT) & shown,
        "slow VT": truth == Truth.SLOW_VT,
        "doubtful": organised & (window.has_spectrum > 0),
        "plain": organised & (window.has_spectrum == 0),
    }
    # A rule explains a paced rhythm. To reject it from the ECG alone would be to doubt steady VT.
    asked = (window.leads > 0) & (window.is_unnatural == 0) & (window.is_captured == 0)
    chances = np.zeros(len(truth))
    for name, members in groups.items():
        for origin, share in WindowNetwork.SHARES[name].items():
            rows = np.flatnonzero(members & (origins == origin) & asked)
            counts = Counter(patients[rows].tolist())
            weights = np.array([counts[patient] ** -0.5 for patient in patients[rows].tolist()])
            chances[rows] = share * weights / max(weights.sum(), 1e-9)
    chances[groups["arrest"] & (window.lasting_odds_q8 < ONE_Q8)] *= WindowNetwork.ONSET_WEIGHT
    chances[
        groups["arrest"] & (window.lasting_odds_q8 >= ONE_Q8) & (window.mean_odds_q8 < ONE_Q8)
    ] *= WindowNetwork.FADED_WEIGHT
    return chances / chances.sum()


def inputs_of(window: Window) -> np.ndarray:
    """The network's inputs, Q8, for a window whose every field is a column."""
    columns: Any = [np.empty(0)] * len(INPUTS)
    window.describe(columns)
    return np.clip(np.transpose(columns), -LIMIT_Q8, LIMIT_Q8)


def _loss(
    layers: Layers, inputs_q8: jax.Array, leads_q8: jax.Array, credit: jax.Array, no_qrs: jax.Array
) -> jax.Array:
    outputs = dense(layers, inputs_q8 / ONE_Q8)
    ventricular, fibrillating = jax.nn.sigmoid(outputs[:, :2] + leads_q8 / ONE_Q8).T
    chances = [1 - ventricular, ventricular * (1 - fibrillating), ventricular * fibrillating]
    rhythm = -jnp.log((jnp.stack(chances, axis=1) * credit).sum(axis=1) + 1e-5)
    beats = optax.sigmoid_binary_cross_entropy(outputs[:, 2], no_qrs == 1) * (no_qrs != UNSURE)
    return (rhythm + WindowNetwork.NO_QRS_WEIGHT * beats).mean()


def train_window_network(plan: Plan, parts: list[list[Observed]], fold: int) -> Any:
    rng, observed = plan.rng("window", fold), without_fold(parts, fold)
    window = as_window(np.concatenate([each.windows for each in observed]).T.astype(np.int32))
    truth = np.concatenate([each.truth for each in observed])
    columns = (
        inputs_of(window).astype(np.float32),
        np.transpose([window.mean_odds_q8, window.fibrillation_odds_q8]).astype(np.float32),
        _credit(truth, window),
        np.concatenate([each.no_qrs for each in observed]),
    )
    descent = WindowNetwork.DESCENT._replace(steps=plan.scaled(WindowNetwork.DESCENT.steps))
    chances = _chances_to_be_drawn(observed, truth, window)
    rows = rng.choice(len(truth), 100 * descent.steps, p=chances)
    widths = (len(INPUTS), *WindowNetwork.HIDDEN_WIDTHS, 3)
    layers = random_layers(rng, list(itertools.pairwise(widths)))
    layers[-1] = (0.1 * layers[-1][0], layers[-1][1])  # start from what the leads say
    return pack_layers(descend(rng, layers, _loss, columns, rows, descent))

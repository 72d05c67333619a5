"""Drops the units that training has silenced. On a board each costs heap and time all the same."""

import base64
from typing import Any

import numpy as np

_SILENT_SCALE_Q16 = 20  # its largest weight is then under 0.04, and a live unit's is about 0.6


def _steps(layer: tuple[Any, ...]) -> np.ndarray:
    return np.frombuffer(base64.b64decode(layer[2]), np.uint8).reshape(-1, len(layer[0]))


def pruned(packed: tuple[Any, ...], feeding: list[int]) -> tuple[Any, ...]:
    """`feeding` lists the layers whose outputs go to the next layer and nowhere else.

    The weights that stay are not touched.
    """
    layers = list(packed)
    for n in feeding:
        scales_q16, biases_q8 = map(np.array, layers[n][:2])
        is_live = (scales_q16 > _SILENT_SCALE_Q16) | (biases_q8 > 1)
        if not is_live.any():
            continue
        own, following = _steps(layers[n]), _steps(layers[n + 1])
        layers[n] = (
            tuple(scales_q16[is_live].tolist()),
            tuple(biases_q8[is_live].tolist()),
            base64.b64encode(own[:, is_live].tobytes()),
        )
        # A convolution reads each output once for every step of its width.
        rows = np.tile(is_live, len(following) // len(is_live))
        layers[n + 1] = (*layers[n + 1][:2], base64.b64encode(following[rows].tobytes()))
    return tuple(layers)

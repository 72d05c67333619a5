"""Converts a second of ordinary input at once, which is much faster than frame by frame.

It needs numpy, so only CPython imports it. The frames are those that `ADS129x.convert` would make.
"""

from collections.abc import Sequence

import numpy as np

from wcd.sampling import FRAME_WORDS, INVALID_UV
from wcd_tools.simulation.board.conversion import (
    ALL_ATTACHED,
    FULL_SCALE,
    NOISE,
    NOISE_PERIOD,
    RAIL_UV,
    SHORTED,
)
from wcd_tools.simulation.board.lead_wires import LeadWires

_NOISE = np.array(NOISE)


def convert_block(
    words_uv: Sequence[int],
    first_number: int,
    channels: list[tuple[int, int, int, float, float]],
    offset_uv: float,
    noise_uv: float,
    frame_bytes: int,
) -> bytes:
    """The frames in a row, or none if an electrode is off or a channel has an unusual input."""
    frames_uv = np.reshape(np.asarray(words_uv), (-1, FRAME_WORDS))
    is_invalid = frames_uv == INVALID_UV
    _, one_of_each_kind = np.unique(np.packbits(is_invalid, axis=1), return_index=True)
    if any(LeadWires.are_off(frames_uv[n]) for n in one_of_each_kind):
        return b""
    frames_uv = np.where(is_invalid, RAIL_UV, frames_uv)
    first_noise = (first_number + np.arange(len(frames_uv))) * FRAME_WORDS % NOISE_PERIOD
    codes = np.zeros((len(frames_uv), frame_bytes // 3), ">i4")
    codes[:, 0] = ALL_ATTACHED
    for channel, multiplexer, word, offset_share, counts_per_uv in channels:
        if multiplexer != SHORTED and (multiplexer or word < 0):
            return b""
        input_uv = 0 if multiplexer else frames_uv[:, word]
        total_uv = offset_uv * offset_share + noise_uv * _NOISE[first_noise + channel] + input_uv
        codes[:, 1 + channel] = np.rint(total_uv * counts_per_uv).clip(-FULL_SCALE - 1, FULL_SCALE)
    return codes.view(np.uint8).reshape(-1, 4)[:, 1:].tobytes()

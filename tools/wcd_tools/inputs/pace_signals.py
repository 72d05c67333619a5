"""Finds the two signals of a pulse stretcher among a file's."""

import re

from wcd_tools.inputs.names import listed, words_of
from wcd_tools.support.errors import UserError

PACE_NAMES = ["pace 1", "pace 2"]


def choose_pace_signals(file_name: str, names: list[str], wanted: str | None) -> list[int]:
    """Both, or none."""
    if wanted == "none":
        return []
    if wanted is not None:
        signals = listed(file_name, names, wanted, "--pace")
        if len(signals) != len(PACE_NAMES):
            raise UserError("--pace needs the pulse stretcher's two signals, or else none")
        return signals
    words = [re.sub(r"^pace(?=\d)", "pace ", words_of(name)) for name in names]
    return [words.index(name) for name in PACE_NAMES] if set(PACE_NAMES) <= set(words) else []

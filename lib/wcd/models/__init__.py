"""The trained models. `wcd train` writes the other files in this folder."""

import sys

from wcd.network import Network
from wcd.rhythm.classifier import RhythmClassifier

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

NAMES = ("beats", "rhythm", "noise")


def _shipped(name: str) -> "Any":
    path = "wcd.models." + name
    packed = __import__(path, None, None, ("PACKED",)).PACKED
    # Drop the module, or its text would stay on the heap beside the unpacked weights.
    del sys.modules[path]
    del globals()[name]
    return packed


class Models:
    """The shipped models, but for those given in their packed form."""

    def __init__(self, **packed: "Any") -> None:
        self.beats = Network(packed.get("beats") or _shipped("beats"))
        self.rhythm = RhythmClassifier(packed.get("rhythm") or _shipped("rhythm"))
        self.noise = packed.get("noise") or _shipped("noise")

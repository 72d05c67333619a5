"""The trained models. `wcd train` writes the other files in this folder."""

import sys

from wcd.noise.features import FEATURES
from wcd.rhythm.lead_network import LeadNetwork
from wcd.rhythm.thresholds import Thresholds
from wcd.rhythm.window import INPUTS
from wcd.signal.fourier import WORK_WORDS
from wcd.signal.neural import Network, workspace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

NAMES = ("beats", "rhythm", "noise")


def shipped(name: str) -> "Any":
    """One of the shipped models, in its packed form."""
    path = "wcd.models." + name
    packed = __import__(path, None, None, ("PACKED",)).PACKED
    # Drop the module, or its text would stay on the heap beside the unpacked weights.
    del sys.modules[path]
    delattr(sys.modules["wcd.models"], name)
    return packed


class Models:
    """The shipped models, but for those given in their packed form."""

    def __init__(self, **packed: "Any") -> None:
        self.work = work = workspace(WORK_WORDS)
        """Scratch memory, which the spectra and the cutting of pulses share."""
        self.beats = Network(packed.get("beats") or shipped("beats"), work)
        rhythm = packed.get("rhythm") or shipped("rhythm")
        self.noise = noise = packed.get("noise") or shipped("noise")
        if rhythm["inputs"] != INPUTS or not set(noise["features"]) <= set(FEATURES):
            raise ValueError("the models were trained on other inputs: make them with `wcd train`")
        self.lead = LeadNetwork(rhythm["lead"], work)
        self.window = Network(rhythm["window"], work)
        self.thresholds = Thresholds(*rhythm["thresholds"])

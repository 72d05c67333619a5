"""What a board has on each of its front end's channels, and how those make the library's frame."""

from wcd.sampling import CHANNELS
from wcd.signal.vectors import ELECTRODES, VECTORS

WILSON = "front-wilson"
"""The front electrode against the mean of the other three. It gives both of the front's vectors."""


class ChannelMap:
    """An input is numbered as the chips do: twice its channel, and 1 more for the N side."""

    def __init__(self, channels: list[str]) -> None:
        self.has_wilson = WILSON in channels
        self.inputs = [-1] * len(ELECTRODES)
        """For each electrode, its first input. Lead-off is sensed on that one alone, since the
        currents of a P and an N input would cancel.
        """
        for channel, vector in enumerate(channels):
            for side, name in enumerate(vector.split("-")):
                if name in ELECTRODES and self.inputs[ELECTRODES.index(name)] < 0:
                    self.inputs[ELECTRODES.index(name)] = 2 * channel + side
        names = [f"{ELECTRODES[p]}-{ELECTRODES[n]}" for p, n in VECTORS[:CHANNELS]]
        if self.has_wilson:
            names = [WILSON if name.startswith("front") else name for name in names]
        self.sources = [
            channels.index(name) if name in channels else -1
            for name in names + ["pace-1", "pace-2"]
        ]
        """For each word of a frame, the channel that it comes from, or -1."""
        self.leads = CHANNELS - self.sources[:CHANNELS].count(-1)

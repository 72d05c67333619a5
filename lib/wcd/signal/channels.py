"""The wired channels, and beside them the derived ones for as long as those are wanted."""

from wcd.runtime import ptr32
from wcd.sampling import CHANNELS
from wcd.signal.channel import Channel
from wcd.signal.frontend import new_line
from wcd.signal.history import HISTORY_TICKS
from wcd.signal.vectors import VECTORS, Vectors


class Channels:
    def __init__(self, delays_ms: list[int], wired: bool, work: "ptr32 | None" = None) -> None:
        """`work` is scratch memory, which others may use between two ticks."""
        usual_ms = sum(delays_ms) // CHANNELS
        line = work or new_line()
        self.all = [
            Channel(number, delays_ms[number] if number < CHANNELS else usual_ms, line)
            for number in range(len(VECTORS))
        ]
        self.vectors = Vectors(wired)
        self.count = CHANNELS
        """How many of them have taken the newest tick."""
        self._flushing_ticks = 0

    def process(self, frames_uv: ptr32, with_derived: bool) -> None:
        """Take a tick whose pace signals are no longer needed."""
        vectors = self.vectors
        vectors.check(frames_uv)
        if with_derived and vectors.known:
            self._flushing_ticks = HISTORY_TICKS + 1
        # Before they rest, the derived channels get a gap that leaves nothing old in their memory.
        self.count = len(VECTORS) if self._flushing_ticks else CHANNELS
        if self._flushing_ticks:
            self._flushing_ticks -= 1
            vectors.derive(frames_uv, with_derived)
        for number in range(self.count):
            self.all[number].process(frames_uv)

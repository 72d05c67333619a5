"""The wires from the electrodes to a front end's inputs."""

from wcd.sampling import CHANNELS, INVALID_UV

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

WILSON = -2
UNUSED = -1
_WORDS = ("front-back", "left-right", "front-left", "back-right", "pace-1", "pace-2")
_ELECTRODES = ("front", "left", "back", "right")


class LeadWires:
    def __init__(self, channels: "Sequence[str]") -> None:
        self.words = [
            _WORDS.index(name) if name in _WORDS else WILSON if "wilson" in name else UNUSED
            for name in channels
        ]
        """For each channel, the word of the input's frame that it sees."""
        self._ends = [(name + "-").split("-")[:2] for name in channels]
        self.inputs = {
            electrode: (self._channels_with(electrode, 0), self._channels_with(electrode, 1))
            for electrode in _ELECTRODES
        }
        """Each electrode's channels as masks: those whose P input it is on, and those whose N."""

    def _channels_with(self, electrode: str, side: int) -> int:
        return sum([1 << n for n, ends in enumerate(self._ends) if ends[side] == electrode])

    def first_electrode(self) -> str:
        return next(name for name in _ELECTRODES if any(self.inputs[name]))

    @staticmethod
    def are_off(frame_uv: "Sequence[int]") -> list[str]:
        """An input shows that an electrode is off by the lack of both of its vectors."""
        there = "".join([_WORDS[n] for n in range(CHANNELS) if frame_uv[n] != INVALID_UV])
        return [name for name in _ELECTRODES if name not in there]

    def against_wilson_uv(self, frame_uv: "Sequence[int]", inputs: "Sequence[int]") -> float:
        """The front against the mean of three inputs, each twice its channel and 1 more for N."""
        front_back, left, front_left, back = frame_uv[:CHANNELS]
        paths_uv = [
            own + limb
            for own, limb in ((front_back, back), (front_left, left))
            if own != INVALID_UV
        ]
        potentials_uv = {"left": left, "back": back, "right": 0}
        averaged = [self._ends[number >> 1][number & 1] for number in inputs]
        if INVALID_UV in (left, back) or not paths_uv or not set(averaged) <= set(potentials_uv):
            return INVALID_UV
        wilson_uv = sum([potentials_uv[name] for name in averaged]) / 3
        return sum(paths_uv) / len(paths_uv) - wilson_uv

"""Puts a recording's leads on the vectors that a board has."""

from wcd.sampling import CHANNELS, INVALID_UV
from wcd_tools.inputs.source import Frames, Source
from wcd_tools.target.board_file import VECTORS, WILSON, Description


class OnBoardsVectors(Source):
    """Its first lead goes to the board's first vector, and so on. Any that are left over are lost.

    Four leads are taken for the garment's vectors, so they need none of this.
    """

    def __init__(self, source: Source, board: Description) -> None:
        self._source = source
        names = ["front-back" if name == WILSON else name for name in board.channels]
        self._words = [VECTORS.index(name) for name in names if name in VECTORS]
        self._words = self._words[: len(source.lead_names)]
        self.name, self.frame_count = source.name, source.frame_count
        self.lead_names = source.lead_names[: len(self._words)]

    def ecg_uv(self, start: int, stop: int) -> Frames:
        given = self._source.ecg_uv(start, stop)
        frames = given.copy()
        frames[:, :CHANNELS] = INVALID_UV
        frames[:, self._words] = given[:, : len(self._words)]
        return frames

    def acceleration_mg(self, start: int, stop: int) -> Frames:
        return self._source.acceleration_mg(start, stop)

"""A simulated bare board, with a host on its serial port that plays a source into it."""

from wcd_tools.simulation.board.outcomes import HostGaveUp
from wcd_tools.simulation.world import World
from wcd_tools.support.errors import UserError
from wcd_tools.support.progress import AdvanceTo, no_progress
from wcd_tools.target.playback import Playback
from wcd_tools.target.telemetry import parse_line

LONGEST_START_S = 5
"""The board is left on for so much longer than the input lasts."""


class PlayingWorld(World):
    """`playback` has what the host hears. `results` has only what reaches the board's own pins."""

    def __init__(self, playback: Playback, advance_to: AdvanceTo = no_progress) -> None:
        super().__init__(playback.source, advance_to)
        self.playback = playback
        self.results.duration_s += LONGEST_START_S
        self._unsent = b""

    def serial(self, t_us: int, line: str) -> None:
        if message := parse_line(line):
            try:
                self._unsent += b"" if self.playback.is_over else self.playback.hear(message)
            except UserError as error:  # the firmware would take it for a task's own crash
                raise HostGaveUp(str(error)) from error
            self.advance_to(self.playback.played_ms / 1000)
        else:
            self.other_output.append(line)

    def typed(self, t_us: int) -> bytes:
        typed, self._unsent = self._unsent, b""
        return typed

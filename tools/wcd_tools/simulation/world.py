"""The world round the simulated board: the wearer on one side, the results on the other."""

from collections.abc import Sequence

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.inputs.source import Source, to_words
from wcd_tools.review.results import Results
from wcd_tools.simulation.board.link import BLOCK_FRAMES, Link
from wcd_tools.simulation.cost import Second
from wcd_tools.support.progress import AdvanceTo, no_progress
from wcd_tools.target.telemetry import parse_line


class World(Link):
    def __init__(self, source: Source, advance_to: AdvanceTo = no_progress) -> None:
        self.source = source
        self.results = Results(source.duration_s)
        self.files: dict[str, bytes] = {}
        """The board's flash, before the run and after it."""
        self.screen = b""
        self.other_output: list[str] = []
        self.shocks: list[tuple[float, float]] = []
        """(time, joules) as the wearer felt them."""
        self.heartbeat_s = 0.0
        """When the heartbeat line last toggled."""
        self.heap_bytes: list[int] = []
        """The bytes that the firmware keeps alive in each second, on MicroPython."""
        self.costs: list[Second] = []
        """What each second cost, on the emulated chip."""
        self._partial = b""
        self.advance_to = advance_to
        self._stream_start_ms: int | None = None

    def frames_uv(self, second: int) -> Sequence[int]:
        self.advance_to(second)
        return to_words(self.source.held_ecg_uv(second * BLOCK_FRAMES, (second + 1) * BLOCK_FRAMES))

    def acceleration_mg(self, second: int) -> Sequence[int]:
        start = second * BLOCK_FRAMES
        return to_words(self.source.held_acceleration_mg(start, start + BLOCK_FRAMES))

    def shock(self, t_us: int, energy_j: float) -> None:
        self.shocks.append((t_us / 1e6, energy_j))
        self.source.shock(t_us * INPUT_RATE_HZ // 1_000_000, energy_j)

    def pace(self, frame: int) -> None:
        self.source.pace(frame)

    def trace(self, name: str, t_us: int, value: int) -> None:
        if name == "stream":
            self._stream_start_ms = t_us // 1000
        elif name == "restart":
            self._partial = b""
        elif name == "heartbeat":
            self.heartbeat_s = t_us / 1e6
        elif t_us <= 1e6 * self.results.duration_s:
            self.results.lines.setdefault(name, []).append((t_us / 1e6, value))

    def heap(self, live_bytes: int) -> None:
        self.heap_bytes.append(live_bytes)

    def output(self, t_us: int, data: bytes) -> None:
        *lines, self._partial = (self._partial + data).split(b"\r\n")
        for line in lines:
            self.serial(t_us, line.decode(errors="replace"))

    def serial(self, t_us: int, line: str) -> None:
        message = parse_line(line)
        if message is None:
            self.other_output.append(line)
            return
        if message.kind == "traceback":
            self.results.tracebacks.append(message.fields["text"])
        elif message.fields.get("event") == "boot":
            self._stream_start_ms = None
        # The firmware counts from its own first sample, which after a restart is not the input's.
        t_ms = (
            t_us // 1000 if self._stream_start_ms is None else self._stream_start_ms + message.t_ms
        )
        message._replace(t_ms=t_ms).tell(self.results)

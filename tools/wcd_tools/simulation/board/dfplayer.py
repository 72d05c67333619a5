"""A strict DFPlayer Mini: it is slow to start, checks every frame, and may lack a clip."""

from wcd_tools.simulation.board.outcomes import Violation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_START_US = 3_000_000
_GAP_US = 100_000  # it drops a command that follows another more closely
_SEARCH_US = 60_000  # after its reply, until it finds that a clip is missing
_FRAME_BYTES = 10
_PLAY_IN_FOLDER, _SET_VOLUME, _STOP = 0x0F, 0x06, 0x16
_ONLINE, _ERROR, _ACKNOWLEDGED = 0x3F, 0x40, 0x41
_CARD, _NO_SUCH_FILE = 2, 6


def _frame(command: int, wants_reply: int, high: int, low: int) -> bytes:
    body = bytes((0xFF, 6, command, wants_reply, high, low))
    return b"\x7e" + body + (-sum(body) & 0xFFFF).to_bytes(2, "big") + b"\xef"


class DFPlayer:
    """Powered at time 0. `on_play` gets each clip's number as it starts, and 0 for a stop."""

    def __init__(
        self, clips: int, on_play: "Callable[[int], None]", reply_ms: "int | None" = 30
    ) -> None:
        """Clones are slower to reply, and meanwhile drop commands. With None it never replies."""
        self._reply_ms = reply_ms
        self._clips = clips
        self._on_play = on_play
        self._received = b""
        self._free_us = _START_US
        self._busy_us = 0
        self._replies = [(_START_US, _frame(_ONLINE, 0, 0, _CARD))]

    def write(self, data: bytes, baud: int, now_us: int) -> None:
        if abs(baud - 9600) > 200:
            raise Violation("DFPlayer: it needs 9600 baud")
        self._received += data
        while len(self._received) >= _FRAME_BYTES:
            frame, self._received = self._received[:_FRAME_BYTES], self._received[_FRAME_BYTES:]
            self._obey(frame, now_us)

    def read(self, now_us: int) -> bytes:
        due = b"".join([frame for at_us, frame in self._replies if at_us <= now_us])
        self._replies = [reply for reply in self._replies if reply[0] > now_us]
        return b"" if self._reply_ms is None else due

    def _obey(self, frame: bytes, now_us: int) -> None:
        command, wants_reply, high, low = frame[3:7]
        if frame != _frame(command, wants_reply, high, low):
            raise Violation("DFPlayer: a frame is malformed, or its checksum is wrong")
        if now_us < self._free_us:
            raise Violation("DFPlayer: a command came during its start, or too soon after another")
        self._free_us = now_us + _GAP_US
        if now_us < self._busy_us:
            return
        self._busy_us = now_us + 1000 * (self._reply_ms or 0)
        if wants_reply:
            self._replies.append((self._busy_us, _frame(_ACKNOWLEDGED, 0, 0, 0)))
        if command == _PLAY_IN_FOLDER and not (high == 1 and 0 < low <= self._clips):
            self._replies.append((self._busy_us + _SEARCH_US, _frame(_ERROR, 0, 0, _NO_SUCH_FILE)))
        elif command == _PLAY_IN_FOLDER or command == _STOP:
            self._on_play(low)
        elif command != _SET_VOLUME or high or low > 30:
            raise Violation(f"DFPlayer: command 0x{command:02X} is not modelled, or out of range")

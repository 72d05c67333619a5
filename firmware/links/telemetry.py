"""What the firmware finds, as lines of JSON on the USB serial port. Nothing here ever waits.

A write blocks for 500 ms when the host holds the port and does not read, and polling promises room
for one byte only. But USB takes 64 bytes at a time from a FIFO of 256. So if all that goes into it
comes in pieces of 32, room for a byte is room for a piece. Lines are padded with spaces to suit.
"""

import io
import select
from sys import print_exception, stdout

from wcd.runtime import dump_json

PREFIX = b"@wcd "
FORMAT_VERSION = 1

_PIECE_BYTES = 32
_SPACES = b" " * _PIECE_BYTES
_CAREFUL_BYTES = 384  # these go singly, since the interpreter's own output may be in the FIFO
_MOST_BYTES = 3000  # beside the longest line
_MOST_BEFORE_BULK_BYTES = 1000
_LONGEST_TRACEBACK = 800


class Telemetry:
    """Lines wait in a queue. One that finds it full is dropped whole."""

    def __init__(self) -> None:
        self.waiting_bytes = 0
        self._queue = io.BytesIO()
        self._end = self._longest_bytes = 0
        self._message: list[object] = [None] * 3
        self._piece = bytearray(1)
        self._careful_bytes = _CAREFUL_BYTES
        self._port = stdout.buffer
        self._poll = select.poll()
        self._poll.register(stdout, select.POLLOUT)

    def send(self, kind: str, t_ms: int, fields: dict[str, object], bulk: bool = False) -> None:
        """`t_ms` counts from the first ECG sample after start-up."""
        if self._end < (_MOST_BEFORE_BULK_BYTES if bulk else _MOST_BYTES + self._longest_bytes):
            message = self._message
            message[0], message[1], message[2] = kind, t_ms, fields
            self._append_message()
            message[2] = None

    def send_traceback(self, error: Exception) -> None:
        """The host knows which lines of the sources a deployed module's numbers stand for."""
        try:
            text = io.StringIO()
            print_exception(error, text)
            self.send("traceback", 0, {"text": text.getvalue()[-_LONGEST_TRACEBACK:]})
        except MemoryError:  # the fault itself still has to be raised
            pass

    def _append_message(self) -> None:
        queue = self._queue
        queue.seek(self._end)
        queue.write(PREFIX)
        dump_json(self._message, queue)
        length = (queue.tell() + 1 | _PIECE_BYTES - 1) + 1 - self._end
        queue.write(_SPACES)
        self._end += length
        queue.seek(self._end - 2)
        queue.write(b"\r\n")
        self.waiting_bytes += length
        self._longest_bytes = max(self._longest_bytes, length)

    def pump(self, most_writes: int) -> bool:
        """Write what the port has room for. Returns whether anything went, and more is waiting."""
        queue, poll, writes = self._queue, self._poll, 0
        queue.seek(self._end - self.waiting_bytes)
        while self.waiting_bytes and writes < most_writes and any(poll.ipoll(0)):
            self.waiting_bytes -= queue.readinto(self._piece)
            self._port.write(self._piece)
            writes += 1
            if self._careful_bytes:
                self._careful_bytes -= 1
                if not self._careful_bytes:
                    self._piece = bytearray(_PIECE_BYTES)
        if not self.waiting_bytes:
            if self._end > _MOST_BEFORE_BULK_BYTES:
                self._queue = io.BytesIO()  # it never gives memory back
            self._end = self._longest_bytes = 0
        return writes > 0 and self.waiting_bytes > 0

"""The USB serial port: `sys.stdin` and `sys.stdout`, and `select` to ask whether they are ready."""

import sys

from wcd_tools.simulation.board import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TextIO

POLLIN, POLLOUT = 1, 4
_FIFO_BYTES = 256
_WRITE_TIMEOUT_US = 500_000
_FIRST_LEAD_BYTE = 0xC0


class _Input:
    def __init__(self) -> None:
        self.waiting = b""

    def ready(self) -> bool:
        self.waiting = self.waiting or machine.board.link.typed(machine.board.input_us)
        return bool(self.waiting)

    def readinto(self, into: bytearray) -> int:
        """It waits until the whole buffer is full."""
        count = len(into)
        while len(self.waiting) < count:
            typed = machine.board.link.typed(machine.board.input_us)
            self.waiting += typed
            machine.board.advance(0 if typed else 1000)
        into[:], self.waiting = self.waiting[:count], self.waiting[count:]
        return count


class _Output:
    """A host that holds the port and does not read lets the FIFO fill. Then each write waits."""

    def __init__(self) -> None:
        self.fifo = bytearray()

    def ready(self) -> bool:
        board = machine.board
        due = b"\n" in self.fifo or len(self.fifo) >= _FIFO_BYTES
        if due and "host-stalled" not in board.faults:
            board.link.output(board.input_us, bytes(self.fifo))
            self.fifo = bytearray()
        return len(self.fifo) < _FIFO_BYTES

    def write(self, data: bytes, start: int = 0, count: int = 1 << 29) -> int:
        for byte in data[start : start + count]:
            if not self.ready():
                machine.board.advance(_WRITE_TIMEOUT_US)
                break
            self.fifo.append(byte)
        self.ready()
        return min(count, len(data) - start)


class _Text:
    def __init__(self, buffer: "_Input | _Output") -> None:
        self.buffer = buffer

    def ready(self) -> bool:
        return self.buffer.ready()


class _TextInput(_Text):
    def read(self, count: int) -> str:
        """It waits for the whole of a UTF-8 character, however long that takes."""
        byte = bytearray(1)
        stdin.buffer.readinto(byte)  # type: ignore[union-attr]
        if byte[0] >= _FIRST_LEAD_BYTE:
            stdin.buffer.readinto(byte)  # type: ignore[union-attr]
        return chr(byte[0])


class _Poll:
    def register(self, stream: "_Text | _Input | _Output", events: int) -> None:
        self._stream = stream

    def ipoll(self, timeout_ms: int) -> tuple[object, ...]:
        return (self,) if self._stream.ready() else ()


_INPUT, _OUTPUT = _Input(), _Output()
stdin, stdout = _TextInput(_INPUT), _Text(_OUTPUT)
poll = _Poll
modules: dict[str, object] = {}


def _print_exception_on_cpython(error: Exception, stream: "TextIO") -> None:
    import traceback

    print("Traceback (most recent call last):", file=stream)
    for frame in traceback.extract_tb(error.__traceback__):
        print(f'  File "{frame.filename}", line {frame.lineno}, in {frame.name}', file=stream)
    print(f"{type(error).__name__}: {error}", file=stream)


print_exception: "Any" = getattr(sys, "print_exception", _print_exception_on_cpython)


class implementation:
    name = "a simulated board"
    version = (0, 0, 0)


def reset() -> None:
    _INPUT.waiting, _OUTPUT.fifo = b"", bytearray()


def print_line(line: str) -> None:
    """`print`, which is two writes."""
    _OUTPUT.write(line.encode())
    _OUTPUT.write(b"\r\n")

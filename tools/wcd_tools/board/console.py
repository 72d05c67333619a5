"""The input side of the USB serial port: `sys.stdin`, and `select` to ask whether it has any."""

from wcd_tools.board import machine

POLLIN = 1


class _Stdin:
    def __init__(self) -> None:
        self._waiting = ""

    def read(self, count: int) -> str:
        text, self._waiting = self._waiting[:count], self._waiting[count:]
        return text

    def register(self, stream: object, events: int) -> None:
        self._waiting = ""

    def poll(self, timeout_ms: int) -> list[object]:
        self._waiting = self._waiting or machine.board.link.typed()
        return [self] if self._waiting else []


STDIN = _Stdin()


def poll() -> _Stdin:
    return STDIN

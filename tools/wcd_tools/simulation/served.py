"""The simulated board behind a TCP port, in place of a real one's USB serial port."""

import socket
import time

from wcd_tools.inputs.source import Source
from wcd_tools.simulation.world import World

_DAY_S = 86_400
_ASKS_FOR_SAMPLES = b'"played"'
_ANSWER_S = 0.2
_GREETING_S = 0.2  # pyserial throws away what arrives while it opens


class ServedWorld(World):
    """Keeps to the clock on the wall, `speed` times as fast. It starts when a client
    first connects, and serves one at a time.
    """

    def __init__(
        self, source: Source, listener: socket.socket, speed: float, is_bare: bool = False
    ) -> None:
        """A bare board has no input whose end would switch it off, so it stays on for a day."""
        super().__init__(source)
        if is_bare:
            self.results.duration_s = _DAY_S
        self._client: socket.socket | None = listener.accept()[0]
        time.sleep(_GREETING_S)
        listener.setblocking(False)
        self._listener = listener
        self._speed = speed
        self._is_asking = False
        self._last: tuple[int, float] | None = None

    def output(self, t_us: int, data: bytes) -> None:
        super().output(t_us, data)
        self._is_asking |= _ASKS_FOR_SAMPLES in data
        self._keep_time(t_us)
        try:
            if client := self._accept():
                client.settimeout(1)
                client.sendall(data)
        except OSError:
            self.hang_up()

    def typed(self, t_us: int) -> bytes:
        self._keep_time(t_us)
        try:
            if client := self._accept():
                # However fast the board runs, a host that plays has as long as it would in life.
                client.settimeout(_ANSWER_S * self._is_asking * (self._speed > 1))
                self._is_asking = False
                return client.recv(1 << 16)
        except (BlockingIOError, TimeoutError):
            pass
        except OSError:
            self.hang_up()
        return b""

    def _keep_time(self, t_us: int) -> None:
        # From the last call, not from the start: a slow stretch must not be made up in a rush.
        last_us, last_s = self._last or (t_us, time.monotonic())
        due_s = max(last_s + (t_us - last_us) / 1e6 / self._speed, time.monotonic() - 0.1)
        time.sleep(max(due_s - time.monotonic(), 0))
        self._last = t_us, due_s

    def hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None

    def _accept(self) -> socket.socket | None:
        try:
            newcomer = self._listener.accept()[0]
        except BlockingIOError:
            return self._client
        self.hang_up()
        newcomer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client = newcomer
        return newcomer

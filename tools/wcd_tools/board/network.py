"""MicroPython's `network` module: a radio that joins at once. Sockets are the host's own."""

STA_IF = 0


class WLAN:
    def __init__(self, interface: int) -> None:
        self._joined = False

    def active(self, on: bool) -> None:
        pass

    def connect(self, ssid: str, password: str) -> None:
        self._joined = True

    def isconnected(self) -> bool:
        return self._joined

"""MicroPython's `network` module, on the simulated board."""

from wcd_tools.simulation.board import machine
from wcd_tools.simulation.board.radio import LINK_UP

STA_IF = 0


class WLAN:
    def __init__(self, interface: int) -> None:
        pass

    def active(self, on: bool) -> None:
        machine.board.radio.start()

    def deinit(self) -> None:
        machine.board.radio.send_packet()  # DHCP gives its address back
        machine.board.radio.power_off()

    def connect(self, ssid: str, password: str) -> None:
        machine.board.radio.join()

    def status(self, name: str = "") -> int:
        """With no name it gives the link's state. The signal's strength takes a command."""
        if name and machine.board.radio.started:
            machine.board.radio.command()
        return -60 if name else machine.board.radio.link()

    def isconnected(self) -> bool:
        return self.status() == LINK_UP

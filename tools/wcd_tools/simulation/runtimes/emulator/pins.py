"""The simulated board as the emulated chip sees it: one method for each thing that a pin does."""

from typing import Any

from wcd_tools.simulation.board.board import Board
from wcd_tools.simulation.board.link import Link, Script
from wcd_tools.simulation.board.outcomes import PowerOff, Reset, Violation

_MODULES_OWN_PINS = (23, 24, 25, 29)
# The radio is not emulated, so whatever the image, the module is a Pico 2 that has none.
_LED_PIN, _SUPPLY_PIN = 25, 29
_SUPPLY_SHARE = 5 / 3 / 3.3
_RDATA = 0x12
_FRAME_BYTES = 27
_UART_FIFO_BYTES = 32
_FASTEST_I2C_HZ = 440_000  # the peripheral's counts leave out the rise time that slows a real bus
# These faults are exceptions in Python, so the firmware is given a hook that asks for them.
CRASHES = ("task-crash", "screen-crash", "start-crash")


class Pins(Board):
    """`serve` answers one request of node/wiring.cjs."""

    def __init__(self, link: Link, script: Script) -> None:
        self._news: dict[str, Any] = {}
        super().__init__(link, script)
        self._switches = [pin for pin in (self.wiring.button, self.wiring.arm_jumper) if pin >= 0]

    def serve(self, name: str, now_us: int, capturing: bool, *arguments: Any) -> dict[str, Any]:
        # Any request may bring the first frame that is captured, and the input begins with it.
        self.on_frame = (lambda: None) if capturing else None
        frame_us = self.afe.next_frame_us
        try:
            self.advance(max(now_us - self.now_us, 0))
            if self.afe.next_frame_us != frame_us and "afe-stall" not in self.faults:
                self._news["ready"] = True
            self._news["value"] = getattr(self, f"_on_{name}")(*arguments)
        except Reset:
            self.restart()
            self._news["brownout"] = True
        except PowerOff:
            self._news["end"] = True
        if "ctrl-c" in self.faults:
            self.faults.remove("ctrl-c")
            self._news["typed"] = [*self._news.get("typed", []), 3]
        news, self._news = self._news, {}
        return news | {
            "dueUs": min(self.afe.next_frame_us, self.next_happening_us, 1 << 50),
            "grounded": [pin for pin in self._switches if self.grounded(pin)],
            "hostReads": "host-stalled" not in self.faults,
        }

    def stall(self, duration_us: int) -> None:
        self._news["stallUs"] = duration_us

    def _on_wiring(self) -> dict[str, Any]:
        wiring = self.wiring
        return {
            "spi": wiring.spi,
            "cs": wiring.cs,
            "drdy": wiring.drdy,
            "i2c": wiring.i2c,
            "uart": wiring.uart,
            "locationUart": wiring.location_uart,
            "switches": self._switches,
        }

    def _on_wake(self) -> None:
        """Something fell due, which `serve` has seen to."""

    def _on_poll(self) -> None:
        self.trace_capacitor()
        self._news["typed"] = list(self.link.typed(self.input_us))
        self._news["uart"] = list(self.uart_read())
        self._news["nmea"] = list(self.receiver.read(self.now_us, _UART_FIFO_BYTES))

    def _on_restart(self) -> None:
        self.restart()

    def _on_level(self, pin: int, level: int) -> None:
        """The chip drives a few pins of its own, which do not leave the module."""
        if pin not in _MODULES_OWN_PINS:
            self.set_level(pin, level)
        elif pin == _LED_PIN and self.wiring.led == "LED":
            self.set_level(self.wiring.led, level)

    def _on_select(self, selected: bool, at_us: int, last_clock_us: int) -> None:
        """The PIO runs a little behind the clock, so it gives its own times."""
        self.afe.last_clock_us = last_clock_us
        self.afe.select(selected, at_us)

    def _on_spi(self, byte: int, first: bool, baud: int, mode: int, at_us: int) -> list[int]:
        """The reply to a byte that began at `at_us`. To RDATA, those of the whole frame too."""
        sent = bytes([byte]) + bytes(_FRAME_BYTES * (first and byte == _RDATA))
        return list(self.spi_exchange(sent, baud, mode, at_us, follows=not first))

    def _on_analogue(self, pin: int) -> int | None:
        """An answer of None leaves the conversion unfinished, so the waiting task hangs."""
        if "task-hang" in self.faults:
            self.faults.remove("task-hang")
            return None
        return round(4095 * (_SUPPLY_SHARE if pin == _SUPPLY_PIN else min(self.analogue(pin), 1)))

    def _on_i2c_start(self, address: int, frequency_hz: int) -> bool | None:
        """Whether a chip acknowledges. None is a bus that is stuck."""
        if frequency_hz > _FASTEST_I2C_HZ:
            raise Violation("the I2C chips cannot go faster than 400 kHz")
        return None if "i2c-hang" in self.faults else address in self.i2c_chips

    def _on_i2c_write(self, address: int, data: list[int]) -> None:
        self.i2c_chips[address].write(bytes(data), self.now_us)

    def _on_i2c_read(self, address: int) -> int:
        return self.i2c_chips[address].read(1, self.now_us)[0]

    def _on_uart(self, byte: int, baud: int) -> None:
        self.uart_write(bytes([byte]), baud)

    def _on_output(self, data: list[int]) -> None:
        self.link.output(self.input_us, bytes(data))

    def _on_crashes(self, number: int) -> bool:
        name = CRASHES[number]
        crashes = name in self.faults
        if name != "start-crash":
            self.faults.discard(name)
        return crashes

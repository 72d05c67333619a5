"""MicroPython's `rp2` module, and `uctypes.addressof`.

The state machine here does what the capture program does, a frame at a time. The program itself
is run instruction by instruction in the tests.
"""

from wcd_tools.simulation.board import machine
from wcd_tools.simulation.board.outcomes import Violation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_ADDRESS = 0x20008000
_READ = b"\x12" + bytes(21)
_HOLD_BITS = 6  # the time from the last bit until CS rises
_RING_CONTROL = {"size": 2, "inc_read": False, "inc_write": True, "ring_sel": True, "treq_sel": 4}


def addressof(buffer: object) -> int:
    return _ADDRESS


class PIO:
    OUT_LOW, OUT_HIGH = 2, 3
    SHIFT_LEFT = 0


def asm_pio(**options: object) -> "Callable[[Any], Any]":
    return lambda program: (program, options)


class DMA:
    def __init__(self) -> None:
        self.write = _ADDRESS
        self._running = False

    def pack_ctrl(self, **fields: int) -> dict[str, int]:
        return fields

    def config(
        self,
        read: "StateMachine",
        write: memoryview,
        count: int,
        ctrl: dict[str, int],
        trigger: bool,
    ) -> None:
        if (
            count >> 28 != 15
            or ctrl != dict(_RING_CONTROL, ring_size=ctrl["ring_size"])
            or 4 * len(write) != 1 << ctrl["ring_size"]
        ):
            raise Violation(
                "the DMA channel is not set up as an endless ring behind the state machine"
            )
        self.write, self._ring, self._running = _ADDRESS, write, trigger
        read.dma = self

    def active(self, on: int) -> None:
        self._running = bool(on)

    def take(self, number: int, frame: bytes) -> None:
        if self._running:
            ring, at = self._ring, (self.write - _ADDRESS) // 4
            ring[at] = number << 8 | frame[0]
            for n in range(1, 8):
                ring[at + n] = frame[3 * n - 2] << 16 | frame[3 * n - 1] << 8 | frame[3 * n]
            self.write = _ADDRESS + 4 * ((at + 8) % len(ring))


class StateMachine:
    def __init__(self, number: int) -> None:
        self.dma = DMA()

    def init(self, program: object, freq: int, **bases: machine.Pin) -> None:
        pins = [bases[name].number for name in ("sideset_base", "out_base", "in_base", "set_base")]
        wiring = machine.board.wiring
        if tuple(pins) != wiring.spi[1:] + (wiring.cs,) or wiring.drdy != pins[2] + 2:
            raise Violation("the front end is not wired to those PIO pins")
        machine.board.pio_pins = {pins[0], pins[1], pins[3]}
        self._baud = freq // 4
        self._number = 0xFFFF

    def active(self, on: int) -> None:
        machine.board.on_frame = self._read_frame if on else None

    def _read_frame(self) -> None:
        board = machine.board
        board.afe.select(True, board.now_us)
        frame = board.spi_exchange(_READ, self._baud, 1, board.now_us)
        board.afe.select(
            False, board.now_us + (8 * len(_READ) + _HOLD_BITS) * 1_000_000 // self._baud
        )
        self.dma.take(self._number, frame)
        self._number = (self._number - 1) & 0xFFFF

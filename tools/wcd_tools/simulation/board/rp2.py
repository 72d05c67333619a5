"""MicroPython's `rp2` module, and `uctypes.addressof`.

The state machines here do what their programs do, a frame or a pulse at a time. The programs
themselves are run instruction by instruction in the tests.
"""

from wcd_tools.simulation.board import machine
from wcd_tools.simulation.board.outcomes import Violation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_ADDRESS = 0x20008000
_WORDS_OF_A_FRAME = [(n, 3 * n - 2) for n in range(1, 8)]  # each with its first byte
_READ = b"\x12" + bytes(21)
_HOLD_BITS = 6  # the time from the last bit until CS rises
_RING_CONTROL = {"size": 2, "inc_read": False, "inc_write": True, "ring_sel": True, "treq_sel": 4}
_FIRST_OF_PIO_1 = 4
# The cycles from a word's arrival to the first pulse, those that a pulse lasts beyond its count,
# and those between two pulses.
_START_CYCLES, _EXTRA_CYCLES, _GAP_CYCLES = 3, 2, 50
_COUNT_BITS = 12


def addressof(buffer: object) -> int:
    return _ADDRESS


class PIO:
    OUT_LOW, OUT_HIGH = 2, 3
    SHIFT_LEFT, SHIFT_RIGHT = 0, 1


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
        read: "_FrameReader",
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
            for n, first in _WORDS_OF_A_FRAME:
                ring[at + n] = frame[first] << 16 | frame[first + 1] << 8 | frame[first + 2]
            self.write = _ADDRESS + 4 * ((at + 8) % len(ring))


def StateMachine(number: int) -> "_FrameReader | _PulseTimer":
    return _FrameReader() if number < _FIRST_OF_PIO_1 else _PulseTimer()


class _PulseTimer:
    """A word holds a count for each of its pins, which then get a pulse in turn."""

    def init(self, program: "tuple[object, Any]", freq: int, set_base: machine.Pin) -> None:
        levels, board = program[1]["set_init"], machine.board
        self._numbers = range(set_base.number, set_base.number + len(levels))
        self._cycle_us = 1_000_000 // freq
        self._is_active = False
        for number in self._numbers:
            board.cancel_pulses(number)
            board.set_level(number, levels[number - set_base.number] & 1)
            board.timed_pins.add(number)

    def active(self, on: int) -> None:
        self._is_active = bool(on)

    def put(self, word: int) -> None:
        start_cycles, cycle_us = _START_CYCLES, self._cycle_us
        for number in self._numbers:
            cycles = word % (1 << _COUNT_BITS) + _EXTRA_CYCLES
            if self._is_active and number in machine.board.timed_pins:
                machine.board.plan_pulse(number, start_cycles * cycle_us, cycles * cycle_us)
            start_cycles, word = start_cycles + cycles + _GAP_CYCLES, word >> _COUNT_BITS


class _FrameReader:
    def __init__(self) -> None:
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

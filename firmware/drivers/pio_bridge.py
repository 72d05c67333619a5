"""Times the two phases of a shock by PIO, so that no pause of the processor can stretch them."""

# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload"

import rp2
from machine import Pin
from rp2 import StateMachine

from wcd.therapy.waveform import STEP_US

_STATE_MACHINE = 4  # the first of PIO 1, since the capture program leaves little of PIO 0
_COUNT_BITS = 12
_EXTRA_CYCLES = 2  # a phase also lasts for its `set`, and for the jump that is not taken


@rp2.asm_pio(set_init=(rp2.PIO.OUT_LOW, rp2.PIO.OUT_LOW), out_shiftdir=rp2.PIO.SHIFT_RIGHT)
def two_phases() -> None:
    """One word holds the whole plan. Each `set` writes both pins, and none raises both."""
    pull()
    out(x, 12)
    out(y, 12)
    set(pins, 0b01)
    label("first")
    jmp(x_dec, "first")
    set(pins, 0b00).delay(24)
    set(pins, 0b00).delay(24)
    set(pins, 0b10)
    label("second")
    jmp(y_dec, "second")
    set(pins, 0b00)


class PioBridge:
    """The second phase's pin has to be the one above the first's."""

    def __init__(self, phase_1: Pin) -> None:
        self._phase_1 = phase_1
        self._machine = StateMachine(_STATE_MACHINE)
        self._take_pins()  # so that a PIO with no room fails at start-up, and not in a shock

    def fire(self, phase_1_us: int, phase_2_us: int) -> None:
        """Returns at once."""
        self._take_pins()
        self._machine.active(1)
        first, second = phase_1_us // STEP_US, phase_2_us // STEP_US
        self._machine.put((second - _EXTRA_CYCLES) << _COUNT_BITS | first - _EXTRA_CYCLES)

    def _take_pins(self) -> None:
        """Whatever makes the lines safe takes them from the PIO. This also empties its queue."""
        self._machine.init(two_phases, freq=1_000_000 // STEP_US, set_base=self._phase_1)


del rp2  # so that the assembler can leave the heap

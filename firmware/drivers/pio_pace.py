"""Times a pacing pulse by PIO, so that no pause of the processor can stretch it."""

# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload"

import rp2
from machine import Pin
from rp2 import StateMachine

_STATE_MACHINE = 5  # beside the bridge's
_CYCLES_PER_MS = 100
_EXTRA_CYCLES = 2  # a pulse also lasts for its `set`, and for the jump that is not taken


@rp2.asm_pio(set_init=(rp2.PIO.OUT_LOW,), out_shiftdir=rp2.PIO.SHIFT_RIGHT)
def one_pulse() -> None:
    """Its count has 12 bits, so no word can make it last over 41 ms."""
    pull()
    out(x, 12).delay(1)
    set(pins, 1)
    label("high")
    jmp(x_dec, "high")
    set(pins, 0)


class PioPace:
    def __init__(self, pace: Pin) -> None:
        self._pace = pace
        self._machine = StateMachine(_STATE_MACHINE)
        self._take_pin()  # so that a PIO with no room fails at start-up

    def fire(self, pulse_ms: int) -> None:
        """Returns at once."""
        self._take_pin()
        self._machine.active(1)
        self._machine.put(pulse_ms * _CYCLES_PER_MS - _EXTRA_CYCLES)

    def _take_pin(self) -> None:
        self._machine.init(one_pulse, freq=1000 * _CYCLES_PER_MS, set_base=self._pace)


del rp2  # so that the assembler can leave the heap

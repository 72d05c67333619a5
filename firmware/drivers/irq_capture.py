"""Fills the frame ring from a hard interrupt on DRDY: on any port, but not during a flash erase."""

import time

from machine import Pin

from firmware.drivers.ads129x import READ_BYTES, ADS129x
from wcd.runtime import const, int32_buffer, micropython, ptr8, ptr32

# The ring's layout again: viper inlines only the constants of its own module.
_SLOT_WORDS = const(8)
_SLOT_MASK = const(511)
_TICKS_MASK = const(0x3FFFFFFF)
_PERIOD_US = const(2000)
_EARLY_US = const(200)
_CREEP_US = const(60)  # a frame, so a chip clock that is up to 3% slow is followed

_WRITE_SLOT = const(0)
_NUMBER = const(1)
_READY_US = const(2)


@micropython.viper
def _store(ring: ptr32, frame: ptr8, now_us: int, state: ptr32) -> int:
    """Number the frame by the time since the last: the chip itself counts nothing."""
    frames = 1
    late_us = 0
    if state[_NUMBER] >= 0:
        # Count from when the last frame was ready, not from when it was read, which may be late.
        late_us = ((now_us - state[_READY_US]) & _TICKS_MASK) - _PERIOD_US
        while late_us >= _PERIOD_US - _EARLY_US:
            late_us -= _PERIOD_US
            frames += 1
    late_us = late_us - _CREEP_US if late_us > _CREEP_US else 0
    state[_READY_US] = (now_us - late_us) & _TICKS_MASK
    number = (state[_NUMBER] + frames) & 0xFFFF
    state[_NUMBER] = number

    at = state[_WRITE_SLOT] * _SLOT_WORDS
    ring[at] = (0xFFFF - number) << 8
    for n in range(1, _SLOT_WORDS):
        ring[at + n] = (frame[3 * n - 2] << 16) | (frame[3 * n - 1] << 8) | frame[3 * n]
    state[_WRITE_SLOT] = (state[_WRITE_SLOT] + 1) & _SLOT_MASK
    return 0


class IrqCapture:
    def __init__(self, ring: memoryview, chip: ADS129x, drdy: Pin) -> None:
        self.ring = ring
        self._chip = chip
        self._drdy = drdy
        self._frame = bytearray(READ_BYTES)
        self._state = int32_buffer(3)

    def start(self) -> None:
        """Take over the bus. The next frame is the first, in slot 0."""
        self._state[_WRITE_SLOT] = 0
        self._state[_NUMBER] = -1
        self._drdy.irq(self._on_data_ready, Pin.IRQ_FALLING, hard=True)

    def stop(self) -> None:
        """Give the bus back."""
        self._drdy.irq(None)

    def end_slot(self) -> int:
        return self._state[_WRITE_SLOT]

    def _on_data_ready(self, _: Pin) -> None:
        # A hard interrupt: nothing here may allocate.
        now_us = time.ticks_us()
        self._chip.read_frame(self._frame)
        _store(self.ring, self._frame, now_us, self._state)  # type: ignore[arg-type]

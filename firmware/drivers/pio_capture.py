"""Fills the frame ring by PIO and DMA, which go on while a flash erase stops all code."""

import gc

import rp2
import uctypes
from machine import Pin

from firmware.drivers.frame_ring import SLOT_BYTES, SLOTS
from firmware.drivers.pio_program import CYCLES_PER_BIT, read_frames

_RING_BYTES = SLOTS * SLOT_BYTES
_RING_BITS = 15
_STATE_MACHINE = 0
_RECEIVE_REQUEST = 4  # of PIO 0, state machine 0
_ENDLESS = 0xF0000001
_WORD = 2


def aligned_ring() -> tuple[memoryview, int]:
    """A DMA ring must start at a multiple of its size. Returns the ring and its address.

    Allocating double always works, but wastes 32 KB. So learn where a large block would lie, pad
    up to the boundary there, take the ring from just after, and let the pad go.
    """
    pad_bytes = -uctypes.addressof(bytearray(2 * _RING_BYTES)) % _RING_BYTES
    gc.collect()
    # A whole ring more, so that the pad is too large for any earlier hole in the heap.
    pad = bytearray(pad_bytes + _RING_BYTES)
    block = bytearray(_RING_BYTES)
    del pad
    if uctypes.addressof(block) % _RING_BYTES:
        block = bytearray(2 * _RING_BYTES)
    offset = -uctypes.addressof(block) % _RING_BYTES
    return memoryview(block)[offset : offset + _RING_BYTES], uctypes.addressof(block) + offset


class PioCapture:
    """DRDY has to be two pins above MISO."""

    def __init__(self, baud: int, sclk: Pin, mosi: Pin, miso: Pin, cs: Pin) -> None:
        self.ring, self._address = aligned_ring()
        self._baud = baud
        self._sclk, self._mosi, self._miso, self._cs = sclk, mosi, miso, cs
        self._machine = rp2.StateMachine(_STATE_MACHINE)
        self._dma = rp2.DMA()

    def start(self) -> None:
        """Take over the bus. The next frame is number 0, in slot 0."""
        self._machine.init(
            read_frames,
            freq=CYCLES_PER_BIT * self._baud,
            sideset_base=self._sclk,
            out_base=self._mosi,
            in_base=self._miso,
            set_base=self._cs,
        )
        control = self._dma.pack_ctrl(
            size=_WORD,
            inc_read=False,
            inc_write=True,
            ring_sel=True,
            ring_size=_RING_BITS,
            treq_sel=_RECEIVE_REQUEST,
            bswap=True,  # the first bit in is a word's highest, and belongs in its first byte
        )
        self._dma.config(
            read=self._machine, write=self.ring, count=_ENDLESS, ctrl=control, trigger=True
        )
        self._machine.active(1)

    def stop(self) -> None:
        """Give the bus back to the SPI peripheral."""
        self._machine.active(0)
        self._dma.active(0)
        self._cs.init(Pin.OUT, value=1)
        for pin in (self._sclk, self._mosi):
            pin.init(Pin.ALT, alt=Pin.ALT_SPI)

    def end_slot(self) -> int:
        return (self._dma.write - self._address) // SLOT_BYTES

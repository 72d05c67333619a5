"""Sino Wealth SH1106, as in most 1.3-inch screens. It is written a page at a time."""

from machine import I2C

from firmware.drivers.ssd1306 import DATA, SSD1306
from wcd.runtime import const

_MARGIN = const(2)  # its memory is 132 columns wide, with the glass in the middle
_CMD_LOW_COLUMN = const(0x00)
_CMD_HIGH_COLUMN = const(0x10)
_CMD_PAGE = const(0xB0)


class SH1106(SSD1306):
    set_up = (
        b"\xae\x40"  # off, and from line 0
        b"\xa1\xc8"  # connector at the top
        b"\xa8\x3f\xd3\x00\xda\x12"  # 64 rows
        b"\xd5\x80\xd9\x22\xdb\x35\x81\x8f"  # clock, precharge, deselect level, contrast
        b"\xa4\xa6"  # show the memory, not inverted
        b"\xad\x8b"  # voltage converter
    )

    def __init__(self, i2c: I2C) -> None:
        super().__init__(i2c)
        self._place = bytearray(4)  # a control byte of 0, and three commands

    def draw(self, column: int, width: int, page: int, transfer: memoryview) -> None:
        place, column = self._place, column + _MARGIN
        place[2], place[3] = _CMD_LOW_COLUMN | column & 15, _CMD_HIGH_COLUMN | column >> 4
        for at in range(0, len(transfer) - 1, width):
            place[1] = _CMD_PAGE | page + at // width
            self.i2c.writeto(self.address, place)
            # Each page has to be led by `DATA`, which borrows the byte before it.
            borrowed, transfer[at] = transfer[at], DATA
            self.i2c.writeto(self.address, transfer[at : at + 1 + width])
            transfer[at] = borrowed

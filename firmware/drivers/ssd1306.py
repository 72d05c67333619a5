"""Solomon SSD1306 128 x 64 screen. A whole frame would block for 23 ms, so it is sent in pieces."""

from machine import I2C

from wcd.runtime import const

WIDTH = const(128)
PAGES = const(8)  # of 8 rows; a byte is one column of a page, top row in bit 0
DATA = const(0x40)  # leads a transfer of pixels

_ADDRESSES = (0x3C, 0x3D)  # modules differ
_NO_ACKNOWLEDGE = const(5)  # EIO
_COMMANDS = const(0x00)
_CMD_ON = const(0xAF)
_CMD_COLUMNS = const(0x21)
_CMD_PAGES = const(0x22)


class SSD1306:
    """Every method raises OSError when the chip does not answer."""

    set_up = (
        b"\xae\x2e"  # off, and not scrolling: a reset of the board does not reset the screen
        b"\x20\x00\x40"  # horizontal addressing, from line 0
        b"\xa1\xc8"  # connector at the top
        b"\xa8\x3f\xd3\x00\xda\x12"  # 64 rows
        b"\xd5\x80\xd9\xf1\xdb\x30\x81\x8f"  # clock, precharge, deselect level, contrast
        b"\xa4\xa6"  # show the memory, not inverted
        b"\x8d\x14"  # charge pump
    )

    def __init__(self, i2c: I2C) -> None:
        self.i2c = i2c
        self.address = _ADDRESSES[0]
        self._window = bytearray((_COMMANDS, _CMD_COLUMNS, 0, 0, _CMD_PAGES, 0, 0))

    def start(self) -> None:
        commands = bytes([_COMMANDS]) + self.set_up + bytes([_CMD_ON])
        try:
            self.i2c.writeto(self.address, commands)
        except OSError as error:
            if error.errno != _NO_ACKNOWLEDGE:
                raise
            self.address = sum(_ADDRESSES) - self.address
            self.i2c.writeto(self.address, commands)

    def draw(self, column: int, width: int, page: int, transfer: memoryview) -> None:
        """Fill a window, page by page. `transfer` starts with `DATA`, to save joining them."""
        window = self._window
        window[2] = column
        window[3] = column + width - 1
        window[5] = page
        window[6] = page + (len(transfer) - 1) // width - 1
        self.i2c.writeto(self.address, window)
        self.i2c.writeto(self.address, transfer)

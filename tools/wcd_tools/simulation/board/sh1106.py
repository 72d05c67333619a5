"""An SH1106 on I2C. It has page addressing only, and two hidden columns on either side."""

from wcd_tools.simulation.board.outcomes import Violation
from wcd_tools.simulation.board.ssd1306 import PAGES, SSD1306, WIDTH

_COLUMNS = 132
_MARGIN = 2
_WITH_ARGUMENT = (0x81, 0xA8, 0xAD, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB)
_PLAIN = (0xA0, 0xA1, 0xA4, 0xA5, 0xA6, 0xA7, 0xAE, 0xAF, 0xC0, 0xC8)


class SH1106(SSD1306):
    def __init__(self) -> None:
        self._pages = [bytearray(b"\x5a" * _COLUMNS) for _ in range(PAGES)]
        self._is_on = False
        self._page = self._column = 0

    def picture(self) -> bytes:
        shown = b"".join([bytes(page[_MARGIN : _MARGIN + WIDTH]) for page in self._pages])
        return shown if self._is_on else bytes(len(shown))

    def take_commands(self, data: bytes) -> None:
        while data:
            command, count = data[0], int(data[0] in _WITH_ARGUMENT)
            if command < 0x10:
                self._column = self._column & 0xF0 | command
            elif command < 0x20:
                self._column = self._column & 0x0F | (command & 15) << 4
            elif command >> 3 == 0xB0 >> 3:
                self._page = command & 7
            elif len(data) <= count or not (count or command in _PLAIN or command >> 6 == 1):
                raise Violation(f"SH1106: command 0x{command:02X} is unknown or cut short")
            elif command in (0xAE, 0xAF):
                self._is_on = command == 0xAF
            data = data[1 + count :]

    def take_pixels(self, data: bytes) -> None:
        if self._column + len(data) > _COLUMNS:
            raise Violation("SH1106: pixels do not go on into the next page")
        self._pages[self._page][self._column : self._column + len(data)] = data
        self._column += len(data)

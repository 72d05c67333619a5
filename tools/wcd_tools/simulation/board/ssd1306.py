"""An SSD1306 on I2C."""

from wcd_tools.simulation.board.outcomes import Violation

WIDTH = 128
PAGES = 8
_ARGUMENTS = {
    0x20: 1, 0x21: 2, 0x22: 2, 0x81: 1, 0x8D: 1, 0xA8: 1,
    0xD3: 1, 0xD5: 1, 0xD9: 1, 0xDA: 1, 0xDB: 1,
}  # fmt: skip
_PLAIN = (0x2E, 0x2F, 0xA0, 0xA1, 0xA4, 0xA5, 0xA6, 0xA7, 0xAE, 0xAF, 0xC0, 0xC8)


class SSD1306:
    def __init__(self) -> None:
        self._memory = bytearray(b"\x5a" * (WIDTH * PAGES))  # undefined at power-on
        self._on = self._scrolling = False
        self._settings = {0x20: b"\x02", 0x21: b"\x00\x7f", 0x22: b"\x00\x07", 0x8D: b"\x10"}
        self._written = 0

    def picture(self) -> bytes:
        """What is lit, page by page. Nothing is, without the charge pump."""
        lit = self._on and self._settings[0x8D] == b"\x14"
        return bytes(self._memory) if lit else bytes(len(self._memory))

    def write(self, data: bytes, now_us: int) -> None:
        if data[0] == 0x40:
            self.take_pixels(data[1:])
        elif data[0] == 0x00:
            self.take_commands(data[1:])
        elif data[0] == 0x80:  # one command byte, and then another control byte
            self.take_commands(data[1:2])
            if data[2:]:
                self.write(data[2:], now_us)
        else:
            raise Violation(f"SSD1306: 0x{data[0]:02X} is no control byte")

    def read(self, count: int, now_us: int) -> bytes:
        raise Violation("SSD1306: cannot be read over I2C")

    def take_commands(self, data: bytes) -> None:
        while data:
            command, count = data[0], _ARGUMENTS.get(data[0], 0)
            if len(data) <= count or not (count or command in _PLAIN or command >> 6 == 1):
                raise Violation(f"SSD1306: command 0x{command:02X} is unknown or cut short")
            self._settings[command] = data[1 : 1 + count]
            if command in (0xAE, 0xAF):
                self._on = command == 0xAF
            if command in (0x2E, 0x2F):
                self._scrolling = command == 0x2F
            self._written = 0
            data = data[1 + count :]

    def take_pixels(self, data: bytes) -> None:
        (left, right), (top, bottom) = self._settings[0x21], self._settings[0x22]
        if self._settings[0x20] != b"\x00" or not (left <= right < WIDTH and top <= bottom < PAGES):
            raise Violation("SSD1306: pixels need horizontal addressing and a window on the screen")
        if self._scrolling:
            raise Violation("SSD1306: its memory must not be written while it scrolls")
        width = right - left + 1
        for value in data:
            page = top + self._written // width % (bottom - top + 1)
            self._memory[page * WIDTH + left + self._written % width] = value
            self._written += 1

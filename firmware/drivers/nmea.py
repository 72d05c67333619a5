"""A satellite receiver that sends NMEA 0183 sentences. It is only listened to."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import UART

_LONGEST_SENTENCE_BYTES = 100  # the standard says 82, and some receivers add digits


class NmeaReceiver:
    def __init__(self, uart: "UART") -> None:
        self.is_heard = False
        """Whether a sentence with a position, or with room for one, has ever come whole."""
        self._uart = uart
        self._unfinished = b""

    def discard(self) -> None:
        """Drop what has waited in the buffer, since its age is unknown."""
        self._take()
        self._unfinished = b""

    def read_fix(self) -> "tuple[int, int] | None":
        """Latitude and longitude in millionths of a degree, if the latest bytes hold a fix."""
        lines = (self._unfinished + self._take()).split(b"\n")
        self._unfinished = lines.pop()[-_LONGEST_SENTENCE_BYTES:]
        for line in lines:
            try:
                if fix := self._parse(line):
                    return fix
            except (IndexError, ValueError):  # it is garbled, and another follows in a second
                pass
        return None

    def _take(self) -> bytes:
        """Asking for more than has come would wait for as long as bytes go on coming."""
        count = self._uart.any()
        return (count and self._uart.read(count)) or b""

    def _parse(self, line: bytes) -> "tuple[int, int] | None":
        kind = line[3:6]  # after "$" and two letters for the system of satellites
        if kind != b"RMC" and kind != b"GGA":
            return None
        body, checksum_text = line[1:].split(b"*")
        checksum = int(checksum_text[:2].decode(), 16)
        for byte in body:
            checksum ^= byte
        if checksum:
            return None
        self.is_heard, fields = True, body.decode().split(",")
        # Dead reckoning, a position that was typed in and a simulated one are no fix.
        if kind == b"RMC":
            has_fix, at = fields[2] == "A" and (fields + [""])[12] not in ("E", "M", "S", "N"), 3
        else:
            has_fix, at = "1" <= fields[6] <= "5", 2
        if not has_fix:
            return None
        latitude_udeg = _angle_udeg(fields[at], ("S", "N").index(fields[at + 1]), 90)
        return latitude_udeg, _angle_udeg(fields[at + 2], ("W", "E").index(fields[at + 3]), 180)


def _angle_udeg(text: str, is_positive: int, limit_deg: int) -> int:
    """`text` is degrees and then minutes, as in 5128.674. The board's floats are too coarse."""
    whole, fraction = text.split(".")
    degrees, minutes = divmod(int(whole), 100)
    angle_udeg = 1_000_000 * degrees + (100_000 * minutes + int((fraction + "00000")[:5]) + 3) // 6
    if minutes >= 60 or not 0 <= angle_udeg <= 1_000_000 * limit_deg:
        raise ValueError
    return angle_udeg if is_positive else -angle_udeg

"""A satellite receiver, which sends a burst of NMEA sentences each second whoever listens."""

GREENWICH = (51.477928, -0.001545)
_BITS_A_BYTE = 10
_SATELLITES = "GPGSV,3,{},11,03,03,111,00,04,15,270,00,06,01,010,00,13,06,292,00"


def sentence(body: str) -> bytes:
    checksum = 0
    for byte in body.encode():
        checksum ^= byte
    return f"${body}*{checksum:02X}\r\n".encode()


def _angle(degrees: float, digits: int, signs: str) -> str:
    whole, rest = divmod(round(abs(degrees) * 6_000_000), 6_000_000)
    text = str(10_000_000_000 + 10_000_000 * whole + rest)[4 - digits :]
    return f"{text[:-5]}.{text[-5:]},{signs[degrees < 0]}"


class NmeaReceiver:
    def __init__(self, baud: int, degrees: tuple[float, float], faults: set[str]) -> None:
        self.baud = baud
        self._place = _angle(degrees[0], 2, "NS") + "," + _angle(degrees[1], 3, "EW")
        self._faults = faults
        self._read_us = 0

    def read(self, now_us: int, most_bytes: int) -> bytes:
        """The first of the bytes that it has sent since the last call. The others are lost."""
        data, since_us, self._read_us = b"", self._read_us, now_us
        if "location-dead" in self._faults:
            return data
        for second in range(since_us // 1_000_000, now_us // 1_000_000 + 1):
            if len(data) < most_bytes:
                first, stop = (self._sent_bytes(t - 1_000_000 * second) for t in (since_us, now_us))
                data += self._burst(second)[first:stop]
        return data[:most_bytes]

    def _sent_bytes(self, elapsed_us: int) -> int:
        return max(elapsed_us, 0) * self.baud // (_BITS_A_BYTE * 1_000_000)

    def _burst(self, second: int) -> bytes:
        if "location-noise" in self._faults:
            return bytes([(n * n + second) * 37 % 256 for n in range(self._sent_bytes(1_000_000))])
        clock = f"{second // 3600 % 24:02}{second // 60 % 60:02}{second % 60:02}.00"
        if "location-lost" in self._faults:
            bodies = [f"GNRMC,{clock},V,,,,,,,010127,,,N", f"GNGGA,{clock},,,,,0,00,99.99,,,,,,"]
        else:
            bodies = [
                f"GNRMC,{clock},A,{self._place},0.004,,010127,,,A",
                f"GNGGA,{clock},{self._place},1,08,1.01,45.0,M,47.0,M,,",
            ]
        bodies += [_SATELLITES.format(number) for number in (1, 2, 3)]
        return b"".join([sentence(body) for body in bodies])

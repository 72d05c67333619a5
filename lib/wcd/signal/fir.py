"""A symmetric FIR filter over a line of input frames."""

from array import array

from wcd.runtime import micropython, ptr32
from wcd.sampling import TICK_FRAMES


@micropython.viper
def _convolve(
    line: ptr32, centre: int, away: int, taps: ptr32, stride: int, bits: int, out: ptr32, count: int
) -> int:
    # Viper keeps the first three arguments in registers, so the inner loop counts in one of them.
    half = away
    for n in range(count):
        total = (1 << (bits - 1)) + taps[0] * line[centre]
        away = half
        while away:
            total += taps[away] * (line[centre - away] + line[centre + away])
            away -= 1
        out[n] = total >> bits
        centre += stride
    return 0


class Fir:
    """`taps` run from the centre outwards and sum, with their mirror, to 2^`bits`."""

    def __init__(self, taps: tuple[int, ...], bits: int, stride: int) -> None:
        self.count = TICK_FRAMES // stride
        self._taps = array("i", taps)
        self._bits = bits
        self._stride = stride

    def apply(self, line: ptr32, first_centre: int, out: ptr32) -> None:
        """One tick's worth, keeping every `stride`-th sample."""
        _convolve(
            line,
            first_centre,
            len(self._taps) - 1,
            self._taps,
            self._stride,
            self._bits,
            out,
            self.count,
        )

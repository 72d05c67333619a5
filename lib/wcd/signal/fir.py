"""A symmetric FIR filter over a line of input frames."""

from array import array

from wcd.runtime import micropython, ptr32
from wcd.sampling import TICK_FRAMES


@micropython.viper
def _convolve(line: ptr32, centre: int, stride: int, taps: ptr32, half: int, bits: int, out: ptr32, count: int) -> int:
    for n in range(count):
        total = (1 << (bits - 1)) + taps[0] * line[centre]
        for away in range(1, half + 1):
            total += taps[away] * (line[centre - away] + line[centre + away])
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
        _convolve(line, first_centre, self._stride, self._taps, len(self._taps) - 1, self._bits, out, self.count)

"""Power spectra, in buffers that all their users share in turn."""

from wcd.runtime import FLOAT, Floats, fft_power, int32_buffer, magnitudes_in_place, np, ptr32

LENGTH = 256
WORK_WORDS = 2 * LENGTH * np.zeros(1, dtype=FLOAT).itemsize // 4  # some ports have 64-bit floats
_TONE_BIN = 5


class Fourier:
    """Clear `samples` and add to them, and `power` turns them into their spectrum.

    In ulab, assigning to a slice makes a copy first, but adding to one does not.
    """

    def __init__(self, work: "ptr32 | None" = None) -> None:
        """`work` is scratch memory of `WORK_WORDS`, which others may use between two spectra."""
        self.samples = np.zeros(LENGTH, dtype=FLOAT)
        self._scratch = np.frombuffer(work or int32_buffer(WORK_WORDS), dtype=FLOAT)
        self._in_place = True
        try:
            self._in_place = self.is_right()
        except (AttributeError, TypeError):
            self._in_place = False

    def clear(self) -> None:
        self.samples *= 0

    def power(self, length: int = LENGTH) -> Floats:
        """The squared magnitudes of the FFT of the first `length` samples, in their place."""
        samples, scratch = self.samples, self._scratch
        if length < LENGTH:
            samples, scratch = samples[:length], scratch[: 2 * length]
        if self._in_place:
            magnitudes_in_place(samples, scratch)
            samples *= samples
        else:
            samples[:] = fft_power(samples)
        return samples

    def is_right(self) -> bool:
        """Whether a known tone has the right spectrum. Some builds of ulab get it wrong."""
        angles = np.array(range(LENGTH), dtype=FLOAT) * (2 * np.pi * _TONE_BIN / LENGTH)
        self.samples[:] = np.sin(angles + 1.0)
        power = self.power() / (LENGTH / 2) ** 2
        return bool(abs(power[_TONE_BIN] - 1) < 0.001 and abs(np.sum(power) - 2) < 0.002)

"""The one module that knows whether this is MicroPython with ulab or CPython with numpy.

Kernels are functions under `@micropython.viper`: integers and pointers only, no allocation.
Viper cannot parse `-> None`, so a kernel with nothing to report returns 0.
"""

import sys
from array import array

TYPE_CHECKING = False

if TYPE_CHECKING or sys.implementation.name != "micropython":
    import numpy as np

    from wcd.runtime.cpython import (
        FLOAT,
        Floats,
        const,
        dump_json,
        fft_power,
        magnitudes_in_place,
        micropython,
        ptr8,
        ptr16,
        ptr32,
    )
else:
    import micropython
    from micropython import const

    # `wcd deploy` compiles on the host, and is safe on older versions.
    if __file__.endswith(".py") and sys.implementation.version < (1, 28):
        raise ImportError(
            "before 1.28, MicroPython miscompiles wcd's kernels: upgrade it, or use `wcd deploy`"
        )
    try:
        import ulab
        from ulab import numpy as np
    except ImportError:
        raise ImportError("wcd needs a MicroPython build with ulab: see docs/hardware.md") from None

    FLOAT = np.float
    # Annotations are never evaluated here, but the names must import.
    Floats = ptr8 = ptr16 = ptr32 = None

    from json import dump as dump_json

    def magnitudes_in_place(samples, scratch):
        """Take the FFT's magnitudes without allocating. Some builds of ulab get this wrong."""
        ulab.utils.spectrogram(samples, out=samples, scratchpad=scratch)

    def fft_power(samples):
        """Squared magnitude of the FFT. ulab returns a pair or a complex array, by build."""
        spectrum = np.fft.fft(samples)
        if isinstance(spectrum, tuple):
            real, imaginary = spectrum
        else:
            real, imaginary = np.real(spectrum), np.imag(spectrum)
        return real * real + imaginary * imaginary


__all__ = [
    "FLOAT",
    "Floats",
    "const",
    "dump_json",
    "fft_power",
    "magnitudes_in_place",
    "micropython",
    "np",
    "ptr8",
    "ptr16",
    "ptr32",
]


def int32_buffer(length: int) -> ptr32:
    """Zeroed signed words for a kernel."""
    return array("i", bytearray(4 * length))


def int16_buffer(length: int) -> ptr16:
    """Zeroed signed half-words. Take care in a kernel: viper loads them unsigned."""
    return array("h", bytearray(2 * length))

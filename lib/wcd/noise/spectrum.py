"""Welch spectra of a channel's history, and the features that the verifier reads from them."""

from wcd.runtime import FLOAT, Floats, np
from wcd.sampling import RATE_HZ, TICK_SAMPLES
from wcd.signal.fourier import LENGTH, Fourier
from wcd.signal.history import History

SEGMENT_TICKS = 10  # 2 s; one starts every second, so they overlap by half
WINDOW_SEGMENTS = 9  # 10 s

_BINS = 64  # to 31 Hz, where the front end's band ends
_BIN_2_HZ, _BIN_10_HZ = 5, 21
LATEST_SEGMENTS = 2
_SEGMENT_SAMPLES = SEGMENT_TICKS * TICK_SAMPLES
BIN_HZ = RATE_HZ / LENGTH


def hamming() -> Floats:
    angles = np.array(range(_SEGMENT_SAMPLES), dtype=FLOAT) * (2 * np.pi / _SEGMENT_SAMPLES)
    return 0.54 - 0.46 * np.cos(angles)


def segment_density(
    fourier: Fourier, history: History, ticks_ago: int, taper: "Floats | None" = None
) -> Floats:
    """The spectral density of the segment that ended `ticks_ago`. It sums to 1."""
    fourier.clear()
    segment_uv = fourier.samples[:_SEGMENT_SAMPLES]
    history.add_to(segment_uv, ticks_ago * TICK_SAMPLES)
    segment_uv -= np.mean(segment_uv)
    segment_uv *= hamming() if taper is None else taper
    power = fourier.power()[:_BINS] + 1.0  # the floor keeps a flat line's logarithms finite
    power /= np.sum(power)
    return power


def mean_density(spectra: list[Floats]) -> Floats:
    """The mean of the segments' densities, scaled to sum to 1."""
    total = spectra[0].copy()
    for spectrum in spectra[1:]:
        total += spectrum
    total /= np.sum(total)
    return total


def share_near(density: Floats, centre: int) -> float:
    """The share within one bin of `centre`."""
    return float(np.sum(density[max(centre - 1, 0) : centre + 2]))


def share_below_2_hz(density: Floats) -> float:
    return float(np.sum(density[:_BIN_2_HZ]))


def share_above_10_hz(density: Floats) -> float:
    return float(np.sum(density[_BIN_10_HZ:]))


def entropy_below_2_hz(density: Floats) -> float:
    """In bits. This is the patent's first-band entropy."""
    low = density[:_BIN_2_HZ]
    return -float(np.sum(low * np.log2(low)))

"""Welch spectra of a channel's history, and the features that the verifier reads from them."""

from wcd.runtime import FLOAT, Floats, fft_power, np
from wcd.sampling import RATE_HZ, TICK_SAMPLES

SEGMENT_TICKS = 10  # 2 s; one starts every second, so they overlap by half
WINDOW_SEGMENTS = 9  # 10 s
FEATURE_NAMES = (
    "dominant_hz",
    "entropy_0_2_hz",
    "entropy_2_6_hz",
    "variance_hz2",
    "latest_share_above_10_hz",
    "latest_peak_share",
    "latest_share_below_2_hz",
    "latest_growth",
)

_FFT_LENGTH = 256
_BINS = 64  # to 31 Hz, where the front end's band ends
_BIN_2_HZ, _BIN_6_HZ, _BIN_10_HZ = 5, 13, 21
_LATEST_SEGMENTS = 2
_SEGMENT_SAMPLES = SEGMENT_TICKS * TICK_SAMPLES
_HAMMING = 0.54 - 0.46 * np.cos(
    np.array(range(_SEGMENT_SAMPLES), dtype=FLOAT) * (2 * np.pi / _SEGMENT_SAMPLES)
)
_FREQUENCIES_HZ = np.array(range(_BINS), dtype=FLOAT) * (RATE_HZ / _FFT_LENGTH)


def periodogram(segment_uv: Floats) -> Floats:
    padded = np.zeros(_FFT_LENGTH, dtype=FLOAT)
    padded[:_SEGMENT_SAMPLES] = (segment_uv - np.mean(segment_uv)) * _HAMMING
    # The floor keeps a flat line's logarithms finite; adding it also lets the upper bins be freed.
    return fft_power(padded)[:_BINS] + 1.0


def _mean(periodograms: list[Floats]) -> Floats:
    total = periodograms[0].copy()
    for power in periodograms[1:]:
        total += power
    return total / len(periodograms)


def features(periodograms: list[Floats]) -> list[float]:
    """In the order of `FEATURE_NAMES`, from the periodograms of one window, oldest first.

    The first four are the patent's. The others look at the window's last 3 s, since just after
    an onset most of the window is still the rhythm from before.
    """
    power = _mean(periodograms)
    density = power / np.sum(power)
    information = -density * np.log2(density)
    mean_hz = np.sum(density * _FREQUENCIES_HZ)
    latest_power = _mean(periodograms[-_LATEST_SEGMENTS:])
    latest = latest_power / np.sum(latest_power)
    peak = int(np.argmax(latest))
    return [
        float(_FREQUENCIES_HZ[int(np.argmax(density))]),
        float(np.sum(information[:_BIN_2_HZ])),
        float(np.sum(information[_BIN_2_HZ:_BIN_6_HZ])),
        float(np.sum(density * (_FREQUENCIES_HZ - mean_hz) ** 2)),
        float(np.sum(latest[_BIN_10_HZ:])),
        float(np.sum(latest[max(peak - 1, 0) : peak + 2])),
        float(np.sum(latest[:_BIN_2_HZ])),
        min(float(np.sum(latest_power) / np.sum(power)), 4.0),
    ]

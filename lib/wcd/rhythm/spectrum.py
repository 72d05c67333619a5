"""A window's spectrum, and from it the autocorrelation, which cannot count a wide beat twice."""

from wcd.runtime import FLOAT, Floats, fft_power, np
from wcd.sampling import RATE_HZ

_FFT_LENGTH = 256
_DECIMATION = 3
_MAX_SAMPLES = 500  # with the longest lag, this fits the FFT without wrapping round
_SHORTEST_LAG = 6  # 415 a minute
_LONGEST_LAG = 42  # 60 a minute
_FIRST_PEAK_SHARE = 0.8
_BIN_BPM = 60 * RATE_HZ / (_DECIMATION * _FFT_LENGTH)


class Spectrum:
    """Of one window, up to 20 Hz."""

    def __init__(self, window_uv: Floats) -> None:
        self._count = min(len(window_uv), _MAX_SAMPLES) // _DECIMATION
        recent = window_uv[len(window_uv) - self._count * _DECIMATION :]
        samples = recent[::3] + recent[1::3] + recent[2::3]
        limit = 2.5 * np.mean(abs(samples)) + 1.0  # or a few spikes would own the spectrum
        samples = np.clip(samples, -limit, limit)
        padded = np.zeros(_FFT_LENGTH, dtype=FLOAT)
        padded[: self._count] = (samples - np.mean(samples)) / (np.std(samples) + 1.0)
        self._power = fft_power(padded) / (_FFT_LENGTH * self._count)  # sums to 1

    def share(self, low_bpm: float, high_bpm: float) -> float:
        """Of the power, between two rates a minute."""
        return 2 * float(
            np.sum(self._power[round(low_bpm / _BIN_BPM) : round(high_bpm / _BIN_BPM)])
        )

    def period_rate(self) -> tuple[float, float]:
        """(regularity, rate a minute). Regularity nears 1 when every cycle is like the last."""
        # A spectrum is real and even, so its FFT is too. Lifting every lag above 0 keeps its sign.
        lifted = self._power.copy()
        lifted[0] += 2.0
        lags = np.sqrt(fft_power(lifted)[: _LONGEST_LAG + 2]) - 2.0
        return _first_high_peak(lags.tolist(), self._count)


def _first_high_peak(lags: list[float], count: int) -> tuple[float, float]:
    peaks = []
    for lag in range(_SHORTEST_LAG, min(_LONGEST_LAG + 1, count // 2)):
        before, at, after = lags[lag - 1 : lag + 2]
        if before < at >= after:
            shift = (after - before) / (2 * (2 * at - before - after))
            height = (at + (after - before) * shift / 4) * count / (count - lag)
            peaks.append((60 * RATE_HZ / (_DECIMATION * (lag + shift)), height))
    # Multiples of the period peak as high as the period does, so take the first that is high.
    highest = max([height for _, height in peaks] + [0.0])
    for rate_bpm, height in peaks:
        if height >= _FIRST_PEAK_SHARE * highest > 0:
            return height, rate_bpm
    return 0.0, 0.0

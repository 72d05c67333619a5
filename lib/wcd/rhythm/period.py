"""The rate of a regular rhythm from its autocorrelation, which cannot count a wide beat twice."""

from wcd.runtime import FLOAT, Floats, fft_power, np
from wcd.sampling import RATE_HZ

_FFT_LENGTH = 256
_DECIMATION = 3
_MAX_SAMPLES = 500  # with the longest lag, this fits the FFT without wrapping round
_SHORTEST_LAG = 6  # 415 a minute
_LONGEST_LAG = 42  # 60 a minute
_FIRST_PEAK_SHARE = 0.8


def period_rate(window_uv: Floats) -> tuple[float, float]:
    """(rate a minute, regularity). Regularity nears 1 when every cycle is like the last."""
    count = min(len(window_uv), _MAX_SAMPLES) // _DECIMATION
    recent = window_uv[len(window_uv) - count * _DECIMATION :]
    padded = np.zeros(_FFT_LENGTH, dtype=FLOAT)
    padded[:count] = recent[::3] + recent[1::3] + recent[2::3]
    padded[:count] = (padded[:count] - np.mean(padded[:count])) / (np.std(padded[:count]) + 1.0)
    # A spectrum is real and even, so its FFT is too. Lifting every lag above 0 keeps its sign.
    power = fft_power(padded) / (_FFT_LENGTH * count)
    power[0] += 2.0
    lags = (np.sqrt(fft_power(power)[: _LONGEST_LAG + 2]) - 2.0).tolist()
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
            return rate_bpm, height
    return 0.0, 0.0

"""A window's spectrum, and from it the autocorrelation, which cannot count a wide beat twice."""

from wcd.runtime import FLOAT, np
from wcd.sampling import RATE_HZ, TICK_SAMPLES
from wcd.signal.fourier import LENGTH, Fourier
from wcd.signal.history import History

_DECIMATION = 3
_MAX_SAMPLES = 500  # with the longest lag, this fits the FFT without wrapping round
_SHORTEST_LAG = 6  # 415 a minute
_LONGEST_LAG = 42  # 60 a minute
_LONGEST_REPEAT_LAG = 83  # 2 s, which is half of the usual window
_DOMINANT_BPM = (80, 660)
_ONE_Q14 = 1 << 14
_FIRST_PEAK_SHARE = 0.8
_BIN_BPM = 60 * RATE_HZ / (_DECIMATION * LENGTH)
_FIRST_BIN, _STOP_BIN = round(_DOMINANT_BPM[0] / _BIN_BPM), round(_DOMINANT_BPM[1] / _BIN_BPM)
_DOMINANT_RATES_BPM = np.arange(_FIRST_BIN, _STOP_BIN, dtype=FLOAT) * _BIN_BPM


class Spectrum:
    """One lead's latest spectrum, to 20 Hz. Call `take`, and `period` last of all."""

    def __init__(self, fourier: Fourier, window_ticks: int) -> None:
        self._fourier = fourier
        self._count = count = min(window_ticks * TICK_SAMPLES, _MAX_SAMPLES) // _DECIMATION
        self._samples = fourier.samples[:count]
        self._dominant_band = fourier.samples[_FIRST_BIN:_STOP_BIN]

    def take(self, history: History) -> None:
        samples = self._samples
        self._fourier.clear()
        for phase in range(_DECIMATION):
            history.add_to(samples, phase, _DECIMATION)
        limit = 2.5 * np.mean(abs(samples)) + 1.0  # or a few spikes would own the spectrum
        if np.max(samples) > limit or np.min(samples) < -limit:
            samples[:] = np.clip(samples, -limit, limit)
        samples -= np.mean(samples)
        samples /= (np.std(samples) + 1.0) * (LENGTH * self._count) ** 0.5  # the power sums to 1
        self._fourier.power()

    def share(self, low_bpm: float, high_bpm: float) -> float:
        """The share of the power that lies between two rates a minute."""
        band = self._fourier.samples[round(low_bpm / _BIN_BPM) : round(high_bpm / _BIN_BPM)]
        return 2 * float(np.sum(band))

    def dominant_bpm(self) -> float:
        """The mean frequency by the power squared, which follows the peaks and never jumps."""
        weights = self._dominant_band * self._dominant_band
        return float(np.dot(weights, _DOMINANT_RATES_BPM)) / (float(np.sum(weights)) + 1e-12)

    def period(self) -> tuple[float, float, float]:
        """(regularity, rate a minute, repetition).

        Regularity nears 1 when every cycle is like the last, and repetition when the signal is like
        that of 1 to 2 s before. A window that is too short for that is given the repetition that
        four cycles would leave.
        """
        # A spectrum is real and even, so its FFT is too. Lifting every lag above 0 keeps its sign.
        self._fourier.samples[0] += 2.0
        lags = np.sqrt(self._fourier.power()[: _LONGEST_REPEAT_LAG + 2])
        lags -= 2.0
        lags *= _ONE_Q14
        # Whole numbers, since every float that MicroPython touches is an allocation.
        lags_q14, count = np.array(np.around(lags), dtype=np.int16).tolist(), self._count
        repetition_q14 = 0
        for lag in range(_LONGEST_LAG, min(_LONGEST_REPEAT_LAG, count // 2) + 1):
            repetition_q14 = max(repetition_q14, lags_q14[lag] * count // (count - lag))
        regularity, rate_bpm = _first_high_peak(lags_q14, count)
        if count // 2 < _LONGEST_LAG:
            return regularity, rate_bpm, min(regularity, 1.0) ** 4
        return regularity, rate_bpm, repetition_q14 / _ONE_Q14


def _first_high_peak(lags_q14: list[int], count: int) -> tuple[float, float]:
    peaks, highest = [], 0.0
    for lag in range(_SHORTEST_LAG, min(_LONGEST_LAG + 1, count // 2)):
        before, at, after = lags_q14[lag - 1], lags_q14[lag], lags_q14[lag + 1]
        if before < at >= after:
            shift = (after - before) / (2 * (2 * at - before - after))
            height = (at + (after - before) * shift / 4) * count / ((count - lag) * _ONE_Q14)
            peaks.append((lag + shift, height))
            highest = max(highest, height)
    # Multiples of the period peak as high as the period does, so take the first that is high.
    for period, height in peaks:
        if height >= _FIRST_PEAK_SHARE * highest > 0:
            return height, 60 * RATE_HZ / (_DECIMATION * period)
    return 0.0, 0.0

"""The height that a peak of the product has to reach."""

from wcd.sampling import SAMPLE_MS

_BIT = 256


class Threshold:
    """Starts `drop_bits` under the last beat and decays exponentially to `floor_bits`."""

    def __init__(self, drop_bits: int, half_life_ms: int, floor_bits: int) -> None:
        self._drop_bits = drop_bits
        self._decay_bits = _BIT * SAMPLE_MS // half_life_ms
        self._floor_bits = floor_bits
        self._start_bits = floor_bits

    def restart(self, peak_bits: int) -> None:
        self._start_bits = peak_bits - self._drop_bits

    def bits(self, samples_since_beat: int) -> int:
        return max(self._start_bits - self._decay_bits * samples_since_beat, self._floor_bits)


def make_threshold(method: str) -> Threshold:
    """For the setting `beat_method`."""
    if method == "fixed":
        return Threshold(100 * _BIT, 1000, -5 * _BIT // 4)
    if method == "decaying":
        return Threshold(_BIT // 4, 300, -3 * _BIT // 2)
    # The network has the last word, so let it see every peak that could be a beat.
    return Threshold(5 * _BIT // 2, 200, -3 * _BIT)

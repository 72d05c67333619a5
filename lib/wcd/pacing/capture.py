"""Whether a pacemaker drives the heart now. The mode cannot say: it looks back 10 s."""

_BEATS = 8
_MOST_UNCAPTURED = 2
_FRESH_MS = 1500


class Capture:
    def __init__(self) -> None:
        self._beats = 0
        """A bit for each recent beat, set if it followed its pulse as the one before did."""
        self._count = 0
        self._paired_ms = -2 * _FRESH_MS

    def beat(self, t_ms: int, is_paired: bool, agrees: bool) -> None:
        self._count += agrees - (self._beats >> _BEATS - 1)
        self._beats = (self._beats << 1 | agrees) & (1 << _BEATS) - 1
        if is_paired:
            self._paired_ms = t_ms

    def is_lasting(self, now_ms: int) -> bool:
        """It has caused all but two of the last eight beats."""
        return self.is_recent(now_ms) and self._count >= _BEATS - _MOST_UNCAPTURED

    def is_recent(self, now_ms: int) -> bool:
        """It may have caused a beat just now."""
        return now_ms - self._paired_ms <= _FRESH_MS

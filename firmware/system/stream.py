"""Decoded frames on their way from capture to analysis, and the time that they keep."""

from wcd.runtime import int32_buffer, micropython, ptr32
from wcd.sampling import FRAME_WORDS, INVALID_UV, TICK_FRAMES

_FRAME_MS = 2
_DRIFT_MS = 6  # between two reads, from a slow chip clock and rounding


@micropython.viper
def _fill(words: ptr32, first: int, count: int, value: int) -> int:
    for n in range(count):
        words[first + n] = value
    return 0


class Stream:
    """Holds one tick. It has no holes: while the front end is down, invalid frames stand in."""

    def __init__(self, frames_uv: "ptr32 | None" = None) -> None:
        self.frames_uv = frames_uv or int32_buffer(TICK_FRAMES * FRAME_WORDS)
        self.count = 0
        self.good_until_ms = 0
        """Clock time of the newest valid frame."""
        self.total_frames = 0
        self.fed_ms = 0
        """Clock time of the newest frame, real or standing in."""
        self._gap_from_ms = 0

    @property
    def room(self) -> int:
        return TICK_FRAMES - self.count

    def rest_ms(self, now_ms: int) -> int:
        """How long it will be, at least, until the next tick is complete."""
        return max(self.fed_ms + _FRAME_MS * (self.room or TICK_FRAMES) - now_ms, 0)

    def added(self, count: int, until_ms: int) -> None:
        """`count` frames were written at the end, the last from clock time `until_ms`."""
        # A chip that stopped just after the last read made its last frame long before this one.
        latest_ms = self.fed_ms + count * _FRAME_MS + _DRIFT_MS
        self._gap_from_ms = min(until_ms, latest_ms) if self.total_frames else until_ms
        self.count += count
        self.total_frames += count
        self.fed_ms = until_ms

    def mark_gap(self, until_ms: int) -> None:
        if self.total_frames:
            count = max(0, min((until_ms - self._gap_from_ms) // _FRAME_MS, self.room))
            _fill(self.frames_uv, self.count * FRAME_WORDS, count * FRAME_WORDS, INVALID_UV)
            self.added(count, self._gap_from_ms + count * _FRAME_MS)

    def time_ms(self, now_ms: int) -> int:
        """The clock time `now_ms` as time since the first frame."""
        if not self.total_frames:
            return 0
        return (self.total_frames - 1) * _FRAME_MS + now_ms - self.fed_ms

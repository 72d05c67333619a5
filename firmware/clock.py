"""Time since start-up, which unlike the ticks never wraps."""

import time


class Clock:
    """Must be read at least once in six days."""

    def __init__(self) -> None:
        self._ticks_ms = time.ticks_ms()
        self._now_ms = 0

    def now_ms(self) -> int:
        ticks_ms = time.ticks_ms()
        self._now_ms += time.ticks_diff(ticks_ms, self._ticks_ms)
        self._ticks_ms = ticks_ms
        return self._now_ms

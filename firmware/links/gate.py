"""Lets a call that may stop every task be made only while the rhythm is calm.

The radio's driver waits a second for each answer of a chip that has hung, and a TLS handshake
computes for as long in one call.
"""

import asyncio

from firmware.system import watchdog
from firmware.system.clock import Clock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    Result = TypeVar("Result")

_POLL_MS = 250


class Gate:
    def __init__(self, clock: Clock, is_open: "Callable[[], bool]") -> None:
        self.is_open = is_open
        self.stalled_ms = 0
        """The time that the calls have taken. Whoever reads it sets it back."""
        self._clock = clock

    async def wait(self) -> None:
        """No other task runs between its return and the caller's next `await`."""
        while not self.is_open():
            await asyncio.sleep_ms(_POLL_MS)

    async def call(self, work: "Callable[..., Result]", *arguments: object) -> "Result":
        await self.wait()
        started_ms = self._clock.now_ms()
        watchdog.begin_radio_call()
        try:
            return work(*arguments)
        finally:
            watchdog.end_radio_call()
            self.stalled_ms += self._clock.now_ms() - started_ms

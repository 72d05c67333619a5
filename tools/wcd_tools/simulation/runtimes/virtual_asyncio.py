"""CPython's asyncio as MicroPython's firmware expects it, in the simulated board's time."""

import asyncio
import math
import selectors
from collections.abc import Coroutine
from types import SimpleNamespace
from typing import Any

from wcd_tools.simulation.board import machine, power, prices
from wcd_tools.simulation.runtimes.virtual_streams import open_connection

_SPEED_WHILE_CONNECTED = 30


class _IdleSelector(selectors.SelectSelector):
    def select(self, timeout: float | None = None) -> list[Any]:
        # Beside the loop's own socket there may be the uplink's, whose server runs in real time.
        if len(self.get_map()) > 1:
            ready = super().select(min(timeout or 0, 1) / _SPEED_WHILE_CONNECTED)
            if ready:
                return ready
        if timeout != 0:
            power.idle(1_000_000 if timeout is None else math.ceil(timeout * 1e6 - 1e-3))
        return []


class _VirtualLoop(asyncio.SelectorEventLoop):
    def __init__(self) -> None:
        super().__init__(_IdleSelector())
        # A timer may fire early by so much, and the host's own resolution is 16 ms on Windows.
        self._clock_resolution = 1e-9

    def time(self) -> float:
        return machine.board.now_us / 1e6


def _sleep_ms(duration_ms: int) -> "asyncio.Future[None]":
    """This wakes on a whole millisecond, as MicroPython's does."""
    loop = asyncio.get_running_loop()
    woken = loop.create_future()
    due_s = (machine.board.now_us // 1000 + duration_ms) / 1000
    machine.board.compute(prices.TASK_SWITCH)
    loop.call_at(due_s, lambda: None if woken.done() else woken.set_result(None))
    return woken


def _run(main: Coroutine[Any, Any, None]) -> None:
    prices.price_the_pipeline()
    loop = _VirtualLoop()
    try:
        loop.run_until_complete(main)
    finally:
        # A board that stops leaves its tasks where they are; CPython would warn of each.
        loop.set_exception_handler(lambda loop, context: None)
        for task in asyncio.all_tasks(loop):
            task.get_coro().close()
        loop.close()


ASYNCIO = SimpleNamespace(
    run=_run,
    sleep_ms=_sleep_ms,
    gather=asyncio.gather,
    open_connection=open_connection,
    wait_for=asyncio.wait_for,
    TimeoutError=TimeoutError,
)

"""What every task has in common."""

from asyncio import sleep_ms
from time import ticks_diff, ticks_us

from firmware.device import Device

_FIRST_RETRY_MS = 2000
_LONGEST_RETRY_MS = 600_000
_PROMPT_MS = 5  # a shorter wait is not worth the cost of noting it
_START_UP_MS = 3000

ROUND_MS = 100
"""The slow tasks are all due in the first 10 ms of a round, so long steps keep clear of those."""


class Task:
    """A task runs `step`, rests for `rest_ms`, and then waits until its next period begins."""

    name = ""
    """A task that is not critical has a fault of this name in the table."""
    critical = False
    """Treatment cannot go on without it."""

    def __init__(self, device: Device, period_ms: int, phase_ms: int) -> None:
        """Periods are multiples of 10. The phase's last digit is unlike any other task's."""
        self.device = device
        self.period_ms = period_ms
        self.phase_ms = phase_ms
        self.rest_ms = 0
        self.stepped_ms = device.clock.now_ms()
        self.busy_us = 0
        self.crashed = False
        self.retry_ms = 0

    def step(self, now_ms: int) -> None:
        """Do a period's work, without waiting for anything."""
        raise NotImplementedError

    def recover(self) -> None:
        """Put right whatever an exception may have left half done."""

    def stop(self) -> None:
        """The firmware is ending."""

    def on_crash(self, error: Exception) -> None:
        """A critical task stays down until the watchdog restarts the board. Others try again."""
        self.crashed = True
        self.rest_ms = self.retry_ms = min(2 * self.retry_ms or _FIRST_RETRY_MS, _LONGEST_RETRY_MS)
        self.device.telemetry.send_traceback(error)
        detail = f"{self.name} stopped: {type(error).__name__}: {str(error)[:100]}"
        self.device.health.report("task" if self.critical else self.name, detail)

    async def run(self) -> None:
        """The loop is written out with locals, since it runs some fifty times a second."""
        read_clock, step, phase_ms = self.device.clock.now_ms, self.step, self.phase_ms
        self.stepped_ms = read_clock()  # building the other tasks may have taken long
        while not (self.crashed and self.critical):
            now_ms, period_ms = read_clock(), self.period_ms
            due_ms = now_ms + self.rest_ms
            due_ms += period_ms - (due_ms - phase_ms) % period_ms
            await sleep_ms(due_ms - now_ms)
            now_ms, started_us = read_clock(), ticks_us()
            if now_ms - due_ms > _PROMPT_MS and self.device.pipeline.time_ms > _START_UP_MS:
                self.device.meter.waited(due_ms, now_ms)
            try:
                if self.crashed:
                    self._start_again()
                step(now_ms)
            except Exception as error:  # asyncio would print it and let the other tasks go on
                self.on_crash(error)
            self.stepped_ms = now_ms
            self.busy_us += ticks_diff(ticks_us(), started_us)

    def _start_again(self) -> None:
        self.recover()
        self.crashed, self.rest_ms = False, 0
        self.device.health.clear(self.name)

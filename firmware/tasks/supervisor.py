"""Feeds the watchdog and the heartbeat line, for as long as every critical task is alive."""

from machine import WDT

from firmware.device import Device
from firmware.system.outputs import Outputs
from firmware.tasks.task import Task
from wcd.health.table import STOPS

_PERIOD_MS = 100
_RESTING_PERIOD_MS = 200  # with nothing to charge, a late heartbeat does no harm
_STALL_MS = 1000
_RESTART_NOTICE_MS = 60_000
_LOAD_EVERY_MS = 1000


class SupervisorTask(Task):
    name = "supervisor"
    critical = True

    def __init__(self, device: Device, tasks: list[Task], outputs: Outputs, watchdog: WDT) -> None:
        super().__init__(device, period_ms=_PERIOD_MS, phase_ms=5)
        self._tasks = tasks
        self._critical = [task for task in tasks if task.critical]
        self._outputs = outputs
        self._watchdog = watchdog
        self._load_since_ms = self.stepped_ms

    def step(self, now_ms: int) -> None:
        health = self.device.health
        # Against our own last step: a flash erase holds everything up alike, and is no stall.
        earliest_ms = self.stepped_ms - _STALL_MS
        for task in self._critical:
            if task.stepped_ms < earliest_ms:
                health.report("task", f"{task.name} has stalled")
        if "task" in health.present:
            self._outputs.give_up()
            return
        self._watchdog.feed()
        # A circuit that disobeys its lines still drops out when the heartbeat stops.
        if health.effect != STOPS:
            self._outputs.toggle_heartbeat()
        is_resting = self.device.decisions.findings.settled and self.device.therapy.dump
        self.period_ms = _RESTING_PERIOD_MS if is_resting else _PERIOD_MS
        if now_ms - self._load_since_ms >= _LOAD_EVERY_MS:
            self._measure_load(now_ms)
            if now_ms > _RESTART_NOTICE_MS:
                health.clear("watchdog")

    def _measure_load(self, now_ms: int) -> None:
        busy_us = feeding_us = 0
        for task in self._tasks:
            busy_us += task.busy_us
            if task.name == "player" or task.name == "console":
                feeding_us += task.busy_us
            task.busy_us = 0
        percent_us = 10 * (now_ms - self._load_since_ms)
        self.device.load_percent = busy_us // percent_us
        self.device.feed_load_percent = feeding_us // percent_us
        self._load_since_ms = now_ms

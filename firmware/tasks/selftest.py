"""Tests the device at power-on and once a day."""

from firmware.device import Device
from firmware.tasks.feed import FeedTask
from firmware.tasks.task import Task
from wcd.therapy.readings import SAFE_V

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

DAY_MS = 24 * 3600 * 1000
_IDLE_MS = 10_000
_LIMIT_MS = 9000
_STUCK_MS = 5000
_GRAVITY_MG = (600, 1400)


class SelfTestTask(Task):
    """A part that fails raises its own fault; the `self_test` event lists those that stand."""

    name = "self_test_task"

    def __init__(self, device: Device, feed: FeedTask, has_accelerometer: bool) -> None:
        super().__init__(device, period_ms=500, phase_ms=8)
        self._feed = feed
        self._has_accelerometer = has_accelerometer
        self._steps = self._live()

    def recover(self) -> None:
        self._steps = self._live()

    def step(self, now_ms: int) -> None:
        next(self._steps)

    def _live(self) -> "Iterator[None]":
        device = self.device
        while True:
            yield from self._test()
            due_ms = device.clock.now_ms() + DAY_MS
            # The front end's test blinds the detector for over a second: not during an arrhythmia.
            self.rest_ms = _IDLE_MS
            while device.clock.now_ms() < due_ms or not device.calm:
                yield
            self.rest_ms = 0
            self._feed.test_wanted = True

    def _test(self) -> "Iterator[None]":
        device, health = self.device, self.device.health
        wrong = not device.pipeline.fourier.is_right()
        health.follow("self_test", wrong, "ulab's FFT of a known tone is wrong: use another image")
        device.therapy.high_voltage.testing = True
        deadline_ms = device.clock.now_ms() + _LIMIT_MS
        yield
        while device.clock.now_ms() < deadline_ms and self._is_waiting():
            yield
        if self._has_accelerometer and "accelerometer" not in health.standing:
            gravity_mg = device.pipeline.motion.gravity_mg
            right = device.pipeline.motion.active or _GRAVITY_MG[0] <= gravity_mg <= _GRAVITY_MG[1]
            health.follow("gravity", not right, f"the accelerometer reads {gravity_mg} mg at rest")
        if device.episode.response.down_ms >= _STUCK_MS and not device.episode.response.holding:
            health.report("button", "the button is down through the self-test")
        faults = health.faults()
        device.log("self_test", {"passed": not faults, "faults": faults})

    def _is_waiting(self) -> bool:
        """Whether some part has yet to show that it works, or that it does not."""
        device, readings = self.device, self.device.readings
        return (
            self._feed.test_wanted
            or device.therapy.high_voltage.testing
            or readings.capacitor_v > SAFE_V
            or (readings.pressed and device.episode.response.down_ms < _STUCK_MS)
            or not (device.decisions.leads.all_present or "lead_off" in device.health.standing)
        )

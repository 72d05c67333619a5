"""Demand pacing's share of two tasks: therapy gives its pulses, and the feed brings its frames."""

from firmware.device import Device
from wcd.therapy.demand.blanker import SETTLED_MS, Blanker
from wcd.therapy.demand.controller import DemandPacing
from wcd.therapy.demand.pacer import PULSE_MS
from wcd.therapy.demand.sensor import LONG_AGO_MS, BeatSensor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.bare.lines import ReportedPace
    from firmware.drivers.pio_pace import PioPace

_FRAME_MS = 2
_NEAR_MS = 60  # from here on, both tasks step as often as they can
_NO_STALL_MS = 150  # a step of the storage task, with its erase


class Pacing:
    """Its buffers are on the heap only while it is at work."""

    def __init__(self, device: Device, line: "PioPace | ReportedPace") -> None:
        self._device = device
        self._line = line
        self._demand = DemandPacing(device.settings, device.therapy, device.health, device.log)
        self._blanker: Blanker | None = None
        self._sensor: BeatSensor | None = None
        self._is_asking = False
        # These are clock times.
        self._pulse_ms = self._beat_ms = self._sensed_ms = -LONG_AGO_MS
        self._due_ms = 0

    def step(self, now_ms: int, elapsed_ms: int) -> None:
        """Call it after each step of therapy, and before the lines are driven."""
        device, demand, readings = self._device, self._demand, self._device.readings
        # Nothing can change unless the wearer is asked, or the time limit is to begin again.
        was_asking, self._is_asking = self._is_asking, device.therapy.annunciator.vibration
        if not (was_asking or self._is_asking or self._blanker or demand.pacer.used_ms):
            return
        readings.beat_age_ms = now_ms - self._beat_ms
        readings.sensed_age_ms = now_ms - self._sensed_ms
        demand.step(elapsed_ms, device.pipeline.findings, readings)
        self._due_ms = now_ms + demand.pacer.wait_ms
        device.pulse_is_near = demand.pacer.active and 0 < demand.pacer.wait_ms <= _NO_STALL_MS
        if demand.permit.pace and self._sensor:
            self._line.fire(PULSE_MS)
            self._pulse_ms = device.clock.now_ms()
            self._sensor.pulse_given()
        demand.log(self._sensor.captured if self._sensor else 0)
        if not demand.pacer.active:
            self._sensor = None
            if now_ms - self._pulse_ms >= SETTLED_MS:
                self._blanker = None
        elif not self._sensor:
            self._blanker, self._sensor = self._blanker or Blanker(), BeatSensor()

    def limit_rest_ms(self, rest_ms: int, now_ms: int) -> int:
        """How much of `rest_ms` a task may take, and be ready for the next pulse."""
        return max(min(rest_ms, self._due_ms - _NEAR_MS - now_ms), 0) if self._sensor else rest_ms

    def take_frames(self, first: int, count: int, until_ms: int) -> None:
        """Blank and sense the stream's newest frames, the last from clock time `until_ms`."""
        frames_uv, sensor = self._device.stream.frames_uv, self._sensor
        if self._blanker:
            after_pulse_ms = until_ms - _FRAME_MS * (count - 1) - self._pulse_ms
            self._blanker.process(frames_uv, first, count, min(after_pulse_ms, SETTLED_MS))
        if sensor:
            sensor.feed(frames_uv, first, count, self._device.pipeline.rhythm.leads.believed)
            self._beat_ms = until_ms - sensor.beat_age_ms
            if sensor.has_signal:
                self._sensed_ms = until_ms

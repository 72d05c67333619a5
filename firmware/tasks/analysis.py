"""Runs the detection pipeline over the stream, and collects garbage between two ticks."""

import gc
from binascii import b2a_base64
from time import ticks_diff, ticks_ms

from firmware.device import Device
from firmware.tasks.task import ROUND_MS, Task
from wcd.sampling import TICK_FRAMES

_TURN_MS = 15  # after this long, the other tasks get theirs
# Asking the heap how full it is takes long, so the garbage is estimated for each tick. If the room
# at the bottom of the heap ran out, every allocation would search through all that is alive.
_MOST_GARBAGE_BYTES = 50_000
_CALM_BYTES = 200
_PACING_BYTES = 150
_START_UP_BYTES = 42_000  # so that the first collection follows the self-test
_SPECTRA_BYTES = 3400
_VERIFIER_BYTES = 2400
_LAST_CHECK_BYTES = 4400


class AnalysisTask(Task):
    name = "analysis"
    critical = True

    def __init__(self, device: Device) -> None:
        super().__init__(device, period_ms=10, phase_ms=3)
        self._working = self._collection_is_due = False
        self._tick_until_ms, self._garbage_bytes = 0, _START_UP_BYTES

    def step(self, now_ms: int) -> None:
        device = self.device
        if self._collection_is_due:
            if now_ms % ROUND_MS >= 10 and not device.therapy.permit.relay:
                gc.collect()
                self._collection_is_due, self._garbage_bytes = False, 0
                if device.meter.heap_bytes is not None:
                    device.meter.heap_bytes = max(device.meter.heap_bytes, gc.mem_alloc())
        elif self._working or device.stream.count == TICK_FRAMES:
            self._work(now_ms)
        busy = self._working or self._collection_is_due or device.stream.count == TICK_FRAMES
        self.rest_ms = 0 if busy else device.stream.rest_ms(device.clock.now_ms())

    def _work(self, now_ms: int) -> None:
        device, began_ms = (
            self.device,
            ticks_ms(),
        )  # it is read often, and costs less than the clock
        if not self._working:
            self._begin_tick(now_ms)
        while device.pipeline.step():
            if ticks_diff(ticks_ms(), began_ms) >= _TURN_MS:
                return
        self._working = False
        device.analysed_until_ms = self._tick_until_ms
        self._plan_collection()

    def _begin_tick(self, now_ms: int) -> None:
        device, stream = self.device, self.device.stream
        if now_ms < device.stream_until_ms:
            words = b2a_base64(stream.frames_uv).decode()
            t_ms = 2 * (stream.total_frames - TICK_FRAMES)
            device.telemetry.send("frames", t_ms, {"words": words}, bulk=True)
        device.pipeline.begin_tick(stream.frames_uv)
        stream.count = 0
        self._working, self._tick_until_ms = True, stream.good_until_ms

    def _plan_collection(self) -> None:
        """It takes 40 ms. If it hides an R peak from a shock, the shock waits for the next."""
        decisions = self.device.decisions
        self._garbage_bytes += _CALM_BYTES + _LAST_CHECK_BYTES * decisions.shock_is_near
        if self.device.pipeline.pacing.report.mode:
            self._garbage_bytes += _PACING_BYTES
        if self.device.pipeline.rhythm.window.has_spectrum:
            self._garbage_bytes += _SPECTRA_BYTES + _VERIFIER_BYTES * decisions.wants_verifier
        self._collection_is_due = self._garbage_bytes >= _MOST_GARBAGE_BYTES

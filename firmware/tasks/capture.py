"""Starts, tests and watches the ECG front end, and moves its frames into the stream."""

from firmware.device import Device
from firmware.drivers.ads129x import ADS129x, FrontEndError
from firmware.drivers.frame_ring import FrameReader
from firmware.tasks.feed import FeedTask
from wcd.health.selftest import FEWEST_TEST_FRAMES, square_wave_problem
from wcd.runtime import int32_buffer
from wcd.sampling import CHANNELS, FRAME_WORDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from firmware.drivers.irq_capture import IrqCapture
    from firmware.drivers.pio_capture import PioCapture

_SILENCE_MS = 300
_RETRY_MS = 1000
_SETTLING_MS = 9  # from START to the first frame
_TEST_MS = 690
_TEST_FRAMES = 340


class CaptureTask(FeedTask):
    name = "capture"

    def __init__(self, device: Device, chip: ADS129x, capture: "IrqCapture | PioCapture") -> None:
        super().__init__(device)
        self._chip = chip
        self._capture = capture
        self._reader = FrameReader(capture.ring, chip)
        self._dead_channels = 0
        self._streaming = False
        self._reported_frames = 0
        self._resume_ms = 0
        self._steps = self._live()

    def step(self, now_ms: int) -> None:
        stream = self.device.stream
        if not self._streaming:
            stream.mark_gap(now_ms)
        if now_ms >= self._resume_ms:
            wait_ms = next(self._steps)
            self._resume_ms = self.device.clock.now_ms() + wait_ms + 1 if wait_ms else 0
        self.rest_ms = 0
        if self._streaming:
            self.rest_until_tick(now_ms)

    def stop(self) -> None:
        self._capture.stop()  # or the DMA channel would go on writing to a heap that has been freed

    def _live(self) -> "Iterator[int]":
        """The front end's whole life. Yields the least time to wait before going on."""
        while True:
            try:
                yield from self._chip.configure()
                if self.test_wanted:
                    yield from self._test()
                yield from self._stream()
                wait_ms = 0
            except FrontEndError as error:
                wait_ms = _RETRY_MS if "front_end" in self.device.health.standing else 0
                self.device.health.report("front_end", str(error))
            self._capture.stop()
            self._streaming = False
            yield wait_ms

    def _start(self, test_signal: bool) -> None:
        self._chip.start(test_signal)
        self._reader.restart(test_signal, self._dead_channels)
        self._capture.start()

    def _test(self) -> "Iterator[int]":
        chip = self._chip
        self._start(test_signal=True)
        yield _TEST_MS
        end_slot = self._capture.end_slot()
        self._capture.stop()
        frames_uv = int32_buffer(_TEST_FRAMES * FRAME_WORDS)
        count = self._reader.read(end_slot, frames_uv, 0, _TEST_FRAMES)
        if count < FEWEST_TEST_FRAMES:
            raise FrontEndError(
                "no frames came in the self-test: check the DRDY wire, and that START is low"
            )
        problems, dead_channels = [], 0
        for channel in chip.used_channels:
            yield 0
            problem = square_wave_problem(frames_uv, count, channel, chip.test_half_period_frames)
            if problem:
                problems.append(problem)
                dead_channels |= 1 << channel
        if all(each < 0 or dead_channels >> each & 1 for each in chip.map.sources[:CHANNELS]):
            raise FrontEndError(problems[0])
        self._dead_channels = dead_channels
        self.device.health.follow("channel", bool(problems), "; ".join(problems))
        self.test_wanted = False

    def _stream(self) -> "Iterator[int]":
        device, stream = self.device, self.device.stream
        self._start(test_signal=False)
        heard_ms = device.clock.now_ms()
        stream.mark_gap(heard_ms + _SETTLING_MS)
        self._streaming = True
        while not self.test_wanted:
            yield 0
            now_ms = device.clock.now_ms()
            if self._move_frames(now_ms):
                heard_ms = now_ms
                device.health.clear("front_end")
            elif now_ms - heard_ms > _SILENCE_MS:
                raise FrontEndError("no valid frame has come for 0.3 s")

    def _move_frames(self, now_ms: int) -> bool:
        """Returns whether the chip has shown that it is alive."""
        stream, reader = self.device.stream, self._reader
        end_slot = self._capture.end_slot()
        rejected = reader.rejected_frames
        count = reader.read(end_slot, stream.frames_uv, stream.count, stream.room)
        if not count:
            return not stream.room  # a full stream is not the chip's doing
        until_ms = now_ms - 2 * reader.backlog(end_slot)
        self.add_frames(count, until_ms)
        if reader.saw_good_frame:
            stream.good_until_ms = until_ms
            missing = reader.lost_frames + reader.rejected_frames
            if missing != self._reported_frames:
                self.device.log("gap", {"frames": missing - self._reported_frames})
                self._reported_frames = missing
        # Frames that wait behind a long gap show that the chip is alive too.
        return reader.saw_good_frame or (not stream.room and reader.rejected_frames == rejected)

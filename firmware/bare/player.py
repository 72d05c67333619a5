"""Feeds the stream with what a host plays, by the board's own clock."""

from sys import stdin

from firmware.device import Device
from firmware.tasks.feed import FeedTask
from wcd.records.played import ACCELERATION, FRAMES, NUMBER, NUMBERS, PRESSED, SAMPLES, WORDS
from wcd.runtime import const, int32_buffer, micropython, ptr8, ptr32
from wcd.sampling import FRAME_WORDS, INVALID_UV, TICK_FRAMES
from wcd.therapy.readings import Readings

_PIECE_WORDS = const(65)  # viper inlines only the constants of its own module
_SLOTS = const(63)  # 1.26 s, which is what fits in a front end's ring
_FRAME_MS = 2
_PATIENCE_MS = 300  # after a stall of its own, the board has first to ask for what it has missed
_ASKING_MS = 150


@micropython.viper
def _unpack(piece: ptr8, ring: ptr32) -> int:
    at = 0
    for n in range(_PIECE_WORDS):
        word = (piece[3 * n] & 127) << 14 | (piece[3 * n + 1] & 127) << 7 | piece[3 * n + 2] & 127
        if n == 0:
            at = word % _SLOTS * _PIECE_WORDS
        ring[at + n] = (word ^ 0x100000) - 0x100000
    return 0


@micropython.viper
def _copy(source: ptr32, first: int, step: int, target: ptr32, to: int, count: int) -> int:
    for n in range(count):
        target[to + n] = source[first + n * step]
    return 0


class PlayerTask(FeedTask):
    """It stands in for the switches and the accelerometer too. What comes too late is a gap."""

    name = "player"

    def __init__(self, device: Device, ring: ptr32, is_wanted: bool) -> None:
        """Unless a host has asked for this start-up, the board only waits for one."""
        super().__init__(device)
        self._is_wanted = is_wanted
        self._ring = ring
        for slot in range(_SLOTS):
            ring[slot * WORDS + NUMBER] = -1
        self._piece = bytearray(3 * WORDS + 1)
        self._invalid_uv = int32_buffer(1)
        self._invalid_uv[0] = INVALID_UV
        self._acceleration_mg = int32_buffer(3 * TICK_FRAMES // FRAMES)
        self._motion_samples = 0
        self._origin_ms = self._asked_ms = 0
        self._starved_ms = self._lost_frames = 0
        self._is_pressed = self._was_pressed = False

    def receive(self) -> None:
        """A piece's mark has come. The host writes each piece whole, so the rest is on its way."""
        stdin.buffer.readinto(self._piece)  # type: ignore[union-attr]
        _unpack(self._piece, self._ring)

    def read_switches(self, readings: Readings, stalled: bool) -> None:
        readings.armed = True
        readings.pressed, self._was_pressed = self._was_pressed, self._is_pressed

    def step(self, now_ms: int) -> None:
        device, stream = self.device, self.device.stream
        self.test_wanted = False
        if not stream.total_frames:
            self._origin_ms = now_ms - _FRAME_MS
        if stream.total_frames or (self._is_wanted and self._find(0) >= 0):
            self._play(now_ms)
        if self._is_wanted and now_ms - self._asked_ms >= _ASKING_MS:
            self._asked_ms = now_ms
            fields: dict[str, object] = {"load_percent": device.feed_load_percent}
            device.telemetry.send("played", _FRAME_MS * stream.total_frames, fields)
        if stream.total_frames:
            self.rest_until_tick(now_ms)
        else:
            self.rest_ms = _ASKING_MS

    def _find(self, frame: int) -> int:
        """Where the frame's piece starts in the ring, or -1 if it has not come."""
        number = frame // FRAMES % NUMBERS
        at = number % _SLOTS * WORDS
        return at if self._ring[at + NUMBER] == number else -1

    def _play(self, now_ms: int) -> None:
        device, stream = self.device, self.device.stream
        first = stream.total_frames
        wanted = min((now_ms - self._origin_ms) // _FRAME_MS - first, stream.room)
        count = good = 0
        while count < wanted:
            at, offset = self._find(first + count), (first + count) % FRAMES
            frames, to = min(FRAMES - offset, wanted - count), stream.count + count
            if at >= 0:
                self._take(at, offset, frames, to)
                good = count + frames
            elif self._is_patient(now_ms):
                break
            else:
                words = frames * FRAME_WORDS
                _copy(self._invalid_uv, 0, 0, stream.frames_uv, to * FRAME_WORDS, words)
                self._lost_frames += frames
                self._is_pressed = False
            count += frames
        if count:
            self.add_frames(count, self._origin_ms + _FRAME_MS * (first + count))
        if good:
            stream.good_until_ms = self._origin_ms + _FRAME_MS * (first + good)
            if self._lost_frames:
                device.log("gap", {"frames": self._lost_frames})
                self._lost_frames = 0
        if self._motion_samples:
            device.pipeline.motion.feed(self._acceleration_mg, self._motion_samples)
            self._motion_samples = 0

    def _is_patient(self, now_ms: int) -> bool:
        self._starved_ms = self._starved_ms or now_ms
        return now_ms - self._starved_ms < _PATIENCE_MS

    def _take(self, at: int, offset: int, frames: int, to: int) -> None:
        ring, first = self._ring, at + SAMPLES + offset * FRAME_WORDS
        _copy(ring, first, 1, self.device.stream.frames_uv, to * FRAME_WORDS, frames * FRAME_WORDS)
        self._starved_ms = 0
        if not offset:
            self._is_pressed = bool(ring[at + PRESSED])
            self._was_pressed = self._was_pressed or self._is_pressed
            _copy(ring, at + ACCELERATION, 1, self._acceleration_mg, 3 * self._motion_samples, 3)
            self._motion_samples += 1

"""Cuts blocks of any size into whole ticks, so that results cannot depend on the blocks."""

from wcd.runtime import TYPE_CHECKING, int32_buffer, ptr32
from wcd.sampling import FRAME_WORDS, INPUT_RATE_HZ, TICK_FRAMES
from wcd.signal.motion import MOTION_RATE_HZ, Motion

if TYPE_CHECKING:
    from collections.abc import Iterator

_FRAMES_PER_SAMPLE = INPUT_RATE_HZ // MOTION_RATE_HZ
_AXES = 3


def _samples_before(frame: int) -> int:
    return (frame + _FRAMES_PER_SAMPLE - 1) // _FRAMES_PER_SAMPLE


class TickBuffer:
    def __init__(self) -> None:
        self._tick_uv = int32_buffer(TICK_FRAMES * FRAME_WORDS)
        self._tick_mg = int32_buffer(_samples_before(TICK_FRAMES) * _AXES)
        self._frames = self._samples = 0
        self._had_samples = False

    def ticks(
        self, frames_uv: ptr32, count: int, acceleration_mg: "ptr32 | None", motion: Motion
    ) -> "Iterator[ptr32]":
        """Yield each tick that the block completes, once `motion` has had its acceleration."""
        frames, taken_frames, taken_samples = memoryview(frames_uv), 0, 0
        samples = memoryview(acceleration_mg or b"")
        while taken_frames < count:
            more = min(count - taken_frames, TICK_FRAMES - self._frames)
            _copy(frames, taken_frames, self._tick_uv, self._frames, more, FRAME_WORDS)
            due = _samples_before(self._frames + more) - _samples_before(self._frames)
            due = min(due, len(samples) // _AXES - taken_samples)
            if due:
                _copy(samples, taken_samples, self._tick_mg, self._samples, due, _AXES)
            taken_frames += more
            taken_samples += due
            self._frames += more
            self._samples += due
            if self._frames == TICK_FRAMES:
                self._hand_over(motion)
                yield self._tick_uv

    def _hand_over(self, motion: Motion) -> None:
        if self._samples:
            motion.feed(self._tick_mg, self._samples)
        elif self._had_samples:
            motion.forget()
        self._had_samples = self._samples > 0
        self._frames = self._samples = 0


def _copy(source: memoryview, start: int, target: ptr32, at: int, count: int, words: int) -> None:
    """Copy `count` items of so many words each."""
    items = source[start * words : (start + count) * words]
    memoryview(target)[at * words : (at + count) * words] = items

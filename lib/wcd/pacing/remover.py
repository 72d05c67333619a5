"""Takes pacing artefacts out of the ECG, ahead of everything else."""

from wcd.pacing.aftermath import Aftermath
from wcd.pacing.channel_a import ChannelA
from wcd.pacing.channel_b import ChannelB
from wcd.pacing.cutter import LONGEST_FRAMES, Cutter
from wcd.runtime import const, int32_buffer, ptr32
from wcd.sampling import INPUT_RATE_HZ, INVALID_UV, TICK_FRAMES, TICK_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

DELAY_FRAMES = const(20)
_WORDS = const(6)
_BEFORE_FRAMES = 3  # the front end's own filter spreads a pulse over three or four frames
_AFTER_FRAMES = 5
# A pulse this late in its tick waits for the frames after it. Its start is then still in the delay.
_WAITS_FROM = TICK_FRAMES - DELAY_FRAMES + _BEFORE_FRAMES + 2
_TRUST_A_TICKS = 50


class ArtefactRemover:
    """After `process`, `frames_uv` starts with the input, clean and `DELAY_FRAMES` late."""

    def __init__(self, work: "ptr32 | None" = None) -> None:
        self.frames_uv = int32_buffer((DELAY_FRAMES + TICK_FRAMES) * _WORDS)
        for n in range(len(self.frames_uv)):
            self.frames_uv[n] = INVALID_UV
        view = memoryview(self.frames_uv)
        self._delayed = view[: DELAY_FRAMES * _WORDS]
        self._newest = view[TICK_FRAMES * _WORDS :]
        self.input_uv: Any = view[DELAY_FRAMES * _WORDS :]
        """After `make_room`, the next tick may be gathered here, and needs no room of its own."""
        self._has_room = False
        self.aftermath = Aftermath()
        self._time_ms = -TICK_MS
        self.cutter = Cutter(self.frames_uv, work)
        self._channel_a = ChannelA(INPUT_RATE_HZ)
        self._channel_b = ChannelB()
        self.trust_a_ticks = 0
        """Channel A counts as present for this much longer: 10 s from its last pulse."""
        self._waiting: list[int] = []
        self.make_room()

    def make_room(self) -> None:
        """The last tick's output has been used, so move on what the next one needs of it."""
        if not self._has_room:
            self._has_room = True
            self.cutter.remember()
            self._delayed[:] = self._newest

    def process(self, frames_uv: ptr32, vigorous_motion: bool) -> "Sequence[int]":
        """Take a tick. Returns the frames of the input at which pulses lie."""
        self._time_ms += TICK_MS
        self.make_room()
        self._has_room = False
        if frames_uv is not self.input_uv:
            self.input_uv[:] = frames_uv
        stretched = self._channel_a.find(self.input_uv, TICK_FRAMES)
        artefacts = self._channel_b.find(self.input_uv)
        self.cutter.follow_tails(DELAY_FRAMES)
        if vigorous_motion:  # electrodes then make spikes of their own
            artefacts = 0
        if stretched or self.trust_a_ticks:
            self.trust_a_ticks = _TRUST_A_TICKS if stretched else self.trust_a_ticks - 1
        if not (stretched or artefacts or self._waiting):
            return ()
        frames = self._waiting
        for n in range(stretched):
            frames.append(self._channel_a.found[n])
        for n in range(artefacts):
            frames.append(self._channel_b.found[n])
        frames.sort()
        pulses = self._cut_out(frames)
        if self.trust_a_ticks:
            return self._channel_a.found[:stretched] if stretched else ()
        return pulses

    def _cut_out(self, frames: list[int]) -> list[int]:
        """Returns where the pulses lay. The frames that have to wait stay in `frames`."""
        cutter, pulses = self.cutter, []
        while frames and frames[0] < _WAITS_FROM:
            first = last = frames.pop(0)
            while frames and frames[0] - first <= LONGEST_FRAMES - _BEFORE_FRAMES - _AFTER_FRAMES:
                last = frames.pop(0)
            if DELAY_FRAMES + first >= cutter.end:
                before = DELAY_FRAMES + first - _BEFORE_FRAMES
                tail_uv = cutter.cut(before, DELAY_FRAMES + last + _AFTER_FRAMES)
                pulses.append(cutter.middle - DELAY_FRAMES)
                self.aftermath.note(self._time_ms + 2 * pulses[-1], tail_uv)
        for n in range(len(frames)):
            frames[n] -= TICK_FRAMES
        return pulses

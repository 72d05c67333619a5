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

DELAY_FRAMES = const(20)
_WORDS = const(6)
_BEFORE_FRAMES = 3  # the front end's own filter spreads a pulse over three or four frames
_AFTER_FRAMES = 5
# A cut that starts this late waits a tick for the frames after it. Its start is still in the delay.
_WAITS_FROM = TICK_FRAMES + 2
_SAME_PULSE_FRAMES = 7
_TRUST_A_TICKS = 50


class ArtefactRemover:
    """After `process`, `frames_uv` starts with the input, clean and `DELAY_FRAMES` late."""

    def __init__(self) -> None:
        self.frames_uv = int32_buffer((DELAY_FRAMES + TICK_FRAMES) * _WORDS)
        for n in range(len(self.frames_uv)):
            self.frames_uv[n] = INVALID_UV
        view = memoryview(self.frames_uv)
        self._delayed = view[: DELAY_FRAMES * _WORDS]
        self._newest, self._input = view[TICK_FRAMES * _WORDS :], view[DELAY_FRAMES * _WORDS :]
        self.aftermath = Aftermath()
        self._time_ms = -TICK_MS
        self._cutter = Cutter(self.frames_uv)
        self._channel_a = ChannelA(INPUT_RATE_HZ)
        self._channel_b = ChannelB()
        self.trust_a_ticks = 0
        """Channel A counts as present for this much longer: 10 s from its last pulse."""
        self._last_pulse = -TICK_FRAMES
        self._waiting: list[int] = []

    def process(self, frames_uv: ptr32, vigorous_motion: bool) -> "Sequence[int]":
        """Take a tick. Returns the frames of the input at which pulses lie."""
        self._time_ms += TICK_MS
        self._cutter.remember()
        self._delayed[:] = self._newest
        self._input[:] = frames_uv
        self._cutter.follow_tails(DELAY_FRAMES)
        stretched = self._channel_a.find(frames_uv, TICK_FRAMES)
        artefacts = self._channel_b.find(frames_uv)
        if vigorous_motion:  # electrodes then make spikes of their own
            artefacts = 0
        if stretched or self.trust_a_ticks:
            self.trust_a_ticks = _TRUST_A_TICKS if stretched else self.trust_a_ticks - 1
        self._last_pulse = self._last_pulse - TICK_FRAMES if self._last_pulse > 0 else -TICK_FRAMES
        if not (stretched or artefacts or self._waiting):
            return ()
        return self._remove(self._channel_a.found[:stretched], self._channel_b.found[:artefacts])

    def _remove(self, stretched: ptr32, artefacts: ptr32) -> list[int]:
        waiting, self._waiting = self._waiting, []
        found = []
        for before, after in self._spans(sorted(waiting + list(stretched + artefacts))):
            if before + _BEFORE_FRAMES >= self._cutter.end:
                tail_uv = self._cutter.cut(before, after)
                found.append(self._cutter.middle - DELAY_FRAMES)
                self.aftermath.note(self._time_ms + 2 * found[-1], tail_uv)
        pulses = []
        for frame in stretched if self.trust_a_ticks else found:
            if frame - self._last_pulse > _SAME_PULSE_FRAMES:
                pulses.append(frame)
                self._last_pulse = frame
        return pulses

    def _spans(self, frames: list[int]) -> list[list[int]]:
        """The frames of the line between which to cut."""
        spans: list[list[int]] = []
        for frame in frames:
            before = DELAY_FRAMES + frame - _BEFORE_FRAMES
            after = DELAY_FRAMES + frame + _AFTER_FRAMES
            if spans and before <= spans[-1][1] and after - spans[-1][0] <= LONGEST_FRAMES:
                spans[-1][1] = after
            elif before >= _WAITS_FROM:
                self._waiting.append(frame - TICK_FRAMES)
            else:
                spans.append([before, after])
        return spans

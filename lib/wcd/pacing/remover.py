"""Takes pacing artefacts out of the ECG, ahead of everything else."""

from wcd.pacing.channel_a import ChannelA
from wcd.pacing.channel_b import ChannelB
from wcd.runtime import const, int32_buffer, micropython, ptr32
from wcd.sampling import INPUT_RATE_HZ, INVALID_UV, TICK_FRAMES

DELAY_FRAMES = const(20)
_WORDS = const(6)
_CHANNELS = const(4)
_BEFORE_FRAMES = 3  # the front end's own filter spreads a pulse over three or four frames
_AFTER_FRAMES = 5
_LONGEST_FRAMES = 14
_SAME_PULSE_FRAMES = 7
_TRUST_A_TICKS = 50


@micropython.viper
def _advance(line: ptr32, frames: ptr32, count: int) -> int:
    for n in range(DELAY_FRAMES * _WORDS):
        line[n] = line[n + count]
    for n in range(count):
        line[DELAY_FRAMES * _WORDS + n] = frames[n]
    return 0


@micropython.viper
def _reject(line: ptr32, before: int, after: int, invalid: int) -> int:
    """Replace the frames between two by the mean of holding the first and a line joining both."""
    for channel in range(_CHANNELS):
        held = line[before * _WORDS + channel]
        end = line[after * _WORDS + channel]
        if held != invalid and end != invalid:
            for n in range(before + 1, after):
                joined = held + (end - held) * (n - before) // (after - before)
                line[n * _WORDS + channel] = (held + joined) >> 1
    return 0


class ArtefactRemover:
    """After `process`, `frames_uv` starts with the input, clean and `DELAY_FRAMES` late."""

    def __init__(self) -> None:
        self.frames_uv = int32_buffer((DELAY_FRAMES + TICK_FRAMES) * _WORDS)
        for n in range(len(self.frames_uv)):
            self.frames_uv[n] = INVALID_UV
        self._channel_a = ChannelA(INPUT_RATE_HZ)
        self._channel_b = ChannelB()
        self._trust_a_ticks = 0
        self._last_pulse = -TICK_FRAMES
        self._open_span: list[int] = []

    @property
    def has_pace_channel(self) -> bool:
        """Whether channel A has found a pulse in the last 10 s."""
        return self._trust_a_ticks > 0

    def process(self, frames_uv: ptr32, vigorous_motion: bool) -> list[int]:
        """Take a tick. Returns the frames of the input at which pulses lie."""
        _advance(self.frames_uv, frames_uv, TICK_FRAMES * _WORDS)
        stretched = list(self._channel_a.find(frames_uv, TICK_FRAMES))
        artefacts = list(self._channel_b.find(frames_uv))
        if vigorous_motion:  # electrodes then make spikes of their own
            artefacts = []
        self._trust_a_ticks = _TRUST_A_TICKS if stretched else max(self._trust_a_ticks - 1, 0)
        self._reject_round(sorted(stretched + artefacts))

        pulses = []
        self._last_pulse = max(self._last_pulse - TICK_FRAMES, -TICK_FRAMES)
        for frame in stretched if self.has_pace_channel else artefacts:
            if frame - self._last_pulse > _SAME_PULSE_FRAMES:
                pulses.append(frame)
                self._last_pulse = frame
        return pulses

    def _reject_round(self, frames: list[int]) -> None:
        spans = [self._open_span] if self._open_span else []
        self._open_span = []
        for frame in frames:
            before, after = (
                DELAY_FRAMES + frame - _BEFORE_FRAMES,
                DELAY_FRAMES + frame + _AFTER_FRAMES,
            )
            if spans and before <= spans[-1][1] and after - spans[-1][0] <= _LONGEST_FRAMES:
                spans[-1] = [min(before, spans[-1][0]), max(after, spans[-1][1])]
            else:
                spans.append([before, after])
        for before, after in spans:
            if after < DELAY_FRAMES + TICK_FRAMES:
                _reject(self.frames_uv, before, after, INVALID_UV)
            else:  # its end has not come yet, and its start is still in the delay
                self._open_span = [before - TICK_FRAMES, after - TICK_FRAMES]

"""Says whether a 10 s window is noise. It computes nothing until it is asked."""

from wcd.motion import Motion
from wcd.noise import mars, spectrum
from wcd.runtime import Floats
from wcd.signal.history import History

_TICKS_PER_S = 5
_NOISE_SCORE = 0.5
_NOISE_SCORE_IN_MOTION = 0.3
_FEWEST_SEGMENTS = 3


class NoiseJudge:
    def __init__(self, histories: list[History], motion: Motion, model: "mars.PackedMars") -> None:
        self._histories = histories
        self._motion = motion
        self._model = model
        self._periodograms: dict[tuple[int, int], Floats | None] = {}

    def is_noise(self, now_s: int, seconds_ago: int) -> "bool | None":
        """True only if every usable channel says so. None if no channel is usable."""
        end_s = now_s - seconds_ago
        limit = _NOISE_SCORE_IN_MOTION if self._motion.active else _NOISE_SCORE
        verdict = None
        for channel in range(len(self._histories)):
            ends_s = range(end_s - spectrum.WINDOW_SEGMENTS + 1, end_s + 1)
            segments = [self._periodogram(channel, now_s, second) for second in ends_s]
            usable = [segment for segment in segments if segment is not None]
            if segments[-1] is not None and len(usable) >= _FEWEST_SEGMENTS:
                verdict = mars.score(self._model, spectrum.features(usable)) >= limit
                if not verdict:
                    break
        for key in list(self._periodograms):
            if key[1] <= end_s - spectrum.WINDOW_SEGMENTS + 1:
                del self._periodograms[key]
        return verdict

    def rest(self) -> None:
        self._periodograms.clear()

    def _periodogram(self, channel: int, now_s: int, end_s: int) -> "Floats | None":
        key = (channel, end_s)
        if key not in self._periodograms:
            history, ticks_ago = self._histories[channel], (now_s - end_s) * _TICKS_PER_S
            self._periodograms[key] = (
                spectrum.periodogram(history.window_uv(spectrum.SEGMENT_TICKS, ticks_ago))
                if history.usable(spectrum.SEGMENT_TICKS, ticks_ago)
                else None
            )
        return self._periodograms[key]

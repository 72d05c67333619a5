"""Says whether the last 10 s are noise. It computes nothing until it is asked."""

from wcd.noise import mars, spectrum
from wcd.noise.features import FEATURES, OF_MOTION, Sources
from wcd.rhythm.size import size_q8
from wcd.rhythm.window import Window
from wcd.runtime import Floats
from wcd.signal.fourier import Fourier
from wcd.signal.history import History
from wcd.signal.motion import Motion

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TICKS_PER_S = 5
# Waves of 7 mV from trough to crest are larger than 99% of arrests, and far more often scrubbing.
# The model meets too few of them to learn that.
_DOUBTFUL_SIZE_Q8 = size_q8(2200)


class NoiseJudge:
    def __init__(
        self,
        histories: list[History],
        window: Window,
        motion: Motion,
        model: "dict[str, Any]",
        fourier: Fourier,
    ) -> None:
        self.score = 0.0
        """The latest window's: about 1 for noise, and about 0 for a true arrhythmia."""
        self.scored_s = -1
        """The second with which that window ended."""
        self.is_noise = False
        self.is_noise_if_still = False
        """What the ECG says alone, as it would with no accelerometer."""
        self._histories = histories
        self._window = window
        self._motion = motion
        self._fourier = fourier
        self._model = mars.Mars(model["mars"])
        self._noise_score = model["noise_score"]
        # Whoever moves has most likely a pulse, and will soon lie still if not. So less is noise.
        self._moving_noise_score = model["moving_noise_score"]
        self._features = [FEATURES[name] for name in model["features"]]
        self._are_of_motion = bytes([name in OF_MOTION for name in model["features"]])
        self._sources = Sources(window, motion, fourier)
        # The channels' mean density, by the second that its segment ends with.
        self._segments: dict[int, Floats | None] = {}
        self._taper: Floats | None = None

    @property
    def moving(self) -> bool:
        return self._motion.active

    def take(self, now_s: int) -> bool:
        """Judge the window that ends now. Returns False if no channel has a signal to judge."""
        features = self.features(now_s)
        if features is None:
            return False
        is_huge = self._window.size_q8 >= _DOUBTFUL_SIZE_Q8
        self.score, self.scored_s = 1.0 if is_huge else self._model.score(features), now_s
        self.is_noise = self.is_noise_if_still = self.score >= self._noise_score
        if self.moving and not is_huge:
            self.is_noise = self.score >= self._moving_noise_score
            still = [0.0 if moves else each for moves, each in zip(self._are_of_motion, features)]
            self.is_noise_if_still = self._model.score(still) >= self._noise_score
        return True

    def features(self, now_s: int) -> "list[float] | None":
        """Compute the model's features, in its order."""
        while self.prepare(now_s):
            pass
        first_s = now_s - spectrum.WINDOW_SEGMENTS + 1
        segments = [self._segments[end_s] for end_s in range(first_s, now_s + 1)]
        del self._segments[first_s]  # No later window needs it, and the heap is tight.
        usable = [segment for segment in segments if segment is not None]
        if segments[-1] is None or not self._window.leads:
            return None
        self._sources.whole = spectrum.mean_density(usable)
        self._sources.latest = spectrum.mean_density(usable[-spectrum.LATEST_SEGMENTS :])
        return [feature(self._sources) for feature in self._features]

    def prepare(self, now_s: int) -> bool:
        """Do a step of the work for the window that ends now. Returns False if none was left."""
        first_s = now_s - spectrum.WINDOW_SEGMENTS + 1
        for end_s in range(first_s, now_s + 1):
            if end_s not in self._segments:
                self._segments = {at: kept for at, kept in self._segments.items() if at >= first_s}
                self._segments[end_s] = self._segment(now_s - end_s)
                return True
        return False

    def rest(self) -> None:
        self._segments.clear()
        self._taper = None  # the charge that may follow is when the heap is fullest

    def _segment(self, seconds_ago: int) -> "Floats | None":
        """Every usable channel counts alike, however large it is."""
        ticks, ticks_ago = spectrum.SEGMENT_TICKS, seconds_ago * _TICKS_PER_S
        if self._taper is None:
            self._taper = spectrum.hamming()
        densities = [
            spectrum.segment_density(self._fourier, history, ticks_ago, self._taper)
            for channel, history in enumerate(self._histories)
            if self._window.channels >> channel & 1 and history.usable(ticks, ticks_ago)
        ]
        return spectrum.mean_density(densities) if densities else None

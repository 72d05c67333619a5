"""Turns each window into a ballot, the ballots into advice, and the rest into a rhythm's name."""

from wcd import verdict
from wcd.beats.detector import BeatDetector
from wcd.rhythm.classifier import ARTEFACT, VF, VT, RhythmClassifier
from wcd.rhythm.period import period_rate
from wcd.rhythm.vote import Schedule, Vote
from wcd.runtime import Floats
from wcd.sampling import RATE_HZ
from wcd.settings import Settings
from wcd.signal.history import History

# The probability of VT or VF that a window needs: to start the advice, to keep it, and to keep
# it once the arrhythmia is established. Long VF fades and is disturbed; short runs just end.
_START = 0.9
_KEEP = 0.6
_KEEP_ESTABLISHED = 0.3
_ESTABLISHED_WINDOWS = 9
_UNREADABLE_WINDOWS = 15
_CONFIDENCE_STEPS = (0.5, 0.9, 0.97, 0.99)

_REGULAR = 0.6
_MONOMORPHIC = 0.85
_RATE_TO_KEEP = 0.85  # of the VT zone's limit
_FAST_BPM = 150
_ASYSTOLE_SAMPLES = 4 * RATE_HZ


class RhythmAnalyser:
    def __init__(self, settings: Settings, classifier: RhythmClassifier, histories: list[History], beats: BeatDetector) -> None:
        self.rhythm = verdict.UNKNOWN
        self.zone = verdict.VF
        self.shock_advised = False
        self.confidence = 0
        """That the latest window is shockable, from 0 to 4."""
        self.rate_bpm: int | None = None
        """Of a ventricular rhythm that is regular enough to have a period."""
        self._settings = settings
        self._classifier = classifier
        self._histories = histories
        self._beats = beats
        self._schedule = Schedule(settings.window_ms, settings.window_step_ms)
        self._vote = Vote(settings.vote_windows, settings.votes_needed)
        self._clear_windows = 0
        self._unreadable_windows = 0

    def restart(self, skip_ms: int) -> None:
        """Forget the rhythm, as after a shock."""
        self._schedule.restart(skip_ms)
        self._vote.clear()
        self.rhythm, self.rate_bpm = verdict.UNKNOWN, None
        self.shock_advised = False
        self.confidence = self._clear_windows = 0

    def tick(self) -> None:
        if not self._schedule.tick():
            return
        windows_uv = self._best_windows()
        self.confidence, self.rate_bpm = 0, None
        if windows_uv:
            probabilities = self._classifier.classify(windows_uv)
            name = self._name_ventricular(probabilities, windows_uv) or self._name_other(probabilities)
            unreadable = probabilities[VT] + probabilities[VF] + probabilities[ARTEFACT] > 0.5
        else:
            name, unreadable = verdict.NO_SIGNAL, True
        self._cast(name, unreadable and name in (verdict.NOISE, verdict.NO_SIGNAL))

    def _best_windows(self) -> list[Floats]:
        beats, ticks = self._beats, self._schedule.length_ticks
        histories = [self._histories[beats.leads.index(lead)] for lead in beats.product.ranked]
        usable = [history for history in histories if history.usable(ticks)]
        return [history.window_uv(ticks) for history in usable[:2]]

    def _cast(self, name: str, unreadable: bool) -> None:
        shockable = name in (verdict.VT, verdict.VF)
        if shockable:
            self.zone = name
            self._unreadable_windows = 0
        elif unreadable and self._established and self._unreadable_windows < _UNREADABLE_WINDOWS:
            # Compressions or a fall do not end an arrest. Only a readable rhythm does, or time.
            self._unreadable_windows += 1
            shockable = True
        self._vote.cast(shockable)
        self.shock_advised = self._vote.carried
        if self.shock_advised:
            self._clear_windows += self.confidence >= 2
            self.rhythm = self.zone
        else:
            self._clear_windows = 0
            if not shockable:
                self.rhythm = name

    @property
    def _established(self) -> bool:
        return self._clear_windows >= _ESTABLISHED_WINDOWS

    def _name_ventricular(self, probabilities: list[float], windows_uv: list[Floats]) -> "str | None":
        settings = self._settings
        ventricular = probabilities[VT] + probabilities[VF]
        needed = _KEEP_ESTABLISHED if self._established else _KEEP if self.shock_advised else _START
        if ventricular < needed:
            return None
        rate_bpm, regularity = max([period_rate(window_uv) for window_uv in windows_uv], key=lambda found: found[1])
        if regularity >= _REGULAR:
            self.rate_bpm = round(rate_bpm)
        name = verdict.VF
        if regularity >= _MONOMORPHIC or probabilities[VT] > probabilities[VF]:
            rate_bpm = self.rate_bpm or self._beats.rate_bpm() or settings.vf_rate_bpm
            if rate_bpm < settings.vt_rate_bpm * (_RATE_TO_KEEP if self.shock_advised else 1):
                return verdict.SLOW_VT
            if rate_bpm < settings.vf_rate_bpm:
                if self._beats.matches_fitted_qrs():
                    return verdict.SVT
                name = verdict.VT
        self.confidence = max(1, sum(ventricular >= step for step in _CONFIDENCE_STEPS))
        return name

    def _name_other(self, probabilities: list[float]) -> str:
        beats = self._beats
        if probabilities[ARTEFACT] + probabilities[VT] + probabilities[VF] > 0.5:
            return verdict.NOISE
        if beats.since_beat >= _ASYSTOLE_SAMPLES:
            return verdict.ASYSTOLE
        rate_bpm = beats.rate_bpm()
        if rate_bpm is None:
            return verdict.UNKNOWN
        if rate_bpm >= min(_FAST_BPM, self._settings.vt_rate_bpm):
            irregular = 10 * beats.intervals.spread_samples > beats.intervals.usual_samples
            return verdict.FAST_AF if irregular else verdict.SVT
        return verdict.BRADYCARDIA if rate_bpm < self._settings.bradycardia_rate_bpm else verdict.NORMAL

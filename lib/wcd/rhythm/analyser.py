"""Turns each window into a ballot, the ballots into advice, and the rest into a rhythm's name."""

import math

from wcd import verdict
from wcd.beats.detector import BeatDetector
from wcd.rhythm.classifier import ARTEFACT, ORGANISED, VF, VT, RhythmClassifier
from wcd.rhythm.spectrum import Spectrum
from wcd.rhythm.vote import Schedule, Vote
from wcd.runtime import Floats, np
from wcd.sampling import RATE_HZ
from wcd.settings import Settings
from wcd.signal.history import History

# Evidence is in natural log odds of VT or VF. A window needs this much to start the advice, to
# keep it, and to keep it once established: long VF fades and is disturbed, but a short run ends.
_START = 3.0
_KEEP = 0.5
_KEEP_ESTABLISHED = -2.2
_ESTABLISHED_WINDOWS = 5
_UNREADABLE_WINDOWS = 40
# For this long after an established arrhythmia, keeping is enough to start.
_RECURRENCE_WINDOWS = 90
_SURELY_ORGANISED = 0.95
_CONFIDENCE_STEPS = (_START, 4.5, 6.0)

# The network sees shapes over 1.3 s and has a poor sense of rate, so these add to its evidence.
_SLOW_STEADY_BEATS = -3.5
_FASTEST_PACING_BPM = 95  # slower steady "beats" may be a pacemaker's artefacts over VF
_FAST_BEATS = 1.0
_BAND_WEIGHT = 4.0
_BAND_NEUTRAL_SHARE = 0.55
_BAND_FULL_SHARE = 0.8
_BAND_TOP_BPM = 540
_MOST_FROM_BAND = _BAND_WEIGHT * (_BAND_FULL_SHARE - _BAND_NEUTRAL_SHARE)

_NEAR_ZONE = 0.86  # of the VT zone's limit
_REGULAR = 0.6
_MONOMORPHIC = 0.85
_FAST_BPM = 150
_ASYSTOLE_SAMPLES = 4 * RATE_HZ
_ASYSTOLE_UV = 60  # mean departure from the baseline


class RhythmAnalyser:
    def __init__(
        self,
        settings: Settings,
        classifier: RhythmClassifier,
        histories: list[History],
        beats: BeatDetector,
    ) -> None:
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
        self._recurrence_windows = 0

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
        if not windows_uv:
            self._cast(verdict.NO_SIGNAL)
            return
        probabilities = self._classifier.classify(
            windows_uv, self.rhythm == verdict.NORMAL and self._beats.steady()
        )
        name = self._name_ventricular(probabilities, windows_uv)
        self._cast(name or self._name_other(probabilities, windows_uv))

    def _best_windows(self) -> list[Floats]:
        beats, ticks = self._beats, self._schedule.length_ticks
        ranked = [beats.leads.index(lead) for lead in beats.product.ranked]
        channels = [channel for channel in ranked if self._histories[channel].usable(ticks)]
        if (
            channels
            and channels[0] ^ 1 in channels
            and not (beats.steady() and beats.since_beat < 2 * RATE_HZ)
        ):
            # With no QRS to go by, the ranking may favour noise. A pair shares no electrode.
            channels = [channels[0], channels[0] ^ 1]
        return [self._histories[channel].window_uv(ticks) for channel in channels[:2]]

    def _cast(self, name: str) -> None:
        unreadable = name in (verdict.NOISE, verdict.NO_SIGNAL)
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
        self._recurrence_windows = (
            _RECURRENCE_WINDOWS if self._established else max(self._recurrence_windows - 1, 0)
        )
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

    @property
    def _expected(self) -> bool:
        return self.shock_advised or self._recurrence_windows > 0

    def _beat_evidence(self) -> float:
        rate_bpm = self._beats.rate_bpm()
        if rate_bpm is None:
            return 0.0
        if rate_bpm >= _NEAR_ZONE * self._settings.vt_rate_bpm:
            return _FAST_BEATS
        return (
            _SLOW_STEADY_BEATS if rate_bpm >= _FASTEST_PACING_BPM and self._beats.steady() else 0.0
        )

    def _name_ventricular(
        self, probabilities: list[float], windows_uv: list[Floats]
    ) -> "str | None":
        """Sets `confidence` if the window is shockable."""
        needed = _KEEP_ESTABLISHED if self._established else _KEEP if self._expected else _START
        others = probabilities[ORGANISED] + probabilities[ARTEFACT]
        evidence = math.log((probabilities[VT] + probabilities[VF] + 1e-6) / (others + 1e-6))
        evidence += self._beat_evidence()
        if evidence + _MOST_FROM_BAND < needed:  # nearly always: no spectrum is computed then
            return None
        spectra = [Spectrum(window_uv) for window_uv in windows_uv]
        low_bpm = _NEAR_ZONE * min(self._settings.vt_rate_bpm, 175)
        share = sum(spectrum.share(low_bpm, _BAND_TOP_BPM) for spectrum in spectra) / len(spectra)
        evidence += _BAND_WEIGHT * (min(share, _BAND_FULL_SHARE) - _BAND_NEUTRAL_SHARE)
        if evidence < needed:
            return None
        name = self._zone_of(probabilities, *max(spectrum.period_rate() for spectrum in spectra))
        if name in (verdict.VT, verdict.VF):
            self.confidence = 1 + sum(evidence >= step for step in _CONFIDENCE_STEPS)
        return name

    def _zone_of(self, probabilities: list[float], regularity: float, period_bpm: float) -> str:
        """Fibrillation is VF at any rate. A tachycardia goes by its rate and its shape."""
        settings = self._settings
        if regularity >= _REGULAR:
            self.rate_bpm = round(period_bpm)
        if regularity < _MONOMORPHIC and probabilities[VF] >= probabilities[VT]:
            return verdict.VF
        rate_bpm = self.rate_bpm or self._beats.rate_bpm() or settings.vf_rate_bpm
        if rate_bpm >= settings.vf_rate_bpm:
            return verdict.VF
        if rate_bpm < settings.vt_rate_bpm * (_NEAR_ZONE if self._expected else 1):
            return verdict.SLOW_VT
        return verdict.SVT if self._beats.matches_fitted_qrs() else verdict.VT

    def _name_other(self, probabilities: list[float], windows_uv: list[Floats]) -> str:
        beats = self._beats
        if beats.since_beat >= _ASYSTOLE_SAMPLES:
            quietest_uv = min(np.mean(abs(window_uv)) for window_uv in windows_uv)
            return verdict.ASYSTOLE if quietest_uv < _ASYSTOLE_UV else verdict.NOISE
        if (
            probabilities[ORGANISED] < (_SURELY_ORGANISED if self._established else 0.5)
            and self._beat_evidence() >= 0
        ):
            return verdict.NOISE
        if probabilities[VT] > 0.5:
            return verdict.SLOW_VT
        rate_bpm = beats.rate_bpm()
        if rate_bpm is None:
            return verdict.UNKNOWN
        if rate_bpm >= min(_FAST_BPM, self._settings.vt_rate_bpm):
            irregular = 10 * beats.intervals.spread_samples > beats.intervals.usual_samples
            return verdict.FAST_AF if irregular else verdict.SVT
        return (
            verdict.BRADYCARDIA
            if rate_bpm < self._settings.bradycardia_rate_bpm
            else verdict.NORMAL
        )

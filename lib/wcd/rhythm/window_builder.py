"""Fills in a `Window` from the leads' readers, the beat detector and the spectrum."""

from wcd.beats.detector import BeatDetector
from wcd.rhythm.assessment import leans_to_one_electrode, may_be_one_electrode
from wcd.rhythm.electrodes import NO_ELECTRODE
from wcd.rhythm.lead_network import ARTEFACT, FIBRILLATING, QRS, VENTRICULAR
from wcd.rhythm.lead_set import LeadSet
from wcd.rhythm.size import log_level_q8
from wcd.rhythm.spectrum import Spectrum
from wcd.rhythm.thresholds import Thresholds
from wcd.rhythm.window import Window
from wcd.rhythm.window_history import WindowHistory
from wcd.sampling import SAMPLE_MS, TICK_MS
from wcd.settings import Settings
from wcd.signal.fourier import Fourier
from wcd.signal.neural import LIMIT_Q8, ONE_Q8

_LONGEST_SINCE_BEAT_MS = 8000
_BAND_LOW_BPM = 140
_BAND_HIGH_BPM = 540
_SLOW_LOW_BPM = 90


def _log_ratio_q8(value: int, usual: int) -> int:
    return log_level_q8(value + 4) - log_level_q8(usual)


class WindowBuilder:
    """Call `begin`, and then `add_spectrum` until it returns False."""

    def __init__(
        self, settings: Settings, leads: LeadSet, beats: BeatDetector, fourier: Fourier
    ) -> None:
        self.window = Window()
        self.history = WindowHistory(self.window, settings.window_step_ms)
        self._window_ticks = settings.window_ms // TICK_MS
        self._step_ms = settings.window_step_ms
        self._vt_rate_bpm = settings.vt_rate_bpm
        self._leads = leads
        self._beats = beats
        self._spectrum = Spectrum(fourier, self._window_ticks)
        # The two leads that look most ventricular. With one lead they are the same.
        self._first = self._second = 0
        self._spectra_left = self._quiet_leads_left = 0

    def begin(self, is_captured: bool) -> None:
        """Describe the window that ends with this tick."""
        window = self.window
        self.history.remember()
        self._leads.read(self._window_ticks, self._step_ms)
        self._take_leads()
        window.band_share_q8 = window.regularity_q8 = window.repetition_q8 = 0
        window.period_rate_bpm = window.dominant_bpm = self._spectra_left = 0
        window.has_spectrum, window.is_captured = False, is_captured
        window.quiet_slow_share_q8 = window.quiet_slow_share_q8 * 3 // 4
        self._quiet_leads_left = 0
        if not window.leads:
            return
        self._take_contact()
        self._take_beats()
        self._bound_odds()
        self.history.compare(self._leads.size_step.step_q8)
        self._take_logarithms()
        if max(window.highest_odds_q8, window.recent_odds_q8 - ONE_Q8) > Thresholds.ORGANISED_Q8:
            window.has_spectrum = True
            self._spectra_left = 1 + (self._second != self._first)
            if leans_to_one_electrode(window):
                self._quiet_leads_left = self._leads.electrodes.quiet.leads

    def add_spectrum(self) -> bool:
        """Take one lead's spectrum. Returns False if none was left to take."""
        if not self._spectra_left:
            return self._add_quiet_spectrum()
        self._spectra_left -= 1
        window, spectrum = self.window, self._spectrum
        number = self._second if self._spectra_left else self._first
        spectrum.take(self._leads.channels[number].history)
        # Keep the figures of the lead with more power in the band, and of the more regular one.
        share_q8 = round(ONE_Q8 * spectrum.share(_BAND_LOW_BPM, _BAND_HIGH_BPM))
        if share_q8 >= window.band_share_q8:
            window.band_share_q8, window.dominant_bpm = share_q8, round(spectrum.dominant_bpm())
        regularity, rate_bpm, repetition = spectrum.period()
        if round(ONE_Q8 * regularity) >= window.regularity_q8:
            window.regularity_q8 = round(ONE_Q8 * regularity)
            window.period_rate_bpm = round(rate_bpm)
            window.repetition_q8 = round(ONE_Q8 * repetition)
            self._take_logarithms()
        return True

    def _add_quiet_spectrum(self) -> bool:
        """Look for a slower rhythm on the next vector that avoids the loudest electrode."""
        if not self._quiet_leads_left:
            return False
        window, number = self.window, 0
        while not self._quiet_leads_left >> number & 1:
            number += 1
        self._quiet_leads_left ^= 1 << number
        self._spectrum.take(self._leads.channels[number].history)
        high_bpm = min(max(window.period_rate_bpm * 4 // 5, _BAND_LOW_BPM), self._vt_rate_bpm)
        share_q8 = round(ONE_Q8 * self._spectrum.share(_SLOW_LOW_BPM, high_bpm))
        window.quiet_slow_share_q8 = max(window.quiet_slow_share_q8, share_q8)
        return True

    def _take_logarithms(self) -> None:
        window = self.window
        window.log_disorder_q8 = _log_ratio_q8(ONE_Q8 - window.regularity_q8, 32)
        window.log_drift_q8 = _log_ratio_q8(ONE_Q8 - window.lasting_repetition_q8, 32)
        window.log_size_change_q8 = _log_ratio_q8(window.size_change_q12, 32)
        window.log_quiet_share_q8 = _log_ratio_q8(window.lasting_quiet_share_q8, 128)

    def _take_leads(self) -> None:
        window, readers = self.window, self._leads.readers
        leads = odds_sum = ongoing_sum = fibrillation_sum = artefact_sum = qrs_sum = ticks_sum = 0
        window.channels = self._leads.believed
        for number in range(len(readers)):
            if not window.channels >> number & 1:
                continue
            reader = readers[number]
            odds_q8, artefact_q8 = reader.odds_q8[VENTRICULAR], reader.odds_q8[ARTEFACT]
            if not leads or odds_q8 > window.highest_odds_q8:
                window.highest_odds_q8 = odds_q8
                self._first, self._second = number, self._first if leads else number
            elif leads == 1 or odds_q8 > readers[self._second].odds_q8[VENTRICULAR]:
                self._second = number
            if not leads or odds_q8 < window.lowest_odds_q8:
                window.lowest_odds_q8 = odds_q8
            if not leads or artefact_q8 < window.lowest_artefact_odds_q8:
                window.lowest_artefact_odds_q8 = artefact_q8
            if not leads or reader.odds_q8[QRS] > window.highest_qrs_odds_q8:
                window.highest_qrs_odds_q8 = reader.odds_q8[QRS]
            if not leads or reader.size_q8 > window.size_q8:
                window.size_q8, window.largest_leads_odds_q8 = reader.size_q8, odds_q8
            leads += 1
            odds_sum += odds_q8
            ongoing_sum += reader.ongoing_q8
            fibrillation_sum += reader.odds_q8[FIBRILLATING]
            artefact_sum += artefact_q8
            qrs_sum += reader.odds_q8[QRS]
            ticks_sum += reader.valid_ticks
        window.leads = leads
        if leads:
            window.mean_odds_q8 = odds_sum // leads
            window.ongoing_odds_q8 = ongoing_sum // leads
            window.fibrillation_odds_q8 = fibrillation_sum // leads
            window.artefact_odds_q8 = artefact_sum // leads
            window.qrs_odds_q8 = qrs_sum // leads
            window.gap_share_q8 = ONE_Q8 - ticks_sum * ONE_Q8 // (leads * self._window_ticks)

    def _take_contact(self) -> None:
        window, leads, electrodes = self.window, self._leads, self._leads.electrodes
        window.rail_share_q8 = present = unnatural = 0
        for number in range(len(leads.channels)):
            present += leads.present >> number & 1
            unnatural += leads.unnatural >> number & 1
            if leads.believed >> number & 1:
                share_q8 = leads.channels[number].rails.share_q8
                window.rail_share_q8 = max(window.rail_share_q8, share_q8)
        window.unnatural_share_q8 = unnatural * ONE_Q8 // present
        window.is_unnatural = leads.believed & leads.unnatural > 0
        window.has_bad_electrode = electrodes.bad != NO_ELECTRODE
        window.quiet_share_q8 = electrodes.quiet_share_q8
        if electrodes.quiet_share_q8 < ONE_Q8:
            window.quiet_odds_q8 = electrodes.quiet.ventricular_q8
            window.loud_odds_q8 = electrodes.loud.ventricular_q8
            window.loud_fibrillation_odds_q8 = electrodes.loud.fibrillating_q8
        else:
            window.quiet_odds_q8 = window.loud_odds_q8 = window.mean_odds_q8
            window.loud_fibrillation_odds_q8 = window.fibrillation_odds_q8

    def _bound_odds(self) -> None:
        window = self.window
        window.most_odds_q8 = window.highest_odds_q8 + Thresholds.MOST_LIFT_Q8
        window.least_odds_q8 = -LIMIT_Q8
        has_vectors = window.quiet_share_q8 < ONE_Q8
        if has_vectors and not self._shows_qrs():
            doubtful = may_be_one_electrode(window, Thresholds.DOUBTFUL_SHARE_Q8)
            window.least_odds_q8 = min(
                window.mean_odds_q8 - Thresholds.MOST_DROP_Q8,
                Thresholds.DOUBTFUL_FLOOR_Q8 if doubtful else Thresholds.HIGHEST_FLOOR_Q8,
            )

    def _shows_qrs(self) -> bool:
        """A lead that has just woken does not count, since its first step can pass for a QRS."""
        readers, whole_ticks = self._leads.readers, self._window_ticks - Thresholds.MOST_GAP_TICKS
        for number in range(len(readers)):
            reader = readers[number]
            is_whole = self.window.channels >> number & 1 and reader.valid_ticks >= whole_ticks
            if is_whole and reader.odds_q8[QRS] >= Thresholds.SHOWN_Q8:
                return True
        return False

    def _take_beats(self) -> None:
        window, beats = self.window, self._beats
        intervals = beats.intervals
        window.beat_rate_bpm = beats.rate_bpm() or 0
        window.since_beat_ms = min(beats.since_beat * SAMPLE_MS, _LONGEST_SINCE_BEAT_MS)
        window.irregularity_q8 = min(
            intervals.spread_samples * ONE_Q8 // intervals.usual_samples, ONE_Q8
        )
        window.fitted_likeness_q8 = beats.fitted_likeness_q8()
        window.matches_q8 = window.steadiness_q8 = window.prominence_q8 = 0
        for lead in beats.product.ranked:
            memory = beats.memories[lead.channel]
            if memory.matches_q8 > window.matches_q8:
                window.matches_q8 = memory.matches_q8
                window.steadiness_q8 = memory.steadiness_q8
                window.prominence_q8 = lead.quality_log_q8

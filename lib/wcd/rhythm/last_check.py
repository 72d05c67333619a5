"""May we shock now? The last check reads the newest 1.8 s for itself, and is the strictest of all.

The advice cannot serve, since it rests on windows that are seconds old. The check needs VT or VF to
be going on. It fails on a QRS on any lead, on a slow complex that repeats, on a signal that no
heart makes, and on one that a single electrode explains.
"""

from wcd.rhythm.assessment import may_be_one_electrode
from wcd.rhythm.lead_network import FIBRILLATING, QRS, VENTRICULAR
from wcd.rhythm.lead_reader import SHORT_TICKS
from wcd.rhythm.lead_set import LeadSet
from wcd.rhythm.spectrum import Spectrum
from wcd.rhythm.thresholds import Thresholds
from wcd.rhythm.tracker import Tracker
from wcd.rhythm.window import Window
from wcd.settings import Settings
from wcd.signal.fourier import Fourier

_NO_LEAD = -1


def is_convincing(window: Window, tracker: Tracker, moving: bool) -> bool:
    """Whether the windows give the evidence that a shock needs, which is more than advice does."""
    return (
        tracker.shock_advised
        and tracker.shockable
        and tracker.sustained_odds_q8 >= Thresholds.SHOCK_Q8
        and not (moving and window.strength_q8 < Thresholds.STRENGTH_IN_MOTION_Q8)
        and not _is_one_electrode(window, tracker.sustained_odds_q8 >= Thresholds.STRONG_Q8)
    )


def _is_one_electrode(window: Window, is_strong: bool) -> bool:
    """Whether the waves come from one electrode, and have neither VF's disorder nor VT's order."""
    is_steady = (
        window.lasting_repetition_q8 >= Thresholds.STEADY_REPETITION_Q8
        and window.size_change_q12 <= Thresholds.STEADY_SIZE_CHANGE_Q12
    )
    hides_a_slower_rhythm = window.quiet_slow_share_q8 >= Thresholds.SLOWER_RHYTHM_SHARE_Q8
    widens = hides_a_slower_rhythm and not is_strong
    share_q8 = Thresholds.WIDER_SHARE_Q8 if widens else Thresholds.DOUBTFUL_SHARE_Q8
    return (
        may_be_one_electrode(window, share_q8)
        and window.loud_odds_q8 > -Thresholds.SHOWN_Q8
        and max(window.regularity_q8, window.lasting_regularity_q8) >= Thresholds.RHYTHMIC_Q8
        and not is_steady
    )


class LastCheck:
    def __init__(self, settings: Settings, leads: LeadSet, fourier: Fourier) -> None:
        self._settings = settings
        self._leads = leads
        self._spectrum = Spectrum(fourier, SHORT_TICKS)
        self._ongoing_ticks = 0
        self._read_leads = 0
        self._shows_qrs = False

    def rest(self) -> None:
        self._ongoing_ticks = 0

    def tick(self) -> bool:
        """Whether VT or VF is going on now. It needs a few ticks in a row to say so."""
        readers, largest = self._leads.readers, self._read()
        if largest == _NO_LEAD or self._shows_qrs:
            self._ongoing_ticks = 0
            return False
        # A lead that lies across the heart's axis is almost flat, and that is no sign of recovery.
        least_size_q8 = readers[largest].size_q8 - Thresholds.NEGLIGIBLE_SIZE_Q8
        ongoing_q8 = odds_q8 = fibrillating_q8 = 0
        for number in range(len(readers)):
            reader = readers[number]
            if self._read_leads >> number & 1 and reader.size_q8 >= least_size_q8:
                ongoing_q8 += reader.ongoing_q8
                odds_q8 += reader.odds_q8[VENTRICULAR]
                fibrillating_q8 += reader.odds_q8[FIBRILLATING]
        self._ongoing_ticks = self._ongoing_ticks + 1 if ongoing_q8 > 0 else 0
        return (
            self._ongoing_ticks >= Thresholds.ONGOING_TICKS
            and odds_q8 > 0
            and (fibrillating_q8 > 0 or not self._is_under_the_zone(largest))
        )

    def _read(self) -> int:
        """Read the leads that can be believed now, and return the largest of them."""
        leads, largest = self._leads, _NO_LEAD
        self._read_leads, self._shows_qrs = 0, False
        for number in range(len(leads.readers)):
            reader = leads.readers[number]
            if leads.spoiled >> number & 1 or not reader.read(SHORT_TICKS):
                continue
            odds_q8 = reader.odds_q8
            if odds_q8[QRS] >= Thresholds.SHOWN_Q8 and odds_q8[VENTRICULAR] < 0:
                self._shows_qrs = self._shows_qrs or reader.size_q8 > Thresholds.FLAT_SIZE_Q8
            whole = reader.valid_ticks >= SHORT_TICKS - Thresholds.MOST_GAP_TICKS
            if whole and leads.channels[number].live and not leads.is_unnatural(number):
                self._read_leads |= 1 << number
                if largest == _NO_LEAD or reader.size_q8 > leads.readers[largest].size_q8:
                    largest = number
        return largest

    def _is_under_the_zone(self, number: int) -> bool:
        self._spectrum.take(self._leads.channels[number].history)
        regularity, rate_bpm, _ = self._spectrum.period()
        return 256 * regularity >= Thresholds.REGULAR_Q8 and rate_bpm < self._settings.vt_rate_bpm

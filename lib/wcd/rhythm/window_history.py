"""What earlier windows say of the next one: means that fade with time."""

from wcd.rhythm.size import DOUBLING_Q8, size_q8
from wcd.rhythm.window import Window
from wcd.signal.neural import ONE_Q8

# The time constants with which earlier windows fade.
_RECENT_MS = 3000
_LASTING_MS = 15_000
_LOWEST_MS = 7000
_AGAINST_MS = 30_000
_CONTACT_MS = 30_000
_ELECTRODES_MS = 4000
_USUAL_SIZE_MS = 30_000
_SIZE_CHANGE_MS = 5000
_STRENGTH_MS = 5000
_LARGEST_SIZE_HALVING_MS = 10_000

_MOST_ODDS_Q8 = 6 * ONE_Q8  # so that a plain rhythm does not take long to be forgotten
_MOST_BEST_ODDS_Q8 = 8 * ONE_Q8
_STRONG_SIZE_Q8 = size_q8(300)


def faded(old: int, new: int, step_ms: int, time_constant_ms: int) -> int:
    """A running mean, moved towards a value that has stood for `step_ms`."""
    span_ms = time_constant_ms + step_ms
    return old + ((new - old) * step_ms + span_ms // 2) // span_ms


def bounded(odds_q8: int) -> int:
    return max(-_MOST_ODDS_Q8, min(odds_q8, _MOST_ODDS_Q8))


class WindowHistory:
    def __init__(self, window: Window, step_ms: int) -> None:
        self._window = window
        self._step_ms = step_ms
        self._bad_contact_q12 = 0
        self._history_ms = self._usual_size_q8 = self._largest_size_q8 = self._size_step_q8 = 0

    def forget(self) -> None:
        window = self._window
        self._history_ms = window.leads = window.history_s = window.strength_q8 = 0
        window.recent_odds_q8 = window.lasting_odds_q8 = window.lasting_lowest_odds_q8 = 0
        window.lasting_odds_against_q8 = window.lasting_qrs_odds_q8 = window.size_change_q12 = 0
        window.lasting_loud_fibrillation_odds_q8 = window.lasting_repetition_q8 = 0
        window.lasting_regularity_q8, window.lasting_quiet_share_q8 = 0, ONE_Q8

    def remember(self) -> None:
        """Add the last window, before it is overwritten. One with no signal counts as even odds."""
        window, step_ms = self._window, self._step_ms
        odds_q8 = lowest_q8 = qrs_q8 = 0
        if window.leads:
            odds_q8, lowest_q8 = bounded(window.mean_odds_q8), bounded(window.lowest_odds_q8)
            qrs_q8 = bounded(window.qrs_odds_q8)
            self._history_ms = min(self._history_ms + step_ms, _LASTING_MS)
            window.history_s = self._history_ms // 1000
            self._remember_signal()
            self._remember_electrodes()
        against_q8 = max(-_MOST_ODDS_Q8 // 2, min(odds_q8, 0))
        window.recent_odds_q8 = faded(window.recent_odds_q8, odds_q8, step_ms, _RECENT_MS)
        window.lasting_odds_q8 = faded(window.lasting_odds_q8, odds_q8, step_ms, _LASTING_MS)
        window.lasting_qrs_odds_q8 = faded(window.lasting_qrs_odds_q8, qrs_q8, step_ms, _LOWEST_MS)
        window.lasting_lowest_odds_q8 = faded(
            window.lasting_lowest_odds_q8, lowest_q8, step_ms, _LOWEST_MS
        )
        window.lasting_odds_against_q8 = faded(
            window.lasting_odds_against_q8, against_q8, step_ms, _AGAINST_MS
        )

    def compare(self, size_step_q8: int) -> None:
        """Set the new window's size and odds against those before it."""
        window = self._window
        self._size_step_q8 = size_step_q8 if self._history_ms else 0
        if not self._history_ms:
            self._usual_size_q8 = self._largest_size_q8 = window.size_q8
        window.growth_q8 = window.size_q8 - self._usual_size_q8
        window.shrinkage_q8 = self._largest_size_q8 - window.size_q8
        best_q8 = max(-_MOST_ODDS_Q8, min(window.highest_odds_q8, _MOST_BEST_ODDS_Q8))
        strength_q8 = best_q8 + (window.size_q8 - _STRONG_SIZE_Q8) * ONE_Q8 // DOUBLING_Q8
        window.strength_q8 = faded(window.strength_q8, strength_q8, self._step_ms, _STRENGTH_MS)

    def _remember_electrodes(self) -> None:
        """An artefact's size and shape drift, so in one window it may pass for a heart's."""
        window, step_ms = self._window, self._step_ms
        window.lasting_quiet_share_q8 = faded(
            window.lasting_quiet_share_q8, window.quiet_share_q8, step_ms, _ELECTRODES_MS
        )
        window.lasting_loud_fibrillation_odds_q8 = faded(
            window.lasting_loud_fibrillation_odds_q8,
            window.loud_fibrillation_odds_q8,
            step_ms,
            _ELECTRODES_MS,
        )
        window.lasting_regularity_q8 = faded(
            window.lasting_regularity_q8, window.regularity_q8, step_ms, _ELECTRODES_MS
        )
        window.lasting_repetition_q8 = faded(
            window.lasting_repetition_q8, window.repetition_q8, step_ms, _ELECTRODES_MS
        )

    def _remember_signal(self) -> None:
        window, level_q8, step_ms = self._window, self._window.size_q8, self._step_ms
        self._usual_size_q8 = faded(self._usual_size_q8, level_q8, step_ms, _USUAL_SIZE_MS)
        shrunk_q8 = self._largest_size_q8 - DOUBLING_Q8 * step_ms // _LARGEST_SIZE_HALVING_MS
        self._largest_size_q8 = max(level_q8, shrunk_q8)
        change_q12 = abs(self._size_step_q8) * 16_000 // min(step_ms, 1000)
        window.size_change_q12 = faded(window.size_change_q12, change_q12, step_ms, _SIZE_CHANGE_MS)
        bad_q8 = ONE_Q8 if window.is_unnatural else min(4 * window.rail_share_q8, ONE_Q8)
        self._bad_contact_q12 = faded(self._bad_contact_q12, bad_q8 << 4, step_ms, _CONTACT_MS)
        window.lasting_bad_contact_q8 = self._bad_contact_q12 >> 4

"""Follows the windows' names through time, and answers two questions by two votes.

Might this be an arrest? Little evidence keeps a suspicion, and a lasting one triggers an episode.
Is it VT or VF now? Only windows with positive evidence of their own vote for advice to shock.
"""

from wcd import findings
from wcd.rhythm.assessment import is_suspicious
from wcd.rhythm.thresholds import Thresholds
from wcd.rhythm.vote import Vote
from wcd.rhythm.window_history import bounded, faded
from wcd.settings import Settings
from wcd.signal.neural import ONE_Q8

_SUSTAINED_MS = 5000


class Tracker:
    """It counts time and not windows, so the window settings do not change its limits."""

    def __init__(self, settings: Settings, thresholds: Thresholds) -> None:
        self.zone = findings.VF
        self.suspicion = Vote(settings.vote_windows, settings.votes_needed)
        self.advice = Vote(settings.vote_windows, settings.votes_needed)
        self._vf_vote = Vote(settings.vote_windows, settings.votes_needed)
        self._thresholds = thresholds
        self._step_ms = settings.window_step_ms
        self._recurrence_ms = 0
        self.restart()

    def restart(self) -> None:
        """Forget the rhythm, as after a shock, but not that an arrest may come back."""
        self.rhythm = findings.UNKNOWN
        self.window_name = findings.UNKNOWN
        self.odds_q8 = 0
        """The latest window's odds of VT or VF."""
        self.sustained_odds_q8 = 0
        """Their mean over about 5 s. A window of any other name counts as even odds at best."""
        self.suspicious = False
        """The latest window was named VT, VF or slow flutter."""
        self.shockable = False
        """And it was VT or VF, with the odds to vote for advice."""
        self.suspected = self.shock_advised = self.established = False
        self.suspicion.clear()
        self.advice.clear()
        self._vf_vote.clear()
        self._has_stopped = False
        self._strong_ms = 0
        self._gathered_q8 = 0
        self._gathered_s = 0
        self._lapsed_s = 0

    @property
    def expects_arrest(self) -> bool:
        """An arrest is suspected, or an established one has only just ended."""
        return self.suspected or self._recurrence_ms > 0

    @property
    def needed_q8(self) -> int:
        """The odds that the next window needs. Long VF fades, so less keeps it than starts it."""
        return self._thresholds.keep_q8 if self.expects_arrest else self._thresholds.start_q8

    @property
    def triggered(self) -> bool:
        """Whether the suspicion has lasted long enough, for its strength, to begin an episode."""
        return (
            self.suspected
            and self._gathered_s >= Thresholds.TRIGGER_S
            and self._gathered_q8 >= self._thresholds.trigger_q8
        )

    def take(self, name: str, odds_q8: int, ongoing_q8: int = 0) -> None:
        """Take a window's name, its odds of VT or VF, and the odds of that at its very end."""
        self.window_name, self.odds_q8 = name, odds_q8
        self._has_stopped = ongoing_q8 <= Thresholds.ORGANISED_Q8
        self.suspicious = is_suspicious(name)
        in_zone = self.suspicious and name != findings.SLOW_FLUTTER
        self.shockable = in_zone and odds_q8 >= self._thresholds.advice_q8
        counted_q8 = bounded(odds_q8 if self.suspicious else min(odds_q8, 0))
        self.sustained_odds_q8 = faded(
            self.sustained_odds_q8, counted_q8, self._step_ms, _SUSTAINED_MS
        )
        self.suspicion.cast(self.suspicious)
        self.advice.cast(self.shockable)
        self._vf_vote.cast(name == findings.VF)
        self.suspected, self.shock_advised = self.suspicion.carried, self.advice.carried
        self._follow_strength()
        if self.suspected:
            # One window must not set the zone, since the zone sets the time to a shock.
            self.zone = findings.VF if 2 * self._vf_vote.ayes > self.suspicion.ayes else findings.VT
        if self.shock_advised:
            self.rhythm = self.zone
        elif not self.suspicious:
            self.rhythm = name
        elif not in_zone:
            self.rhythm = findings.SLOW_VT
        elif self.rhythm != findings.NOISE:
            self.rhythm = findings.UNKNOWN  # whatever it was, it is that no longer

    def second(self, still: bool = False, collapsed: bool = False) -> None:
        """A second has passed. A run that has stopped adds nothing, though windows hold it."""
        self._lapsed_s = 0 if self.suspected else min(self._lapsed_s + 1, Thresholds.LAPSE_S)
        if self._lapsed_s == Thresholds.LAPSE_S:
            self._gathered_q8 = self._gathered_s = 0
        elif self.suspected and self.suspicious and not (self.triggered or self._has_stopped):
            gained_q8 = max(self.odds_q8 - self._thresholds.keep_q8, ONE_Q8 // 2)
            self._gathered_q8 += gained_q8 * (Thresholds.COLLAPSED_WEIGHT if collapsed else 1)
            self._gathered_s += 1
            if still and self._gathered_s >= Thresholds.STILL_TRIGGER_S:
                self._gathered_q8 = self._thresholds.trigger_q8

    def _follow_strength(self) -> None:
        if not self.suspected:
            self._strong_ms = 0
        elif self.suspicious and self.odds_q8 >= Thresholds.ESTABLISHED_Q8:
            self._strong_ms = min(self._strong_ms + self._step_ms, Thresholds.ESTABLISHED_MS)
        self.established = self._strong_ms == Thresholds.ESTABLISHED_MS
        left_ms = max(self._recurrence_ms - self._step_ms, 0)
        self._recurrence_ms = Thresholds.RECURRENCE_MS if self.established else left_ms

"""Says why each second of a suspected arrest was judged as it was (US20180116537, 0127-0134)."""

from wcd.episode.decisions import Decisions
from wcd.noise.judge import NoiseJudge
from wcd.noise.verifier import Verifier
from wcd.rhythm.analyser import RhythmAnalyser
from wcd.rhythm.electrodes import NO_ELECTRODE
from wcd.signal.vectors import ELECTRODES

FIELDS = (
    "window", "log_odds_q8", "suspicion_votes", "advice_votes", "noise_percent", "verifier_score",
    "last_check", "bad_electrode",
)  # fmt: skip
"""The details, in the order in which a record stores them."""


class Evidence:
    def __init__(
        self, rhythm: RhythmAnalyser, judge: NoiseJudge, verifier: Verifier, decisions: Decisions
    ) -> None:
        self._rhythm = rhythm
        self._judge = judge
        self._verifier = verifier
        self._decisions = decisions

    def details(self, now_s: int) -> dict[str, object]:
        """Every number is whole, since a float costs an allocation and prints differently."""
        tracker, judge, bad = self._rhythm.tracker, self._judge, self._rhythm.leads.electrodes.bad
        scored, near = judge.scored_s == now_s, self._decisions.shock_is_near
        return {
            "window": tracker.window_name,
            "log_odds_q8": tracker.odds_q8,
            "suspicion_votes": tracker.suspicion.ayes,
            "advice_votes": tracker.advice.ayes,
            "noise_percent": max(0, min(round(100 * judge.score), 100)) if scored else None,
            "verifier_score": self._verifier.latest_score if scored else None,
            "last_check": self._decisions.findings.check_passed if near else None,
            "bad_electrode": None if bad == NO_ELECTRODE else ELECTRODES[bad],
        }

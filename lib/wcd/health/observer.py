"""Notes fast rhythms that need no alarm, but that a prescriber would want to see."""

from wcd.findings import FAST_AF, SLOW_VT, SVT, Findings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.health.register import Emit

_LASTING_S = 30
_BREAK_S = 5  # a rhythm's name flickers, and a shorter break does not end its run
_MOST_AN_HOUR = 4
_HOUR_S = 3600
# Sinus tachycardia is named `svt` too. It is what exertion should cause, up to this rate.
_RECOVERY_S = 120
_FASTEST_SINUS_BPM = 200


class Observer:
    """A run is observed once, under the name of most of its seconds, and again if it becomes VT."""

    def __init__(self, emit: "Emit") -> None:
        self.observed: str | None = None
        """What the present run was observed as. It is empty until then, and None with no run."""
        self._emit = emit
        self._counts_s = {SLOW_VT: 0, SVT: 0, FAST_AF: 0}
        self._last_fast_s = self._recovered_s = 0
        self._observed_s = [-_HOUR_S] * _MOST_AN_HOUR

    def second(self, now_s: int, findings: Findings, exerted: bool) -> None:
        counts_s, rhythm, rate_bpm = self._counts_s, findings.rhythm, findings.rate_bpm or 0
        if exerted:
            self._recovered_s = now_s + _RECOVERY_S
        if rhythm in counts_s and (
            rhythm != SVT or now_s >= self._recovered_s or rate_bpm >= _FASTEST_SINUS_BPM
        ):
            if self.observed is None:
                self.observed = ""
                counts_s[SLOW_VT] = counts_s[SVT] = counts_s[FAST_AF] = 0
            self._last_fast_s = now_s
            counts_s[rhythm] += 1
            if sum(counts_s.values()) == _LASTING_S:
                self._observe(now_s, rate_bpm)
        elif now_s - self._last_fast_s >= _BREAK_S:
            self.observed = None

    def _observe(self, now_s: int, rate_bpm: int) -> None:
        counts_s = self._counts_s
        rhythm = FAST_AF if counts_s[FAST_AF] > counts_s[SVT] else SVT
        rhythm = SLOW_VT if counts_s[SLOW_VT] >= counts_s[rhythm] else rhythm
        counts_s[SLOW_VT] = counts_s[SVT] = counts_s[FAST_AF] = 0
        is_news = not self.observed or (rhythm == SLOW_VT and self.observed != SLOW_VT)
        # The hour's last place is kept for slow VT, so that no lesser rhythm can hide it.
        if is_news and now_s - self._observed_s[0 if rhythm == SLOW_VT else 1] >= _HOUR_S:
            self.observed, self._observed_s = rhythm, self._observed_s[1:] + [now_s]
            self._emit("observation", {"rhythm": rhythm, "rate_bpm": rate_bpm})

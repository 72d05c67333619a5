"""The `pacing` event: when the mode changes, each minute while it lasts, and when it is over."""

from wcd.pacing import pairing, verdicts
from wcd.pacing.pairing import Pair

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.health.register import Emit

_REPEAT_MS = 60_000
_OVER_MS = 30_000
_FEWEST = 3


class ModeReport:
    def __init__(self, emit: "Emit") -> None:
        self.mode: str | None = None
        self.paced_percent = 0
        self._emit = emit
        self._native_beats = self._reported_ms = self._paced_ms = 0
        self._fusions = self._pseudofusions = 0
        """These are counted from the last report."""

    def count_beats(self, paced: int, beats: int) -> None:
        """Those of the last 10 s."""
        self.paced_percent = 100 * paced // max(beats, paced, 1)
        self._native_beats = max(beats - paced, 0)

    def count_kind(self, beat: "str | None") -> None:
        self._fusions += beat == verdicts.FUSION
        self._pseudofusions += beat == verdicts.PSEUDOFUSION

    def follow(self, now_ms: int, usual: list[Pair]) -> None:
        """`usual` has the pairs that show the mode, if any do."""
        mode = usual[0].mode if usual else None
        if mode:
            self._paced_ms = now_ms
            due = mode != self.mode or now_ms - self._reported_ms >= _REPEAT_MS
        elif self.mode:
            due = now_ms - self._paced_ms >= _OVER_MS
        else:
            fusing = self._fusions + self._pseudofusions >= _FEWEST
            due = fusing and now_ms - self._reported_ms >= _REPEAT_MS
        if not due:
            return
        self.mode, self._reported_ms = mode, now_ms
        has_rate = len(usual) >= _FEWEST
        details: dict[str, object] = {
            "mode": mode or "none",
            "paced_percent": self.paced_percent,
            "native_beats": self._native_beats,
            "fusion_beats": self._fusions,
            "pseudofusion_beats": self._pseudofusions,
            "rate_bpm": round(60_000 / pairing.usual_interval_ms(usual)) if has_rate else None,
            "follows_p_waves": mode in (pairing.VENTRICULAR, pairing.BIVENTRICULAR)
            and 2 * sum([pairing.av_ms(pair) is not None for pair in usual]) >= len(usual),
        }
        self._fusions = self._pseudofusions = 0
        self._emit("pacing", details)

"""The pacemaker's mode and faults, from how the last 10 s of pulses correspond to the beats."""

from wcd.health.register import Health
from wcd.health.table import FAILURE_TO_CAPTURE, UNDERSENSING
from wcd.pacing import pairing
from wcd.pacing.pairing import Pair

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from wcd.health.register import Emit

FUSION = "fusion"
PSEUDOFUSION = "pseudofusion"

_WINDOW_MS = 10_000
_JUDGED_AFTER_MS = 1000  # by now the beat that a pulse caused has been found
_MOST_PULSES = 60
# Where a pulse lies that did not cause its beat, in ms before the R peak.
_FUSION_MS = 110
_QRS_END_MS = -50
_REFRACTORY_MS = -400
_FEWEST = 3
_REPEAT_MS = 60_000
_OVER_MS = 30_000
# Of this many of the latest beats, a pacemaker that drives the heart has caused all but two.
_CAPTURE_BEATS = 8
_MOST_UNCAPTURED = 2
_CAPTURE_FRESH_MS = 1500


class PacingAnalytics:
    """A pulse from the pace channel is believed. One that was found in the ECG may be noise, and
    is believed only as part of a pattern. `believe` hears of each, then, up to 10 s late.
    """

    def __init__(self, health: Health, emit: "Emit", believe: "Callable[[int], None]") -> None:
        self.mode: str | None = None
        self.paced_percent = 0
        self._health = health
        self._emit = emit
        self._believe = believe
        self._beats_ms: list[int] = []
        self._pulses_ms: list[int] = []
        self._pairs: list[Pair] = []
        self._believed_until_ms = self._doubt_until_ms = -1
        self._certain = False
        self._captured_beats = 0
        """A bit for each recent beat, set if it followed its pulse as the one before did."""
        self._captured_count = 0
        self._reported_ms = self._paced_ms = 0
        self._fusions = self._pseudofusions = 0
        """These are counted from the last report."""
        self._malfunctions: dict[str, tuple[int, int]] = {}
        """When each was last reported, and last seen."""

    def pulse(self, t_ms: int, certain: bool) -> None:
        if certain != self._certain:
            self._certain, self._pulses_ms, self._pairs = certain, [], []
        if len(self._pulses_ms) < _MOST_PULSES:
            self._pulses_ms.append(t_ms)
            if certain:
                self._believe_in([t_ms])

    def beat(self, t_ms: int, p_wave_ms: int) -> None:
        self._beats_ms.append(t_ms)
        self._captured_count -= self._captured_beats >> _CAPTURE_BEATS - 1
        self._captured_beats = self._captured_beats << 1 & (1 << _CAPTURE_BEATS) - 1
        if self._pulses_ms:
            taken_ms = self._pairs[-1].pulses_ms[-1] if self._pairs else -1
            pair = pairing.pair(
                t_ms, p_wave_ms, [at for at in self._pulses_ms[-4:] if at > taken_ms]
            )
            if pair:
                self._captured_beats |= bool(self._pairs) and pairing.agree(self._pairs[-1], pair)
                self._captured_count += self._captured_beats & 1
                self._pairs.append(pair)

    def is_capturing(self, now_ms: int) -> bool:
        """Whether the pacemaker drives the heart now. The mode cannot say: it looks back 10 s."""
        if not (self._pairs and now_ms - self._pairs[-1].t_ms <= _CAPTURE_FRESH_MS):
            return False
        return self._captured_count >= _CAPTURE_BEATS - _MOST_UNCAPTURED

    def is_steady(self, t_ms: int) -> bool:
        """Whether its last two beats came alike after their pulses, and lately."""
        pairs = self._pairs
        fresh = len(pairs) > 1 and t_ms - pairs[-1].t_ms <= _CAPTURE_FRESH_MS
        return fresh and pairing.agree(pairs[-2], pairs[-1])

    def step(self, now_ms: int, readable: bool) -> None:
        """Call this each second. Unless the rhythm is `readable`, missed beats prove nothing."""
        oldest_ms = now_ms - _WINDOW_MS
        while self._beats_ms and self._beats_ms[0] < oldest_ms:
            self._beats_ms.pop(0)
        while self._pulses_ms and self._pulses_ms[0] < oldest_ms:
            self._pulses_ms.pop(0)
        while self._pairs and self._pairs[0].t_ms < oldest_ms:
            self._pairs.pop(0)
        # The oldest pulses may have come just after a beat that has left the window.
        self._doubt_until_ms = max(
            self._doubt_until_ms, oldest_ms - _REFRACTORY_MS if readable else now_ms
        )
        if self._pulses_ms or self.mode or self._malfunctions:
            self._judge(now_ms)

    def _judge(self, now_ms: int) -> None:
        by_mode = [pairing.captured(self._pairs, mode) for mode in pairing.MODES]
        if by_mode[-1] and not self._may_pace_the_atrium(by_mode[-1]):
            by_mode.pop()
        usual = max(by_mode, key=len)
        explained = {at for pairs in by_mode for pair in pairs for at in pair.pulses_ms}
        strays_ms = [
            at for at in self._pulses_ms if at not in explained and at < now_ms - _JUDGED_AFTER_MS
        ]
        if not self._is_a_mode(usual, len(strays_ms)):
            usual = []
        if not self._certain:
            strays_ms = _on_time(self._pulses_ms, strays_ms)
            found_ms = sorted(strays_ms + (list(explained) if usual else []))
            self._believe_in([at for at in found_ms if at < now_ms - _JUDGED_AFTER_MS])
        kinds = [self._kind_of_stray(at) for at in strays_ms]
        for n in range(len(kinds)):  # those that have just been judged
            if strays_ms[n] >= now_ms - _JUDGED_AFTER_MS - 1000:
                self._fusions += kinds[n] == FUSION
                self._pseudofusions += kinds[n] == PSEUDOFUSION
        paced = sum(map(len, by_mode)) if usual else 0
        self._report_mode(now_ms, usual, paced)
        for name in (FAILURE_TO_CAPTURE, UNDERSENSING):
            self._report_malfunction(now_ms, name, kinds.count(name))

    def _may_pace_the_atrium(self, pairs: list[Pair]) -> bool:
        """A ventricular pacemaker that has lost capture can look so, for a few beats."""
        if self.mode == pairing.VENTRICULAR or FAILURE_TO_CAPTURE in self._malfunctions:
            if len(pairs) < max(len(self._beats_ms) - 1, 2 * _FEWEST):
                return False
            intervals_ms = pairing.pulse_intervals_ms(pairs)
            return max(intervals_ms) - min(intervals_ms) <= pairing.STEADY_MS // 2
        return True

    def _is_a_mode(self, pairs: list[Pair], strays: int) -> bool:
        if len(pairs) < _FEWEST:
            return False
        if pairs[0].mode == pairing.ATRIAL:
            return len(pairs) > max(strays, _FEWEST) and pairing.follow_a_clock(pairs)
        return self._certain or len(pairs) > max(strays, _FEWEST)

    def _believe_in(self, pulses_ms: list[int]) -> None:
        for t_ms in pulses_ms:
            if t_ms > self._believed_until_ms:
                self._believed_until_ms = t_ms
                self._believe(t_ms)

    def _kind_of_stray(self, t_ms: int) -> str:
        """A pulse that caused no beat, or not in the usual way."""
        for beat_ms in self._beats_ms:
            lead_ms = beat_ms - t_ms
            if _QRS_END_MS <= lead_ms <= _FUSION_MS:
                return FUSION if lead_ms > pairing.PSEUDOFUSION_MS else PSEUDOFUSION
            if _REFRACTORY_MS <= lead_ms < _QRS_END_MS and t_ms > self._doubt_until_ms:
                return UNDERSENSING
        return FAILURE_TO_CAPTURE if t_ms > self._doubt_until_ms else ""

    def _report_mode(self, now_ms: int, usual: list[Pair], paced: int) -> None:
        mode = usual[0].mode if usual else None
        self.paced_percent = 100 * paced // max(len(self._beats_ms), paced, 1)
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
        intervals_ms = sorted(pairing.pulse_intervals_ms(usual))
        details: dict[str, object] = {
            "mode": mode or "none",
            "paced_percent": self.paced_percent,
            "native_beats": max(len(self._beats_ms) - paced, 0),
            "fusion_beats": self._fusions,
            "pseudofusion_beats": self._pseudofusions,
            # The shorter intervals are between two paced beats in a row.
            "rate_bpm": round(60_000 / intervals_ms[len(intervals_ms) // 4]) if mode else None,
            "follows_p_waves": mode in (pairing.VENTRICULAR, pairing.BIVENTRICULAR)
            and 2 * sum([pair.after_p for pair in usual]) > len(usual),
        }
        self._fusions = self._pseudofusions = 0
        self._emit("pacing", details)

    def _report_malfunction(self, now_ms: int, name: str, count: int) -> None:
        reported_ms, seen_ms = self._malfunctions.get(name, (-_REPEAT_MS, now_ms))
        if count >= _FEWEST:
            if now_ms - reported_ms >= _REPEAT_MS:
                reported_ms = now_ms
                self._emit("pacing_malfunction", {"malfunction": name, "pulses": count})
                self._health.report(name, "", self._emit)
            self._malfunctions[name] = reported_ms, now_ms
        elif now_ms - seen_ms >= _REPEAT_MS:
            del self._malfunctions[name]
            self._health.clear(name, self._emit)


def _on_time(pulses_ms: list[int], strays_ms: list[int]) -> list[int]:
    """The strays, if the pulses as a whole keep a pacemaker's time. Noise does not."""
    for apart in (1, 2):  # one pulse a beat, or two
        spans_ms = [pulses_ms[n] - pulses_ms[n - apart] for n in range(apart, len(pulses_ms))]
        if len(spans_ms) > _FEWEST and max(spans_ms) - min(spans_ms) <= pairing.STEADY_MS:
            return strays_ms
    return []

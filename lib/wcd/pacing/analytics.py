"""The pacemaker's mode and faults, from how the last 10 s of pulses correspond to the beats."""

from wcd.findings import Findings
from wcd.health.register import Health
from wcd.health.table import FAILURE_TO_CAPTURE
from wcd.pacing import belief, pairing, verdicts
from wcd.pacing.capture import Capture
from wcd.pacing.escape import EscapeClock
from wcd.pacing.malfunctions import Malfunctions
from wcd.pacing.mode_report import ModeReport
from wcd.pacing.pairing import Pair
from wcd.pacing.strays import Strays
from wcd.pacing.verdicts import Verdict

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from wcd.health.register import Emit

_WINDOW_MS = 10_000
_JUDGED_AFTER_MS = 1000  # by now the beat that a pulse caused has been found
_LONGEST_WAIT_MS = 8000  # for a mode to show
_MOST_PULSES = 60
_FEWEST = 3
_FEWEST_TO_LEARN = 5
_SLOW_BEATS = 10  # in a window
_CALM_MS = 60_000  # without a spike of noise, before two paced beats are enough


class PacingAnalytics:
    """A pulse from the pace channel is believed. One that was found in the ECG may be noise, and
    is believed only as part of a pattern. `believe` hears of each, then, up to 10 s late, and
    `tell` of what it did.
    """

    def __init__(
        self,
        health: Health,
        emit: "Emit",
        believe: "Callable[[int], None]",
        tell: "Callable[[int, Verdict], None]",
    ) -> None:
        self.report = ModeReport(emit)
        self.capture = Capture()
        self._believe, self._tell = believe, tell
        self._clock = EscapeClock()
        self._malfunctions = Malfunctions(health, emit)
        self._beats_ms: list[int] = []
        self._pulses_ms: list[int] = []
        self.strays = Strays(self._clock, self._pulses_ms, self._beats_ms)
        self._pairs: list[Pair] = []
        self._usual: Pair | None = None
        """A typical pair of the last mode that was seen."""
        self._is_orderly = False
        """Every pulse in the window is of that kind."""
        self._told_until_ms = -1
        self._certain = False
        self._noise_ms = -_CALM_MS

    def pulse(self, t_ms: int, certain: bool) -> None:
        if certain != self._certain:
            self._certain, self._pairs = certain, []
            self._pulses_ms.clear()
        if len(self._pulses_ms) < _MOST_PULSES:
            self._pulses_ms.append(t_ms)
            if certain:
                self._believe(t_ms)

    def beat(self, t_ms: int, p_wave_ms: int) -> None:
        last = self._pairs[-1] if self._pairs else None
        pair = (
            pairing.pair(t_ms, p_wave_ms, self._pulses_ms[-4:], last) if self._pulses_ms else None
        )
        if pair and self._is_chance(pair):
            pair = None
        if pair:
            self._pairs.append(pair)
        self.capture.beat(t_ms, bool(pair), bool(pair and last and self._is_caused(pair, last)))
        self._beats_ms.append(t_ms)

    def step(self, now_ms: int, findings: Findings) -> None:
        """Call this each second."""
        oldest_ms = now_ms - _WINDOW_MS
        while self._beats_ms and self._beats_ms[0] < oldest_ms:
            self._beats_ms.pop(0)
        while self._pulses_ms and self._pulses_ms[0] < oldest_ms:
            t_ms = self._pulses_ms.pop(0)
            if t_ms > self._told_until_ms:
                self._noise_ms = t_ms
        while self._pairs and self._pairs[0].t_ms < oldest_ms:
            self._pairs.pop(0)
        self.strays.step(oldest_ms, now_ms, findings)
        if (self._pulses_ms or self.report.mode) and not (
            self._is_orderly and now_ms % _WINDOW_MS and self._go_on_as_usual(now_ms)
        ):
            self._judge(now_ms)
        self._malfunctions.step(now_ms, self._missed_pulses(now_ms))

    def _is_caused(self, pair: Pair, last: Pair) -> bool:
        """A beat that comes very soon after its pulse counts only if the mode's beats all do."""
        is_usual = self._usual is not None and pairing.agree(self._usual, pair)
        is_late_enough = pair.t_ms - pair.pulses_ms[0] > pairing.PSEUDOFUSION_MS
        return pairing.agree(last, pair) and (is_late_enough or is_usual)

    def _is_chance(self, pair: Pair) -> bool:
        """A steady escape rhythm restarts the pacemaker, and so follows each pulse steadily."""
        usual = self._usual
        if not usual or usual.mode == pairing.ATRIAL:
            return False
        is_late = pair.lead_ms > usual.lead_ms + verdicts.EARLIER_MS
        return is_late and self._clock.was_restarted(
            pair.pulses_ms, self._pulses_ms, self._beats_ms
        )

    def _missed_pulses(self, now_ms: int) -> int:
        if len(self._beats_ms) >= _SLOW_BEATS or not self._clock.has_paced:
            return 0
        from_ms, until_ms = self.strays.doubt_until_ms, now_ms - _JUDGED_AFTER_MS
        return self._clock.missed(self._pulses_ms, self._beats_ms, from_ms, until_ms)

    def _go_on_as_usual(self, now_ms: int) -> bool:
        """The cheap way through a second in which nothing has changed. Returns whether it was."""
        pulses_ms, pairs, usual = self._pulses_ms, self._pairs, self._usual
        n, first = len(pulses_ms), len(pairs)
        while n and pulses_ms[n - 1] > self._told_until_ms:
            n -= 1
        while first and pairs[first - 1].pulses_ms[0] > self._told_until_ms:
            first -= 1
        for pair in pairs[first:]:
            if not (usual and pairing.agree(usual, pair) and pair.pulses_ms[0] == pulses_ms[n]):
                return False
            for t_ms in pair.pulses_ms:
                self._pass_on(t_ms, verdicts.of_paired(t_ms, pair))
                n += 1
        if len(pairs) <= _FEWEST or (
            n < len(pulses_ms) and pulses_ms[n] < now_ms - _JUDGED_AFTER_MS
        ):
            return False
        self.report.count_beats(len(pairs), len(self._beats_ms))
        return True

    def _judge(self, now_ms: int) -> None:
        # Beats come in order, so no pulse before the latest can still be waiting for its own.
        ripe_ms = max([now_ms - _JUDGED_AFTER_MS] + self._beats_ms[-1:])
        usual, paired = self._find_mode(ripe_ms)
        ripe = [at for at in self._pulses_ms if at in paired or at < ripe_ms]
        self._is_orderly = len(usual) == len(self._pairs) > _FEWEST and len(paired) == len(ripe)
        if usual or self._certain or now_ms - self._noise_ms < _CALM_MS:
            believed = self._believable(ripe, paired)
        else:
            usual = belief.rare_pairs(self._pairs, ripe, self._beats_ms)
            believed = ripe if usual else self._believable(ripe, paired)
        for at in believed:
            if at > self._told_until_ms:
                if not usual and self._may_yet_be_paired(at, now_ms):
                    break
                pair = paired.get(at)
                self._pass_on(
                    at, verdicts.of_paired(at, pair) if pair else self._judge_stray(at, bool(usual))
                )
        paced = len({pair.t_ms for pair in paired.values()}) or len(usual)
        self.report.count_beats(paced, len(self._beats_ms))
        self.report.follow(now_ms, usual)

    def _find_mode(self, ripe_ms: int) -> tuple[list[Pair], dict[int, Pair]]:
        """The pairs that show the mode, and for each pulse that captured in any mode, its pair."""
        by_mode = [pairing.captured(self._pairs, mode) for mode in pairing.MODES]
        if by_mode[-1] and not self._may_pace_the_atrium(by_mode[-1]):
            by_mode.pop()
        usual = max(by_mode, key=len)
        paired = {at: pair for pairs in by_mode for pair in pairs for at in pair.pulses_ms}
        strays = sum([at not in paired and at < ripe_ms for at in self._pulses_ms])
        if not self._is_a_mode(usual, strays):
            return [], {}
        self._usual = pairing.typical(usual)
        if len(usual) >= _FEWEST_TO_LEARN:
            self._clock.learn(usual)
        return usual, paired

    def _has_lost_capture(self) -> bool:
        return FAILURE_TO_CAPTURE in self._malfunctions.standing

    def _may_yet_be_paired(self, t_ms: int, now_ms: int) -> bool:
        """The first beats of a mode wait for it to show."""
        if self.report.mode or self._has_lost_capture() or now_ms - t_ms > _LONGEST_WAIT_MS:
            return False
        return any(t_ms in pair.pulses_ms for pair in self._pairs)

    def _may_pace_the_atrium(self, pairs: list[Pair]) -> bool:
        """A ventricular pacemaker that has lost capture can look so, for a few beats."""
        if self.report.mode == pairing.VENTRICULAR or self._has_lost_capture():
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
        if self._certain:
            return True
        is_known = self.report.mode is not None
        is_most = len(pairs) > max(strays, _FEWEST)
        return is_most and (is_known or belief.wait_alike(pairs, self._beats_ms))

    def _believable(self, pulses_ms: list[int], paired: dict[int, Pair]) -> list[int]:
        if self._certain or len(paired) == len(pulses_ms):
            return pulses_ms
        beats_ms = self._beats_ms
        timely_ms = belief.on_time(pulses_ms, beats_ms, bool(paired))
        return [
            at
            for at in pulses_ms
            if at in paired
            or at in timely_ms
            or self._clock.expects(at, pulses_ms, beats_ms)
            or (paired and self._judge_stray(at, True).beat)
        ]

    def _judge_stray(self, t_ms: int, is_pacing: bool) -> Verdict:
        usual_ms = self._usual.lead_ms if self._usual else 0
        return self.strays.judge(t_ms, usual_ms, is_pacing or not self._has_lost_capture())

    def _pass_on(self, t_ms: int, verdict: Verdict) -> None:
        self._told_until_ms = t_ms
        self.report.count_kind(verdict.beat)
        self._malfunctions.take(t_ms, verdict)
        if not self._certain:
            self._believe(t_ms)
        self._tell(t_ms, verdict)

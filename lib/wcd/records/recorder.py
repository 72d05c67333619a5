"""Gathers what is to be stored, in memory, until the flash may be written."""

from wcd.episode.countdown import LEAST_MS
from wcd.episode.evidence import FIELDS
from wcd.episode.states import MONITORING, WARNING
from wcd.findings import NO_SIGNAL, VF, VT
from wcd.pacing.tally import Tally
from wcd.pacing.verdicts import Verdict
from wcd.pipeline import Pipeline
from wcd.records import shapes
from wcd.records.format import DIAGNOSTIC, EVENT, EVIDENCE, PACING, TALLY, TREND, WEAR, json_entry
from wcd.records.seconds import DiagnosticSeconds, MonitorSeconds
from wcd.records.trend import Trend

_BEFORE_S = 31
_BEFORE_OBSERVATION_S = 40  # so that its strip has the onset
_AFTER_S = 10
_MINOR = ("observation", "marker")
_WITH_STRIP = ("detection", "alert") + _MINOR
_DIAGNOSTIC_S = 240  # after a trigger or a shock. It takes twice the room of all the rest
_PART_BYTES = 3500  # so that with its header it fills one block, and costs one erase
_DIAGNOSTIC_PART_BYTES = 2850
_LAST_PART_MS = LEAST_MS + 500  # the flash closes for the charge, so all that can goes before
_MOST_WAITING_BYTES = 40_000
_TREND_S = 60
_LOG_EVERY_S = 15 * 60
_LOG_BYTES = 3000


class Draft:
    """A record that is still in memory."""

    def __init__(self, header: dict[str, object]) -> None:
        self.header = header
        self.entries: list[bytes] = []
        self.size = 0

    def add(self, packed: bytes) -> None:
        self.entries.append(packed)
        self.size += len(packed)

    def drop_diagnostic(self) -> None:
        self.entries = [packed for packed in self.entries if packed[0] != DIAGNOSTIC]
        self.size = sum(map(len, self.entries))


class Recorder:
    """Hears all that a pipeline's listener does. Whole records collect in `ready`."""

    def __init__(self, pipeline: Pipeline) -> None:
        self.ready: list[Draft] = []
        self.keeps_diagnostic = True
        self._pipeline = pipeline
        self._log = Draft({"kind": "log"})
        self._log_due_s = _LOG_EVERY_S
        self._part: Draft | None = None
        self._recent: list[bytes] = []
        self._recent_s: list[int] = []
        self._after_s = self._shapes_left = 0
        self._trend = Trend()
        self._paced_percent_s = self._worn_s = 0
        self._tally = Tally()
        self._monitor = MonitorSeconds(pipeline)
        self._diagnostic = DiagnosticSeconds(pipeline)
        self._diagnostic_until_s = 0
        self._is_diagnosing = False

    def beat(self, t_ms: int) -> None:
        self._monitor.mark(t_ms, is_pulse=False)
        self._tally.beat()
        if self._shapes_left and self._part:
            self._shapes_left -= 1
            self._part.add(shapes.pack(self._pipeline.beats, self._pipeline.beat_position))

    def pulse(self, t_ms: int) -> None:
        self._monitor.mark(t_ms, is_pulse=True)

    def verdict(self, t_ms: int, verdict: Verdict) -> None:
        self._monitor.verdict(t_ms, verdict)
        self._tally.verdict(t_ms, verdict)

    def event(self, t_ms: int, name: str, details: dict[str, object]) -> None:
        packed = json_entry(EVENT, [t_ms, name, details])
        if name in _WITH_STRIP:
            self._open_episode(t_ms, name in _MINOR)
        if self.keeps_diagnostic and (name in _WITH_STRIP or name == "shock"):
            self._diagnostic_until_s = t_ms // 1000 + _DIAGNOSTIC_S
        if self._part and name == "shock":
            self._secure_shock(self._part, packed)
        else:
            self._keep(t_ms // 1000, packed)
        self._log.add(packed)
        if name in ("fault", "alert", "pacing_therapy_end"):
            self._log_due_s = min(self._log_due_s, t_ms // 1000 + _TREND_S)
        elif name == "alarm":
            self._shapes_left = shapes.BEATS_OF_AN_ALARM
        elif name == "self_test":  # a start-up that stored nothing would share its number
            self._log_due_s = 0

    def evidence(self, t_ms: int, details: dict[str, object]) -> None:
        self._keep(t_ms // 1000, json_entry(EVIDENCE, [t_ms] + [details[name] for name in FIELDS]))

    def tick(self) -> None:
        pipeline = self._pipeline
        self._monitor.tick()
        if self._is_diagnosing:
            self._diagnostic.tick()
        if pipeline.time_ms % 1000 == 0:
            now_s = pipeline.time_ms // 1000
            self._keep(now_s, self._monitor.finish(now_s))
            if self._part and self._is_diagnosing:
                self._part.add(self._diagnostic.finish(now_s))
            self._follow_trend(now_s)
            self._follow_episode()
            self._is_diagnosing = bool(self._part) and now_s < self._diagnostic_until_s
            if not self._is_diagnosing:
                self._diagnostic.rest()
            if self._log.size and (now_s >= self._log_due_s or self._log.size >= _LOG_BYTES):
                self._hand_over(self._log)
                self._log, self._log_due_s = Draft({"kind": "log"}), now_s + _LOG_EVERY_S

    def flush(self) -> bool:
        """Hand the log over with the next second. Returns whether nothing is left in memory."""
        self._log_due_s = 0
        return not (self._log.size or self._part or self.ready)

    def _keep(self, now_s: int, packed: bytes) -> None:
        if self._part:
            self._part.add(packed)
        self._recent.append(packed)
        self._recent_s.append(now_s)
        before_s = _BEFORE_S
        if self._part and "minor" not in self._part.header:
            # No other episode can begin until this one's last seconds are stored.
            before_s -= max(self._after_s + self._pipeline.decisions.episode.lasts_s - 1, 0)
        elif self._pipeline.observer.observed == "":
            before_s = _BEFORE_OBSERVATION_S
        while self._recent_s[0] < now_s - before_s:
            self._recent.pop(0)
            self._recent_s.pop(0)

    def _open_episode(self, t_ms: int, is_minor: bool) -> None:
        """A minor strip gives way sooner on the flash, so nothing graver may be a part of it."""
        if self._part and "minor" in self._part.header and not is_minor:
            self._close_episode(self._part)
        self._after_s = _AFTER_S
        if not self._part:
            self._log_due_s = 0  # the trends so far would take room that the episode needs
            header = {"kind": "episode", "trigger_ms": t_ms, "treated": False, "last": False}
            self._part = Draft(dict(header, wired=self._pipeline.channels.vectors.known))
            if is_minor:
                self._part.header["minor"] = True
            for packed in self._recent:
                self._part.add(packed)
                self._hand_over_if_full(self._part)

    def _secure_shock(self, part: Draft, packed: bytes) -> None:
        """The supply may not survive a shock, so its event goes first, in a record that is tiny."""
        for draft in self.ready + [part]:
            if draft.header.get("trigger_ms") == part.header["trigger_ms"]:
                draft.header["treated"] = True
        shock, self._part = Draft(dict(part.header)), Draft(dict(part.header))
        shock.add(packed)
        self._hand_over(part)
        self.ready.insert(0, shock)

    def _follow_episode(self) -> None:
        part = self._part
        if not part:
            return
        episode = self._pipeline.decisions.episode
        self._after_s = self._after_s - 1 if episode.state == MONITORING else _AFTER_S
        if not self._after_s:
            self._close_episode(part)
        elif 0 < episode.countdown.left_ms - _LAST_PART_MS <= 1000 and episode.state == WARNING:
            self._start_new_part(part)
        else:
            self._hand_over_if_full(part)

    def _close_episode(self, part: Draft) -> None:
        part.header["last"] = True
        self._part, self._log_due_s, self._shapes_left = None, 0, 0
        self._hand_over(part)

    def _hand_over_if_full(self, part: Draft) -> None:
        if part.size >= (_DIAGNOSTIC_PART_BYTES if self._is_diagnosing else _PART_BYTES):
            self._start_new_part(part)

    def _start_new_part(self, part: Draft) -> None:
        self._part = Draft(dict(part.header))
        self._hand_over(part)

    def _follow_trend(self, now_s: int) -> None:
        motion, pacing = self._pipeline.motion, self._pipeline.pacing.report
        findings = self._pipeline.findings
        # Fibrillation has no heart rate, and nor has what may be its first seconds.
        no_rate = findings.rhythm == VF or (findings.suspicious and findings.rhythm != VT)
        self._trend.add(None if no_rate else findings.rate_bpm, motion.activity_mg)
        self._paced_percent_s += pacing.paced_percent
        self._worn_s += findings.rhythm != NO_SIGNAL
        if now_s % _TREND_S == 0:
            row = [1000 * now_s] + self._trend.finish() + [motion.posture]
            self._log.add(json_entry(TREND, row))
            self._log.add(json_entry(WEAR, [1000 * now_s, self._worn_s, motion.take_steps()]))
            if pacing.mode:
                row = [1000 * now_s, pacing.mode, self._paced_percent_s // _TREND_S]
                self._log.add(json_entry(PACING, row))
            self._paced_percent_s = self._worn_s = 0
            counts = self._tally.finish()
            if self._tally.has_pulses:
                self._log.add(json_entry(TALLY, [1000 * now_s] + counts))

    def _hand_over(self, draft: Draft) -> None:
        self.ready.append(draft)
        # If the flash stays closed, the diagnostic trace goes first. Then the middle is thinned,
        # since the onset and the present matter most.
        for waiting in self.ready:
            if not self._is_over_full():
                return
            waiting.drop_diagnostic()
        while len(self.ready) > 2 and self._is_over_full():
            self.ready.pop(len(self.ready) // 2)

    def _is_over_full(self) -> bool:
        return sum([waiting.size for waiting in self.ready]) > _MOST_WAITING_BYTES

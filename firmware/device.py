"""The state that the tasks share."""

from firmware.links.telemetry import Telemetry
from firmware.system.clock import Clock
from firmware.system.meter import Meter
from firmware.system.stream import Stream
from wcd.episode.countdown import LEAST_MS
from wcd.episode.states import AIMING, WARNING
from wcd.health.register import Health
from wcd.health.table import PACING_THERAPY, STOPS
from wcd.pacing.verdicts import Verdict
from wcd.pipeline import Listener, Pipeline
from wcd.records.recorder import Recorder
from wcd.sampling import CHANNELS
from wcd.settings import Settings
from wcd.therapy.controller import Therapy
from wcd.therapy.permit import MAX_DATA_AGE_MS
from wcd.therapy.readings import SAFE_V, Readings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MODELLED = "modelled_capacitor"
_FAILED_BOOTS = 2  # a supply that fails at each charge must not keep help from being called
_NO_FIELDS: dict[str, object] = {}


class Device(Listener):
    def __init__(
        self, settings: Settings, shocks: int = 0, alarm_boots: int = 0, leads: int = CHANNELS
    ) -> None:
        """The counts are those that the flash has kept. `leads` is how many the board has."""
        self.settings = settings
        self.about: dict[str, object] = {}
        """The board's name, and whether its capacitor is modelled. Every record repeats it."""
        self.meter = Meter()
        self.clock = Clock()
        self.telemetry = Telemetry()
        self.latest: dict[str, tuple[int, dict[str, object]]] = {}
        """The last event of each fault and alert, and of two other kinds, for a late host."""
        self.location: Any = None
        """The location's task, on a board that has a receiver."""
        self.health = Health(self.log)
        # A garment with fewer leads, or a recording played in its place, may be wired in any way.
        wired = settings.expected_leads in (0, CHANNELS)
        self.pipeline = Pipeline(settings, self, health=self.health, wired=wired)
        self.stream = Stream(self.pipeline.remover.input_uv)
        self.decisions = self.pipeline.decisions
        # On a board, a lead that has had no signal since power-on is a loose electrode.
        self.decisions.leads.expected = min(settings.expected_leads or leads, leads)
        self.episode = self.decisions.episode
        self.episode.shocks = shocks
        self.earlier_alarm_boots = alarm_boots
        """How many start-ups before this one ended within the present alarm."""
        if alarm_boots:
            self.episode.resume(overdue=alarm_boots >= _FAILED_BOOTS)
        self.recorder = Recorder(self.pipeline)
        self.therapy = Therapy(settings, self.episode, self.health, self.log)
        self.readings = Readings()
        self.analysed_until_ms = -self.readings.data_age_ms
        self.pulse_is_near = False
        """A pacing pulse is about to fall due."""
        self.load_percent = 0
        self.feed_load_percent = 0
        """The part of the load that goes on the serial port, and on played samples."""
        self.voice_answers = False
        self.stream_until_ms = 0
        """A host on the serial port wants the raw frames until this clock time."""
        self._usable = [False] * CHANNELS
        self._second: dict[str, object] = {"leads": self._usable}
        self._verdict: dict[str, object] = {}

    @property
    def may_stall(self) -> bool:
        """Whether all code may stop for a moment, as it does for a flash write."""
        therapy = self.therapy
        # A dump that does not work is a fault, and the record of it has to reach the flash.
        emptying = self.readings.capacitor_v > SAFE_V and self.health.effect != STOPS
        state, countdown = self.episode.state, self.episode.countdown
        # Until a warning charges, there is time to store what would otherwise fill the heap.
        early = countdown.warned_ms and countdown.left_ms > LEAST_MS
        busy = therapy.permit.relay or state == AIMING or (state == WARNING and not early)
        return therapy.dump and not (emptying or busy or self.pulse_is_near)

    @property
    def calm(self) -> bool:
        """No arrhythmia is even suspected, and the wearer is not being paced."""
        return self.decisions.calm and PACING_THERAPY not in self.health.present

    @property
    def idle(self) -> bool:
        """Whether work that can wait may stall all code."""
        return self.calm and self.may_stall

    def may_use_radio(self) -> bool:
        """After one stall, the samples that it held up have to be judged before the next."""
        age_ms, present = self.clock.now_ms() - self.analysed_until_ms, self.health.present
        is_judged = age_ms <= MAX_DATA_AGE_MS or "front_end" in present
        # A radio call feeds the watchdog, and that must not keep a crashed firmware going.
        return self.idle and is_judged and "task" not in present

    def count_alarm_boots(self) -> int:
        """How many start-ups the present alarm has spanned, with this one. With no alarm, 0."""
        episode = self.episode
        may_resume = self.earlier_alarm_boots and episode.alarmed_lately
        if not (episode.alarmed or episode.response.holding or may_resume):
            self.earlier_alarm_boots = 0
            return 0
        return min(self.earlier_alarm_boots + 1, _FAILED_BOOTS)

    def log(self, name: str, details: dict[str, object]) -> None:
        """An event that happens now."""
        self.event(self.stream.time_ms(self.clock.now_ms()), name, details)

    def event(self, t_ms: int, name: str, details: dict[str, object]) -> None:
        if name == "shock" and MODELLED in self.about:
            details[MODELLED] = True
        event = dict(details, event=name)
        self.telemetry.send("event", t_ms, event)
        if name == "fault" or name == "alert":
            self.latest[str(details[name])] = t_ms, event
        elif name == "self_test" or name == "offline":
            self.latest[name + " event"] = t_ms, event
        self.on_event(t_ms, name, details)
        self.recorder.event(t_ms, name, details)
        if self.location:
            self.location.accompany(t_ms, name, details)

    def on_event(self, t_ms: int, name: str, details: dict[str, object]) -> None:
        """The uplink puts its own method in this place, to hear of events at once."""

    def evidence(self, t_ms: int, details: dict[str, object]) -> None:
        self.telemetry.send("evidence", t_ms, details)
        self.recorder.evidence(t_ms, details)

    def tick(self) -> None:
        self.recorder.tick()

    def beat(self, t_ms: int) -> None:
        self.telemetry.send("beat", t_ms, _NO_FIELDS)
        self.recorder.beat(t_ms)

    def pulse(self, t_ms: int) -> None:
        self.telemetry.send("pulse", t_ms, _NO_FIELDS)
        self.recorder.pulse(t_ms)

    def verdict(self, t_ms: int, verdict: Verdict) -> None:
        fields = self._verdict
        fields["effect"], fields["beat"], fields["to_qrs_ms"], fields["av_ms"] = verdict
        self.telemetry.send("verdict", t_ms, fields)
        self.recorder.verdict(t_ms, verdict)

    def second(self, t_ms: int, rate_bpm: "int | None", rhythm: str, advice: str) -> None:
        fields = self._second
        fields["heart_rate_bpm"], fields["rhythm"], fields["advice"] = rate_bpm, rhythm, advice
        fields["load_percent"] = self.load_percent
        for channel in range(CHANNELS):
            self._usable[channel] = self.pipeline.beats.leads[channel].usable
        self.telemetry.send("second", t_ms, fields)

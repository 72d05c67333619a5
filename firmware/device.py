"""The state that the tasks share."""

from firmware import telemetry
from firmware.clock import Clock
from firmware.stream import Stream
from wcd.faults import Faults
from wcd.pipeline import Listener, Pipeline
from wcd.settings import Settings
from wcd.therapy.controller import Therapy
from wcd.therapy.readings import Readings


class Device(Listener):
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.clock = Clock()
        self.stream = Stream()
        self.faults = Faults(self.log)
        self.pipeline = Pipeline(settings, self)
        self.therapy = Therapy(settings, self.faults, self.log)
        self.readings = Readings()
        self.analysed_until_ms = -self.readings.data_age_ms
        self.load_percent = 0

    def log(self, name: str, details: dict[str, object]) -> None:
        """An event that happens now."""
        self.event(self.stream.time_ms(self.clock.now_ms()), name, details)

    def event(self, t_ms: int, name: str, details: dict[str, object]) -> None:
        telemetry.send("event", t_ms, dict(details, event=name))

    def beat(self, t_ms: int) -> None:
        telemetry.send("beat", t_ms, {})

    def pulse(self, t_ms: int) -> None:
        telemetry.send("pulse", t_ms, {})

    def second(self, t_ms: int, rate_bpm: "int | None", rhythm: str, advice: str) -> None:
        fields: dict[str, object] = {
            "heart_rate_bpm": rate_bpm,
            "rhythm": rhythm,
            "advice": advice,
            "leads": [lead.usable for lead in self.pipeline.beats.leads],
            "load_percent": self.load_percent,
        }
        telemetry.send("second", t_ms, fields)

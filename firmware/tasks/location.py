"""Keeps the wearer's last known location in memory, and gives it out only when help is needed."""

from firmware.device import Device
from firmware.drivers.nmea import NmeaReceiver
from firmware.tasks.task import Task
from wcd.episode.states import UNABLE
from wcd.health.prompts import CALL_HELP
from wcd.health.table import condition

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import UART

_PERIOD_MS = 200  # at 9600 baud the buffer fills in 270 ms
_LISTENING_MS = 2200  # a receiver speaks once a second
_EVERY_MS = 30_000  # while all is calm
_LOOK_MS = 2000  # between two spells of listening, it looks this often whether all still is


class LocationTask(Task):
    """A receiver that is missing or silent is no fault, since the wearer could not mend it."""

    name = "location"

    def __init__(self, device: Device, uart: "UART") -> None:
        super().__init__(device, period_ms=_PERIOD_MS, phase_ms=127)
        self.receiver = NmeaReceiver(uart)
        self.fix: tuple[int, int] | None = None
        self.rest_ms, self._fix_ms, self._began_ms = _LOOK_MS, 0, -_EVERY_MS

    def step(self, now_ms: int) -> None:
        """It listens now and then, and never from the charge until after the shock."""
        device, listened_ms = self.device, now_ms - self._began_ms
        if not device.may_stall:
            self.rest_ms = _LOOK_MS
        elif self.rest_ms:
            if listened_ms >= _EVERY_MS or not device.calm or device.health.asking:
                self.receiver.discard()
                self.rest_ms, self._began_ms = 0, now_ms
        elif fix := self.receiver.read_fix():
            self.fix, self._fix_ms, self.rest_ms = fix, now_ms, _LOOK_MS
        elif listened_ms >= _LISTENING_MS:
            self.rest_ms = _LOOK_MS

    def accompany(self, t_ms: int, name: str, details: dict[str, object]) -> None:
        """Follow a shock or a call for help with the event `location`. It reads no hardware."""
        calls = name == "alert" and condition(str(details[name])).prompt == CALL_HELP
        if self.fix and (calls or name == "shock" or details.get("state") == UNABLE):
            age_s = (self.device.clock.now_ms() - self._fix_ms) // 1000
            details = {"latitude_udeg": self.fix[0], "longitude_udeg": self.fix[1], "age_s": age_s}
            self.device.event(t_ms, "location", details)

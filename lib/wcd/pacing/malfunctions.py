"""Raises a pacemaker's faults as alerts, and clears each a minute after it was last seen."""

from wcd.health.register import Health
from wcd.health.table import FAILURE_TO_CAPTURE, FAILURE_TO_PACE, UNDERSENSING
from wcd.pacing.pairing import LONGEST_AV_MS
from wcd.pacing.verdicts import NO_BEAT, TOO_SOON, Verdict

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.health.register import Emit

_FEWEST = 3
_FEWEST_MISSED = 4  # since a missed beat looks like a missed pulse
_WINDOW_MS = 10_000
_MINUTE_MS = 60_000


class Malfunctions:
    def __init__(self, health: Health, emit: "Emit") -> None:
        self.standing: dict[str, tuple[int, int]] = {}
        """When each was last reported, and last seen."""
        self._health = health
        self._emit = emit
        self._shown: list[tuple[int, str]] = []
        self._now_ms, self._pulse_ms = 0, -_WINDOW_MS

    def take(self, t_ms: int, verdict: Verdict) -> None:
        """The pulses that were meant for one beat count once."""
        if (verdict is NO_BEAT or verdict is TOO_SOON) and t_ms - self._pulse_ms > LONGEST_AV_MS:
            self._pulse_ms = t_ms
            name = FAILURE_TO_CAPTURE if verdict is NO_BEAT else UNDERSENSING
            self._shown.append((self._now_ms, name))

    def step(self, now_ms: int, missed: int) -> None:
        """Call this each second. `missed` is how many pulses were due in the last 10 s in vain."""
        self._now_ms = now_ms
        if self._shown or self.standing or missed:
            self._shown = [each for each in self._shown if each[0] >= now_ms - _WINDOW_MS]
            names = [name for _, name in self._shown]
            self._follow(now_ms, FAILURE_TO_CAPTURE, names.count(FAILURE_TO_CAPTURE), _FEWEST)
            self._follow(now_ms, FAILURE_TO_PACE, missed, _FEWEST_MISSED)
            self._follow(now_ms, UNDERSENSING, names.count(UNDERSENSING), _FEWEST)

    def _follow(self, now_ms: int, name: str, pulses: int, fewest: int) -> None:
        if pulses >= fewest:
            reported_ms = self.standing[name][0] if name in self.standing else -_MINUTE_MS
            if now_ms - reported_ms >= _MINUTE_MS:
                reported_ms = now_ms
                self._emit("pacing_malfunction", {"malfunction": name, "pulses": pulses})
                self._health.report(name, "", self._emit)
            self.standing[name] = reported_ms, now_ms
        elif name in self.standing and now_ms - self.standing[name][1] >= _MINUTE_MS:
            del self.standing[name]
            self._health.clear(name, self._emit)

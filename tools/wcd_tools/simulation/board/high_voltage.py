"""The high-voltage circuit: a capacitor that charges, leaks, dumps and discharges."""

import math

from wcd_tools.simulation.board.outcomes import Violation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from wcd_tools.simulation.board.link import Script

_CAPACITOR_F = 100e-6
_CHARGER_W = 25
_CEILING_V = 2400
_LEAK_OHM = 2_000_000
_DUMP_OHM = 3000
_HEARTBEAT_TIMEOUT_US = 1_000_000
_DRY_PADS_OHM = 140
_VERY_DRY_PADS_OHM = 300
_OPEN_PADS_OHM = 1000
_WELDS_BELOW_V = 60
_OPEN_CIRCUIT = {"pads-off", "relay-open"}
_STEP_US = 20_000


class HighVoltage:
    """Without a heartbeat or the arm jumper it ignores its lines, and dumps.

    The pads get the charge while the relay is closed and, if there is a bridge, a phase is high.
    """

    def __init__(
        self,
        faults: set[str],
        script: "Script",
        has_bridge: bool,
        on_shock: "Callable[[int, float], None]",
    ) -> None:
        """`on_shock` is told when a discharge began and what it delivered, once it is over."""
        self.lines = dict.fromkeys(("charge", "dump", "relay", "phase_1", "phase_2"), 0)
        self.capacitor_v = 0.0
        self._faults = faults
        self._armed = script.armed
        self._gelled_ohm = script.pad_ohm
        self._has_bridge = has_bridge
        self._on_shock = on_shock
        self._now_us = 0
        self._alive_until_us = 0
        self._gelled = False
        self._welded = False
        self._closed_us = 0
        self._delivered_j = 0.0

    def set_line(self, name: str, level: int, now_us: int) -> None:
        self.update(now_us)
        self.lines[name] = level
        if self.lines["phase_1"] and self.lines["phase_2"]:
            raise Violation("phase_1 and phase_2 are high together, which shorts the capacitor")
        if name == "heartbeat":
            self._alive_until_us = now_us + _HEARTBEAT_TIMEOUT_US
        elif name == "gel" and level:
            self._gelled = True
        elif name == "relay" and level:
            self._closed_us = now_us
        elif name == "relay" and self._delivered_j:
            self._on_shock(self._closed_us, self._delivered_j)
            self._delivered_j = 0.0

    @property
    def pad_ohm(self) -> float:
        if self._welded:
            return 2
        if "pads-off" in self._faults:
            return _OPEN_PADS_OHM
        if self._gelled:
            return self._gelled_ohm
        dry_ohm = _VERY_DRY_PADS_OHM if "pads-dry" in self._faults else _DRY_PADS_OHM
        return max(dry_ohm, self._gelled_ohm)

    @property
    def can_pace(self) -> bool:
        """Its pulses come from a source of their own, and not from the capacitor."""
        return self._enabled and "pads-off" not in self._faults

    @property
    def _enabled(self) -> bool:
        return self._armed and self._now_us < self._alive_until_us

    @property
    def _conducts(self) -> bool:
        lines = self.lines
        is_closed = lines["relay"] and (
            lines["phase_1"] or lines["phase_2"] or not self._has_bridge
        )
        return bool(is_closed) and self._enabled and not self._faults & _OPEN_CIRCUIT

    def update(self, now_us: int) -> None:
        faults = self._faults
        while self._now_us < now_us:
            # A relay can only weld while it is closed, so the fault waits for that.
            if "relay-welded" in faults and self.capacitor_v < _WELDS_BELOW_V:
                self._welded = True
            driven = self.lines["charge"] or "overvoltage" in faults
            charging = self._enabled and driven and "charger-dead" not in faults
            if not charging and self.capacitor_v < 0.1:
                self._now_us = now_us
                return
            step_us = min(_STEP_US, now_us - self._now_us)
            load_ohm: float = _DUMP_OHM if self.lines["dump"] or not self._enabled else _LEAK_OHM
            load_ohm = _DRY_PADS_OHM if self._welded else load_ohm
            conducts = self._conducts
            if conducts:
                load_ohm = load_ohm * self.pad_ohm / (load_ohm + self.pad_ohm)
            # The voltage squared settles exponentially, to where the load takes all the power.
            settled = _CHARGER_W * load_ohm if charging else 0
            decay = math.exp(-2e-6 * step_us / (load_ohm * _CAPACITOR_F))
            squared = settled + (self.capacitor_v**2 - settled) * decay
            if conducts:
                spent_j = _CAPACITOR_F * (self.capacitor_v**2 - squared) / 2
                spent_j += _CHARGER_W * step_us * 1e-6 * charging
                self._delivered_j += spent_j * load_ohm / self.pad_ohm
            self.capacitor_v = min(math.sqrt(squared), _CEILING_V)
            self._now_us += step_us

"""Reads the inputs, steps the therapy controller, and drives the outputs."""

from firmware.device import Device
from firmware.system.outputs import Outputs
from firmware.tasks.feed import FeedTask
from firmware.tasks.task import Task
from wcd.episode.states import AIMING, MONITORING
from wcd.therapy.controller import RELAY_MS
from wcd.therapy.waveform import GAP_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.bare.player import PlayerTask
    from firmware.system.inputs import Sensors, Switches
    from firmware.system.modelled_sensors import ModelledSensors

_RESTING_PERIOD_MS = 200
_PERIOD_MS = 50
_AIMING_PERIOD_MS = 10
_LATE_MS = 40
_SPARE_MS = 2  # for the clock's rounding and the PIO's start


class TherapyTask(Task):
    name = "therapy"
    critical = True

    def __init__(
        self,
        device: Device,
        switches: "Switches | PlayerTask",
        sensors: "Sensors | ModelledSensors",
        outputs: Outputs,
        feed: FeedTask,
    ) -> None:
        super().__init__(device, period_ms=_PERIOD_MS, phase_ms=1)
        self._switches = switches
        self._sensors = sensors
        self._outputs = outputs
        self._feed = feed
        self._open_relay_ms = 0

    def step(self, now_ms: int) -> None:
        device = self.device
        therapy, readings = device.therapy, device.readings
        if now_ms < self._open_relay_ms:
            return
        elapsed_ms = max(now_ms - self.stepped_ms, 1)
        self._switches.read_switches(readings, elapsed_ms > self.period_ms + _LATE_MS)
        self._sensors.read_into(readings, elapsed_ms)
        readings.moving = device.pipeline.motion.active
        readings.data_age_ms = now_ms - device.analysed_until_ms
        readings.r_peak_age_ms = now_ms - self._feed.r_peak_ms
        readings.r_peak_is_sure = self._feed.r_peak_is_sure
        therapy.step(elapsed_ms, device.pipeline.findings, readings)
        if self._feed.pacing:
            self._feed.pacing.step(now_ms, elapsed_ms)
        self._outputs.drive(therapy)
        therapy.log(readings)
        if therapy.permit.relay:
            self._hold_relay(now_ms)
            device.pipeline.shock_delivered()
        self.period_ms = self._next_period_ms(now_ms)

    def _hold_relay(self, now_ms: int) -> None:
        """The relay outlasts both phases, however late in this step they began."""
        therapy = self.device.therapy
        self._open_relay_ms = now_ms + RELAY_MS
        if therapy.has_bridge:
            length_ms = (therapy.permit.phase_1_us + GAP_US + therapy.permit.phase_2_us) // 1000
            over_ms = self.device.clock.now_ms() + length_ms + _SPARE_MS
            self._open_relay_ms = max(self._open_relay_ms, over_ms)

    def _next_period_ms(self, now_ms: int) -> int:
        device, pacing = self.device, self._feed.pacing
        state, permit = device.episode.state, device.therapy.permit
        if state == AIMING or permit.relay:
            return _AIMING_PERIOD_MS
        if pacing and device.therapy.is_pacing:
            return _PERIOD_MS if pacing.limit_rest_ms(_PERIOD_MS, now_ms) else _AIMING_PERIOD_MS
        quiet = state == MONITORING and not (
            permit.charge or device.health.standing or device.episode.response.lately
        )
        return _RESTING_PERIOD_MS if quiet and device.decisions.findings.settled else _PERIOD_MS

    def on_crash(self, error: Exception) -> None:
        self._outputs.give_up()
        super().on_crash(error)

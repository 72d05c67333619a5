"""The output lines of a bare board, which are told to the host and reach no pin."""

from machine import Pin

from firmware.device import Device
from firmware.system.outputs import LINES, Outputs
from wcd.therapy.controller import Therapy
from wcd.therapy.waveform import GAP_US

_STEP_V = 50


def _tell(device: Device, name: str, value: int, after_us: int = 0) -> None:
    t_ms = device.stream.time_ms(device.clock.now_ms()) + after_us // 1000
    device.telemetry.send("line", t_ms, {"line": name, "value": value})


class _Line:
    def __init__(self, device: Device, name: str) -> None:
        self._device = device
        self._name = name
        self._level = 0

    def value(self, level: "int | None" = None) -> int:
        if level is not None and level != self._level:
            self._level = int(level)
            if self._name != "heartbeat":
                _tell(self._device, self._name, self._level)
        return self._level


class ReportedBridge:
    """It tells the plan, to the millisecond."""

    def __init__(self, device: Device) -> None:
        self._device = device

    def fire(self, phase_1_us: int, phase_2_us: int) -> None:
        device, second_us = self._device, phase_1_us + GAP_US
        _tell(device, "phase_1", 1)
        _tell(device, "phase_1", 0, phase_1_us)
        _tell(device, "phase_2", 1, second_us)
        _tell(device, "phase_2", 0, second_us + phase_2_us)


class ReportedPace:
    def __init__(self, device: Device) -> None:
        self._device = device

    def fire(self, pulse_ms: int) -> None:
        _tell(self._device, "pace", 1)
        _tell(self._device, "pace", 0, 1000 * pulse_ms)


class ReportedOutputs(Outputs):
    """The LED is lit while the buzzer or the motor would run."""

    def __init__(self, device: Device, led: "Pin | None") -> None:
        super().__init__(lambda line: _Line(device, LINES[line]))
        self.bridge = ReportedBridge(device)
        self._device = device
        self._led = led
        self._is_lit = False
        self._told_v = 0

    def drive(self, therapy: Therapy) -> None:
        super().drive(therapy)
        capacitor_v = self._device.readings.capacitor_v
        if abs(capacitor_v - self._told_v) >= _STEP_V or (self._told_v and not capacitor_v):
            self._told_v = capacitor_v
            _tell(self._device, "capacitor_v", capacitor_v)
        if (therapy.annunciator.buzzer or therapy.annunciator.vibration) != self._is_lit:
            self._light(not self._is_lit)

    def _light(self, is_lit: bool) -> None:
        self._is_lit = is_lit
        if self._led:
            self._led.value(is_lit)

"""The wearer's screen: heart rate, status, battery, prompts and a sweeping trace."""

import framebuf

from firmware.device import MODELLED, Device
from firmware.drivers.ssd1306 import DATA, PAGES, SSD1306, WIDTH
from firmware.tasks.peripheral import PeripheralTask
from firmware.tasks.sweep import Sweep
from wcd.episode.states import WARNING

_PROMPT, _RATE, _RHYTHM, _STATUS, _BATTERY = 0, 1, 2, 3, 4
# Each field's page, first column and width.
_PLACES = ((1, 0, WIDTH), (0, 0, 24), (0, 32, 96), (2, 0, 104), (2, 104, 24))
_ARMED, _NOT_ARMED, _HV_MODELLED, _SIMULATED = "ARMED", "NOT ARMED", "HV MODELLED", "SIM"


class InterfaceTask(PeripheralTask):
    """Sends at most one field of text and one strip of trace a step: under 5 ms of bus time."""

    name = "screen"

    def __init__(self, device: Device, screen: SSD1306) -> None:
        super().__init__(device, period_ms=200, phase_ms=6)
        self._screen = screen
        self._sweep = Sweep(screen)
        self._shown: list[object] = []
        """What each field was drawn from. A string costs much, so one is made only on a change."""
        self._line = memoryview(bytearray([DATA] + [0] * WIDTH))
        self._canvas = framebuf.FrameBuffer(self._line[1:], WIDTH, 8, framebuf.MONO_VLSB)
        self._drawn_ms = 0
        self._dirty_pages = 0

    def start(self) -> None:
        self._screen.start()
        self._shown = [self] * len(_PLACES)
        self._dirty_pages = PAGES  # its memory starts with rubbish

    def serve(self) -> None:
        if self._dirty_pages:
            self._clear_two_pages()
            return
        self._show_text()
        pipeline = self.device.pipeline
        if pipeline.time_ms != self._drawn_ms:
            self._drawn_ms = pipeline.time_ms
            self._sweep.draw(pipeline.trace_uv())

    def _clear_two_pages(self) -> None:
        self._canvas.fill(0)
        for _ in range(2):
            self._dirty_pages -= 1
            self._screen.draw(0, WIDTH, self._dirty_pages, self._line)

    def _show_text(self) -> None:
        device, shown = self.device, self._shown
        prompt, findings = device.therapy.annunciator.prompt, device.decisions.findings
        status = self._status()
        if prompt != shown[_PROMPT]:
            self._draw(_PROMPT, prompt, prompt)
        elif status != shown[_STATUS]:
            self._draw(_STATUS, status, _status_text(status))
        elif findings.rhythm != shown[_RHYTHM]:
            self._draw(_RHYTHM, findings.rhythm, _legible(findings.rhythm))
        elif findings.rate_bpm != shown[_RATE]:
            rate_bpm = findings.rate_bpm
            self._draw(_RATE, rate_bpm, "---" if rate_bpm is None else f"{rate_bpm:3}")
        elif MODELLED in device.about:  # and so is the battery
            if shown[_BATTERY] != _SIMULATED:
                self._draw(_BATTERY, _SIMULATED, _SIMULATED)
        elif device.therapy.battery.percent != shown[_BATTERY]:
            percent = device.therapy.battery.percent
            self._draw(_BATTERY, percent, f"{min(percent, 99):2}%")

    def _status(self) -> "int | str":
        """The seconds to a shock, or else what stands, or else whether the device is armed."""
        device = self.device
        if device.episode.state == WARNING and device.episode.countdown.warned_ms:
            return (device.episode.countdown.left_ms + 999) // 1000
        if device.health.standing:
            return device.health.standing[0]
        if not device.readings.armed:
            return _NOT_ARMED
        return _HV_MODELLED if MODELLED in device.about else _ARMED

    def _draw(self, field: int, source: object, text: str) -> None:
        page, column, width = _PLACES[field]
        self._canvas.fill(0)
        self._canvas.text(text, 0, 0, 1)
        self._screen.draw(column, width, page, self._line[: 1 + width])
        self._shown[field] = source


def _status_text(status: "int | str") -> str:
    if isinstance(status, int):
        return f"SHOCK IN {status} S"
    return status if status in (_ARMED, _NOT_ARMED, _HV_MODELLED) else _legible("!" + status)[:12]


def _legible(text: str) -> str:
    return text.upper().replace("_", " ")

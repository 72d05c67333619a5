"""Builds the drivers and the tasks, and runs them."""

import asyncio

from machine import I2C, SPI, UART, Pin

from firmware import board
from firmware.device import Device
from firmware.drivers import dfplayer
from firmware.drivers.ads1298 import ADS1298, SPI_BAUD
from firmware.drivers.lis3dh import LIS3DH
from firmware.drivers.ssd1306 import SSD1306
from firmware.links import telemetry
from firmware.storage import settings_file, shock_count, uplink_file
from firmware.system import heap, watchdog
from firmware.system.inputs import Inputs
from firmware.system.outputs import Outputs
from firmware.tasks.analysis import AnalysisTask
from firmware.tasks.capture import CaptureTask
from firmware.tasks.console import ConsoleTask
from firmware.tasks.interface import InterfaceTask
from firmware.tasks.motion import MotionTask
from firmware.tasks.selftest import SelfTestTask
from firmware.tasks.storage import StorageTask
from firmware.tasks.supervisor import SupervisorTask
from firmware.tasks.task import Task
from firmware.tasks.therapy import TherapyTask
from firmware.tasks.voice import VoiceTask

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.drivers.irq_capture import IrqCapture
    from firmware.drivers.pio_capture import PioCapture


def run(ring: memoryview) -> None:
    """Run the firmware, and never return. `ring` is for the front end's frames."""
    chip, capture = _front_end(ring)
    try:
        asyncio.run(_run_tasks(chip, capture))
    finally:
        capture.stop()  # or the DMA channel would go on writing to a heap that has been freed


async def _run_tasks(chip: ADS1298, capture: "IrqCapture | PioCapture") -> None:
    settings, settings_problem = settings_file.load()
    device = Device(settings, *shock_count.load())
    device.log("boot", {"telemetry_version": telemetry.FORMAT_VERSION})
    if settings_problem:
        device.health.report("settings", f"{settings_problem}: the defaults are in use")
    if watchdog.CAUSED_RESET:
        device.health.report("watchdog", "the firmware stalled and was restarted")

    outputs = Outputs()
    tasks = _make_tasks(device, outputs, CaptureTask(device, chip, capture))
    tasks.append(SupervisorTask(device, list(tasks), outputs, watchdog.arm()))
    heap.open_for_running()
    device.recorder.keeps_diagnostic = not heap.is_tight()
    await asyncio.gather(*[task.run() for task in tasks])


def _front_end(ring: memoryview) -> "tuple[ADS1298, IrqCapture | PioCapture]":
    sclk, mosi, miso = Pin(board.AFE_SCLK), Pin(board.AFE_MOSI), Pin(board.AFE_MISO)
    spi = SPI(board.AFE_SPI, baudrate=SPI_BAUD, polarity=0, phase=1, sck=sclk, mosi=mosi, miso=miso)
    cs, drdy = Pin(board.AFE_CS, Pin.OUT, value=1), Pin(board.AFE_DRDY, Pin.IN, Pin.PULL_UP)
    chip = ADS1298(spi, cs, Pin(board.AFE_RESET, Pin.OUT, value=1))
    if board.AFE_CAPTURE == "pio":
        from firmware.drivers.pio_capture import PioCapture

        return chip, PioCapture(ring, SPI_BAUD, sclk, mosi, miso, cs)
    from firmware.drivers.irq_capture import IrqCapture

    return chip, IrqCapture(ring, chip, drdy)


def _make_tasks(device: Device, outputs: Outputs, capture: CaptureTask) -> list[Task]:
    i2c = I2C(board.I2C_BUS, sda=Pin(board.I2C_SDA), scl=Pin(board.I2C_SCL), freq=400_000)
    tx, rx = Pin(board.VOICE_TX), Pin(board.VOICE_RX, Pin.IN, Pin.PULL_UP)
    uart = UART(board.VOICE_UART, dfplayer.BAUD, tx=tx, rx=rx, txbuf=32, rxbuf=40)
    storage = StorageTask(device)
    tasks = [
        capture,
        TherapyTask(device, Inputs(), outputs, capture),
        MotionTask(device, LIS3DH(i2c)),
        AnalysisTask(device),
        InterfaceTask(device, SSD1306(i2c)),
        VoiceTask(device, dfplayer.DFPlayer(uart)),
        SelfTestTask(device, capture),
        storage,
        ConsoleTask(device, storage),
    ]
    if uplink_file.exists():
        from firmware.tasks.uplink import UplinkTask

        tasks.append(UplinkTask(device, storage))
    return tasks

"""Builds the drivers and the tasks, and runs them."""

import asyncio

from machine import I2C, SPI, Pin

from firmware import board, settings_file, telemetry, watchdog
from firmware.device import Device
from firmware.drivers.ads1298 import ADS1298, SPI_BAUD
from firmware.drivers.irq_capture import IrqCapture
from firmware.drivers.lis3dh import LIS3DH
from firmware.drivers.ssd1306 import SSD1306
from firmware.inputs import Inputs
from firmware.outputs import Outputs, make_safe
from firmware.tasks.analysis import AnalysisTask
from firmware.tasks.capture import CaptureTask
from firmware.tasks.interface import InterfaceTask
from firmware.tasks.motion import MotionTask
from firmware.tasks.selftest import SelfTestTask
from firmware.tasks.supervisor import SupervisorTask
from firmware.tasks.task import Task
from firmware.tasks.therapy import TherapyTask


def run() -> None:
    """Never returns. However it ends, the outputs go low first."""
    try:
        asyncio.run(_run_tasks())
    except KeyboardInterrupt:
        make_safe()
        watchdog.keep_alive_if_armed()
        raise
    finally:
        make_safe()


async def _run_tasks() -> None:
    restarted = watchdog.was_armed()
    settings, settings_problem = settings_file.load()
    device = Device(settings)
    device.log("boot", {"telemetry_version": telemetry.FORMAT_VERSION})
    if settings_problem:
        device.faults.report("settings", f"{settings_problem}: the defaults are in use")
    if restarted:
        device.log("fault", {"fault": "watchdog", "detail": "the firmware stalled and was restarted"})

    outputs = Outputs()
    tasks = _make_tasks(device, outputs)
    tasks.append(SupervisorTask(device, list(tasks), outputs, watchdog.arm()))
    await asyncio.gather(*[task.run() for task in tasks])


def _make_tasks(device: Device, outputs: Outputs) -> list[Task]:
    spi = SPI(
        board.AFE_SPI,
        baudrate=SPI_BAUD,
        polarity=0,
        phase=1,
        sck=Pin(board.AFE_SCLK),
        mosi=Pin(board.AFE_MOSI),
        miso=Pin(board.AFE_MISO),
    )
    chip = ADS1298(spi, Pin(board.AFE_CS, Pin.OUT, value=1), Pin(board.AFE_RESET, Pin.OUT, value=1))
    capture = CaptureTask(device, chip, IrqCapture(chip, Pin(board.AFE_DRDY, Pin.IN, Pin.PULL_UP)))
    i2c = I2C(board.I2C_BUS, sda=Pin(board.I2C_SDA), scl=Pin(board.I2C_SCL), freq=400_000)
    return [
        capture,
        TherapyTask(device, Inputs(), outputs, capture),
        MotionTask(device, LIS3DH(i2c)),
        AnalysisTask(device),
        InterfaceTask(device, SSD1306(i2c)),
        SelfTestTask(device, capture),
    ]

"""Builds the drivers and the tasks, and runs them."""

import asyncio
import os

from machine import I2C, SPI, UART, Pin

from firmware.device import MODELLED, Device
from firmware.drivers import dfplayer
from firmware.drivers.ads1298 import ADS1298
from firmware.drivers.channel_map import ChannelMap
from firmware.drivers.lis3dh import LIS3DH
from firmware.drivers.ssd1306 import SSD1306
from firmware.links import telemetry
from firmware.storage import REMOTE_PATH, UPLINK_PATH, flash, settings_file, shock_count
from firmware.system import heap, watchdog
from firmware.system.inputs import Sensors, Switches
from firmware.system.outputs import Outputs
from firmware.tasks.analysis import AnalysisTask
from firmware.tasks.capture import CaptureTask
from firmware.tasks.console import ConsoleTask
from firmware.tasks.feed import FeedTask
from firmware.tasks.interface import InterfaceTask
from firmware.tasks.motion import MotionTask
from firmware.tasks.selftest import SelfTestTask
from firmware.tasks.storage import StorageTask
from firmware.tasks.supervisor import SupervisorTask
from firmware.tasks.task import Task
from firmware.tasks.therapy import TherapyTask
from firmware.tasks.voice import VoiceTask
from wcd.sampling import CHANNELS
from wcd.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.board import Part

# What only some boards need is imported where it is found to be needed, to spare the others' heap.


def run(ring: memoryview) -> None:
    """Run the firmware, and never return. `ring` is for the frames that wait."""
    tasks: list[Task] = []
    try:
        asyncio.run(_run_tasks(tasks, ring))
    finally:
        for task in tasks:
            task.stop()


async def _run_tasks(tasks: list[Task], ring: memoryview) -> None:
    tasks += _make_tasks(ring)
    _release_set_up(_refuse_to_build)
    heap.open_for_running()
    tasks[0].device.recorder.keeps_diagnostic = not heap.is_tight()
    await asyncio.gather(*[task.run() for task in tasks])


def _release_set_up(stand_in: object) -> None:
    """`wcd deploy` fills this in, to free the constructors that only `_make_tasks` can reach."""


def _refuse_to_build(*_: object, **__: object) -> None:
    raise RuntimeError("the firmware has freed this constructor: soft-reset the board first")


def _make_tasks(ring: "Any") -> list[Task]:
    from firmware.board import load

    flash.remount()
    parts = load()
    feed: FeedTask
    if "front_end" in parts:
        channel_map = ChannelMap(parts["front_end"]["channels"])
        device = _make_device(parts, None, channel_map.leads)
        feed, player = _make_capture(device, parts["front_end"], channel_map, ring), None
        switches: Any = Switches(parts["switches"])
        outputs = _make_outputs(parts["outputs"])
    else:
        from firmware.bare.led import open_led
        from firmware.bare.lines import ReportedOutputs
        from firmware.bare.player import PlayerTask
        from firmware.storage import play_file

        played = play_file.take()
        device = _make_device(parts, played, CHANNELS)
        feed = switches = player = PlayerTask(device, ring, bool(played))
        outputs = ReportedOutputs(device, open_led(parts["led"]["pin"]) if "led" in parts else None)
        device.meter.heap_bytes = 0

    device.therapy.has_bridge = outputs.bridge is not None
    storage = StorageTask(device)
    therapy = TherapyTask(device, switches, _make_sensors(device, parts), outputs, feed)
    tasks = [feed, therapy, AnalysisTask(device)] + _make_peripherals(device, parts)
    tasks += [SelfTestTask(device, feed, "accelerometer" in parts), storage]
    tasks.append(ConsoleTask(device, storage, player))
    if UPLINK_PATH in os.listdir():
        tasks += _make_uplink(device, parts, storage)
    if device.settings.pacing_therapy_bpm:
        _add_pacing(device, parts, feed)
    return tasks + [SupervisorTask(device, tasks, outputs, watchdog.arm())]


def _make_device(parts: "Part", played: "Settings | None", leads: int) -> Device:
    """A host that plays brings its own settings, and a wearer who has had no shock."""
    settings, problem = (played, None) if played else settings_file.load()
    shocks, alarm_boots = shock_count.load()
    if "front_end" not in parts and (shocks or alarm_boots):
        shocks = alarm_boots = 0
        shock_count.save(0, 0)
    device = Device(settings, shocks, alarm_boots, leads)
    device.about["board"] = parts["name"]
    if "sensors" not in parts:
        device.about[MODELLED] = True
    device.log("boot", dict(device.about, telemetry_version=telemetry.FORMAT_VERSION))
    if problem:
        device.health.report("settings", f"{problem}: the defaults are in use")
    if watchdog.CAUSED_RESET:
        device.health.report("watchdog", "the firmware stalled and was restarted")
    return device


def _make_capture(
    device: Device, part: "Part", channel_map: ChannelMap, ring: memoryview
) -> CaptureTask:
    driver: Any = ADS1298
    if part["chip"] == "ads1292r":
        from firmware.drivers.ads1292r import ADS1292R

        driver = ADS1292R
    sclk, mosi, miso = Pin(part["sclk"]), Pin(part["din"]), Pin(part["dout"])
    spi = SPI(part["spi"], driver.baud, polarity=0, phase=1, sck=sclk, mosi=mosi, miso=miso)
    cs, drdy = Pin(part["cs"], Pin.OUT, value=1), Pin(part["drdy"], Pin.IN, Pin.PULL_UP)
    chip = driver(spi, cs, Pin(part["reset"], Pin.OUT, value=1), channel_map)
    if part["capture"] == "pio":
        from firmware.drivers.pio_capture import PioCapture

        return CaptureTask(device, chip, PioCapture(ring, driver.baud, sclk, mosi, miso, cs))
    from firmware.drivers.irq_capture import IrqCapture

    return CaptureTask(device, chip, IrqCapture(ring, chip, drdy))


def _make_outputs(numbers: "Part") -> Outputs:
    outputs = Outputs()
    if "phase_1" in numbers:
        from firmware.drivers.pio_bridge import PioBridge

        outputs.bridge = PioBridge(Pin(numbers["phase_1"]))
    return outputs


def _add_pacing(device: Device, parts: "Part", feed: FeedTask) -> None:
    """It comes last, so that it never takes the room that a shock needs."""
    if heap.is_tight():
        device.health.report("settings", "no room for pacing: use `wcd deploy` without --plain")
        return
    from firmware.tasks.pacing import Pacing

    if "front_end" not in parts:
        from firmware.bare.lines import ReportedPace

        feed.pacing = Pacing(device, ReportedPace(device))
    elif "pace" in parts["outputs"]:
        from firmware.drivers.pio_pace import PioPace

        feed.pacing = Pacing(device, PioPace(Pin(parts["outputs"]["pace"])))
    else:
        device.health.report("settings", "pacing is prescribed, but the board has no pace line")


def _make_sensors(device: Device, parts: "Part") -> "Any":
    if "sensors" in parts:
        return Sensors(parts["sensors"])
    from firmware.system.modelled_sensors import ModelledSensors

    return ModelledSensors(device.therapy)


def _make_peripherals(device: Device, parts: "Part") -> list[Task]:
    tasks: list[Task] = []
    if "location" in parts:
        tasks.append(_make_location(device, parts["location"]))
    if "accelerometer" in parts or "screen" in parts:
        bus = parts["i2c"]
        i2c = I2C(bus["bus"], sda=Pin(bus["sda"]), scl=Pin(bus["scl"]), freq=400_000)
    if "accelerometer" in parts:
        tasks.append(MotionTask(device, LIS3DH(i2c)))
    if "screen" in parts:
        driver = SSD1306
        if parts["screen"]["chip"] == "sh1106":
            from firmware.drivers.sh1106 import SH1106

            driver = SH1106
        tasks.append(InterfaceTask(device, driver(i2c)))
    if "voice" in parts:
        port = parts["voice"]
        tx, rx = Pin(port["tx"]), Pin(port["rx"], Pin.IN, Pin.PULL_UP)
        uart = UART(port["uart"], dfplayer.BAUD, tx=tx, rx=rx, txbuf=32, rxbuf=40)
        tasks.append(VoiceTask(device, dfplayer.DFPlayer(uart)))
    return tasks


def _make_location(device: Device, port: "Part") -> Task:
    """Call it before the I2C bus is opened, which may need the pin `tx` back.

    MicroPython has no UART that only receives. It drives `tx` high, so that pin is freed at once.
    """
    from firmware.tasks.location import LocationTask

    tx, rx = Pin(port["tx"]), Pin(port["rx"], Pin.IN, Pin.PULL_UP)
    uart = UART(port["uart"], port["baud"], tx=tx, rx=rx, txbuf=32, rxbuf=255)
    tx.init(Pin.IN)
    device.location = task = LocationTask(device, uart)
    return task


def _make_uplink(device: Device, parts: "Part", storage: StorageTask) -> list[Task]:
    try:
        from firmware.tasks.uplink import UplinkTask
    except ImportError:
        device.health.report("uplink", "this board has no radio: run `mpremote rm :uplink.json`")
        return []
    uplink = UplinkTask(device, storage)
    if REMOTE_PATH in os.listdir() and "front_end" in parts:
        from firmware.tasks.remote_settings import RemoteSettings

        try:
            can_pace = "pace" in parts["outputs"] and not heap.is_tight()
            uplink.remote_settings = RemoteSettings(device, can_pace)
        except ValueError as error:
            device.health.report("settings", str(error))
    return [uplink]

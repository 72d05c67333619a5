"""Gathers the facts that `wcd doctor` judges. It is loaded only when that asks."""

import os
from sys import implementation
from time import sleep_us

from machine import Pin

from firmware.board import load
from firmware.device import Device
from firmware.storage import UPLINK_PATH

_SETTLING_US = 50


def examine(device: Device, portal_has_answered: bool) -> dict[str, object]:
    parts, readings = load(), device.readings
    block_bytes, _, _, free_blocks = os.statvfs("/")[:4]
    bus = parts.get("i2c") if "accelerometer" in parts or "screen" in parts else None
    # An armed circuit would obey a line that has no pull-down, in the moment that it is tried.
    may_try_lines = "front_end" in parts and not readings.armed
    offline = device.latest.get("offline event")
    return {
        "board": parts,
        "interpreter": implementation.name,
        "version": implementation.version[:3],
        "free_bytes": block_bytes * free_blocks,
        "pressed": readings.pressed,
        "capacitor_v": readings.capacitor_v,
        "battery_mv": readings.battery_mv,
        "pad_ohm": readings.pad_ohm,
        "low_i2c_lines": [name for name in ("sda", "scl") if bus and not Pin(bus[name]).value()],
        "floating_lines": _find_floating(parts["outputs"]) if may_try_lines else None,
        "voice_answers": device.voice_answers,
        "location_is_heard": bool(device.location and device.location.receiver.is_heard),
        "has_fix": bool(device.location and device.location.fix),
        "has_uplink": UPLINK_PATH in os.listdir(),
        "is_joined": _is_joined(),
        "portal_has_answered": portal_has_answered,
        "offline": offline[1]["detail"] if offline else None,
    }


def _find_floating(numbers: dict[str, int]) -> list[str]:
    """A pull-down of 8.2 kOhm or less wins against the pin's own pull-up."""
    floating = []
    for name, number in numbers.items():
        level = Pin(number).value()
        Pin(number, Pin.OUT, value=0)
        pin = Pin(number, Pin.IN, Pin.PULL_UP)
        sleep_us(_SETTLING_US)
        if pin.value():
            floating.append(name)
        Pin(number, Pin.OUT, value=level)
    return floating


def _is_joined() -> "bool | None":
    """It is None if there is no radio. The driver knows without asking the chip."""
    try:
        import network

        return bool(network.WLAN(network.STA_IF).isconnected())
    except (ImportError, AttributeError):
        return None

"""The board's description: its parts and their pins. `wcd deploy --board` puts it on the flash."""

import json
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Part = dict[str, Any]
    """A table of the description. docs/boards.md lists the tables and their fields."""

PATH = "board.json"
FORMAT_VERSION = 1


def load() -> "Part":
    """Raises ValueError if the file is damaged, since no pin may then be driven on a guess."""
    if PATH not in os.listdir():
        return _default()
    try:
        with open(PATH) as file:
            description: Part = json.load(file)
        if description["version"] == FORMAT_VERSION:
            return description
    except (KeyError, OSError, TypeError, ValueError):
        pass
    raise ValueError(f"{PATH} is damaged: run `wcd deploy --board NAME`")


def _default() -> "Part":
    vectors = ["front-back", "left-right", "front-left", "back-right"]
    # fmt: off
    return {
        "version": FORMAT_VERSION,
        "name": "ads1298",
        "front_end": {
            "chip": "ads1298", "capture": "pio", "channels": vectors + ["pace-1", "pace-2"],
            "spi": 1, "sclk": 10, "din": 11, "dout": 12, "cs": 13, "drdy": 14, "reset": 15,
        },
        "outputs": {
            "charge": 16, "dump": 17, "relay": 18, "gel": 19,
            "buzzer": 20, "vibration": 21, "heartbeat": 22,
            "phase_1": 2, "phase_2": 3, "pace": 8,
        },
        "switches": {"button": 6, "arm_jumper": 7},
        "sensors": {
            "capacitor": 26, "battery": 27, "pads": 28,
            "capacitor_v": 2500, "battery_mv": 16_500, "pads_ohm": 1000,
        },
        "i2c": {"bus": 0, "sda": 4, "scl": 5},
        "accelerometer": {"chip": "lis3dh"},
        "screen": {"chip": "ssd1306"},
        "voice": {"uart": 0, "tx": 0, "rx": 1},
    }
    # fmt: on

"""Reads and checks a board's description, and makes the board.json that the firmware reads."""

import json
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wcd.sampling import FRAME_WORDS
from wcd_tools.inputs.text import read_nested_text
from wcd_tools.support.errors import UserError
from wcd_tools.support.toml_tables import Fields, check_table

FILE_NAME = "board.json"
FORMAT_VERSION = 1
DEFAULT_NAME = "ads1298"
CHANNEL_COUNTS = {"ads1292r": 2, "ads1294": 4, "ads1296": 6, "ads1298": 8}
VECTORS = ("front-back", "left-right", "front-left", "back-right")
WILSON, UNUSED = "front-wilson", "unused"
TIMED_LINES = ("phase_1", "phase_2", "pace")
"""The outputs that a PIO times. A board may lack them."""

_CHANNELS = (*VECTORS, WILSON, "pace-1", "pace-2", UNUSED)
_WILSON_CHANNELS = 4  # the terminal can take its inputs from these only
_PIN, _ANALOGUE_PIN, _BUS = (0, 29), (26, 29), (0, 1)
_LARGEST_SCALE = 250_000  # times 4095, this is still a small integer on the board
_NAME = re.compile(r"[\w.+ -]{1,32}", re.ASCII)
_LINES = ("charge", "dump", "relay", "gel", "buzzer", "vibration", "heartbeat")
_PARTS: dict[str, Fields] = {
    "front_end": {
        "chip": list(CHANNEL_COUNTS),
        "capture": ["pio", "irq"],
        "channels": list,
        "spi": _BUS,
        **dict.fromkeys(("sclk", "din", "dout", "cs", "drdy", "reset"), _PIN),
    },
    "outputs": dict.fromkeys(_LINES + TIMED_LINES, _PIN),
    "switches": dict.fromkeys(("button", "arm_jumper"), _PIN),
    "sensors": {
        **dict.fromkeys(("capacitor", "battery", "pads"), _ANALOGUE_PIN),
        "capacitor_v": (2200, _LARGEST_SCALE),
        "battery_mv": (12_600, _LARGEST_SCALE),
        "pads_ohm": (300, _LARGEST_SCALE),
    },
    "i2c": {"bus": _BUS, "sda": _PIN, "scl": _PIN},
    "accelerometer": {"chip": ["lis3dh"]},
    "screen": {"chip": ["ssd1306", "sh1106"]},
    "voice": {"uart": _BUS, "tx": _PIN, "rx": _PIN},
    "location": {"uart": _BUS, "baud": (4800, 38_400), "tx": _PIN, "rx": _PIN},
    "led": {"pin": _PIN},
}
_TOP: Fields = {
    "version": (1, 1000),
    "name": str,
    "base": str,
    "without": list,
    **dict.fromkeys(_PARTS, dict),
}
_NEEDS = {
    "front_end": ("outputs", "switches"),
    "outputs": ("front_end",),
    "switches": ("front_end",),
    "sensors": ("front_end",),
    "accelerometer": ("front_end", "i2c"),
    "screen": ("i2c",),
    "location": ("front_end",),
}
# The pins that the RP2350 offers a signal on bus 0 and on bus 1, and the field that names the bus.
_ROUTES = {
    "dout": ("spi", (0, 4, 16, 20), (8, 12, 24, 28)),
    "sclk": ("spi", (2, 6, 18, 22), (10, 14, 26)),
    "din": ("spi", (3, 7, 19, 23), (11, 15, 27)),
    "sda": ("bus", (0, 4, 8, 12, 16, 20, 24, 28), (2, 6, 10, 14, 18, 22, 26)),
    "scl": ("bus", (1, 5, 9, 13, 17, 21, 25, 29), (3, 7, 11, 15, 19, 23, 27)),
    "tx": ("uart", (0, 12, 16, 28), (4, 8, 20, 24)),
    "rx": ("uart", (1, 13, 17, 29), (5, 9, 21, 25)),
}


@dataclass(frozen=True)
class Description:
    """`parts` is what the board gets: its version, its name, and a table for each part."""

    parts: dict[str, Any]

    @property
    def name(self) -> str:
        return str(self.parts["name"])

    @property
    def is_bare(self) -> bool:
        return "front_end" not in self.parts

    @property
    def channels(self) -> list[str]:
        return list(self.parts.get("front_end", {}).get("channels", ()))

    @property
    def words(self) -> list[int]:
        """The places in a frame of the vectors that it gives."""
        names = self.channels + ["front-back", "front-left"] * (WILSON in self.channels)
        return [word for word, name in enumerate(VECTORS) if self.is_bare or name in names]

    def to_bytes(self) -> bytes:
        return json.dumps(self.parts).encode()


def shipped_boards() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).with_name("boards").glob("*.toml"))}


def read_board(name: str) -> Description:
    """`name` is that of a shipped board, or else the path of a TOML or JSON file."""
    path = shipped_boards().get(name, Path(name))
    if not (path.suffix or path.exists()):
        raise UserError(
            f"there is no board {name}: give a .toml file, or one of {', '.join(shipped_boards())}"
        )
    text = read_nested_text(path)
    try:
        top = json.loads(text) if text.lstrip().startswith("{") else tomllib.loads(text)
    except ValueError as error:
        raise UserError(f"{path} is no board's description ({error}): correct it") from error
    usual_name = "".join(c if _NAME.fullmatch(c) else "-" for c in path.stem[:32])
    return checked({"name": usual_name} | top, str(path))


def checked(top: object, where: str) -> Description:
    if isinstance(top, dict) and type(top.get("version")) is int and top["version"] > 1:
        raise UserError(
            f"{where} is of version {top['version']}; this wcd reads {FORMAT_VERSION}: upgrade it"
        )
    given = check_table(top, _TOP, ("name",), where)
    if not _NAME.fullmatch(given["name"]):
        raise UserError(f"{where}: name must be 1 to 32 plain letters, digits, spaces and dashes")
    parts = _over_base(given, where)
    if not (parts or "base" in given):
        raise UserError(f'{where} has no part: begin it with base = "{DEFAULT_NAME}", or "bare"')
    for name, part in parts.items():
        is_own_led = name == "led" and part == {"pin": "LED"}
        if not is_own_led:
            required = tuple(field for field in _PARTS[name] if field not in TIMED_LINES)
            check_table(part, _PARTS[name], required, f"{where} [{name}]")
        for needed in _NEEDS.get(name, ()):
            if needed not in parts:
                raise UserError(f"{where} has [{name}] but no [{needed}]: give both, or neither")
    if "outputs" in parts:
        parts["outputs"] = _without_unfit_lines(parts, given)
        _check_bridge(parts["outputs"], f"{where} [outputs]")
    _check_pins(parts, where)
    if "front_end" in parts:
        if "led" in parts:
            raise UserError(f"{where}: only a bare board has [led]; put one on the buzzer's line")
        _check_front_end(parts["front_end"], f"{where} [front_end]")
    return Description({"version": FORMAT_VERSION, "name": given["name"], **parts})


def _over_base(given: dict[str, Any], where: str) -> dict[str, Any]:
    bases, without = shipped_boards(), given.get("without", [])
    if given.get("base", DEFAULT_NAME) not in bases:
        raise UserError(f"{where}: base must be one of {', '.join(bases)}")
    for name in without:
        if name not in [*_PARTS, *TIMED_LINES] or name in given | given.get("outputs", {}):
            raise UserError(
                f"{where}: without has {name!r}, but takes only parts that the file does not give"
                f" itself, of {', '.join([*_PARTS, *TIMED_LINES])}"
            )
    base = read_board(given["base"]).parts if "base" in given else {}
    return {
        name: base.get(name, {}) | given.get(name, {})
        for name in _PARTS
        if name in base | given and name not in without
    }


def _without_unfit_lines(parts: dict[str, Any], given: dict[str, Any]) -> dict[str, int]:
    """A timed line that comes only from the base gives way to whatever the file needs its pin for.

    Capture by interrupt is for chips that may have no PIO, so it takes none of them from the base.
    """
    lines = parts["outputs"]
    inherited = (lines.keys() & set(TIMED_LINES)) - given.get("outputs", {}).keys()
    taken = [
        pin
        for name, part in parts.items()
        for field, pin in part.items()
        if _PARTS[name][field] in (_PIN, _ANALOGUE_PIN) and field not in inherited
    ]
    has_pio = parts["front_end"]["capture"] == "pio"
    unfit = {
        name
        for name in inherited
        if lines[name] in taken or name in given.get("without", []) or not has_pio
    }
    if unfit - {"pace"}:
        unfit |= inherited - {"pace"}
    return {name: pin for name, pin in lines.items() if name not in unfit}


def _check_bridge(lines: dict[str, int], where: str) -> None:
    if ("phase_1" in lines) != ("phase_2" in lines):
        raise UserError(f"{where} has only one of phase_1 and phase_2: give both, or neither")
    if "phase_1" in lines and lines["phase_2"] != lines["phase_1"] + 1:
        raise UserError(
            f"{where}: the PIO needs phase_2 one pin above phase_1: move it to"
            f" GP{lines['phase_1'] + 1}"
        )


def _check_pins(parts: dict[str, Any], where: str) -> None:
    if "location" in parts and parts["location"]["uart"] == parts.get("voice", {}).get("uart"):
        raise UserError(f"{where}: [location] and [voice] have the same uart: move one")
    users: dict[object, str] = {}
    for name, part in parts.items():
        for field, pin in part.items():
            if _PARTS[name][field] not in (_PIN, _ANALOGUE_PIN):
                continue
            # The receiver's UART drives its tx high for a moment, as an idle I2C bus is anyway.
            is_lent = (name, field, users.get(pin)) == ("location", "tx", "sda")
            if pin in users and not is_lent:
                raise UserError(f"{where}: GP{pin} is both {users[pin]} and {field}: move one")
            users[pin] = field
            if field in _ROUTES:
                bus_field = _ROUTES[field][0]
                offered = _ROUTES[field][2] if part[bus_field] else _ROUTES[field][1]
                if pin not in offered:
                    raise UserError(
                        f"{where} [{name}]: with {bus_field} = {part[bus_field]}, {field} cannot be"
                        f" GP{pin}: use one of {', '.join(map(str, offered))}"
                    )


def _check_front_end(part: dict[str, Any], where: str) -> None:
    channels = part["channels"]
    if len(channels) > FRAME_WORDS or not all(name in _CHANNELS for name in channels):
        raise UserError(f"{where}: channels must be up to {FRAME_WORDS} of {', '.join(_CHANNELS)}")
    leads = [number for number, name in enumerate(channels) if name in (*VECTORS, WILSON)]
    if not leads or any(channels.count(name) > 1 for name in channels if name != UNUSED):
        raise UserError(f"{where}: channels must have a vector, and no name twice but {UNUSED}")
    if leads[-1] >= CHANNEL_COUNTS[part["chip"]]:
        raise UserError(
            f"{where}: an {part['chip']} has no channel {leads[-1] + 1}: shorten channels"
        )
    if WILSON in channels and (
        {channels[number] for number in leads} != {WILSON, "left-right", "back-right"}
        or max(channels.index("left-right"), channels.index("back-right")) >= _WILSON_CHANNELS
    ):
        raise UserError(
            f"{where}: {WILSON} needs left-right and back-right on channels 1 to 4, and no other"
            " vector"
        )
    if part["capture"] == "pio" and part["drdy"] != part["dout"] + 2:
        raise UserError(
            f"{where}: PIO capture needs drdy two pins above dout: move it to GP{part['dout'] + 2},"
            ' or set capture = "irq"'
        )

"""What is on each pin of the simulated board."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The default board, written out apart from the firmware's own copy so that a slip in either shows.
# fmt: off
DEFAULT: "dict[str, Any]" = {
    "front_end": {
        "chip": "ads1298", "spi": 1, "sclk": 10, "din": 11, "dout": 12,
        "cs": 13, "drdy": 14, "reset": 15,
        "channels": ["front-back", "left-right", "front-left", "back-right", "pace-1", "pace-2"],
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


class Wiring:
    """It follows a board's description. The pins and the buses of a part that is absent are -1."""

    def __init__(self, parts: "dict[str, Any] | None") -> None:
        self.parts = parts = parts or DEFAULT
        self.front_end = parts.get("front_end", {})
        self.spi = self._numbers("front_end", "spi", "sclk", "din", "dout")
        self.cs, self.drdy, self.reset = self._numbers("front_end", "cs", "drdy", "reset")
        self.i2c = self._numbers("i2c", "bus", "sda", "scl")
        self.uart = self._numbers("voice", "uart", "tx", "rx")
        self.location_uart = self._numbers("location", "uart", "tx", "rx")
        self.button, self.arm_jumper = self._numbers("switches", "button", "arm_jumper")
        self.capacitor, self.battery, self.pads = self._numbers(
            "sensors", "capacitor", "battery", "pads"
        )
        self.outputs = {number: name for name, number in parts.get("outputs", {}).items()}
        self.led = parts["led"]["pin"] if "led" in parts else -1

    def _numbers(self, part: str, *names: str) -> tuple[int, ...]:
        return tuple([self.parts[part][name] if part in self.parts else -1 for name in names])

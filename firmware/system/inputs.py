"""The button, the arm jumper and the three analogue inputs."""

from machine import ADC, Pin

from wcd.therapy.readings import Readings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.board import Part


class Switches:
    """They go to ground, with pull-ups: a pulled-down RP2350 input can stick high (erratum E9)."""

    def __init__(self, pins: "Part") -> None:
        self._button = Pin(pins["button"], Pin.IN, Pin.PULL_UP)
        self._button.irq(self._on_button_down, Pin.IRQ_FALLING)
        self._went_down = False
        self._arm_jumper = Pin(pins["arm_jumper"], Pin.IN, Pin.PULL_UP)

    def _on_button_down(self, _: Pin) -> None:
        self._went_down = True

    def read_switches(self, readings: Readings, stalled: bool) -> None:
        """A press can come and go within a stall. At other times an edge alone is interference."""
        readings.pressed = not self._button.value() or (stalled and self._went_down)
        self._went_down = False
        readings.armed = not self._arm_jumper.value()


class Sensors:
    def __init__(self, wiring: "Part") -> None:
        self._capacitor, self._full_v = ADC(Pin(wiring["capacitor"])), wiring["capacitor_v"]
        self._battery, self._full_mv = ADC(Pin(wiring["battery"])), wiring["battery_mv"]
        self._pads, self._full_ohm = ADC(Pin(wiring["pads"])), wiring["pads_ohm"]

    def read_into(self, readings: Readings, elapsed_ms: int) -> None:
        # The converter has 12 bits, and the products have to stay small integers.
        readings.capacitor_v = ((self._capacitor.read_u16() >> 4) * self._full_v + 2047) // 4095
        readings.battery_mv = ((self._battery.read_u16() >> 4) * self._full_mv + 2047) // 4095
        readings.pad_ohm = ((self._pads.read_u16() >> 4) * self._full_ohm + 2047) // 4095

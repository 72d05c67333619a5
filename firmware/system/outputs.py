"""The output lines. Nothing else in the firmware touches them, but the PIO that times three."""

from machine import Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware.bare.lines import ReportedBridge
    from firmware.drivers.pio_bridge import PioBridge
    from wcd.therapy.controller import Therapy

LINES = ("relay", "charge", "heartbeat", "dump", "gel", "buzzer", "vibration")
_TIMED_LINES = ("phase_1", "phase_2", "pace")  # a board may lack these


def _read_pin_numbers() -> tuple[int, ...]:
    """Those of `LINES`, and then those of the timed lines that the board has.

    A board with no front end gets its samples from a host, so it never drives a line.
    """
    from firmware.board import load  # not to be kept: see `heap`

    try:
        description = load()
        numbers = description["outputs"]
        names = LINES + tuple(name for name in _TIMED_LINES if name in numbers)
        return tuple(numbers[name] for name in names if description["front_end"])
    except (KeyError, TypeError, ValueError):
        return ()


# They are read once, so that making the lines safe needs no file and next to no heap.
_PIN_NUMBERS = _read_pin_numbers()
del _read_pin_numbers


def _low_pin(line: int) -> Pin:
    return Pin(_PIN_NUMBERS[line], Pin.OUT, value=0)


def _drop_timed_lines() -> None:
    """This takes their pins from the PIO, which a soft reset would stop with a pin still high."""
    for line in range(len(LINES), len(_PIN_NUMBERS)):
        _low_pin(line)


def make_safe() -> None:
    """Drive every line low. Without its heartbeat the high-voltage circuit dumps its own charge."""
    if _PIN_NUMBERS:
        Outputs()


def give_up() -> None:
    if _PIN_NUMBERS:
        Outputs().give_up()


class Outputs:
    def __init__(self, make_low: "Callable[[int], Pin]" = _low_pin) -> None:
        """`make_low` takes a line's place in `LINES`, and gives its pin."""
        self.bridge: PioBridge | ReportedBridge | None = None
        _drop_timed_lines()
        self._relay = make_low(0)
        self._charge = make_low(1)
        self._heartbeat = make_low(2)
        self._dump = make_low(3)
        self._gel = make_low(4)
        self._buzzer = make_low(5)
        self._vibration = make_low(6)

    def drive(self, therapy: "Therapy") -> None:
        permit = therapy.permit
        self._charge.value(permit.charge)
        self._dump.value(therapy.dump)
        self._relay.value(permit.relay)
        if permit.relay and self.bridge:
            self.bridge.fire(permit.phase_1_us, permit.phase_2_us)
        self._gel.value(therapy.sequence.request.gel)
        self._buzzer.value(therapy.annunciator.buzzer)
        self._vibration.value(therapy.annunciator.vibration)

    def give_up(self) -> None:
        """No therapy, and say so loudly, until the watchdog restarts the board."""
        _drop_timed_lines()
        self._relay.value(0)
        self._charge.value(0)
        self._gel.value(0)
        self._dump.value(1)
        self._buzzer.value(1)

    def toggle_heartbeat(self) -> None:
        self._heartbeat.value(not self._heartbeat.value())

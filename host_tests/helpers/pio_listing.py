"""Assembles the firmware's PIO programs on the host."""

from types import FunctionType

import adafruit_pioasm


class Listing:
    """Takes MicroPython's PIO instructions, and writes them as pioasm text."""

    def __init__(self, has_side_set):
        self.lines = [".side_set 1"] * has_side_set

    def add(self, text):
        self.lines.append(text)
        return self

    def side(self, level):
        return self.add(f"{self.lines.pop()} side {level}")

    def delay(self, cycles):
        return self.add(f"{self.lines.pop()} [{cycles}]")

    def names(self):
        operands = {name: name for name in ("x", "y", "osr", "isr", "null", "pins", "pin")}
        plain = {
            name: lambda *words, name=name: self.add(
                f"{name.rstrip('_')} {', '.join(map(str, words))}"
            )
            for name in ("mov", "set", "out", "in_", "push", "pull")
        }
        spaced = {
            name: lambda *words, name=name: self.add(f"{name} {' '.join(map(str, words))}")
            for name in ("wait", "jmp")
        }
        special = {
            "x_dec": "x--",
            "y_dec": "y--",
            "invert": lambda name: f"~{name}",
            "label": lambda name: self.add(f"{name}:"),
        }
        return operands | plain | spaced | special


def assemble(program, options):
    listing = Listing("sideset_init" in options)
    FunctionType(program.__code__, listing.names())()
    return list(adafruit_pioasm.assemble("\n".join(listing.lines)))

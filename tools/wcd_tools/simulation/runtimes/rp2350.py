"""Runs the firmware on a user's own MicroPython image, on an emulated RP2350."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.cost import Modules, Second
from wcd_tools.simulation.runtimes import emulator, npm
from wcd_tools.simulation.runtimes.emulator.image import Image
from wcd_tools.simulation.runtimes.emulator.pins import CRASHES, Pins
from wcd_tools.simulation.world import World
from wcd_tools.support.errors import UserError
from wcd_tools.target.device_files import device_sources
from wcd_tools.target.interpreter import build

_PACKAGES = {
    "rp2350js@2.0.1": (
        "8YrAAiPbzKV5hufhZBwWj4YtMCsgiwqI1qqioVPJTJjzP+j43LObGcNjpcc9mDHnbdlJLTIJlJep4O15UQEO1g=="
    ),
    "uf2@2.0.0": (
        "/tVorVP9mGuKrkyBxZpMb1B4ENmUgqR01lqh3232XKEuzcEKIojAI5s0raufAgM8Qxe0DahemfHUsPQBPDnMGw=="
    ),
}
_SETTLING_S = 3  # start-up is not the firmware's steady cost
# Only a run with one of these faults gets this ahead of main.py. Reading the address asks `Pins`.
_CRASH_HOOKS = """
def hook(owner, name, number, error):
    import machine
    work, address = getattr(owner, name), 0x400C0000 + 4 * number
    def hooked(*arguments, **options):
        if machine.mem32[address]:
            raise error("injected")
        return work(*arguments, **options)
    setattr(owner, name, hooked)
from firmware.drivers.lis3dh import LIS3DH
from firmware.drivers.ssd1306 import SSD1306
from firmware.system.inputs import Sensors
hook(Sensors, "read_into", 0, RuntimeError)
hook(SSD1306, "draw", 1, MemoryError)
hook(LIS3DH, "__init__", 2, MemoryError)
"""


def _modules_folder() -> Path:
    given = os.environ.get("WCD_RP2350JS")
    folder = Path(given) if given else npm.cache_folder("rp2350js-2.0.1") / "node_modules"
    for package, sha512 in _PACKAGES.items():
        own = folder / package.partition("@")[0]
        if given and not own.is_dir():
            raise UserError(f"WCD_RP2350JS={given} lacks {own.name}: fix or unset it")
        if not own.is_dir():
            npm.fetch(package, sha512, own, "install it and set WCD_RP2350JS to node_modules")
    return folder.absolute()


class _MeteredPins(Pins):
    def __init__(self, world: World, script: Script, modules: Modules) -> None:
        super().__init__(world, script)
        self._modules = modules
        self._world = world
        self._started_us = 0

    def _on_restart(self) -> None:
        super()._on_restart()
        self._started_us = self.input_us

    def _on_cost(
        self, instructions: int, cycles: int, live_bytes: int, wait_us: int, samples: dict[str, int]
    ) -> bool:
        """Returns whether start-up is over, so that the next second counts."""
        settled_s = (self.input_us - self._started_us) // 1_000_000 - _SETTLING_S
        if settled_s > 0:
            t, by_module = self.input_us // 1_000_000, self._modules.count(samples)
            self._world.costs.append(
                Second(t, instructions, cycles, live_bytes, wait_us, by_module)
            )
        return settled_s >= 0

    def _on_crash(self, message: str) -> None:
        raise UserError(f"the emulator cannot run this image ({message}): try MicroPython 1.28.0")


def run_on_rp2350(
    world: World,
    script: Script,
    image: Image,
    sources: dict[str, str] | None = None,
    merged: bool = True,
) -> None:
    """`sources` are the board's files by path, if not those of this installation.

    Costs can be told apart by module only if the modules are not `merged`.
    """
    sources = sources or device_sources()
    if any(name in CRASHES for name, _, _ in script.faults):
        sources = sources | {"main.py": _CRASH_HOOKS + sources["main.py"]}
    firmware = build(sources, "armv7m", merged=merged)
    pins = _MeteredPins(world, script, Modules(firmware))
    program = Path(emulator.__file__).with_name("node") / "main.cjs"
    with tempfile.TemporaryDirectory() as scratch:
        flash = Path(scratch, "flash")
        flash.write_bytes(image.flash(firmware | world.files))
        with subprocess.Popen(
            [npm.node(), program, flash, str(script.erase_ms)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"NODE_PATH": str(_modules_folder())},
        ) as process:
            assert process.stdin and process.stdout
            try:
                for line in process.stdout:
                    process.stdin.write(json.dumps(pins.serve(*json.loads(line))).encode() + b"\n")
                    process.stdin.flush()
                if process.wait():
                    raise UserError("the emulator stopped before the end of the input")
            finally:
                process.kill()
        stored = image.files(flash.read_bytes())
    world.files = {path: data for path, data in stored.items() if path not in firmware}
    world.screen = pins.screen.picture()

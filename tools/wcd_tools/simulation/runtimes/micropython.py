"""Runs the firmware, and the simulated board with it, on real MicroPython and real ulab."""

import base64
import json
from pathlib import Path

from wcd_tools.simulation import board
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.board.outcomes import Violation
from wcd_tools.simulation.runtimes.wasm_port import encoded, interpreter
from wcd_tools.simulation.world import World
from wcd_tools.target.device_files import device_sources
from wcd_tools.target.shrinking.slimming import slim


def bytecode_files() -> dict[str, bytes]:
    """The device's files as this port can run them."""
    return {path: source.encode() for path, source in slim(device_sources(), viper=False).items()}


def run_on_micropython(
    world: World, script: Script, firmware: dict[str, bytes] | None = None
) -> None:
    """`firmware` is the board's files by path, if not those of this installation."""
    packages = ("lib/wcd_tools/__init__.py", "lib/wcd_tools/simulation/__init__.py")
    files = (firmware or bytecode_files()) | dict.fromkeys(packages, b"")
    for path in Path(board.__file__).parent.glob("*.py"):
        files[f"lib/wcd_tools/simulation/board/{path.name}"] = path.read_bytes()
    with interpreter(
        files, "from wcd_tools.simulation.board.on_micropython import main; steps = main()"
    ) as pipe:
        flash = {path: encoded(data) for path, data in world.files.items()}
        pipe.send(json.dumps({"script": vars(script), "files": flash}))
        for kind, *arguments in pipe.messages():
            if kind in ("frames_uv", "acceleration_mg"):
                pipe.send(encoded(getattr(world, kind)(*arguments).tobytes()))
            elif kind == "typed":
                pipe.send(encoded(world.typed(*arguments)))
            elif kind in ("shock", "pace", "trace", "heap"):
                getattr(world, kind)(*arguments)
            elif kind == "output":
                world.output(arguments[0], base64.b64decode(arguments[1]))
            elif kind == "violation":
                raise Violation(*arguments)
            elif kind == "end":
                world.files = {path: base64.b64decode(data) for path, data in arguments[0].items()}
                world.screen = base64.b64decode(arguments[1])
                return
            else:
                world.other_output += arguments
    raise RuntimeError("MicroPython stopped before the end of the input")

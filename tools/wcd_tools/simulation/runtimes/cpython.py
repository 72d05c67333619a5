"""Runs the unmodified firmware on CPython, with the simulated board in place of the hardware."""

import builtins
import importlib.util
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from types import ModuleType, SimpleNamespace
from typing import Any

from wcd.models import Models
from wcd.pipeline import Listener, Pipeline
from wcd_tools.simulation.board import console, machine, power
from wcd_tools.simulation.board.board import Board
from wcd_tools.simulation.board.flash import Flash
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.board.modules import stand_ins
from wcd_tools.simulation.runtimes import framebuf
from wcd_tools.simulation.runtimes.virtual_asyncio import ASYNCIO
from wcd_tools.simulation.world import World
from wcd_tools.target.device_files import firmware_root


class FirmwareLoader:
    """Loads `firmware` with builtins of its own, so that the host's modules stay as they are."""

    def __init__(self, board: Board, flash: Flash) -> None:
        self._has_radio = board.script.has_radio
        self._stand_ins = stand_ins(flash) | {
            "asyncio": ASYNCIO,
            "framebuf": framebuf,
            "sys": console,
        }
        self._builtins = vars(builtins) | {
            "__import__": self._import,
            "print": console.print_line,
            "open": flash.open,
        }

    def use_models(self, models: Models) -> None:
        """The firmware's pipeline is to have these in place of the shipped ones."""
        self._stand_ins["wcd.pipeline"] = SimpleNamespace(
            Listener=Listener, Pipeline=partial(Pipeline, models=models)
        )

    def start(self) -> None:
        self.forget()
        self.run_scripts()

    def run_scripts(self, names: Sequence[str] = ("boot.py", "main.py")) -> None:
        for name in names:
            path = firmware_root() / name
            exec(compile(path.read_bytes(), path, "exec"), {"__builtins__": self._builtins})

    def forget(self) -> None:
        for name in [name for name in sys.modules if name.partition(".")[0] == "firmware"]:
            del sys.modules[name]

    def load(self, name: str) -> ModuleType:
        if name not in sys.modules:
            path = firmware_root().joinpath(*name.split("."))
            path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
            spec = importlib.util.spec_from_file_location(name, path)
            assert spec and spec.loader
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            vars(module)["__builtins__"] = self._builtins
            spec.loader.exec_module(module)
        return sys.modules[name]

    def _import(
        self, name: str, scope: Any = None, local: Any = None, names: Any = (), level: int = 0
    ) -> Any:
        if name == "network" and not self._has_radio:
            raise ImportError("no module named 'network'")
        if name in self._stand_ins:
            return self._stand_ins[name]
        if name.partition(".")[0] != "firmware":
            return __import__(name, scope, local, names, level)
        module = self.load(name)
        for wanted in names or ():
            if not hasattr(module, wanted):
                setattr(module, wanted, self.load(f"{name}.{wanted}"))
        return module


@contextmanager
def attached(world: World, script: Script) -> Iterator[tuple[Board, FirmwareLoader]]:
    """A powered board, and a way to load the firmware's modules against it."""
    board = Board(world, script)
    machine.attach(board)
    console.reset()
    loader = FirmwareLoader(board, Flash(world.files))
    try:
        yield board, loader
    finally:
        loader.forget()


def run_on_cpython(world: World, script: Script, models: Models | None = None) -> None:
    with attached(world, script) as (board, loader):
        if models:
            loader.use_models(models)
        power.power_on(board, loader.start)
        world.screen = board.screen.picture()

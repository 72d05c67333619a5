"""Runs the board inside MicroPython's WebAssembly port, talking to the host through Node."""

import asyncio
import builtins
import gc
import json
import sys
from array import array
from binascii import a2b_base64, b2a_base64

import host  # from sim/micropython_host.mjs

from wcd_tools.simulation.board import console, machine, power, prices
from wcd_tools.simulation.board.board import Board
from wcd_tools.simulation.board.flash import Flash
from wcd_tools.simulation.board.link import BLOCK_FRAMES, Link, Script
from wcd_tools.simulation.board.modules import stand_ins
from wcd_tools.simulation.board.outcomes import Violation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

_INPUT_BYTES = 4 * (6 * BLOCK_FRAMES + 150)  # the second of ECG and motion that the board holds


def _tell(*message: object) -> None:
    host.send(json.dumps(message))


def _ask(*message: object) -> "Sequence[int]":
    _tell(*message)
    return array("i", a2b_base64(host.receive().encode()))


class _PipeLink(Link):
    def frames_uv(self, second: int) -> "Sequence[int]":
        return _ask("frames_uv", second)

    def acceleration_mg(self, second: int) -> "Sequence[int]":
        return _ask("acceleration_mg", second)

    def shock(self, t_us: int, energy_j: float) -> None:
        _tell("shock", t_us, energy_j)

    def pace(self, frame: int) -> None:
        _tell("pace", frame)

    def trace(self, name: str, t_us: int, value: int) -> None:
        _tell("trace", name, t_us, value)

    def output(self, t_us: int, data: bytes) -> None:
        _tell("output", t_us, b2a_base64(data).decode())

    def typed(self, t_us: int) -> bytes:
        _tell("typed", t_us)
        return a2b_base64(host.receive().encode())


class _Parked(BaseException):
    """Unwinds main.py once its task exists."""


class _Runner:
    """`asyncio.run`, which this port lacks: its own scheduler, stepped in virtual time.

    The port collects garbage only while no Python code is running, so the loop cannot live
    inside main.py. It runs as a generator, and main.py is entered again to be told how it ended.
    """

    def __init__(self) -> None:
        core: Any = sys.modules["asyncio.core"]
        core._schedule_run_iter = lambda delay_ms: None
        self._core = core
        self._task: Any = None
        self._ending: BaseException | None = None

    def run(self, main: "Any") -> None:
        if self._ending is None:
            prices.price_the_pipeline()
            # An error that ends `main` is raised again below, so asyncio is not to print it.
            self._core.new_event_loop().set_exception_handler(lambda loop, context: None)
            self._task = self._core.create_task(main)
            raise _Parked
        if not isinstance(self._ending, StopIteration):
            raise self._ending

    def steps(self, main_source: str) -> "Iterator[None]":
        self._ending = None
        try:
            exec(main_source, {"__name__": "__main__"})
            return
        except _Parked:
            pass
        try:
            while not self._task.done():
                self._run_until(machine.board.now_us + 1_000_000)
                yield
            self._ending = self._task.data
        except BaseException as ending:
            self._ending = ending
        exec(main_source, {"__name__": "__main__"})

    def _run_until(self, end_us: int) -> None:
        core = self._core
        while not self._task.done() and (now_us := machine.board.now_us) < end_us:
            host.setClock(now_us // 1000)
            wait_ms = core.ticks_diff(core._task_queue.peek().ph_key, core.ticks())
            if wait_ms > 0:
                power.idle(1000 * wait_ms - now_us % 1000)
            else:
                core._run_iter()


def _sleep_ms(duration_ms: int) -> "Any":
    host.setClock(machine.board.now_us // 1000)
    sleep = sys.modules["asyncio.core"].sleep_ms(duration_ms)
    machine.board.compute(prices.TASK_SWITCH)
    return sleep


def main() -> "Iterator[bool]":
    """Yields each simulated second, for the garbage to be collected."""
    order = json.loads(host.receive())
    flash = Flash({path: a2b_base64(data.encode()) for path, data in order["files"].items()})
    board = Board(_PipeLink(), Script(**order["script"]))
    scripts = []
    for name in ("/boot.py", "/main.py"):
        with open(name) as file:
            scripts.append(file.read())

    runner = _Runner()
    heap: Any = gc

    def start_firmware() -> "Iterator[None]":
        for name in list(sys.modules):
            if name.split(".")[0] in ("firmware", "wcd"):
                del sys.modules[name]
        sys.modules.update(stand_ins(flash))
        exec(scripts[0], {"__name__": "__main__"})
        yield from runner.steps(scripts[1])

    # This port's `sys` cannot be replaced or changed, but the firmware can be given another.
    give_import = builtins.__import__

    def own_import(name: str, *rest: "Any") -> "Any":
        return (
            console
            if name == "sys" and "modules" not in str(rest[2] or "modules")
            else give_import(name, *rest)
        )

    for module, name, value in (
        (asyncio, "run", runner.run),
        (asyncio, "sleep_ms", _sleep_ms),
        (builtins, "print", console.print_line),
        (builtins, "__import__", own_import),
        (builtins, "open", flash.open),
    ):
        setattr(module, name, value)
    try:
        gc.collect()
        yield True
        simulator_bytes = heap.mem_alloc()
        for _ in power.power_on_in_steps(board, start_firmware):
            gc.collect()
            yield True
            stored_bytes = sum(len(data) for data in flash.files.values())
            _tell("heap", heap.mem_alloc() - simulator_bytes - stored_bytes - _INPUT_BYTES)
    except Violation as violation:
        _tell("violation", violation.args[0])
    files = {path: b2a_base64(data).decode() for path, data in flash.files.items()}
    _tell("end", files, b2a_base64(board.screen.picture()).decode())

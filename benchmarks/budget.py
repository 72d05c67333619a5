"""Estimates the whole firmware's instructions a second, and measures its heap on MicroPython.

The work is counted as the firmware runs on CPython, and priced with costs that were measured on
an emulated Cortex-M7 under MicroPython 1.29. Kernels are counted as Thumb-2 code.
"""

import json
import sys
from collections import Counter
from dataclasses import replace
from types import FrameType, SimpleNamespace
from typing import Any

import numpy as np

from wcd_tools.board import power
from wcd_tools.board.link import Script
from wcd_tools.device_files import firmware_root, without_viper
from wcd_tools.patient.patient import Patient
from wcd_tools.patient.phase import Phase
from wcd_tools.sim.cpython import attached
from wcd_tools.sim.micropython import run_on_micropython
from wcd_tools.sim.wasm_port import interpreter
from wcd_tools.sim.world import World
from wcd_tools.target import bench_on_board
from wcd_tools.target.bench import bench_files
from wcd_tools.thumb.count import CASES, kernel_instructions

_SETTLING_S, _COUNTED_S = 15, 20
_ALLOCATING_S = 30
_TASK_SWITCH = 12_000
_ELEMENT = 28
_SLOW_ELEMENT = 80  # log, exp, sqrt and the like
_FFT_POINT = 195
_COLLECTION = 2_800_000
# Inferred, not measured: a biquad of some 45 opcodes takes 1,457, and two nested calls 1,200.
_OPCODE = 32
_CALL = 600
_FREE_HEAP_BYTES = 150_000

_spent: Counter[str] = Counter()
_array_bytes = [0]


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return type(value)(map(_plain, value))
    return value.view(np.ndarray) if isinstance(value, Counted) else value


def _charged(result: Any, instructions: int) -> Any:
    _spent["ulab"] += _CALL + instructions
    _array_bytes[0] += result.nbytes if isinstance(result, np.ndarray) else 0
    return result.view(Counted) if isinstance(result, np.ndarray) else result


class Counted(np.ndarray):
    """An array that charges for what is done with it."""

    def __array_ufunc__(self, ufunc: Any, method: Any, *inputs: Any, **options: Any) -> Any:
        options = {name: _plain(value) for name, value in options.items()}
        each = _SLOW_ELEMENT if ufunc in (np.log, np.log2, np.exp, np.sqrt) else _ELEMENT
        result = getattr(ufunc, method)(*_plain(inputs), **options)
        _array_bytes[0] -= result.nbytes if "out" in options else 0  # in place: nothing new
        return _charged(result, each * max(map(np.size, _plain(inputs))))

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        arguments = _plain(arguments)
        result, first = function(*arguments, **options), arguments[0]
        if function is np.dot:
            return _charged(result, _ELEMENT * first.size * arguments[1].shape[-1])
        size = result.size if function is np.concatenate else first.size
        return _charged(result, size * (_FFT_POINT if function is np.fft.fft else _ELEMENT))


def _counting_numpy() -> SimpleNamespace:
    def maker(make: Any) -> Any:
        def made(*arguments: Any, **options: Any) -> Any:
            result = make(*_plain(arguments), **options)
            return _charged(result, _ELEMENT * result.size)

        return made

    return SimpleNamespace(**vars(np) | {"array": maker(np.array), "zeros": maker(np.zeros)})


def _trace(frame: FrameType, event: str, argument: object) -> Any:
    path = frame.f_code.co_filename
    if event == "opcode":
        _spent["bytecode"] += _OPCODE
    elif event == "call":
        if not frame.f_globals.get("__name__", "").startswith(("wcd.", "firmware.")):
            return None
        frame.f_trace_opcodes = True
        resumed = path == str(firmware_root() / "firmware/tasks/task.py")
        if resumed and frame.f_code.co_name == "run":
            _spent["task switches"] += _TASK_SWITCH
        _spent["bytecode"] += _CALL
    return _trace


def interpreted_instructions(phase: Phase) -> dict[str, int]:
    totals: list[Counter[str]] = []
    phase = replace(phase, duration_s=_SETTLING_S + _COUNTED_S)
    world = World(Patient([phase], 1), lambda second: totals.append(_spent.copy()))
    with attached(world, Script(frame_count=world.source.frame_count)) as (board, loader):
        loader.load("firmware.app")
        for name, module in list(sys.modules.items()):
            if name.startswith("wcd.") and name != "wcd.cpython" and hasattr(module, "np"):
                vars(module)["np"] = _counting_numpy()
        sys.settrace(_trace)
        power.power_on(board, loader.run_scripts)
        sys.settrace(None)
    spent = totals[_SETTLING_S + _COUNTED_S] - totals[_SETTLING_S]
    return {part: instructions // _COUNTED_S for part, instructions in sorted(spent.items())}


def allocated_bytes_per_s(case: str) -> int:
    """By the pipeline on 32-bit MicroPython, less half of its arrays: the port's are doubles."""
    _array_bytes[0] = 0
    bench_on_board.measure(case, _ALLOCATING_S)
    files = {path: without_viper(text).encode() for path, text in bench_files().items()}
    measure = f"wcd_bench.measure('{case}', {_ALLOCATING_S})"
    code = f"import host, json, wcd_bench; host.send(json.dumps([{measure}]))"
    with interpreter(files, code) as pipe:
        return next(pipe.messages())[0]["allocated_bytes_per_s"] - _array_bytes[0] // _ALLOCATING_S


def heap_kb() -> list[int]:
    """What is alive each second, through noise, an arrest, a shock and its recording."""
    phases = [Phase(35, activity="running"), Phase(60, "vf"), Phase(40)]
    world = World(Patient(phases, 1))
    run_on_micropython(world, Script(frame_count=world.source.frame_count))
    return [round(live_bytes / 1000) for live_bytes in world.heap_bytes]


def main() -> None:
    kernels = {case: sum(kernel_instructions(phase).values()) for case, phase in CASES.items()}
    for case, phase in CASES.items():
        parts = {"kernels": kernels[case]} | interpreted_instructions(phase)
        parts["collections"] = _COLLECTION * allocated_bytes_per_s(case) // _FREE_HEAP_BYTES
        parts["total"] = sum(parts.values())
        print(case, json.dumps({part: round(count / 1e6, 2) for part, count in parts.items()}))
    sizes_kb = heap_kb()
    print(f"live heap: {sizes_kb[20]} KB while monitoring, {max(sizes_kb)} KB at most")


if __name__ == "__main__":
    main()

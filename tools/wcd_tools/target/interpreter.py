"""What kind of MicroPython a board runs, and the device's files compiled for it."""

import subprocess
import tempfile
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import mpy_cross

from wcd_tools.support.errors import UserError
from wcd_tools.target.device_files import without_viper
from wcd_tools.target.remote import Remote
from wcd_tools.target.shrinking.slimming import module_name, slim

_OLDEST = (1, 26)
_MPY_VERSION = (6, 3)
_ARCHITECTURES = (
    None,
    "x86",
    "x64",
    "armv6",
    "armv6m",
    "armv7m",
    "armv7em",
    "armv7emsp",
    "armv7emdp",
    "xtensa",
    "xtensawin",
    "rv32imc",
)
_STAY_SOURCE = ("boot.py", "main.py")

_PROBE = """
import sys
answer = {"version": sys.implementation.version[:2], "mpy": getattr(sys.implementation, "_mpy", 0)}
try:
    from ulab import numpy as np
    spectrum = np.fft.fft(np.array([1, 0, -1, 0, 1, 0, -1, 0]))
    real = spectrum[0] if isinstance(spectrum, tuple) else np.real(spectrum)
    answer["fft"] = real.tolist()
except ImportError:
    answer["fft"] = None
except Exception:
    answer["fft"] = []
"""


@dataclass(frozen=True)
class Interpreter:
    version: tuple[int, int]
    mpy: int
    fft: list[float] | None
    """The real part of a known tone's spectrum, in either of ulab's forms. None without ulab."""

    @classmethod
    def of(cls, remote: Remote) -> "Interpreter":
        answer = remote.ask(_PROBE)
        return cls(tuple(answer["version"]), answer["mpy"], answer["fft"])

    @property
    def architecture(self) -> str | None:
        """Its kind of native code, or None if viper cannot run there with 32-bit words."""
        index = self.mpy >> 10 & 0x3F
        name = _ARCHITECTURES[index] if index < len(_ARCHITECTURES) else None
        return None if name == "x64" else name

    @property
    def loads_our_mpy(self) -> bool:
        return (self.mpy & 0xFF, self.mpy >> 8 & 3) == _MPY_VERSION

    def ulab_problem(self) -> str | None:
        if self.fft is None:
            return "it has no ulab"
        return (
            None
            if [round(value, 3) for value in self.fft] == [0, 0, 4, 0, 0, 0, 4, 0]
            else "its ulab's FFT is wrong"
        )

    def problems(self) -> list[str]:
        found = [
            self.version < _OLDEST
            and f"it runs MicroPython {self.version[0]}.{self.version[1]}, older than 1.26",
            not self.loads_our_mpy and "it does not load .mpy files of version 6.3",
            not self.architecture and "it cannot run 32-bit viper code",
            self.ulab_problem(),
        ]
        return [problem for problem in found if problem]

    def build(self, sources: dict[str, str]) -> dict[str, bytes]:
        return build(sources, self.architecture, compiled=self.loads_our_mpy)


def build(
    sources: dict[str, str], architecture: str | None, compiled: bool = True, merged: bool = True
) -> dict[str, bytes]:
    """The files by their path on the board. Where viper cannot run, the kernels become bytecode."""
    files = {}
    for path, source in (
        slim(sources, bool(architecture), merged) if compiled else sources
    ).items():
        source = source if architecture else without_viper(source)
        if path in _STAY_SOURCE or not compiled:
            files[path] = source.encode()
        else:
            files[path.removesuffix(".py") + ".mpy"] = compile_mpy(path, source, architecture)
    return files


@lru_cache(maxsize=512)
def compile_mpy(path: str, source: str, architecture: str | None) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        given, made = Path(scratch, "in.py"), Path(scratch, "out.mpy")
        given.write_text(source, encoding="utf-8")
        # -O3 drops line numbers. A source that is named as its module needs no string of its own.
        options = ["-O3", "-s", module_name(path)] + [f"-march={architecture}"] * bool(architecture)
        process = mpy_cross.run(
            *options, "-o", str(made), str(given), stderr=subprocess.PIPE, text=True
        )
        errors = process.communicate()[1]
        if process.returncode:
            raise UserError(f"mpy-cross cannot compile {path}: {errors}")
        return made.read_bytes()


def write_tree(folder: Path, files: dict[str, bytes]) -> None:
    for path, data in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data)

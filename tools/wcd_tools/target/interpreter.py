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
from wcd_tools.target.shrinking.slimming import rewrite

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
answer["is_a_chip"] = sys.platform not in ("linux", "darwin", "win32")
answer["was_running"] = "firmware.start" in sys.modules
try:
    import network
    answer["has_radio"] = hasattr(network, "WLAN")
except ImportError:
    answer["has_radio"] = False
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
    is_a_chip: bool = True
    """Otherwise it is a program on this computer."""
    has_radio: bool = True
    was_running: bool = False
    """Whether asking it has stopped the firmware."""

    @classmethod
    def of(cls, remote: Remote) -> "Interpreter":
        answer = remote.ask(_PROBE)
        return cls(**answer | {"version": tuple(answer["version"])})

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

    def build(self, sources: dict[str, str], plain: bool = False) -> dict[str, bytes]:
        if not self.loads_our_mpy:
            return {path: _for(self.architecture, text).encode() for path, text in sources.items()}
        return build(sources, self.architecture, plain)


def build(
    sources: dict[str, str], architecture: str | None, plain: bool = False, merged: bool = True
) -> dict[str, bytes]:
    """The files by their path on the board. With `plain`, the sources are compiled as they are."""
    titled = (
        {path: (path, _for(architecture, source)) for path, source in sources.items()}
        if plain
        else {
            path: (each.title, each.source)
            for path, each in rewrite(sources, bool(architecture), merged).items()
        }
    )
    files = {}
    for path, (title, source) in titled.items():
        if path in _STAY_SOURCE:
            files[path] = source.encode()
        else:
            files[path.removesuffix(".py") + ".mpy"] = compile_mpy(title, source, architecture)
    return files


def _for(architecture: str | None, source: str) -> str:
    """Where viper cannot run, the kernels become bytecode."""
    return source if architecture else without_viper(source)


@lru_cache(maxsize=512)
def compile_mpy(title: str, source: str, architecture: str | None) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        given, made = Path(scratch, "in.py"), Path(scratch, "out.mpy")
        given.write_text(source, encoding="utf-8")
        options = ["-s", title] + [f"-march={architecture}"] * bool(architecture)
        process = mpy_cross.run(
            *options, "-o", str(made), str(given), stderr=subprocess.PIPE, text=True
        )
        errors = process.communicate()[1]
        if process.returncode:
            raise UserError(f"mpy-cross cannot compile {title}: {errors}")
        return made.read_bytes()


def write_tree(folder: Path, files: dict[str, bytes]) -> None:
    for path, data in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data)

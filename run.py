"""Runs a command in this project's own environment, and sets that up first if need be.

    ./run wcd demo      ./run pytest      or on Windows:      py run.py wcd demo

It needs nothing but the standard library.
"""

import os
import shutil
import signal
import subprocess
import sys
import zlib
from pathlib import Path

_ROOT = Path(__file__).resolve().parent
_VENV = _ROOT / ".venv"
_PROGRAMS = _VENV / ("Scripts" if os.name == "nt" else "bin")
_LOCK = _ROOT / "requirements.lock"
_OLDEST_PYTHON = (3, 11)
_EXIT_BAD_INPUT = 2


class _RunError(Exception):
    pass


def _call(*command: object) -> None:
    if subprocess.call([str(part) for part in command], cwd=_ROOT):
        raise _RunError(f"cannot install into {_VENV}: mend the cause above, and try again")


def _install(needs_all: bool) -> None:
    mark = zlib.crc32((_ROOT / "pyproject.toml").read_bytes() + _LOCK.read_bytes())
    stamp = _VENV / f"installed-{'dev' if needs_all else 'tools'}-{mark}"
    if stamp.exists():
        return
    print(f"Installing into {_VENV} ...", file=sys.stderr, flush=True)
    if not shutil.which("uv", path=str(_PROGRAMS)):
        if sys.version_info < _OLDEST_PYTHON:
            raise _RunError("this needs Python 3.11 or later: set PYTHON to one")
        uv = next(word for word in _LOCK.read_text().split() if word.startswith("uv=="))
        _call(sys.executable, "-m", "venv", _VENV)
        _call(_PROGRAMS / "python", "-m", "pip", "install", "-q", "--disable-pip-version-check", uv)
    wanted = ["-c", _LOCK.name, "-e", ".", *(["--group", "dev"] if needs_all else [])]
    _call(_PROGRAMS / "uv", "pip", "install", "-q", "--compile-bytecode", "-p", _VENV, *wanted)
    stamp.touch()


def _become(name: str, arguments: "list[str]") -> int:
    os.environ["PATH"] = str(_PROGRAMS) + os.pathsep + os.environ.get("PATH", os.defpath)
    program = shutil.which(name)
    if not program:
        raise _RunError(f"there is no program {name}: try `wcd --help`, `pytest` or `python`")
    if os.name != "nt":
        os.execv(program, [program, *arguments])
    # Windows cannot replace a process. Ctrl-C reaches both, and is the command's to answer.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call([program, *arguments], env={"PYTHONUTF8": "1", **os.environ})


def main(command: "list[str]") -> int:
    try:
        # The tests and training need far more packages than the other commands do.
        _install(needs_all=command[0] != "wcd" or command[1:2] == ["train"])
        return _become(command[0], command[1:])
    except (_RunError, OSError) as error:
        print(f"run: {error}", file=sys.stderr)
        return _EXIT_BAD_INPUT


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["wcd", "--help"]))

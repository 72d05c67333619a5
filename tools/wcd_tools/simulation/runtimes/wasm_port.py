"""MicroPython with ulab, compiled to 32-bit WebAssembly and run by Node."""

import base64
import json
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wcd_tools.simulation.runtimes import npm
from wcd_tools.support.errors import UserError

_VERSION = "1.29.0-6"
_PACKAGE = f"@micropython/micropython-webassembly-pyscript@{_VERSION}"
_SHA512 = "kLwGPJFsLY/2aUPmzZxpvauFSmKc0SlJWVvvEttULR0poVQ6W9HV//1fUJyxrGWAxCVDw9aYqJ0LAog0ZLjYVA=="
_FILES = ("micropython.mjs", "micropython-ulab.wasm")


def port_folder() -> Path:
    """Where the interpreter is. The first call fetches it with npm."""
    given = os.environ.get("WCD_MICROPYTHON")
    folder = Path(given) if given else npm.cache_folder(f"micropython-{_VERSION}")
    if not all((folder / name).is_file() for name in _FILES):
        if given:
            raise UserError(f"WCD_MICROPYTHON={given} lacks {' or '.join(_FILES)}: fix or unset it")
        npm.fetch(_PACKAGE, _SHA512, folder, "unpack it and set WCD_MICROPYTHON to its folder")
    return folder.absolute()


def encoded(data: bytes) -> str:
    return base64.b64encode(data).decode()


class Interpreter:
    """The host's end of the pipe to the Python code's `host` module."""

    def __init__(self, process: "subprocess.Popen[str]") -> None:
        assert process.stdin and process.stdout
        self._input, self._output = process.stdin, process.stdout

    def send(self, line: str) -> None:
        self._input.write(line + "\n")
        self._input.flush()

    def messages(self) -> Iterator[list[Any]]:
        """Each is a list that starts with its kind; what the code prints comes as "stdout"."""
        for line in self._output:
            message = json.loads(line)
            if message[0] == "error":
                raise RuntimeError(f"on MicroPython:\n{message[1]}")
            if message == ["finished"]:
                return
            yield message


@contextmanager
def interpreter(files: dict[str, bytes], statement: str) -> Iterator[Interpreter]:
    command = [npm.node(), Path(__file__).with_name("micropython_host.mjs"), port_folder()]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            pipe = Interpreter(process)
            pipe.send(
                json.dumps(
                    {
                        "files": {path: encoded(data) for path, data in files.items()},
                        "run": statement,
                    }
                )
            )
            yield pipe
        finally:
            process.kill()

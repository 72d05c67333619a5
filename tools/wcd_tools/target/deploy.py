"""Brings a board's files into line with this installation's."""

import hashlib
import tempfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from wcd_tools.support.errors import UserError
from wcd_tools.support.progress import progress_bar
from wcd_tools.target.device_files import device_sources
from wcd_tools.target.interpreter import Interpreter, write_tree
from wcd_tools.target.remote import Remote

_OWN_FOLDERS = ("firmware", "lib/wcd")
_START = "main.py"
_FILES_A_CALL = 20

# The stopped firmware still fills the heap, so a file is read in pieces.
_HASHES = """
import binascii, hashlib, os
answer = {}
def visit(path):
    try:
        is_folder = os.stat(path)[0] & 0x4000
    except OSError:
        return
    if is_folder:
        for name in os.listdir(path):
            visit(path + "/" + name)
    else:
        digest = hashlib.sha256()
        with open(path, "rb") as file:
            while piece := file.read(512):
                digest.update(piece)
        answer[path] = binascii.hexlify(digest.digest()).decode()
for path in %r:
    visit(path)
"""
_PREPARE = """
import os
for path in %r:
    os.remove(path)
for path in %r:
    try:
        os.mkdir(path)
    except OSError:
        pass
"""
_RENAME = "import os\nos.rename(%r, %r)"


@dataclass(frozen=True)
class Deployed:
    copied: int
    unchanged: int
    removed: int


def deploy(remote: Remote, configuration: dict[str, bytes], skip_checks: bool) -> Deployed:
    """Settings and records stay as they are, but for the `configuration` files given."""
    interpreter = Interpreter.of(remote)
    if interpreter.problems() and not skip_checks:
        raise UserError(
            f"the board on {remote.port} cannot run wcd: {'; '.join(interpreter.problems())}. "
            "Flash a build with ulab (docs/hardware.md), or pass --skip-checks"
        )
    files = interpreter.build(device_sources()) | configuration
    wanted = {path: hashlib.sha256(data).hexdigest() for path, data in files.items()}
    listing = _HASHES % ((*_OWN_FOLDERS, "boot.py", _START, *configuration),)
    present = remote.ask(listing)
    changed = [path for path in wanted if present.get(path) != wanted[path]]
    stale = [path for path in present if path not in wanted]
    if changed or stale:
        # main.py goes first and comes back last, so that half a firmware never starts.
        folders = sorted(
            {str(parent) for path in changed for parent in PurePosixPath(path).parents} - {"."}
        )
        remote.call(["exec", _PREPARE % ([_START] * (_START in present) + stale, folders)])
        with tempfile.TemporaryDirectory() as scratch:
            write_tree(Path(scratch), files)
            _copy(remote, Path(scratch), [path for path in changed if path != _START])
            _verify(
                remote.ask(listing),
                {path: digest for path, digest in wanted.items() if path != _START},
            )
            _copy(remote, Path(scratch), [_START])
        _verify(remote.ask(listing), wanted)
    remote.call(["reset"])
    return Deployed(len(changed), len(wanted) - len(changed), len(stale))


def _copy(remote: Remote, folder: Path, paths: list[str]) -> None:
    with progress_bar("Copying", len(paths)) as advance_to:
        for first in range(0, len(paths), _FILES_A_CALL):
            commands = []
            for path in paths[first : first + _FILES_A_CALL]:
                if "/" in path:
                    commands.append(["cp", "-f", str(folder / path), f":{path}"])
                else:  # mpremote overwrites in place, and these are read at every start
                    commands += [
                        ["cp", "-f", str(folder / path), f":{path}.new"],
                        ["exec", _RENAME % (f"{path}.new", path)],
                    ]
            remote.call(*commands)
            advance_to(first + _FILES_A_CALL)


def _verify(present: dict[str, str], wanted: dict[str, str]) -> None:
    wrong = [path for path in wanted | present if present.get(path) != wanted.get(path)]
    if wrong:
        raise UserError(f"{wrong[0]} is not on the board as it was sent: run `wcd deploy` again")

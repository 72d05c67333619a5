"""Brings a board's files into line with this installation's."""

import hashlib
import json
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from wcd_tools.support.errors import UserError
from wcd_tools.support.progress import progress_bar
from wcd_tools.target import board_file, provision
from wcd_tools.target.device_files import device_sources
from wcd_tools.target.interpreter import Interpreter, write_tree
from wcd_tools.target.remote import Remote

Listing = dict[str, list[Any]]
"""Each file's digest and size, by its path."""

_OWN_FOLDERS = ("firmware", "lib/wcd")
_START = "main.py"
_FILES_A_CALL = 20
_SPARE_BLOCKS = 4  # for the folders to grow
_ENOSPC = 28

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
        answer[path] = binascii.hexlify(digest.digest()).decode(), os.stat(path)[6]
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
_ROOM = """
import os
try:
    with open("probe.new", "w") as file:
        file.write("?")
    os.remove("probe.new")
    errno = 0
except OSError as error:
    errno = error.errno
sizes = os.statvfs(".")
answer = errno, sizes[0], sizes[3]
"""
_BOARD_NAME = """
import json
try:
    with open(%r) as file:
        answer = json.load(file)["name"]
except OSError:
    answer = %r
except Exception:
    answer = None
"""
_HAS_FILE = "import os\nanswer = %r in os.listdir()"
_RENAME = "import os\nos.rename(%r, %r)"


@dataclass(frozen=True)
class Deployed:
    copied: int
    unchanged: int
    removed: int
    board_name: str
    ended_remote_settings: bool = False


def deploy(
    remote: Remote, configuration: dict[str, bytes], skip_checks: bool, plain: bool = False
) -> Deployed:
    """Settings, records and the board's description stay, but for the `configuration` given.

    Leave to change the settings from the portal does not stay, unless it is given again.
    """
    uplink = configuration.get(provision.FILE_NAME)
    if uplink and not remote.port.startswith("socket://"):
        provision.refuse_loopback(uplink)
    interpreter = Interpreter.of(remote)
    own = {*_OWN_FOLDERS, "boot.py", _START, provision.REMOTE_FILE_NAME, *configuration}
    listing = _HASHES % (sorted(own),)
    try:
        _check_interpreter(remote, interpreter, uplink, skip_checks)
        board_name = _board_name(remote, configuration)
        if provision.REMOTE_FILE_NAME in configuration and not uplink:
            _require_uplink(remote)
        # The description goes first, so that no new boot.py ever drives another board's pins.
        files = configuration | interpreter.build(device_sources(), plain)
        wanted = {
            path: [hashlib.sha256(data).hexdigest(), len(data)] for path, data in files.items()
        }
        present = remote.ask(listing)
        changed = [path for path in wanted if present.get(path) != wanted[path]]
        stale = [path for path in present if path not in wanted]
        if changed or stale:
            _check_room(remote, {path: files[path] for path in changed}, present, stale)
    except UserError:
        if interpreter.was_running:  # connecting has stopped it
            remote.call(["reset"])
        raise
    if changed or stale:
        # main.py goes first and comes back last, so that half a firmware never starts.
        doomed = [_START] * (_START in present) + stale
        remote.call(["exec", _PREPARE % (doomed, sorted(_folders(changed)))])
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
    counts = len(changed), len(wanted) - len(changed), len(stale)
    return Deployed(*counts, board_name, provision.REMOTE_FILE_NAME in stale)


def _require_uplink(remote: Remote) -> None:
    if not remote.ask(_HAS_FILE % provision.FILE_NAME):
        raise UserError(
            f"the board on {remote.port} has no portal to take settings from: pass --portal too"
        )


def _folders(paths: Iterable[str]) -> set[str]:
    return {str(parent) for path in paths for parent in PurePosixPath(path).parents} - {"."}


def _check_interpreter(
    remote: Remote, interpreter: Interpreter, uplink: bytes | None, skip_checks: bool
) -> None:
    if interpreter.problems() and not skip_checks:
        raise UserError(
            f"the board on {remote.port} cannot run wcd: {'; '.join(interpreter.problems())}. "
            "Flash a build with ulab (docs/hardware.md), or pass --skip-checks"
        )
    if uplink and interpreter.is_a_chip:
        provision.refuse_loopback(uplink)
        if not interpreter.has_radio:
            raise UserError(f"the board on {remote.port} has no radio: leave out --portal")


def _board_name(remote: Remote, configuration: dict[str, bytes]) -> str:
    if board_file.FILE_NAME in configuration:
        return str(json.loads(configuration[board_file.FILE_NAME])["name"])
    name = remote.ask(_BOARD_NAME % (board_file.FILE_NAME, board_file.DEFAULT_NAME))
    if name is None:
        raise UserError(f"the {board_file.FILE_NAME} on {remote.port} is damaged: pass --board")
    return str(name)


def _check_room(
    remote: Remote, changed: dict[str, bytes], present: Listing, stale: list[str]
) -> None:
    errno, block_bytes, free_blocks = remote.ask(_ROOM)
    if errno not in (0, _ENOSPC):
        raise UserError(
            f"the flash on {remote.port} is read-only (error {errno}), and nothing was changed:"
            " remove whatever mounts it so, or flash the image again after erasing the board"
        )

    def blocks(size: int) -> int:
        return int(size // block_bytes + 1)

    # A file keeps its old blocks until the new ones are written, and a folder takes two.
    needed = _SPARE_BLOCKS + 2 * len(_folders(changed) - _folders(present))
    needed -= sum(present[path][1] // block_bytes for path in stale)
    most = needed
    for path, data in changed.items():
        most = max(most, needed + blocks(len(data)))
        needed += blocks(len(data)) - (present[path][1] // block_bytes if path in present else 0)
    if errno or most > free_blocks:
        lacking_kb = max(most - free_blocks, 1) * block_bytes // 1000 + 1
        raise UserError(
            f"the flash on {remote.port} is too full by {lacking_kb} KB, and nothing was changed:"
            " save its records with `wcd pull`, and delete them or other files with `mpremote rm`"
        )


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


def _verify(present: Listing, wanted: Listing) -> None:
    wrong = [path for path in wanted | present if present.get(path) != wanted.get(path)]
    if wrong:
        raise UserError(f"{wrong[0]} is not on the board as it was sent: run `wcd deploy` again")

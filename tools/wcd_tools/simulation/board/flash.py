"""The board's files: `open` and `os`, with littlefs's promises and the flash's stalls."""

import io

from wcd_tools.simulation.board import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK_BYTES = 4096
_BLOCKS = 640
_ENOENT = 2
_EEXIST = 17
_ENOTEMPTY = 39


class Flash:
    """Stands in for the `os` module, and holds the files through resets."""

    def __init__(self, files: dict[str, bytes]) -> None:
        self.files = files
        self.erases = 0
        self._folders = {path[:n] for path in files for n in range(len(path)) if path[n] == "/"}

    def open(self, path: str, mode: str = "r") -> "Any":
        if mode[0] == "r":
            data = self._contents(path)
            return io.BytesIO(data) if "b" in mode else io.StringIO(data.decode())
        if "/" in path and path.rpartition("/")[0] not in self._folders:
            raise OSError(_ENOENT, path)
        return _Writer(self, path, self.files.get(path, b"") if mode[0] == "a" else b"")

    def erase(self, blocks: int) -> None:
        for _ in range(blocks):
            self.erases += 1
            machine.board.stall(1000 * machine.board.script.erase_ms)

    def rename(self, old: str, new: str) -> None:
        self.files[new] = self._contents(old)
        del self.files[old]

    def remove(self, path: str) -> None:
        self._contents(path)
        del self.files[path]

    def mkdir(self, path: str) -> None:
        if path in self._folders:
            raise OSError(_EEXIST, path)
        self._folders.add(path)

    def rmdir(self, path: str) -> None:
        if self.listdir(path):
            raise OSError(_ENOTEMPTY, path)
        self._folders.remove(path)

    def listdir(self, folder: str = "") -> list[str]:
        if folder and folder not in self._folders:
            raise OSError(_ENOENT, folder)
        paths = [path.rpartition("/") for path in list(self.files) + list(self._folders)]
        return [name for parent, _, name in paths if parent == folder]

    def stat(self, path: str) -> tuple[int, ...]:
        return (0x8000, 0, 0, 0, 0, 0, len(self._contents(path)), 0, 0, 0)

    def statvfs(self, path: str) -> tuple[int, ...]:
        free = _BLOCKS - sum(len(data) // _BLOCK_BYTES + 1 for data in self.files.values())
        return (_BLOCK_BYTES, _BLOCK_BYTES, _BLOCKS, free, free, 0, 0, 0, 0, 255)

    def _contents(self, path: str) -> bytes:
        if path not in self.files:
            raise OSError(_ENOENT, path)
        return self.files[path]


class _Writer(io.IOBase):
    """Nothing reaches the file until it is closed. `json.dump` needs the base class."""

    def __init__(self, flash: Flash, path: str, start: bytes) -> None:
        self._flash = flash
        self._path = path
        self._data = start
        self._kept_blocks = len(start) // _BLOCK_BYTES

    def write(self, data: "bytes | str") -> int:
        self._data += data.encode() if isinstance(data, str) else bytes(data)
        return len(data)

    def __enter__(self) -> "_Writer":
        return self

    def __exit__(self, *_: object) -> None:
        self._flash.erase(len(self._data) // _BLOCK_BYTES + 1 - self._kept_blocks)
        self._flash.files[self._path] = self._data

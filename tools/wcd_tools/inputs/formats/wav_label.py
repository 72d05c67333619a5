"""The chunk at the end of our WAV files that gives their names, scales and gaps.

It is JSON, in a chunk named `wcd `, which players and generators skip.
"""

import json
import struct
from dataclasses import asdict, dataclass
from pathlib import Path

from wcd_tools.inputs.formats.refusals import damaged
from wcd_tools.support.errors import UserError

FORMAT_VERSION = 1
_NAME = b"wcd "
_CHUNK = struct.Struct("<4sI")
_FIRST_CHUNK = 12
_MOST_CHUNKS = 100
_LARGEST_BYTES = 1 << 20


@dataclass(frozen=True)
class Channel:
    name: str
    step_uv: float
    gaps: list[list[int]]
    """The start and stop of each stretch whose zeros stand for no sample."""


def append_label(path: Path, channels: list[Channel]) -> None:
    text = json.dumps({"version": FORMAT_VERSION, "channels": list(map(asdict, channels))})
    data = (text + " " * (len(text) % 2)).encode()
    with path.open("r+b") as file:
        size = file.seek(0, 2) + file.write(_CHUNK.pack(_NAME, len(data)) + data)
        file.seek(0)
        file.write(_CHUNK.pack(b"RIFF", size - _CHUNK.size))


def _chunk(path: Path) -> bytes | None:
    with path.open("rb") as file:
        file.seek(_FIRST_CHUNK)
        for _ in range(_MOST_CHUNKS):
            if len(head := file.read(_CHUNK.size)) < _CHUNK.size:
                break
            name, size = _CHUNK.unpack(head)
            if name == _NAME:
                return file.read(min(size, _LARGEST_BYTES))
            file.seek(size + size % 2, 1)
    return None


def read_label(path: Path) -> list[Channel] | None:
    if (data := _chunk(path)) is None:
        return None
    try:
        label = json.loads(data)
        if label["version"] > FORMAT_VERSION:
            raise UserError(f"{path} was exported by a later wcd: upgrade this one")
        return [
            Channel(
                str(own["name"]), float(own["step_uv"]), [[int(a), int(b)] for a, b in own["gaps"]]
            )
            for own in label["channels"]
        ]
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise damaged(path, "WAV", "its label cannot be read") from error

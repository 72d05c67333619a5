"""Tells a file's format by its first bytes."""

import json
import re
import struct
from enum import Enum
from pathlib import Path

from wcd_tools.inputs.formats.edf_header import is_edf
from wcd_tools.inputs.recording import LARGEST_BYTES
from wcd_tools.inputs.text import encoding_of_bytes

HEAD_BYTES = 1 << 16
_HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_XML_START = re.compile(r"<(\?xml|!DOCTYPE|!--|[\w:.-]+(\s[^<>]*)?>\s*<\w|[\w:.-]+\s[^<>]*xmlns)")
_JSON_START = re.compile(r'\{\s*"|\[\s*[\[{]')


class Format(Enum):
    """Each has its name, and the most that such a file may hold. Some have to be read whole."""

    GZIP = "gzip", LARGEST_BYTES
    BZIP2 = "bzip2", LARGEST_BYTES
    XZ = "xz", LARGEST_BYTES
    ZIP = "ZIP", LARGEST_BYTES
    EDF = "EDF", 1 << 40
    HDF5 = "HDF5", LARGEST_BYTES
    NUMPY = "NumPy", LARGEST_BYTES
    PARQUET = "Parquet", LARGEST_BYTES
    ISHNE = "ISHNE", LARGEST_BYTES
    WAV = "WAV", LARGEST_BYTES
    MATLAB = "MATLAB", 256 << 20
    DICOM = "DICOM", 256 << 20
    JSON = "JSON", 64 << 20
    XML = "XML", 32 << 20
    TEXT = "text", LARGEST_BYTES

    def __init__(self, title: str, most_bytes: int) -> None:
        self.title, self.most_bytes = title, most_bytes


_MARKS = {
    Format.GZIP: rb"\x1f\x8b",
    Format.BZIP2: rb"BZh[1-9](1AY&SY|\x17rE8P)",
    Format.XZ: rb"\xfd7zXZ\0",
    Format.ZIP: rb"PK(\x03\x04|\x05\x06)",
    Format.NUMPY: rb"\x93NUMPY",
    Format.PARQUET: rb"PAR1[\x15\x19\0]",
    Format.ISHNE: rb"ISHNE1\.0",
    Format.WAV: rb"(RIFF|RIFX|RF64)....WAVE",
    Format.DICOM: rb".{128}DICM\x02\0",
    Format.MATLAB: rb".{124}(\0\x01IM|\x01\0MI)",
}


def head_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def text_of(head: bytes) -> str | None:
    encoding = encoding_of_bytes(head)
    return encoding and head.decode(encoding, "replace").lstrip()


def identify(head: bytes) -> Format | None:
    if is_edf(head):
        return Format.EDF
    # MATLAB 7.3, and any other program, may put a block of its own first.
    if any(head.startswith(_HDF5_MARK, at) for at in (0, *(512 << n for n in range(7)))):
        return Format.HDF5
    for found, mark in _MARKS.items():
        if re.match(mark, head, re.DOTALL):
            return found
    if _is_matlab_4(head):
        return Format.MATLAB
    if (text := text_of(head)) is None:
        return None
    if _XML_START.match(text):
        return Format.XML
    return Format.JSON if _is_json(text) else Format.TEXT


def _is_matlab_4(head: bytes) -> bool:
    """That version has no mark. It starts with a matrix's type, its size and its name."""
    for order in "<>" if len(head) >= 20 else "":
        kind, rows, columns, is_complex, name_bytes = struct.unpack_from(f"{order}5I", head)
        is_named = name_bytes < 65 and re.fullmatch(rb"\w+\0", head[20 : 20 + name_bytes])
        if is_named and kind % 1000 < 53 and kind < 2000 and rows * columns and is_complex < 2:
            return True
    return False


def _is_json(text: str) -> bool:
    """A table may start with `[Header]` or `[10:00:01]`, or with one line of JSON."""
    if not text.startswith(("{", "[")):
        return False
    try:
        rest = text[json.JSONDecoder().raw_decode(text)[1] :].lstrip(" \t\r\n\0\x1a")
    except json.JSONDecodeError as error:  # The head may end within the value.
        return bool(_JSON_START.match(text)) or len(text) - error.pos < 40 < len(text)
    except (RecursionError, ValueError):
        return True
    return rest[:1] in ("", "{", "[")

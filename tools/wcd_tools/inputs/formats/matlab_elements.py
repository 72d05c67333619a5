"""Checks a MAT-file of version 5 to 7 before SciPy sees it.

SciPy unpacks without a limit, and follows nesting and types in compiled code that does not check
them, so a damaged file could fill the memory or end the process.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from wcd_tools.inputs.formats.refusals import damaged
from wcd_tools.inputs.formats.signatures import Format
from wcd_tools.inputs.nesting import DEEPEST, too_deep
from wcd_tools.inputs.recording import too_large_unpacked
from wcd_tools.support.errors import UserError

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800
_MOST_ELEMENTS = 200_000

_Element = tuple[int, memoryview]


class _Checker:
    def __init__(self, path: Path, order: str) -> None:
        self._path, self._order = path, order
        self._bytes_left, self._elements_left = Format.MATLAB.most_bytes, _MOST_ELEMENTS

    def _require(self, condition: object) -> None:
        if not condition:
            raise damaged(self._path, "MATLAB")

    def _elements(self, data: memoryview) -> Iterator[_Element]:
        at = 0
        while at < len(data):
            self._require(at + 8 <= len(data))
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            self._elements_left -= 1
            if self._elements_left < 0:
                raise UserError(
                    f"{self._path} has too many variables: save one recording by itself"
                )
            if kind >> 16:  # Up to four bytes share the eight of their tag.
                self._require(kind >> 16 <= 4)
                yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
                at += 8
            else:
                self._require(at + 8 + size <= len(data))
                yield kind, data[at + 8 : at + 8 + size]
                at += 8 + size + -size % 8 * (kind != _COMPRESSED)

    def variables(self, data: memoryview) -> None:
        for kind, body in self._elements(data):
            if kind == _COMPRESSED:
                inner = list(self._elements(self._unpacked(body)))
                self._require(len(inner) == 1)
                kind, body = inner[0]
            self._require(kind == _MATRIX)
            self._matrix(body, 1)

    def _unpacked(self, body: memoryview) -> memoryview:
        try:
            tag = zlib.decompressobj().decompress(body[:4096], 8)
            self._require(len(tag) == 8)
            size = 8 + struct.unpack(f"{self._order}II", tag)[1]
            self._bytes_left -= size
            if self._bytes_left < 0:
                raise too_large_unpacked(self._path, Format.MATLAB.most_bytes)
            return memoryview(zlib.decompressobj().decompress(body, size))
        except zlib.error as error:
            raise damaged(self._path, "MATLAB") from error

    def _matrix(self, data: memoryview, depth: int) -> None:
        if depth > DEEPEST:
            raise too_deep(self._path)
        parts = list(self._elements(data))
        if not parts:  # an empty matrix
            return
        self._require(len(parts) >= 3 and len(parts[0][1]) == 8)
        (flags,) = struct.unpack_from(f"{self._order}I", parts[0][1])
        plain = [body for kind, body in parts if kind in _PLAIN_TYPES]
        inner = [body for kind, body in parts[len(plain) :] if kind == _MATRIX]
        self._require(len(plain) >= 3 and len(plain) + len(inner) == len(parts))
        self._require(self._expected(flags, plain, len(data)) == (len(plain), len(inner)))
        for body in inner:
            self._matrix(body, depth + 1)

    def _expected(self, flags: int, plain: list[memoryview], size: int) -> tuple[int, int]:
        """How many plain elements SciPy will read, and how many matrices after them."""
        kind, is_complex = flags & 0xFF, bool(flags & _COMPLEX)
        if kind in (_OPAQUE, _FUNCTION):
            return 4 if kind == _OPAQUE else 3, 1
        sides = struct.unpack_from(f"{self._order}{min(len(plain[1]) // 4, 33)}i", plain[1])
        count = math.prod(sides)
        self._require(2 <= len(sides) <= 32 and min(sides) >= 0)
        if kind == _SPARSE:
            return 6 + is_complex, 0
        self._require(count <= size)
        if kind == _CELL:
            return 3, count
        if kind in (_STRUCT, _OBJECT):
            self._require(len(plain[-2]) == 4)
            (name_bytes,) = struct.unpack(f"{self._order}i", plain[-2])
            self._require(name_bytes > 0)
            return 5 + (kind == _OBJECT), count * (len(plain[-1]) // name_bytes)
        return 4 + (is_complex and kind != _CHAR), 0


def check_elements(path: Path, data: bytes) -> None:
    order = "<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    _Checker(path, order).variables(memoryview(data)[_HEADER_BYTES:])

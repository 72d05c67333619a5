"""Unpacks gzip, bzip2, xz and ZIP into a temporary folder, within the limit of what they hold."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from wcd_tools.inputs.formats.refusals import reading
from wcd_tools.inputs.formats.signatures import HEAD_BYTES, Format, identify, text_of
from wcd_tools.inputs.names import some
from wcd_tools.inputs.recording import LARGEST_BYTES, several_recordings, too_large_unpacked
from wcd_tools.support.errors import UserError

_OPENERS: dict[Format, Callable[..., Any]] = {
    Format.GZIP: gzip.open,
    Format.BZIP2: bz2.open,
    Format.XZ: lzma.open,
}
_PIECE_BYTES = 1 << 20
_TELLING_BYTES = 16 << 20  # So much is unpacked before the whole size is judged by it.
_LARGEST_DIRECTORY_BYTES = 2 * _PIECE_BYTES
_MOST_CANDIDATES = 200
_NO_RECORDING = re.compile(
    r"(?i)(^|/)(__MACOSX/|\.[^./]|readme|licen[cs]e|sha\d+sums|records$|annotators$)|\.(md|html?)$"
)


def _most_bytes(head: bytes) -> int:
    return min((identify(head) or Format.TEXT).most_bytes, LARGEST_BYTES)


def decompress(path: Path, packing: Format, folder: Path) -> Path:
    unpacked = folder / _plain_name(re.sub(r"(?i)\.(gz|bz2|xz)$", "", path.name))
    with path.open("rb") as raw, unpacked.open("wb") as target, reading(path, packing.title):
        source = _OPENERS[packing](raw)
        piece = source.read(HEAD_BYTES)
        most_bytes = _most_bytes(piece)
        while piece:
            target.write(piece)
            # These formats do not say their size, and unpacking 8 GB to learn it takes minutes.
            done_bytes = target.tell()
            if done_bytes > _TELLING_BYTES:
                packed_bytes = min(raw.tell(), path.stat().st_size)
                if done_bytes * path.stat().st_size / packed_bytes > most_bytes:
                    raise UserError(
                        f"{too_large_unpacked(path, most_bytes)}; if it is not, unpack it first"
                    )
            piece = source.read(_PIECE_BYTES)
    return unpacked


def _plain_name(name: str) -> str:
    """One that stays within its folder on any system."""
    return re.sub(r'[\0-\x1f<>:"/\\|?*]', "_", name)[-60:].strip(". ") or "recording"


class _ShortDirectory(io.FileIO):
    """zipfile reads the directory in one piece, and a million members take it a gigabyte."""

    is_guarded = True

    def read(self, size: int | None = -1, /) -> bytes:
        if self.is_guarded and (size or 0) > _LARGEST_DIRECTORY_BYTES:
            raise UserError(f"{self.name} has too many members for one recording: unpack it")
        return super().read(size)


@contextmanager
def open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    with _ShortDirectory(str(path)) as file:
        with reading(path, "ZIP"):
            archive = zipfile.ZipFile(file)
        file.is_guarded = False
        for member in archive.infolist():
            # zipfile unpacks the other methods with no bound on its memory.
            if member.flag_bits & 1 or member.compress_type not in (0, zipfile.ZIP_DEFLATED):
                raise UserError(
                    f"{path} is encrypted, or is not packed by deflate: unpack it first"
                )
        yield archive


def check_size(path: Path, members: Iterable[zipfile.ZipInfo], most_bytes: int) -> None:
    if sum(member.file_size for member in members) > most_bytes:
        raise too_large_unpacked(path, most_bytes)


def extract(path: Path, archive: zipfile.ZipFile, names: list[str], folder: Path) -> list[Path]:
    check_size(path, map(archive.getinfo, names), LARGEST_BYTES)
    targets = [folder / _plain_name(PurePosixPath(name).name) for name in names]
    for name, target in zip(names, targets, strict=True):
        with reading(path, "ZIP"), archive.open(name) as source, target.open("wb") as file:
            _copy(path, archive.getinfo(name).file_size, source, file)
    return targets


def _copy(path: Path, size_bytes: int, source: IO[bytes], target: IO[bytes]) -> None:
    head = source.read(HEAD_BYTES)
    if size_bytes > (most_bytes := _most_bytes(head)):
        raise too_large_unpacked(path, most_bytes)
    target.write(head)
    shutil.copyfileobj(source, target, _PIECE_BYTES)


def extract_recording(
    path: Path, archive: zipfile.ZipFile, take: str | None, folder: Path
) -> tuple[Path, str, bool]:
    """The unpacked file, its name in the archive, and whether `take` chose it."""
    names = [name for name in archive.namelist() if not name.endswith("/")]
    names = [name for name in names if not _NO_RECORDING.search(name)]
    taken = [name for name in names if take in (name, *_short_names(name))]
    found = _recordings(path, archive, taken or names)
    if len(found) > 1:
        raise several_recordings(path, found)
    if not found and len(names) != 1:
        raise UserError(f"{path} holds no recording among {some(names) or 'its members'}: check it")
    (name,) = found or names
    beside = _files_of_record(path, archive, name) if name.endswith(".hea") else []
    return extract(path, archive, [name, *beside], folder)[0], name, bool(taken)


def _short_names(name: str) -> tuple[str, str, str]:
    own = PurePosixPath(name)
    return own.name, own.stem, name.removesuffix(own.suffix)


def _head(path: Path, archive: zipfile.ZipFile, name: str) -> bytes:
    with reading(path, "ZIP"), archive.open(name) as member:
        return member.read(HEAD_BYTES)


def _recordings(path: Path, archive: zipfile.ZipFile, names: list[str]) -> list[str]:
    if len(names) > _MOST_CANDIDATES:
        return names
    if headers := [name for name in names if name.endswith(".hea")]:
        parts = {part for name in headers for part in _files_of_record(path, archive, name)}
        return [name for name in headers if name not in parts]
    return [name for name in names if _holds_samples(_head(path, archive, name))]


def _holds_samples(head: bytes) -> bool:
    """Notes and settings that come with a recording have few numbers."""
    found = identify(head)
    if found in (Format.TEXT, Format.JSON, Format.XML):
        text = text_of(head) or ""
        return len(head) == HEAD_BYTES or len(re.findall(r"\d+", text)) > 300
    return found is not None


def _files_of_record(
    path: Path, archive: zipfile.ZipFile, header: str, depth: int = 0
) -> list[str]:
    """The members that a WFDB header names: its signal files, or its segments and theirs."""
    folder, members = PurePosixPath(header).parent, set(archive.namelist())
    lines = (text_of(_head(path, archive, header)) or "").splitlines()
    words = [line.split()[0] for line in lines if line.strip() and line.strip()[0] != "#"][1:]
    files = [str(folder / PurePosixPath(word).name) for word in dict.fromkeys(words)]
    found = [name for name in files if name in members and name != header]
    for segment in (f"{name}.hea" for name in files if f"{name}.hea" in members and not depth):
        found += [segment, *_files_of_record(path, archive, segment, 1)] * (segment != header)
    return list(dict.fromkeys(found))

"""Opens a recording, whatever its format. Each format's library is slow to load, so it waits."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from wcd_tools.inputs.formats import foreign
from wcd_tools.inputs.formats.readers import read_file, read_zipped, refuse_take
from wcd_tools.inputs.formats.scratch import Scratch
from wcd_tools.inputs.formats.signatures import Format, head_of, identify
from wcd_tools.inputs.recording import ReadOptions, Recording, too_large
from wcd_tools.inputs.recording_source import RecordingSource
from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.text import require_file
from wcd_tools.support.errors import UserError

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".gz")
_PACKINGS = (Format.GZIP, Format.BZIP2, Format.XZ, Format.ZIP)
_MOST_PACKINGS = 3
_LARGEST_HEADER_BYTES = 1 << 20


def _names(header: Path, path: Path) -> bool:
    """Whether the WFDB header has that file as one of its own."""
    if not header.is_file() or header.stat().st_size > _LARGEST_HEADER_BYTES:
        return False
    own_line = rb"[\r\n/\\]" + re.escape(path.name.encode(errors="replace")) + rb"[ \t]"
    return bool(re.search(own_line, header.read_bytes()))


def _find_header(path: Path, found: Format | None) -> Path | None:
    """The header of the WFDB record that `path` names, or is one file of."""
    # An export named after a WFDB record, and kept beside it, is still the file that was meant.
    if path.name in ("", "..") or path.suffix.lower() in _TABLE_SUFFIXES or found == Format.EDF:
        return None
    for header in (path.with_name(path.name + ".hea"), path.with_suffix(".hea")):
        if header.is_file() and (found in (None, Format.TEXT) or _names(header, path)):
            return header
    # A signal file need not share its record's name.
    beside = sorted(path.parent.glob("*.hea")) if path.is_file() else []
    return next((header for header in beside if _names(header, path)), None)


def _open(path: Path, options: ReadOptions, packings: int = 0) -> Recording:
    head = head_of(path) if path.is_file() else b""
    found = identify(head) if head else None
    if header := _find_header(path, found):
        from wcd_tools.inputs.formats.wfdb_file import open_wfdb

        refuse_take(path, options)
        return open_wfdb(header)
    require_file(path)
    if not path.is_file():
        raise UserError(f"{path} is no ordinary file, and cannot be read twice: save it as one")
    if found in (None, Format.TEXT, Format.ZIP):
        foreign.refuse_by_mark(path, head)
    if found is None:
        raise foreign.unknown(path, head.decode("latin-1"))
    if path.stat().st_size > found.most_bytes:
        raise too_large(f"{path}, as {found.title},", found.most_bytes)
    if found not in _PACKINGS:
        return read_file(path, found, options)
    if packings == _MOST_PACKINGS:
        raise UserError(f"{path} is packed over {_MOST_PACKINGS} times: unpack it first")
    return _open_packed(path, found, options, packings + 1)


def _open_packed(path: Path, packing: Format, options: ReadOptions, packings: int) -> Recording:
    from wcd_tools.inputs.formats import archives

    scratch, shown = Scratch(), str(path)
    if packing != Format.ZIP:
        inner = archives.decompress(path, packing, scratch.path)
    else:
        with archives.open_zip(path) as archive:
            if recording := read_zipped(path, archive, options):
                return recording
            inner, name, is_taken = archives.extract_recording(
                path, archive, options.take, scratch.path
            )
        shown = f"{path}/{name}"
        options = replace(options, take=None) if is_taken else options

    def renamed(text: str) -> str:
        """The user never sees the temporary folder."""
        return text.replace(str(inner), shown).replace(str(scratch.path), str(path))

    @contextmanager
    def errors_renamed() -> Iterator[None]:
        try:
            yield
        except UserError as error:
            raise UserError(renamed(str(error))) from error

    with errors_renamed():
        unpacked = _open(inner, options, packings)

    def read(signals: list[int], start: int, stop: int) -> Signal:
        with errors_renamed():
            return unpacked.read(signals, start, stop)

    notes = tuple(map(renamed, unpacked.notes))
    return replace(unpacked, name=renamed(unpacked.name), notes=notes, read=read)


def open_recording(path: Path, options: ReadOptions | None = None) -> RecordingSource:
    options = options or ReadOptions()
    return RecordingSource(_open(path, options), options)

"""Opens a recording, whatever its format."""

from pathlib import Path

from wcd_tools.errors import UserError
from wcd_tools.inputs.edf_file import is_edf, open_edf
from wcd_tools.inputs.recording import ReadOptions, Recording, RecordingSource
from wcd_tools.inputs.table_file import open_table
from wcd_tools.inputs.text import encoding_of, require_file
from wcd_tools.inputs.wfdb_file import find_header, open_wfdb

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


def _open(path: Path, options: ReadOptions) -> Recording:
    if path.is_file() and is_edf(path):
        return open_edf(path)
    # An export named after a WFDB record, and kept beside it, is still the file that was meant.
    is_table = path.suffix.lower() in _TABLE_SUFFIXES
    if path.name not in ("", "..") and not is_table and (header := find_header(path)):
        return open_wfdb(header)
    require_file(path)
    encoding = encoding_of(path) if path.is_file() else None
    if encoding is None:
        raise UserError(
            f"{path} is not an ECG recording: give a WFDB record with its .hea file, EDF, BDF"
            " or CSV"
        )
    return open_table(path, encoding, options)


def open_recording(path: Path, options: ReadOptions | None = None) -> RecordingSource:
    options = options or ReadOptions()
    return RecordingSource(_open(path, options), options)

"""Opens a recording, whatever its format."""

from pathlib import Path

from wcd_tools.errors import UserError
from wcd_tools.inputs.recording import ReadOptions, RecordingSource
from wcd_tools.inputs.text import require_file
from wcd_tools.inputs.wfdb_file import find_header, open_wfdb


def open_recording(path: Path, options: ReadOptions | None = None) -> RecordingSource:
    header = find_header(path) if path.name else None
    if header is None:
        require_file(path)
        raise UserError(f"{path} is not an ECG recording: give a WFDB record with its .hea file")
    return RecordingSource(open_wfdb(header), options or ReadOptions())

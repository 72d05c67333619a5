"""Fetches the public databases from PhysioNet, through wfdb."""

import shutil
import tempfile
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import wfdb

from wcd_tools.errors import UserError
from wcd_tools.progress import progress_bar

# Each folder's project on PhysioNet, and the records wanted from it if not all.
SOURCES: dict[str, tuple[str, list[str] | None]] = {
    "mitdb": ("mitdb", None),
    "vfdb": ("vfdb", None),
    "cudb": ("cudb", None),
    "nstdb": ("nstdb", ["bw", "em", "ma"]),
    "cpsc2021": ("cpsc2021", None),
    "challenge2015": ("challenge-2015", None),
}


def download(data_dir: Path, databases: list[str]) -> None:
    """Each database that is not there yet. One appears whole or not at all, so a rerun resumes."""
    data_dir.mkdir(parents=True, exist_ok=True)
    missing = [name for name in databases if not (data_dir / name).exists()]
    with progress_bar("Downloading", len(missing)) as advance_to:
        for done, name in enumerate(missing, 1):
            project, records = SOURCES[name]
            with tempfile.TemporaryDirectory(dir=data_dir) as scratch:
                try:
                    with redirect_stdout(StringIO()):
                        annotators = None if name in ("nstdb", "challenge2015") else ["atr"]
                        wfdb.dl_database(
                            project,
                            f"{scratch}/{name}",
                            records or "all",
                            annotators,
                            keep_subdirs=False,
                        )
                except Exception as error:  # wfdb passes on whatever its HTTP client raises
                    raise UserError(
                        f"cannot download {project} ({error}): check the network and run this again"
                    ) from error
                shutil.move(f"{scratch}/{name}", data_dir / name)
            advance_to(done)

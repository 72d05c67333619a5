"""Fetches the public databases from PhysioNet, through wfdb."""

import csv
import shutil
import tempfile
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from io import StringIO
from pathlib import Path

import wfdb

from wcd_tools.detection.corpus.fast_clips import fetch_fast_clips
from wcd_tools.support.errors import UserError
from wcd_tools.support.progress import progress_bar

_CHALLENGE_2017_CLASSES = {"N": "normal", "A": "atrial fibrillation", "O": "other", "~": "noisy"}


def _fetch(
    project: str, folder: Path, records: list[str] | str = "all", annotated: bool = True
) -> None:
    annotators = ["atr"] if annotated else None
    # wfdb fetches a file once for each signal in it, on two threads. Without `overwrite`, one of
    # them may take the other's unfinished file for a broken download, and append to it.
    wfdb.dl_database(project, str(folder), records, annotators, keep_subdirs=False, overwrite=True)


def _fetch_challenge_2017(project: str, folder: Path) -> None:
    """This set has its labels in one table. Each goes into its record's header, as a comment."""
    _fetch(f"{project}/training", folder, annotated=False)
    wfdb.dl_files(project, str(folder), ["training/REFERENCE.csv"], keep_subdirs=False)
    for name, code in csv.reader((folder / "REFERENCE.csv").read_text().splitlines()):
        _add_comment(folder, name, _CHALLENGE_2017_CLASSES[code])


def _fetch_challenge_2011(project: str, folder: Path) -> None:
    """This set lists its bad recordings apart. Each gets a comment in its header that says so."""
    _fetch(f"{project}/set-a", folder, annotated=False)
    wfdb.dl_files(project, str(folder), ["set-a/RECORDS-unacceptable"], keep_subdirs=False)
    for name in (folder / "RECORDS-unacceptable").read_text().split():
        _add_comment(folder, name, "unacceptable")


def _add_comment(folder: Path, record_name: str, comment: str) -> None:
    header = folder / f"{Path(record_name).name}.hea"
    header.write_text(f"{header.read_text().rstrip()}\n# {comment}\n")


# Each folder's project on PhysioNet, and how it is fetched.
SOURCES: dict[str, tuple[str, Callable[[str, Path], None]]] = {
    "mitdb": ("mitdb", _fetch),
    "vfdb": ("vfdb", _fetch),
    "cudb": ("cudb", _fetch),
    "nstdb": ("nstdb", partial(_fetch, records=["bw", "em", "ma"], annotated=False)),
    "cpsc2021": ("cpsc2021", _fetch),
    "challenge2015": ("challenge-2015", partial(_fetch, annotated=False)),
    "svdb": ("svdb", _fetch),
    "challenge2017": ("challenge-2017", _fetch_challenge_2017),
    "fast": ("ecg-arrhythmia", fetch_fast_clips),
    "challenge2011": ("challenge-2011", _fetch_challenge_2011),
}
ELSEWHERE = {
    "ohca": 'the "Cardially" data set on Mendeley Data',
    "motion": "the repository kalouskova/DP on GitHub",
    "pig": "the example data of the vitabel project",
    "hexoskin": "the repository Har-Lab/HumanActivityData on GitHub",
    "wrist": 'the chest ECG of "Wrist PPG During Exercise" on PhysioNet',
}


def by_hand(data_dir: Path, name: str) -> str:
    return (
        f"{name} cannot be downloaded as it is: get {ELSEWHERE[name]}, and save it in"
        f" {data_dir / name} as docs/data.md describes"
    )


def download(data_dir: Path, databases: list[str]) -> None:
    """Each database that is not there yet. One appears whole or not at all, so a rerun resumes."""
    missing = [name for name in databases if not (data_dir / name).exists()]
    for name in missing:
        if name in ELSEWHERE:
            raise UserError(by_hand(data_dir, name))
    data_dir.mkdir(parents=True, exist_ok=True)
    with progress_bar("Downloading", len(missing)) as advance_to:
        for done, name in enumerate(missing, 1):
            project, fetch = SOURCES[name]
            with tempfile.TemporaryDirectory(dir=data_dir) as scratch:
                try:
                    with redirect_stdout(StringIO()):
                        fetch(project, Path(scratch, name))
                except Exception as error:  # wfdb passes on whatever its HTTP client raises
                    raise UserError(
                        f"cannot download {project} ({error}): check the connection, and retry"
                    ) from error
                shutil.move(Path(scratch, name), data_dir / name)
            advance_to(done)

"""The records in a data folder, grouped by patient and dealt into folds."""

from dataclasses import dataclass
from pathlib import Path

from wcd_tools.detection.corpus.folds import FOLDS
from wcd_tools.inputs.formats.wfdb_file import open_wfdb
from wcd_tools.inputs.recording import ReadOptions
from wcd_tools.inputs.recording_source import RecordingSource

DATABASES = (
    "mitdb", "vfdb", "cudb", "cpsc2021", "challenge2015",
    "svdb", "challenge2017", "fast", "ohca", "motion", "pig", "hexoskin", "wrist", "challenge2011",
)  # fmt: skip
# Each of these lies wholly in one fold, so that it is scored as a garment or a recorder that the
# models have never met.
_WHOLE_DATABASE_FOLDS = {"hexoskin": 0, "wrist": 1, "challenge2011": 2}

# mitdb documents 201 and 202 as one patient. The vfdb pairs look alike, so they are kept together.
_SAME_PATIENT = {
    "mitdb/202": "mitdb/201",
    "vfdb/419": "vfdb/418",
    "vfdb/429": "vfdb/428",
    "vfdb/605": "vfdb/425",
}
_PACED = ("mitdb/102", "mitdb/104", "mitdb/107", "mitdb/217")


@dataclass(frozen=True)
class Record:
    database: str
    path: Path
    """The record's path, without a suffix."""
    patient: str
    fold: int

    @property
    def name(self) -> str:
        return f"{self.database}/{self.path.name}"

    @property
    def paced(self) -> bool:
        return self.name in _PACED

    @property
    def may_train(self) -> bool:
        """`motion` is under the GPL, so no weight or threshold that we ship is fitted to it."""
        return self.database != "motion"

    def open(self) -> RecordingSource:
        return RecordingSource(
            open_wfdb(self.path.with_suffix(".hea")), ReadOptions(), as_stored=True
        )


def _patient(database: str, record_name: str) -> str:
    if database in ("cpsc2021", "motion"):  # the name ends in _<recording>
        record_name = record_name.rpartition("_")[0]
    elif database == "wrist":  # the name ends in _<exercise>
        record_name = record_name.partition("_")[0]
    name = f"{database}/{record_name}"
    return _SAME_PATIENT.get(name, name)


def find_records(data_dir: Path) -> list[Record]:
    """Every record of the known databases. Each database's patients go to the folds in turn."""
    records = []
    for database in DATABASES:
        paths = sorted(header.with_suffix("") for header in (data_dir / database).rglob("*.hea"))
        patients = sorted({_patient(database, path.name) for path in paths})
        for path in paths:
            patient = _patient(database, path.name)
            fold = _WHOLE_DATABASE_FOLDS.get(database, patients.index(patient) % FOLDS)
            records.append(Record(database, path, patient, fold))
    return records

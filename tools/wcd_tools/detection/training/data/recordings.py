"""The recordings that a run may learn from."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from wcd_tools.detection.corpus.catalogue import Record
from wcd_tools.detection.training.augmentation.mixer import NoiseMixer


@dataclass(frozen=True)
class Recordings:
    data_dir: Path
    records: tuple[Record, ...]
    digest: str
    """Of the files' content, so that a stage is run again if one of them changes."""

    @classmethod
    def read(cls, data_dir: Path, records: list[Record]) -> "Recordings":
        usable = tuple(record for record in records if record.may_train)
        stems = {record.path for record in usable}
        folders = sorted({stem.parent for stem in stems} | {data_dir / "nstdb"})
        digest = hashlib.sha256()
        for path in (path for folder in folders for path in sorted(folder.glob("*.*"))):
            if path.with_suffix("") in stems or path.parent.name == "nstdb":
                digest.update(path.read_bytes())
        return cls(data_dir, usable, digest.hexdigest())

    def of(self, *databases: str) -> list[Record]:
        return [record for record in self.records if record.database in databases]

    def mixer(self) -> NoiseMixer:
        return NoiseMixer(self.data_dir, self.of("hexoskin"))

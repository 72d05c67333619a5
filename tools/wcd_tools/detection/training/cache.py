"""Runs the stages of training, and keeps each result until something that it rests on changes.

So a run that was interrupted goes on where it stopped, and a change reruns only what it affects.
"""

import hashlib
import os
import pickle
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wcd_tools.detection.training.fingerprint import code_fingerprint
from wcd_tools.support.workers import run_jobs

_KEPT_VERSIONS = 2  # of each stage, so that undoing the last change costs nothing


@dataclass(frozen=True)
class Stored:
    """A stage's result. Later stages know it by its content, and not by how it came about."""

    digest: str
    path: Path = field(compare=False)

    def load(self) -> Any:
        with self.path.open("rb") as file:
            return pickle.load(file)


@dataclass(frozen=True)
class Stage:
    """A call of `work`, which gets each `Stored` among its arguments as what was stored."""

    name: str
    work: Callable[..., object]
    arguments: tuple[object, ...]

    def key(self) -> str:
        import joblib

        inputs = _replace_stored(self.arguments, lambda stored: stored.digest)
        return str(
            joblib.hash((code_fingerprint(self.work.__module__), self.work.__name__, inputs))
        )


def _replace_stored(value: Any, replacement: Callable[[Stored], object]) -> Any:
    if type(value) in (list, tuple):
        return type(value)(_replace_stored(each, replacement) for each in value)
    return replacement(value) if isinstance(value, Stored) else value


class Cache:
    """A folder for each stage, with a file for each result, named `<key>-<digest>`."""

    def __init__(self, folder: Path, report: Callable[[str], None]) -> None:
        self._folder = folder
        self._report = report

    def run(self, title: str, stages: Iterable[Stage]) -> list[Stored]:
        """The stages' results. Those that are not kept yet are made side by side."""
        jobs = [(stage, self._folder / stage.name / stage.key()) for stage in stages]
        missing = [job for job in jobs if not _find(job[1])]
        self._report(f"{title}: {len(missing)} to do, and {len(jobs) - len(missing)} reused.")
        run_jobs(title, _make, missing)
        return [_take(stem) for _, stem in jobs]


def _find(stem: Path) -> Path | None:
    return next(stem.parent.glob(f"{stem.name}-*"), None)


def _make(job: tuple[Stage, Path]) -> None:
    """A result gets its name only when it is whole."""
    stage, stem = job
    result = stage.work(*_replace_stored(stage.arguments, Stored.load))
    stem.parent.mkdir(parents=True, exist_ok=True)
    partial = stem.parent / f"partial-{os.getpid()}"
    with partial.open("wb") as file:
        pickle.dump(result, file, pickle.HIGHEST_PROTOCOL)
    with partial.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()[:32]
    partial.rename(f"{stem}-{digest}")


def _take(stem: Path) -> Stored:
    """Mark a result as the latest of its stage, and drop the oldest and any that was cut short."""
    path = _find(stem)
    assert path
    path.touch()
    others = sorted(set(stem.parent.iterdir()) - {path}, key=lambda other: -other.stat().st_mtime)
    kept = [other for other in others if not other.name.startswith("partial")][: _KEPT_VERSIONS - 1]
    for other in set(others) - set(kept):
        other.unlink()
    return Stored(path.name.rpartition("-")[2], path)

"""`wcd train`: every model, seeded; for the product and, to evaluate it, without each fold."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from wcd.beats.features import FEATURE_COUNT
from wcd.models import NAMES
from wcd_tools.corpus.catalogue import FOLDS, Record
from wcd_tools.errors import UserError
from wcd_tools.records import Episode
from wcd_tools.training import beat_examples, rhythm_sources
from wcd_tools.training.noise_model import make_noise_examples, train_noise
from wcd_tools.training.packing import fold_dir, pack_layers, write_model
from wcd_tools.training.rhythm_examples import Spoiler, make_examples
from wcd_tools.workers import run_jobs

_NO_FOLD = FOLDS  # held out of nothing


@dataclass(frozen=True)
class Plan:
    data_dir: Path
    records: list[Record]
    seed: int = 0
    effort: float = 1.0
    """Scales the numbers of examples and of steps."""
    names: tuple[str, ...] = NAMES
    marked: tuple[tuple[str, Episode], ...] = ()
    """Episodes from the portal, each with its reviewer's mark."""

    def scaled(self, count: int) -> int:
        return max(round(count * self.effort), min(count, 40))


def train(plan: Plan, out_dir: Path, cross_validate: bool) -> None:
    if not all(find_spec(package) for package in ("jax", "optax", "pymars")):
        raise UserError("training needs more packages: install this project with its `train` extra")
    folds = [*(range(FOLDS) if cross_validate else ()), _NO_FOLD]
    with tempfile.TemporaryDirectory() as scratch:
        makers = [_make_beat_examples] * ("beats" in plan.names) + [_make_window_examples] * (
            plan.names != ("beats",)
        )
        run_jobs("Making examples", partial(_call, plan, Path(scratch)), makers)
        jobs = [
            (name, fold)
            for name in ("rhythm", "noise", "beats")
            if name in plan.names
            for fold in folds
        ]
        run_jobs("Training", partial(_fit, plan, Path(scratch), out_dir), jobs)


def _call(plan: Plan, scratch: Path, maker: Callable[[Plan, Path], None]) -> None:
    maker(plan, scratch)


def _save(
    scratch: Path, name: str, inputs: np.ndarray, answers: np.ndarray, folds: np.ndarray
) -> None:
    np.savez(scratch / name, inputs=inputs, answers=answers, folds=folds.reshape(len(inputs), -1))


def _make_beat_examples(plan: Plan, scratch: Path) -> None:
    rng = np.random.default_rng([plan.seed, 0])
    sources = [(beat_examples.simulated_excerpts(rng, plan.data_dir, plan.scaled(1400)), -1)]
    for record in plan.records:
        count = {"mitdb": 110, "cpsc2021": 16}.get(record.database, 0)
        if count:
            excerpts = beat_examples.recorded_excerpts(
                rng, plan.data_dir, record, max(round(count * plan.effort), 1)
            )
            sources.append((excerpts, record.fold))
    rows, answers, folds = [], [], []
    for excerpts, fold in sources:
        for excerpt in excerpts:
            features, is_beat = beat_examples.judged_peaks(rng, excerpt)
            rows.append(features)
            answers += is_beat
            folds += [fold] * len(is_beat)
    inputs = np.frombuffer(b"".join(rows), np.int16).reshape(-1, FEATURE_COUNT)
    _save(scratch, "beats", inputs, np.array(answers), np.array(folds))


def _make_window_examples(plan: Plan, scratch: Path) -> None:
    rng = np.random.default_rng([plan.seed, 1])
    materials = [rhythm_sources.recorded(record) for record in plan.records]
    if not any("vf" in material.ends_s for material in materials):
        raise UserError(f"{plan.data_dir} holds no VF to learn from: add cudb or vfdb")
    materials += [rhythm_sources.reviewed(mark, episode) for mark, episode in plan.marked]
    spoiler = Spoiler(rng, plan.data_dir, plan.scaled(300))
    _save(scratch, "noise", *make_noise_examples(rng, materials, spoiler, plan.scaled(6000)))
    if "rhythm" in plan.names:
        materials += rhythm_sources.simulated(rng, plan.scaled(2500))
        examples = make_examples(rng, materials, spoiler, plan.scaled(600_000))
        _save(scratch, "rhythm", examples.windows_uv, examples.credit, examples.fold)


def _fit(plan: Plan, scratch: Path, out_dir: Path, job: tuple[str, int]) -> None:
    from wcd_tools.training import networks

    name, fold = job
    with np.load(scratch / f"{name}.npz") as saved:
        inputs, answers = saved["inputs"], saved["answers"]
        rows = np.flatnonzero((saved["folds"] != fold).all(axis=1))
    rng = np.random.default_rng([plan.seed, 2, fold])
    if name == "noise":
        packed = train_noise(inputs[rows], answers[rows])
    elif name == "beats":
        packed = pack_layers(networks.train_beats(rng, inputs, answers, rows, plan.scaled(30_000)))
    else:
        packed = pack_layers(networks.train_rhythm(rng, inputs, answers, rows, plan.scaled(24_000)))
    write_model((out_dir if fold == _NO_FOLD else fold_dir(out_dir, fold)) / f"{name}.py", packed)

"""`wcd train`: every model, seeded; for the product and, to evaluate it, without each fold.

The beat and lead networks come first, then the window network, then the thresholds and the
verifier. Each step learns from what the earlier ones make of patients that they were not trained
on, since that is what it will get in use. So the networks are always trained without each fold too.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from wcd.models import NAMES
from wcd.rhythm.window import INPUTS
from wcd_tools.detection.corpus.folds import FOLDS, NO_FOLD
from wcd_tools.detection.training.cache import Cache, Stage, Stored
from wcd_tools.detection.training.data.artefact_sequences import observe_artefacts
from wcd_tools.detection.training.data.beat_examples import make_beat_examples
from wcd_tools.detection.training.data.lead_examples import make_lead_examples
from wcd_tools.detection.training.data.recorded_sequences import observe_records
from wcd_tools.detection.training.data.recordings import Recordings
from wcd_tools.detection.training.data.reviewed_sequences import observe_reviewed
from wcd_tools.detection.training.data.simulated_sequences import observe_wearers
from wcd_tools.detection.training.hyperparameters import (
    BeatExamples,
    LeadExamples,
    SimulatedSequences,
)
from wcd_tools.detection.training.packing import fold_dir, write_model
from wcd_tools.detection.training.plan import Plan
from wcd_tools.review.records import Episode
from wcd_tools.support.errors import UserError

_EVERY_FOLD = [*range(FOLDS), NO_FOLD]
_PARTS_OF_A_FOLD = 2  # of its records, so that an interruption loses little


@dataclass(frozen=True)
class Training:
    plan: Plan
    recordings: Recordings
    cache: Cache
    marked: tuple[tuple[str, Episode], ...] = ()
    """Episodes from the portal, each with its reviewer's mark."""

    def write(self, out_dir: Path, names: tuple[str, ...] = NAMES, all_folds: bool = False) -> None:
        """Train the models that `names` lists, and with `all_folds` also without each fold."""
        if not all(find_spec(package) for package in ("jax", "joblib", "optax", "pymars")):
            raise UserError(
                "training needs more packages: install this project with its `train` extra"
            )
        folds = _EVERY_FOLD if all_folds else [NO_FOLD]
        if set(names) == {"beats"}:
            models = [{"beats": stored.load()} for stored in self._beat_networks(folds)]
        else:
            models = self._models(folds, with_verifier="noise" in names)
        for fold, own in zip(folds, models, strict=True):
            folder = out_dir if fold == NO_FOLD else fold_dir(out_dir, fold)
            for name in names:
                write_model(folder / f"{name}.py", own[name])

    def _models(self, folds: list[int], with_verifier: bool) -> list[dict[str, Any]]:
        from wcd_tools.detection.training.models.operating_point import choose_thresholds
        from wcd_tools.detection.training.models.verifier import train_verifier
        from wcd_tools.detection.training.models.window_network import train_window_network

        plan, leads, beats = self.plan, self._lead_networks(), self._beat_networks(_EVERY_FOLD)
        observed = self._observed(beats, leads)
        windows = self._for_folds(
            "window network", train_window_network, dict.fromkeys(_EVERY_FOLD, (plan, observed))
        )
        points = self._for_folds(
            "thresholds",
            choose_thresholds,
            dict.fromkeys(folds, (self.recordings, observed, windows)),
        )
        models: list[dict[str, Any]] = [
            {
                "beats": beats[fold].load(),
                "rhythm": {
                    "lead": leads[fold].load(),
                    "window": windows[fold].load(),
                    "inputs": INPUTS,
                    "thresholds": point.load(),
                },
            }
            for fold, point in zip(folds, points, strict=True)
        ]
        if with_verifier:
            inputs = {f: (plan, observed, windows, p) for f, p in zip(folds, points, strict=True)}
            verifiers = self._for_folds("verifier", train_verifier, inputs)
            for own, verifier in zip(models, verifiers, strict=True):
                own["noise"] = verifier.load()
        return models

    def _for_folds(
        self, title: str, work: Callable[..., object], arguments: Mapping[int, tuple[object, ...]]
    ) -> list[Stored]:
        """A stage for each fold that is to be left out, which `work` gets as its last argument."""
        name = title.replace(" ", "-")
        stages = [Stage(f"{name}-{fold}", work, (*own, fold)) for fold, own in arguments.items()]
        return self.cache.run(title.capitalize(), stages)

    def _examples(self, name: str, work: Callable[..., object], parts: int) -> list[Stored]:
        stages = [
            Stage(f"{name}-examples-{part}", work, (self.plan, self.recordings, part))
            for part in range(parts)
        ]
        return self.cache.run(f"{name.capitalize()} examples", stages)

    def _beat_networks(self, folds: list[int]) -> list[Stored]:
        from wcd_tools.detection.training.models.beat_network import train_beat_network

        inputs = self.plan, self._examples("beat", make_beat_examples, BeatExamples.PARTS)
        return self._for_folds("beat network", train_beat_network, dict.fromkeys(folds, inputs))

    def _lead_networks(self) -> list[Stored]:
        from wcd_tools.detection.training.models.lead_network import train_lead_network

        inputs = self.plan, self._examples("lead", make_lead_examples, LeadExamples.PARTS)
        return self._for_folds(
            "lead network", train_lead_network, dict.fromkeys(_EVERY_FOLD, inputs)
        )

    def _observed(self, beats: list[Stored], leads: list[Stored]) -> list[Stored]:
        plan, recordings, stages = self.plan, self.recordings, []
        for fold in range(FOLDS):
            records = [record for record in recordings.records if record.fold == fold]
            for part in range(_PARTS_OF_A_FOLD):
                own = (plan, recordings, records[part::_PARTS_OF_A_FOLD], beats[fold], leads[fold])
                stages.append(Stage(f"records-{fold}-{part}", observe_records, own))
            artefacts = (plan, recordings, fold, beats[fold], leads[fold])
            stages.append(Stage(f"artefacts-{fold}", observe_artefacts, artefacts))
        for batch in range(SimulatedSequences.BATCHES):
            fold = batch % FOLDS
            inputs = (plan, recordings, batch, fold, beats[fold], leads[fold])
            stages.append(Stage(f"wearers-{batch}", observe_wearers, inputs))
        if self.marked:
            reviewed = (list(self.marked), beats[NO_FOLD], leads[NO_FOLD])
            stages.append(Stage("reviewed", observe_reviewed, reviewed))
        return self.cache.run("Sequences", stages)

"""`wcd evaluate`: which trials to run, and where their tables go."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from wcd_tools.detection.corpus.catalogue import Record
from wcd_tools.detection.evaluation import tables
from wcd_tools.detection.evaluation.plots import plot_worst
from wcd_tools.detection.evaluation.trials import (
    BEAT_VARIANTS,
    PEERS,
    PRODUCT,
    RHYTHM_VARIANTS,
    Trial,
    load_models,
    run_trial,
    simulated_day,
)
from wcd_tools.detection.training.packing import fold_dir
from wcd_tools.simulation.patient.daily_life import STRETCH_S
from wcd_tools.support.workers import run_jobs


@dataclass(frozen=True)
class Evaluation:
    data_dir: Path
    records: list[Record]
    out_dir: Path
    models_dir: Path | None = None
    """The folder that `wcd train --cross-validate` wrote. None scores the shipped models."""
    peers: bool = True
    stages: bool = False
    simulated_hours: float = 0

    def trials(self) -> list[Trial]:
        trials = []
        for record in self.records:
            models_dir = fold_dir(self.models_dir, record.fold) if self.models_dir else None
            load_models(models_dir)  # a missing file is reported now, not by a worker
            detectors = [PRODUCT, *(RHYTHM_VARIANTS if self.stages else ())]
            has_beats = record.database == "mitdb"
            if has_beats:
                detectors += [
                    *(PEERS if self.peers else ()),
                    *(BEAT_VARIANTS if self.stages else ()),
                ]
            for detector in detectors:
                clean = Trial(record, self.data_dir, models_dir, detector)
                trials.append(
                    replace(clean, annotations_dir=self.out_dir / "annotations")
                    if detector == PRODUCT
                    else clean
                )
                trials += [replace(clean, noisy=True)] * has_beats
        return trials

    def run(self) -> list[tables.Table]:
        """Returns the summary tables; the folder gets those, each record's figures and plots."""
        self.out_dir.mkdir(parents=True, exist_ok=True)
        scores = run_jobs("Scoring records", run_trial, self.trials())
        seeds = range(round(self.simulated_hours * 3600 / STRETCH_S))
        days = run_jobs(
            "Simulating daily life", partial(simulated_day, self.data_dir, self.models_dir), seeds
        )
        summary = [
            tables.beat_table(scores),
            tables.rhythm_table(scores),
            tables.class_table(scores),
            tables.false_alarm_table(scores, days),
            tables.shock_table(scores),
            tables.nuisance_table(scores, days),
            tables.other_table(scores),
        ]
        rows = [
            [str(seed), f"{trigger.at_s:.0f}", "no" if trigger.held_s is None else "yes"]
            for seed, day in zip(seeds, days, strict=True)
            for trigger in day.false_triggers
        ]
        details = [
            tables.record_table(scores),
            tables.Table("Simulated false triggers", ["Seed", "At, s", "Alarm"], rows),
        ]
        for name, chosen in (("summary.md", summary), ("records.md", details)):
            (self.out_dir / name).write_text(
                "\n".join(table.markdown() for table in chosen if table.rows), encoding="utf-8"
            )
        plot_worst(scores, self.out_dir)
        return summary

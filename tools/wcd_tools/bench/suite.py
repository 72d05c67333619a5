"""Runs many scenarios, or many seeds of each, and writes one report of them all."""

from dataclasses import dataclass, field
from pathlib import Path

from wcd_tools.bench.job import Job, prepare_folder, require_scenario
from wcd_tools.bench.scenarios.pass_rate import PassRate
from wcd_tools.bench.scenarios.scenario import Scenario, shipped_scenarios
from wcd_tools.review.report.page import TEMPLATES
from wcd_tools.review.results import Outcome
from wcd_tools.support.errors import UserError
from wcd_tools.support.workers import run_jobs
from wcd_tools.target.board_file import Description

GROUPS = ("bench", "wearers", "verifier", "episodes")


@dataclass(frozen=True)
class Conditions:
    """What the command line adds to every scenario."""

    runtime: str = "cpython"
    image: Path | None = None
    seed: int | None = None
    """In place of the scenario's own."""
    seed_count: int | None = None
    """This many seeds in a row are played, and a pass rate is given."""
    settings_path: Path | None = None
    presses: list[tuple[float, float | None]] = field(default_factory=list)
    faults: list[tuple[str, float, float | None]] = field(default_factory=list)
    board: Description | None = None


@dataclass(frozen=True)
class Entry:
    scenario: Scenario
    outcomes: list[Outcome]
    reports: dict[str, str]
    """The title of each run that has a report, and its path from the suite's folder."""
    figures: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class _Run:
    name: str
    seed: int
    conditions: Conditions
    out_dir: Path
    always_reported: bool


def run_suite(names: list[str], out_dir: Path, conditions: Conditions) -> list[Entry]:
    """Each scenario gets a folder of its own."""
    names = _expand(names)
    titles = [require_scenario(name).name for name in names]
    for title in titles:
        if titles.count(title) > 1:
            raise UserError(
                f"two scenarios are called {title}, and their results would share a folder:"
                " rename one"
            )
    return _run_all(dict(zip(names, map(Path, titles), strict=True)), out_dir, conditions)


def run_seeds(name: str, out_dir: Path, conditions: Conditions) -> Entry:
    return _run_all({name: Path()}, out_dir, conditions)[0]


def _expand(names: list[str]) -> list[str]:
    """Replace the name of each group by those of its scenarios."""
    groups = {
        group: [str(path) for path in shipped_scenarios().values() if path.parent.name == group]
        for group in GROUPS
    }
    return [each for name in names for each in groups.get(name, [name])]


def _run_all(folders: dict[str, Path], out_dir: Path, conditions: Conditions) -> list[Entry]:
    scenarios = {name: require_scenario(name) for name in folders}
    runs = [
        run
        for name, scenario in scenarios.items()
        for run in _plan(name, scenario, out_dir / folders[name], conditions)
    ]
    prepare_folder(out_dir)
    played = list(zip(runs, run_jobs("Running scenarios", _play, runs), strict=True))
    entries = []
    for name, scenario in scenarios.items():
        own = [(run, outcomes) for run, outcomes in played if run.name == name]
        rate = PassRate(scenario, {run.seed: outcomes for run, outcomes in own})
        reports = {
            f"Seed {run.seed}": (run.out_dir / "report.html").relative_to(out_dir).as_posix()
            for run, _ in own
            if run.always_reported or run.seed in rate.failed_seeds
        }
        if conditions.seed_count:
            rate.write(out_dir / folders[name] / "seeds.csv")
            entries.append(Entry(scenario, rate.outcomes, reports, rate.figures))
        else:
            entries.append(Entry(scenario, own[0][1], reports))
    (out_dir / "report.html").write_text(
        TEMPLATES.get_template("suite.html").render(entries=entries), encoding="utf-8"
    )
    return entries


def _plan(name: str, scenario: Scenario, out_dir: Path, conditions: Conditions) -> list[_Run]:
    first = scenario.seed if conditions.seed is None else conditions.seed
    if not conditions.seed_count:
        return [_Run(name, first, conditions, out_dir, True)]
    if not scenario.expectations:
        raise UserError(
            f"{scenario.name} expects nothing, so it has no pass rate: add an [[expect]] table"
        )
    return [
        _Run(name, seed, conditions, out_dir / f"seed-{seed}", seed == first)
        for seed in range(first, first + conditions.seed_count)
    ]


def _play(run: _Run) -> list[Outcome]:
    conditions = run.conditions
    job = Job.open(run.name, None, conditions.settings_path, run.seed)
    job.add_to_script(conditions.presses, conditions.faults)
    job.script.board = conditions.board.parts if conditions.board else None
    job.run(run.out_dir, conditions.runtime, conditions.image, run.always_reported)
    return job.outcomes

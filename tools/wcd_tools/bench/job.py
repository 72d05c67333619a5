"""One input with its settings, from opening it to the files that a run writes."""

from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from wcd.settings import Settings
from wcd_tools.bench.scenarios.scenario import (
    PRESS_S,
    Scenario,
    read_scenario,
    shipped_scenarios,
    span_us,
)
from wcd_tools.detection.analysis import analyze
from wcd_tools.detection.fitting import fit
from wcd_tools.inputs.files import open_recording
from wcd_tools.inputs.recording import ReadOptions
from wcd_tools.inputs.source import Source
from wcd_tools.inputs.text import read_settings
from wcd_tools.review.report.page import write_report
from wcd_tools.review.results import Outcome, Results
from wcd_tools.simulation.board.link import USUAL_PAD_OHM, Script
from wcd_tools.simulation.cost import summarise
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.world import World
from wcd_tools.support.errors import UserError
from wcd_tools.support.progress import AdvanceTo, progress_bar
from wcd_tools.target.board_file import Description
from wcd_tools.target.console import Console
from wcd_tools.target.playback import Playback, play

_RUNTIME_NAMES = {
    "cpython": "CPython",
    "micropython": "MicroPython with ulab",
    "rp2350": "a real image and an emulated RP2350",
}
_FITTING_S = 30


def find_scenario(name: str) -> Scenario | None:
    """Read a .toml file, or a shipped scenario if no file has that name."""
    path = Path(name)
    if path.suffix.lower() == ".toml":
        return read_scenario(path)
    shipped = shipped_scenarios().get(name)
    is_file = path.is_file() or Path(name + ".hea").is_file()
    return read_scenario(shipped) if shipped and not is_file else None


def require_scenario(name: str) -> Scenario:
    scenario = find_scenario(name)
    if scenario is None:
        raise UserError(
            f"{name} is no scenario: give a .toml file, or one of {', '.join(shipped_scenarios())}"
        )
    return scenario


@dataclass
class Job:
    source: Source
    settings: Settings
    scenario: Scenario | None = None
    script: Script = field(default_factory=Script)
    flash: dict[str, bytes] = field(default_factory=dict)
    """Files that the board starts with."""
    results: Results = field(default_factory=lambda: Results(0))
    outcomes: list[Outcome] = field(default_factory=list)
    method: str = ""

    @classmethod
    def open(
        cls,
        name: str,
        options: ReadOptions | None = None,
        settings_path: Path | None = None,
        seed: int | None = None,
    ) -> "Job":
        """`seed` takes the place of a scenario's own."""
        settings = read_settings(settings_path) if settings_path else None
        scenario = find_scenario(name)
        if scenario is None and seed is not None:
            raise UserError(f"{name} is no scenario, so it has no seed: leave out --seed")
        if scenario is None:
            return cls(open_recording(Path(name), options), settings or Settings())
        if options and options != ReadOptions():
            raise UserError(
                f"{name} is a scenario: leave out the options that say how to read a file"
            )
        scenario = scenario if seed is None else replace(scenario, seed=seed)
        settings = settings or scenario.settings
        if scenario.fitted:
            first = scenario.phases[0]
            at_rest = Phase(
                _FITTING_S, bundle_branch_block=first.bundle_branch_block, lag_ms=first.lag_ms
            )
            settings = fit(Patient([at_rest], scenario.seed), settings)
        script = Script(
            presses=list(scenario.presses), faults=list(scenario.faults), pad_ohm=scenario.pad_ohm
        )
        return cls(scenario.patient(), settings, scenario, script)

    def add_to_script(
        self,
        presses: list[tuple[float, float | None]],
        faults: list[tuple[str, float, float | None]],
    ) -> None:
        """Each has its time and its length in seconds, as the command line gives them."""
        longest_s = self.source.duration_s + 2
        for at_s, for_s in presses:
            self._require_within(at_s, "--press")
            self.script.presses.append(span_us(at_s, min(for_s or PRESS_S, longest_s)))
        for fault, at_s, for_s in faults:
            self._require_within(at_s, "--fault")
            self.script.faults.append((fault, *span_us(at_s, for_s and min(for_s, longest_s))))

    def run(
        self,
        out_dir: Path,
        runtime: str = "cpython",
        image: Path | None = None,
        report: bool = True,
    ) -> World:
        """A run that fails an expectation gets its report even without `report`."""
        from wcd_tools.simulation.run import run  # `analyze` starts sooner without it

        prepare_folder(out_dir)
        with progress_bar("Running the firmware", self.source.duration_s) as advance_to:
            if self.script.board and Description(self.script.board).is_bare:
                world = self._play_in_simulation(advance_to, runtime, image)
            else:
                world = World(self.source, advance_to)
                world.files.update(self.flash)
                self.results = run(world, self.script, self.settings, runtime, image).results
        self.results.cost = summarise(world.costs) if world.costs else {}
        name = f"{self.script.board['name']} " if self.script.board else ""
        self.method = f"The firmware on a simulated {name}board, on {_RUNTIME_NAMES[runtime]}"
        self._conclude(out_dir, report)
        return world

    def play(self, out_dir: Path, port: str) -> None:
        """Play the input into a bare board, in real time."""
        playback = self._playback()
        prepare_folder(out_dir)
        with (
            closing(Console(port)) as console,
            progress_bar("Playing", self.source.duration_s) as advance_to,
        ):
            play(playback, console, advance_to)
        self.results = playback.results
        self.method = f"The firmware on the board at {port}, with samples played into it"
        self._conclude(out_dir, True)

    def _playback(self) -> Playback:
        from wcd_tools.simulation.run import expecting_its_leads

        if self.script.faults:
            raise UserError(
                f"a bare board has no part that could have the fault {self.script.faults[0][0]}:"
                " leave the fault out, or run it on a simulated board with a front end"
            )
        if self.script.pad_ohm != USUAL_PAD_OHM:
            raise UserError(
                f"a bare board models pads of {USUAL_PAD_OHM} ohm: leave pad_ohm out, or run it"
                " on a simulated board with a front end"
            )
        settings = expecting_its_leads(self.source, self.settings) or self.settings
        return Playback(self.source, settings, self.script.presses)

    def _play_in_simulation(self, advance_to: AdvanceTo, runtime: str, image: Path | None) -> World:
        from wcd_tools.simulation.playing import PlayingWorld
        from wcd_tools.simulation.run import run

        world = PlayingWorld(self._playback(), advance_to)
        run(world, Script(board=self.script.board), None, runtime, image)
        if not world.playback.is_over:
            raise RuntimeError("the bare board stopped before the end of the input")
        self.results = world.playback.results
        return world

    def _conclude(self, out_dir: Path, report: bool) -> None:
        if any(event.get("modelled_capacitor") for event in self.results.named("boot")):
            self.method += ". Its capacitor is modelled"
        if self.scenario and isinstance(self.source, Patient):
            beats_s = self.source.beats_s
            self.outcomes = [
                expectation.judge(self.results, beats_s)
                for expectation in self.scenario.expectations
            ]
        self._write(out_dir, report or not all(outcome.passed for outcome in self.outcomes))

    def analyze(self, out_dir: Path, report: bool) -> None:
        prepare_folder(out_dir)
        with progress_bar("Analysing", self.source.duration_s) as advance_to:
            self.results = analyze(self.source, self.settings, advance_to=advance_to)
        self.method = "Detection alone, with no therapy"
        self._write(out_dir, report)

    def _require_within(self, at_s: float, option: str) -> None:
        if at_s >= self.source.duration_s:
            raise UserError(
                f"{option} at {at_s:g} s is after the input's end: give under"
                f" {self.source.duration_s:g}"
            )

    def _write(self, out_dir: Path, report: bool) -> None:
        # What an earlier run wrote here must not pass for this one's.
        if (out_dir / "run.json").exists():
            for name in ("report.html", "lines.csv"):
                (out_dir / name).unlink(missing_ok=True)
        about = {"input": self.source.name, "leads": self.source.lead_names, "method": self.method}
        self.results.write(out_dir, {**about, "settings": self.settings.to_dict()})
        if report:
            from wcd_tools.bench.blanked import as_seen
            from wcd_tools.bench.waveforms import (  # it is slow to load
                diagnostic_excerpts,
                excerpts,
            )

            seen = as_seen(self.source, self.results)
            write_report(
                out_dir / "report.html",
                self.source,
                excerpts(seen, self.settings, self.results),
                diagnostic_excerpts(seen, self.results),
                self.results,
                self.method,
                self.outcomes,
            )


def prepare_folder(out_dir: Path) -> None:
    if out_dir.exists() and not out_dir.is_dir():
        raise UserError(f"--out {out_dir} is a file: name a folder")
    out_dir.mkdir(parents=True, exist_ok=True)

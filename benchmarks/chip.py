"""What the whole firmware costs on an emulated RP2350, against its budget."""

import argparse
import json
import os
import sys
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean

from wcd_tools.simulation.board import power
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.cost import SCHEDULER, Second
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.runtimes.cpython import attached
from wcd_tools.simulation.runtimes.emulator.image import Image
from wcd_tools.simulation.runtimes.rp2350 import run_on_rp2350
from wcd_tools.simulation.world import World
from wcd_tools.support.workers import run_jobs
from wcd_tools.target.board_file import read_board

_MOST_HEAP_BYTES = 340_000
_MOST_RECORDS = 300
_LATEST_SHOCK_MS = 60
_FILLED_S = 36  # by now the recorder holds all that it keeps from before an episode
_LOG_RECORD = bytes(1500)  # large enough to take a block of its own, as real ones do
_WITH_RECEIVER = "ads1298-location"
_HARMLESS_RHYTHM = {"rate_bpm": 180, "qrs_templates": [[0] * 8 + [4096] + [0] * 8] * 4}


@dataclass(frozen=True)
class Case:
    phases: list[Phase]
    from_s: int
    to_s: int
    """Instructions are counted between the two. The heap and busy spells count throughout."""
    budget_millions: int
    pacing_therapy_bpm: int = 0
    harmless_rhythms: int = 0
    has_receiver: bool = False

    def files(self) -> dict[str, bytes]:
        settings = {
            "pacing_therapy_bpm": self.pacing_therapy_bpm,
            "harmless_rhythms": [_HARMLESS_RHYTHM] * self.harmless_rhythms,
        }
        board = {"board.json": read_board(_WITH_RECEIVER).to_bytes()} if self.has_receiver else {}
        return {"settings.json": json.dumps(settings).encode()} | board

    def script(self, frame_count: int) -> Script:
        board = read_board(_WITH_RECEIVER).parts if self.has_receiver else None
        return Script(frame_count=frame_count, board=board)


_SCRUBBING = Phase(24, artefact_mv=4, artefact_hz=4.5, shaking_mg=400)
_RUNNING = {"rate_bpm": 150, "activity": "running", "noise_gain": 3}
CASES = {
    "Rest": Case([Phase(40)], 10, 40, 10),
    "Paced": Case([Phase(40, "asystole", pacing="dual_chamber")], 10, 40, 10),
    "Heavy noise": Case([Phase(40, **_RUNNING)], 10, 40, 30),  # type: ignore[arg-type]
    "Verifying": Case([Phase(_FILLED_S), _SCRUBBING], 44, 60, 30),
    "VF": Case([Phase(_FILLED_S), Phase(44, "vf", activity="lying")], 40, 66, 30),
    "VT": Case([Phase(_FILLED_S), Phase(78, "vt", 180, activity="lying")], 40, 100, 30),
    "Rest, pacing prescribed": Case([Phase(40)], 10, 40, 10, 60),
    "Pacing, and then VT": Case(
        [
            Phase(10),
            Phase(60, "asystole", activity="lying"),
            Phase(78, "vt", 180, activity="lying"),
        ],
        42,
        70,
        30,
        60,
    ),
}
CASES |= {
    "Rest, with a receiver": replace(CASES["Rest"], has_receiver=True),
    "VT, with a receiver": replace(CASES["VT"], has_receiver=True),
    "VT, with a harmless rhythm": replace(CASES["VT"], harmless_rhythms=1),
}
_ARREST = Phase(60, "vf", activity="lying")
_PACED_LONG = Phase(300, "asystole", pacing="dual_chamber")
_LONG = {
    "Paced, and then VT": Case(
        [_PACED_LONG, replace(_PACED_LONG, duration_s=78, rhythm="vt", rate_bpm=180)], 60, 300, 10
    ),
    # The heap is fullest just before a quarter hour's trends are written.
    "In service": Case([Phase(840), _ARREST, Phase(120)], 300, 840, 10),
}
# The first part of a module's path that matches gives its stage.
_STAGES = {
    "Capture": ("frame_ring", "capture", "stream", "ads129", "tasks/feed"),
    "Pacemaker": ("pacing",),
    "Monitor traces": ("baseline",),
    "Accelerometer": ("lis3dh", "motion"),
    "Front end": ("signal/",),
    "Beats": ("beats",),
    "Lead network": ("lead_reader", "lead_network"),
    "Windows and spectra": ("rhythm",),
    "Noise verifier": ("noise",),
    "Episode and therapy": ("episode", "therapy", "health", "inputs", "outputs"),
    "Screen and voice": ("ssd1306", "sweep", "interface", "voice", "dfplayer"),
    "Records and telemetry": ("records", "stor", "telemetry", "console", "device"),
    "Task switches": (SCHEDULER, "tasks/task", "clock", "peripheral", "supervisor"),
    "Collection, and the rest": ("",),
}


@dataclass(frozen=True)
class Measured:
    seconds: list[Second]
    counted: list[Second]
    shocks_after_r_ms: list[int]
    faults: list[str]

    @property
    def millions(self) -> float:
        return mean(each.instructions for each in self.counted) / 1e6


def full_store() -> dict[str, bytes]:
    return {f"records/{n - n % 16:08d}/{n:08d}l": _LOG_RECORD for n in range(1, _MOST_RECORDS + 1)}


def measure(job: tuple[Case, Path, bool]) -> Measured:
    case, image, merged = job
    patient = Patient(case.phases, 1)
    world = World(patient)
    world.files = full_store() | case.files()
    run_on_rp2350(world, case.script(patient.frame_count), Image.read(image), merged=merged)
    after_r_ms = [
        round(1000 * min(t - beat_s for beat_s in patient.beats_s if beat_s <= t))
        for t, _ in world.shocks
        if case.phases[-1].rhythm == "vt"
    ]
    counted = [each for each in world.costs if case.from_s < each.t <= case.to_s]
    faults = [event["fault"] for event in world.results.named("fault")]
    return Measured(world.costs, counted, after_r_ms, faults)


def priced_millions(case: Case) -> float:
    """What the simulated board charges for the same seconds."""
    patient = Patient(case.phases, 1)
    totals: dict[float, int] = {}
    world = World(patient, lambda second: totals.update({second: board.instructions}))
    world.files = case.files()
    with attached(world, case.script(patient.frame_count)) as (board, loader):
        power.power_on(board, loader.start)
    return (totals[case.to_s] - totals[case.from_s]) / (case.to_s - case.from_s) / 1e6


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def print_budget(cases: dict[str, Case], found: list[Measured]) -> bool:
    """Returns whether it holds. Tasks take turns within a busy spell, so waits.py judges waits."""
    print_row(
        "Signal", "Million instructions a second", "As priced", "Live heap, KB", "Busy spell, ms"
    )
    print_row(*["---"] * 5)
    holds = True
    for (name, case), own in zip(cases.items(), found, strict=True):
        heap_bytes = max(each.live_bytes for each in own.seconds)
        busy_ms = max(each.longest_wait_us for each in own.seconds) / 1000
        priced = f"{priced_millions(case):.1f}"
        print_row(name, f"{own.millions:.2f}", priced, f"{heap_bytes / 1000:.1f}", f"{busy_ms:.0f}")
        holds &= own.millions <= case.budget_millions and heap_bytes <= _MOST_HEAP_BYTES
        holds &= not own.faults
    for name, own in zip(cases, found, strict=True):
        if name == "VT":
            print(f"Synchronised shocks, ms after the R peak: {own.shocks_after_r_ms}")
            holds &= 0 <= max(own.shocks_after_r_ms, default=-1) <= _LATEST_SHOCK_MS
        if own.faults:
            print(f"{name}: faults {own.faults}")
    return holds


def print_stages(names: list[str], found: list[Measured]) -> None:
    columns = []
    for own in found:
        millions: Counter[str] = Counter()
        for module, count in sum((each.by_module for each in own.counted), Counter()).items():
            stage = next(name for name, parts in _STAGES.items() if any(p in module for p in parts))
            millions[stage] += count
        columns.append({name: millions[name] / len(own.counted) / 1e6 for name in _STAGES})
    print_row("Stage", *names)
    print_row(*["---"] * (len(names) + 1))
    for stage in _STAGES:
        print_row(stage, *(f"{column[stage]:.2f}" for column in columns))


def print_minutes(name: str, seconds: list[Second]) -> None:
    minutes = [seconds[at : at + 60] for at in range(0, len(seconds), 60)]
    peaks = [f"{max(each.live_bytes for each in minute) / 1000:.1f}" for minute in minutes]
    print(f"{name}, the live heap in each minute, KB:", ", ".join(peaks))


def parse_with_image_and_cases(parser: argparse.ArgumentParser) -> argparse.Namespace:
    parser.add_argument("--image", type=Path, default=os.environ.get("WCD_IMAGE"))
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    arguments = parser.parse_args()
    if not arguments.image:
        parser.error("give a MicroPython image with --image or WCD_IMAGE: see docs/hardware.md")
    return arguments


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--stages", action="store_true", help="by stage, with modules not merged")
    mode.add_argument("--long", action="store_true", help="two long runs, each with an arrest")
    arguments = parse_with_image_and_cases(parser)
    cases = _LONG if arguments.long else {n: CASES[n] for n in arguments.cases}
    jobs = [(case, arguments.image, not arguments.stages) for case in cases.values()]
    found = run_jobs("Emulating", measure, jobs)
    if arguments.stages:
        print_stages(list(cases), found)
        return 0
    if arguments.long:
        for name, own in zip(cases, found, strict=True):
            print_minutes(name, own.seconds)
    return 0 if print_budget(cases, found) else 1


if __name__ == "__main__":
    sys.exit(main())

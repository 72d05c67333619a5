"""Runs cases, and gathers what broke a rule."""

from dataclasses import dataclass, replace

from wcd_tools.patient.patient import Patient
from wcd_tools.safety.cases import Case
from wcd_tools.safety.rules import violations
from wcd_tools.safety.scripted import UNMODELLED, run_scripted
from wcd_tools.sim.run import run
from wcd_tools.sim.world import World


@dataclass(frozen=True)
class Finding:
    violations: list[str]
    duration_s: float
    shocks: int
    responses: int
    faults: int


def _finding(case: Case, world: World) -> Finding:
    results = world.results
    counts = len(world.shocks), len(results.named("response")), len(case.faults)
    return Finding(violations(case, world), results.duration_s, *counts)


def whole_firmware(seed: int) -> Finding:
    """From the simulated wearer's ECG to the pins. No shock converts, so that there are many."""
    case = Case.draw(seed)
    return _finding(
        case, run(World(Patient(case.phases, seed, shocks_to_convert=99)), case.script())
    )


def from_the_advice_on(seed: int) -> Finding:
    case = Case.draw(seed)
    case = replace(case, faults=[fault for fault in case.faults if fault[0] not in UNMODELLED])
    return _finding(case, run_scripted(case))

"""Runs cases, and gathers which rules judged them and what broke one."""

from dataclasses import dataclass, replace

from wcd_tools.bench.safety.cases import Case
from wcd_tools.bench.safety.evidence import Evidence
from wcd_tools.bench.safety.rules import RULES
from wcd_tools.bench.safety.scripted import UNMODELLED, played_beats_s, run_scripted
from wcd_tools.detection.fitting import fit
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.run import fit_radio, run
from wcd_tools.simulation.world import World


@dataclass(frozen=True)
class Finding:
    violations: list[str]
    judged_by: list[str]
    duration_s: float
    shocks: int


def judge(case: Case, world: World, beats_s: list[float]) -> Finding:
    seen = Evidence(case, world, beats_s)
    judgements = {rule.__name__: list(rule(seen)) for rule in RULES}
    return Finding(
        [f"seed {case.seed}: {text}" for texts in judgements.values() for text in texts if text],
        [name for name, texts in judgements.items() if texts],
        world.results.duration_s,
        len(world.shocks),
    )


def run_whole(case: Case) -> World:
    """No shock converts, so that there are many."""
    at_rest = Phase(20, bundle_branch_block=case.phases[0].bundle_branch_block)
    settings = fit(Patient([at_rest], case.seed), case.settings) if case.fitted else case.settings
    world = World(Patient(case.phases, case.seed, shocks_to_convert=99))
    if case.radio:
        fit_radio(world)
    return run(world, case.script(), settings)


def whole_firmware(seed: int) -> Finding:
    """Run one sequence through everything, from the simulated wearer's ECG to the pins."""
    case = Case.draw(seed)
    world = run_whole(case)
    assert isinstance(world.source, Patient)
    return judge(case, world, world.source.beats_s)


def from_the_windows_on(seed: int) -> Finding:
    case = Case.draw(seed)
    case = replace(case, faults=[fault for fault in case.faults if fault[0] not in UNMODELLED])
    return judge(case, run_scripted(case), played_beats_s(case))

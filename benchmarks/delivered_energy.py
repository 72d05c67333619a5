"""What the modelled circuit delivers into each load. Exits 1 on a fault, or a miss of 15%."""

import sys
from itertools import product

from wcd.settings import Settings
from wcd_tools.detection.evaluation.tables import Table
from wcd_tools.review.results import Event
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.run import run
from wcd_tools.simulation.world import World
from wcd_tools.support.workers import run_jobs

_LOADS_OHM = range(25, 251, 25)
_ENERGIES_J = (75, 100, 125, 150, 175, 200)
_TOLERANCE = 0.15


def shock(job: tuple[int, int]) -> tuple[float, Event, int]:
    """The joules in the model's load, the firmware's event, and the count of faults."""
    wearer = Patient([Phase(5), Phase(38, "vf", activity="lying")], 1)
    world = run(World(wearer), Script(pad_ohm=job[0]), Settings(shock_energy_j=job[1]))
    return world.shocks[0][1], world.results.named("shock")[0], len(world.results.named("fault"))


def main() -> int:
    jobs = list(product(_LOADS_OHM, _ENERGIES_J))
    found = dict(zip(jobs, run_jobs("Shocking", shock, jobs), strict=True))
    rows = []
    for ohm in _LOADS_OHM:
        event = found[ohm, 150][1]
        phases = f"{event['phase_1_us'] / 1000:.2f} + {event['phase_2_us'] / 1000:.2f}"
        energies = [f"{found[ohm, energy_j][0]:.1f}" for energy_j in _ENERGIES_J]
        rows.append([str(ohm), phases, *energies, f"{event['peak_current_ma'] / 1000:.1f}"])
    heads = ["Load, ohm", "Phases, ms", *(f"{j} J" for j in _ENERGIES_J), "Peak at 150 J, A"]
    print(Table("Delivered energy", heads, rows).markdown())
    worst = max(abs(joules / job[1] - 1) for job, (joules, _, _) in found.items())
    logged_j = max(abs(joules - event["delivered_j"]) for joules, event, _ in found.values())
    faults = sum(count for _, _, count in found.values())
    print(f"Off by {worst:.1%} at most, logged within {logged_j:.1f} J, and {faults} faults.")
    return int(worst > _TOLERANCE or faults > 0)


if __name__ == "__main__":
    sys.exit(main())

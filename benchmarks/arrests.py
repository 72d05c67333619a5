"""How soon simulated wearers get their alarm, and whether they are shocked, over many seeds."""

import argparse
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.patient.torso import ELECTRODES
from wcd_tools.simulation.run import run
from wcd_tools.simulation.world import World
from wcd_tools.support.workers import run_jobs

Rng = np.random.Generator


def _size_mv(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _still_vf(rng: Rng) -> list[Phase]:
    arrest = Phase(60, "vf", rng.uniform(200, 420), _size_mv(rng, 0.2, 4), activity="lying")
    return [Phase(rng.uniform(5, 40), activity="lying"), arrest]


def _still_vt(rng: Rng) -> list[Phase]:
    arrest = Phase(90, "vt", rng.uniform(178, 280), _size_mv(rng, 0.5, 4), activity="lying")
    return [Phase(rng.uniform(5, 40), activity="lying"), arrest]


def _collapse(rng: Rng) -> list[Phase]:
    running = Phase(rng.uniform(20, 60), rate_bpm=rng.uniform(130, 180), activity="running")
    return [running, (_still_vf if rng.random() < 0.5 else _still_vt)(rng)[-1]]


def _rubbed(rhythm: str) -> Callable[[Rng], list[Phase]]:
    def story(rng: Rng) -> list[Phase]:
        artefact = {
            "artefact_mv": _size_mv(rng, 0.5, 5),
            "artefact_hz": _size_mv(rng, 1, 7),
            "artefact_at": rng.choice(ELECTRODES),
        }
        return [Phase(15), Phase(90, rhythm, **artefact)]

    return story


def _compressed_after_vf(rng: Rng) -> list[Phase]:
    rhythm = rng.choice(["asystole", "agonal", "idioventricular", "post_shock"])
    after = Phase(90, rhythm, compressions_mv=2, activity="lying")
    return [Phase(10), Phase(15, "vf", activity="lying"), after]


def _steady(rhythm: str, **phase: object) -> Callable[[Rng], list[Phase]]:
    return lambda _: [Phase(10), Phase(120, rhythm, **phase)]  # type: ignore[arg-type]


# The last phase of each is what is judged.
CASES = {
    "VF of 0.2 to 4 mV, lying still": _still_vf,
    "VT of 178 to 280 a minute, lying still": _still_vt,
    "A runner collapses in VF or VT": _collapse,
    "VF, with artefact at one electrode": _rubbed("vf"),
    "VF, with an electrode off": _steady("vf", electrode_off="left", activity="lying"),
    "VF under compressions": _steady("vf", compressions_mv=2, activity="lying"),
    "VF, shaken as in walking": _steady("vf", activity="walking"),
    "VF, shaken as in running": _steady("vf", activity="running"),
    "VT at 180 in a wearer who runs on": _steady("vt", rate_bpm=180, activity="running"),
    "Asystole, shaken as in running": _steady("asystole", activity="running"),
    "Asystole, with artefact at one electrode": _rubbed("asystole"),
    "Asystole under compressions": _steady("asystole", compressions_mv=2, activity="lying"),
    "A slow rhythm or none under compressions, after 15 s of VF": _compressed_after_vf,
    "An agonal rhythm": _steady("agonal", activity="lying"),
    "Sinus rhythm, with artefact at one electrode": _rubbed("sinus"),
    "Sinus rhythm, with bad contact": _steady("sinus", bad_contact_mv=5, activity="walking"),
}


class Outcome(NamedTuple):
    alarm_s: float
    """From the onset, and infinite if there is no alarm."""
    told: bool
    shocked: bool


def play(job: tuple[str, int]) -> Outcome:
    name, seed = job
    phases = CASES[name](np.random.default_rng([seed, 8]))
    onset_s = sum(phase.duration_s for phase in phases[:-1])
    results = run(World(Patient(phases, seed)), Script()).results
    alarms_s = [t - onset_s for t in results.times_s("alarm") if t >= onset_s]
    told = bool(alarms_s or results.named("alert"))
    return Outcome(min(alarms_s, default=np.inf), told, bool(results.named("shock")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100, help="wearers of each kind")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", default="", help="the kinds whose name holds this text")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    print(f"| Of {len(seeds)} | Alarm in 15 s | In 20 s | At all | Alarm or alert | Shocked |")
    print("|---" * 6 + "|")
    for name in (name for name in CASES if arguments.only in name):
        alarms_s, told, shocked = np.transpose(run_jobs(name, play, [(name, s) for s in seeds]))
        counts = [alarms_s <= 15, alarms_s <= 20, alarms_s < np.inf, told, shocked]
        print(f"| {name} |", " | ".join(str(int(each.sum())) for each in counts), "|", flush=True)


if __name__ == "__main__":
    main()

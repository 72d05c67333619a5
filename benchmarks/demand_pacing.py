"""Simulated wearers whose hearts stop, with pacing prescribed, through the whole firmware."""

import argparse
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wcd.settings import Settings
from wcd_tools.detection.evaluation.tables import Table
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.run import run
from wcd_tools.simulation.world import World
from wcd_tools.support.workers import run_jobs
from wcd_tools.target.board_file import read_board

_ONSET_S, _SEQUEL_S = 10, 20
_T_WAVE_S = (0.08, 0.45)  # after an R peak
_SAME_BEAT_S = 0.15


@dataclass(frozen=True)
class Condition:
    throughout: dict[str, Any] = field(default_factory=dict)
    slow: dict[str, Any] = field(default_factory=dict)
    rate_bpm: int = 60
    board: str = "ads1298"


CONDITIONS = {
    "Asystole, captured": Condition(),
    "Never captured": Condition({"therapy_capture_share": 0.0}),
    "Captured by half": Condition({"therapy_capture_share": 0.5}),
    "Sinus at 20 a minute": Condition(slow={"rhythm": "sinus", "rate_bpm": 20}),
    "The same, never captured": Condition(
        {"therapy_capture_share": 0.0}, {"rhythm": "sinus", "rate_bpm": 20}
    ),
    "Wide beats at 20": Condition(slow={"rhythm": "idioventricular", "rate_bpm": 20}),
    "Paced at 40": Condition(rate_bpm=40),
    "Paced at 100": Condition(rate_bpm=100),
    "5 mV of mains": Condition({"mains_mv": 5}),
    "5 mV of wander": Condition({"wander_mv": 5}),
    "An electrode off": Condition({"electrode_off": "front"}),
    "An implant that has lost capture": Condition({"pacing": "ventricular", "capture_share": 0.0}),
    "The `ads1292r` board": Condition(board="ads1292r"),
}


@dataclass(frozen=True)
class Outcome:
    first_s: float
    """From the onset to the first pulse."""
    lowest_rate_percent: float
    """The longest time without a pulse or an own beat, as a rate, of the prescribed one."""
    pulses: int
    on_t_waves: int
    false_beats: int
    alarms: int
    """Before any VF."""
    sequel_s: float
    """From VF's onset to its alarm, or from the first own beat to the last pulse."""


def trial(job: tuple[str, int]) -> Outcome:
    """Even seeds end in VF, and odd ones in beats that are faster than the pacing."""
    condition, seed = CONDITIONS[job[0]], job[1]
    rng = np.random.default_rng([seed, 9])
    slow_s, size_mv = round(rng.uniform(70, 75), 2), 0.5 * 8 ** rng.random()
    sequel = Phase(_SEQUEL_S, "vf", rng.uniform(180, 420), 0.3 * 10 ** rng.random())
    if seed % 2:
        sequel = Phase(_SEQUEL_S, "sinus", condition.rate_bpm + rng.uniform(5, 50), size_mv)
    slow = replace(Phase(slow_s, "asystole", amplitude_mv=size_mv), **condition.slow)
    phases = [Phase(_ONSET_S, amplitude_mv=size_mv), slow, sequel]
    wearer = Patient([replace(p, activity="lying", **condition.throughout) for p in phases], seed)
    unpaced_s = set(wearer.beats_s)
    settings = Settings(pacing_therapy_bpm=condition.rate_bpm)
    results = run(World(wearer), Script(board=read_board(condition.board).parts), settings).results

    change_s = _ONSET_S + slow_s
    pulses_s = np.array([t for t, level in results.lines.get("pace", []) if level])
    first_s = pulses_s.min(initial=np.inf)
    beats_s = np.array(wearer.beats_s)
    own_s = np.array([t for t in beats_s if t in unpaced_s])
    since_beat_s = pulses_s[:, None] - beats_s
    events_s = np.sort([t for t in (*pulses_s, *own_s, change_s) if first_s <= t <= change_s])
    found_s = [t for t in results.beats_s if first_s < t < change_s - _SAME_BEAT_S]
    alarms_s = np.array(results.times_s("alarm"))
    if seed % 2:
        sequel_s = pulses_s.max(initial=0) - own_s[own_s > change_s].min(initial=change_s + 9)
    else:
        sequel_s = alarms_s[alarms_s > change_s].min(initial=np.inf) - change_s
    return Outcome(
        first_s - _ONSET_S,
        6000 / condition.rate_bpm / np.diff(events_s).max(initial=1e-9),
        len(pulses_s),
        int(((since_beat_s > _T_WAVE_S[0]) & (since_beat_s < _T_WAVE_S[1])).sum()),
        sum(abs(beats_s - t).min() > _SAME_BEAT_S for t in found_s),
        int((alarms_s < (np.inf if seed % 2 else change_s)).sum()),
        sequel_s,
    )


def row(name: str, found: list[Outcome]) -> list[str]:
    paced = [each for each in found if each.first_s <= 60]
    alarms_s = [each.sequel_s for each in found[::2]]
    return [
        name,
        f"{len(paced)}, {max(each.first_s for each in paced):.0f} s" if paced else "0",
        str(sum(each.lowest_rate_percent >= 80 for each in paced)),
        f"{sum(each.pulses for each in found):,}",
        *(
            str(sum(getattr(each, count) for each in found))
            for count in ("on_t_waves", "false_beats", "alarms")
        ),
        str(sum(each.sequel_s < _T_WAVE_S[0] for each in found[1::2])),
        f"{sum(t <= 15 for t in alarms_s)}, {max(alarms_s):.0f} s",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wearers", type=int, default=100, help="for each condition")
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    first, count = arguments.first_seed // 2 * 2, max(arguments.wearers, 2)
    jobs = [(name, seed) for name in CONDITIONS for seed in range(first, first + count)]
    found = run_jobs("Pacing", trial, jobs)
    heads = [
        "Wearers", "Paced within 60 s, and the latest", "Never under 80% of the rate", "Pulses",
        "On a T wave", "False beats", "False alarms", "Stopped by the first own beat",
        "VF alarms within 15 s, and the latest",
    ]  # fmt: skip
    rows = [row(name, found[n * count : (n + 1) * count]) for n, name in enumerate(CONDITIONS)]
    print(Table("Demand pacing", heads, rows).markdown())


if __name__ == "__main__":
    main()

"""What a monitor's maker discloses: pacing pulses and their alerts, T waves and the heart rate."""

import argparse
import os
from itertools import product
from pathlib import Path
from statistics import mean, median

from wcd_tools.bench import monitor, pacemakers
from wcd_tools.bench.pacemakers import COURSES, FIRINGS, INPUTS, TAILS_MS, Wearer
from wcd_tools.detection.evaluation.tables import Table
from wcd_tools.support.workers import run_jobs

_FIRST_SEED = 30_000
_TAILS_MV = (0, 0.1, 0.5, 1, 2)
_WEARERS = 2  # for each size of tail and each time constant
_FAINT_TAILS_MV = (0, 0.05, 0.1, 0.2, 0.3, 0.5, 2)
_COURSE_WEARERS = 100
_DISTURBANCES: dict[str, dict[str, object]] = {
    "1 mV of mains": {"mains_mv": 1},
    "Three times the noise": {"noise_gain": 3},
}


def _share(passed: list[bool]) -> str:
    return f"{sum(passed)} of {len(passed)}"


def _jobs(source: str, changes: dict[str, object]) -> list[tuple[Wearer, dict[str, object]]]:
    tails = product(_TAILS_MV, TAILS_MS, range(_WEARERS))
    return [
        (Wearer(seed, source), changes | {"tail_mv": tail_mv, "tail_ms": tail_ms})
        for seed, (tail_mv, tail_ms, _) in enumerate(tails, _FIRST_SEED)
    ]


def tails() -> Table:
    rows = []
    conditions = {name.capitalize(): changes for name, changes in FIRINGS.items()}
    conditions |= {name: {**FIRINGS["single"], **more} for name, more in _DISTURBANCES.items()}
    for name, changes in conditions.items():
        rejected = [run_jobs(name, pacemakers.rejects, _jobs(each, changes)) for each in INPUTS]
        jobs = [job for each in INPUTS for job in _jobs(each, changes)]
        rows.append([name, *map(_share, rejected), _share(run_jobs(name, pacemakers.alarms, jobs))])
    return Table("Tails", ["Pulses", *map(str.capitalize, INPUTS), "VF alarms"], rows)


def faint_pulses() -> Table:
    rows = []
    for (pulse_mv, pulse_ms), source in product(((2, 0.1), (2, 0.5), (5, 0.5)), INPUTS[:2]):
        pulse = {**FIRINGS["single"], "pulse_mv": pulse_mv, "pulse_ms": pulse_ms}
        row = [f"{pulse_mv} mV, {pulse_ms} ms", source]
        for tail_mv in _FAINT_TAILS_MV:
            jobs = [
                (Wearer(seed, source), {**pulse, "tail_mv": tail_mv, "tail_ms": tail_ms})
                for seed, tail_ms in enumerate(TAILS_MS, _FIRST_SEED)
            ]
            row.append(str(sum(map(pacemakers.rejects, jobs))))
        rows.append(row)
    return Table("Faint pulses", ["Pulse", "Input", *(f"{mv} mV" for mv in _FAINT_TAILS_MV)], rows)


def alerts() -> Table:
    rows, seeds = [], range(_FIRST_SEED, _FIRST_SEED + _COURSE_WEARERS)
    for course, alert in COURSES.items():
        row, times_s = [course, f"`{alert}`" if alert else "none"], []
        for source in INPUTS:
            jobs = [(course, Wearer(seed, source)) for seed in seeds]
            found = run_jobs(course, pacemakers.alerts_s, jobs)
            row.append(str(sum(pacemakers.is_right(course, each) for each in found)))
            times_s += [each[alert] for each in found if alert and alert in each]
        rows.append([*row, f"{median(times_s):.0f}" if times_s else ""])
    return Table("Alerts", ["After 15 s", "Alert", *map(str.capitalize, INPUTS), "Median, s"], rows)


def heart_rate(data_dir: Path) -> Table:
    rows = [["Tallest T wave that is rejected", f"{monitor.tallest_t_wave_mv():g} mV"]]
    for to_bpm in (120, 40):
        times_s = [monitor.step_response_s(to_bpm, tenths / 10) for tenths in range(10)]
        figure = f"{mean(times_s):.1f} s, from {min(times_s):.1f} to {max(times_s):.1f}"
        rows.append([f"Step from 80 to {to_bpm} a minute", figure])
    for header in sorted(data_dir.glob("ec13/*.hea")):
        rates_bpm = monitor.shown_rates_bpm(header)
        figure = f"{median(rates_bpm):g} a minute, from {min(rates_bpm)} to {max(rates_bpm)}"
        rows.append([header.stem, figure])
    return Table("Heart rate", ["Test", "Result"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.parse_args()
    if "WCD_DATA" not in os.environ:
        parser.error("set WCD_DATA to the folder of recordings")
    for table in (heart_rate(Path(os.environ["WCD_DATA"])), faint_pulses(), tails(), alerts()):
        print(table.markdown(), end="\n\n")


if __name__ == "__main__":
    main()

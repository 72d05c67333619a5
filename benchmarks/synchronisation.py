"""How soon after the R peak VT is shocked. Exits 1 if over 1 in 100 plain ones are mistimed."""

import argparse
import sys

import numpy as np

from wcd_tools.bench.synchronisation import CONDITIONS, LATEST_MS, Shock, first_shock
from wcd_tools.detection.evaluation.tables import Table
from wcd_tools.support.workers import run_jobs

_HEADER = [
    "With", "Wearers", "Shocked", f"0 to {LATEST_MS} ms after R", "Logged as synchronised",
    "Logged so, and outside", "Median, ms",
]  # fmt: skip


def row(name: str, wearers: int, shocks: list[Shock]) -> list[str]:
    counts = (
        wearers,
        len(shocks),
        sum(shock.in_time for shock in shocks),
        sum(shock.synchronised for shock in shocks),
        sum(shock.synchronised and not shock.in_time for shock in shocks),
        round(np.median([shock.after_r_ms for shock in shocks] or [0])),
    )
    return [name, *map(str, counts)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wearers", type=int, default=500, help="a fifth as many for other rows")
    parser.add_argument("--first-seed", type=int, default=20_000)
    arguments = parser.parse_args()
    rows, status = [], 0
    for name, changes in CONDITIONS.items():
        count = arguments.wearers // 5 if changes else arguments.wearers
        jobs = [(name, arguments.first_seed + number) for number in range(count)]
        shocks = [shock for shock in run_jobs(name, first_shock, jobs) if shock]
        rows.append(row(name, count, shocks))
        if not changes:
            status = int(not shocks or np.mean([shock.in_time for shock in shocks]) < 0.99)
    print(Table("Synchronisation", _HEADER, rows).markdown())
    return status


if __name__ == "__main__":
    sys.exit(main())

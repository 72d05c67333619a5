"""What more leads in the product gain: beat F1 of simulated wearers, by activity."""

import argparse

import numpy as np
from wfdb.processing import compare_annotations

from wcd.settings import Settings
from wcd_tools.detection.analysis import analyze
from wcd_tools.detection.corpus.scoring import MATCH_MS
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.support.workers import run_jobs

RATES_BPM = {"lying": 60, "rest": 70, "moving": 90, "walking": 110, "running": 165}
FACTORS = (1, 4)
SCORED_S = (5, 58)


def scored_ms(beats_s: list[float]) -> np.ndarray:
    times_s = np.array(beats_s)
    return np.rint(1000 * times_s[(times_s >= SCORED_S[0]) & (times_s < SCORED_S[1])]).astype(int)


def count_beats(job: tuple[str, int]) -> list[tuple[int, int]]:
    """The hits and the errors, for each number of factors."""
    activity, seed = job
    wearer = Patient([Phase(60, rate_bpm=RATES_BPM[activity], activity=activity)], seed)
    counts = []
    for factors in FACTORS:
        found_s = analyze(wearer, Settings(product_factors=factors)).beats_s
        match = compare_annotations(scored_ms(wearer.beats_s), scored_ms(found_s), MATCH_MS)
        counts.append((match.tp, match.fp + match.fn))
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100, help="wearers in each activity")
    seeds = range(parser.parse_args().seeds)
    print("| F1, % |", " | ".join(f"`product_factors` = {factors}" for factors in FACTORS), "|")
    print("|---" * (1 + len(FACTORS)) + "|")
    for activity in RATES_BPM:
        totals = np.sum(run_jobs(activity, count_beats, [(activity, s) for s in seeds]), axis=0)
        scores = (f"{200 * hits / (2 * hits + errors):.2f}" for hits, errors in totals)
        print(f"| {activity} |", " | ".join(scores), "|", flush=True)


if __name__ == "__main__":
    main()

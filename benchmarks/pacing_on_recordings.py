"""Recorded beats and VF that follow a flat line, while the whole firmware paces it at 60."""

import argparse
import os
from pathlib import Path

import numpy as np

from wcd.sampling import INPUT_RATE_HZ
from wcd.settings import Settings
from wcd_tools.detection.corpus.catalogue import Record, find_records
from wcd_tools.detection.corpus.labels import read_labels
from wcd_tools.inputs.source import ArraySource, to_signal
from wcd_tools.review.results import Results
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.run import run
from wcd_tools.simulation.world import World
from wcd_tools.support.workers import run_jobs

_FLAT_S, _BEATS_S, _VF_S = 36, 28, 20
_STARTS_S = (300, 700, 1100, 1500)
_T_WAVE_S = (0.08, 0.45)  # after an R peak
_TOO_SOON_S = 0.75  # a beat within 0.25 s of a pulse may have been caused by it


def after_a_flat_line(record: Record, start_s: float, length_s: int, rate_bpm: int) -> Results:
    source, first = record.open(), round(start_s * INPUT_RATE_HZ)
    frames = source.ecg_uv(first, first + length_s * INPUT_RATE_HZ)
    leads_uv = to_signal(frames)[:, : len(source.lead_names)]
    flat_uv = np.tile(np.nan_to_num(leads_uv[0]), (_FLAT_S * INPUT_RATE_HZ, 1))
    world = World(ArraySource(record.name, np.concatenate([flat_uv, leads_uv])))
    results = run(world, Script(), Settings(pacing_therapy_bpm=rate_bpm)).results
    assert bool(rate_bpm) == any(t < _FLAT_S for t in results.times_s("pacing_therapy"))
    return results


def count_pulses(job: tuple[Record, int]) -> tuple[int, int, int, int]:
    """The beats and the pulses, and of those the ones that came too soon, and on a T wave."""
    record, start_s = job
    beats_s = read_labels(record).beats_s - start_s
    beats_s = beats_s[(beats_s > 0) & (beats_s < _BEATS_S)] + _FLAT_S
    results = after_a_flat_line(record, start_s, _BEATS_S, 60)
    pulses_s = np.array([t for t, level in results.lines["pace"] if level and t > _FLAT_S])
    since_s = pulses_s[:, None] - beats_s
    too_soon, on_t_wave = (
        int(((since_s > _T_WAVE_S[0]) & (since_s < until_s)).any(axis=1).sum())
        for until_s in (_TOO_SOON_S, _T_WAVE_S[1])
    )
    return len(beats_s), len(pulses_s), too_soon, on_t_wave


def alarms_s(job: tuple[Record, float]) -> list[float]:
    """From the onset, with pacing and without."""
    runs = (after_a_flat_line(*job, _VF_S, rate_bpm) for rate_bpm in (60, 0))
    return [min(results.times_s("alarm"), default=np.inf) - _FLAT_S for results in runs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("WCD_DATA"))
    data_dir = parser.parse_args().data
    records = find_records(data_dir) if data_dir else []
    stretches = [(each, t) for each in records if each.database == "mitdb" for t in _STARTS_S]
    onsets = [
        (record, start_s)
        for record in records
        if record.database in ("cudb", "vfdb")
        for start_s, stop_s in read_labels(record).vf
        if stop_s - start_s >= _VF_S
    ]
    if not (stretches and onsets):
        parser.error("give a folder with mitdb, cudb and vfdb, by --data or WCD_DATA")
    counts = np.array(run_jobs("Beats", count_pulses, stretches))
    print(
        "mitdb: {} stretches with {:,} beats and {} pulses. {} came under 0.75 s after a beat,"
        " and {} of those on its T wave.".format(len(stretches), *counts.sum(axis=0))
    )
    timely = (np.array(run_jobs("VF", alarms_s, onsets)) <= 15).sum(axis=0)
    print(f"VF: of {len(onsets)}, {timely[0]} alarm within 15 s, and {timely[1]} without pacing.")


if __name__ == "__main__":
    main()

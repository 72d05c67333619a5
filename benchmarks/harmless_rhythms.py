"""What a harmless rhythm's template keeps quiet, and what it must not.

Each simulated wearer's template is learned from one alarm, and tried on other stretches. With
WCD_DATA set, templates from recorded VT are also tried on the other patients' VT and VF.
"""

import argparse
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from wcd.pipeline import Listener, Pipeline
from wcd.records import shapes
from wcd.sampling import INPUT_RATE_HZ
from wcd.settings import Settings
from wcd_tools.detection.analysis import drive, is_wired
from wcd_tools.inputs.files import open_recording
from wcd_tools.inputs.source import Source
from wcd_tools.review.alarm_rhythm import Rhythm, rhythm_of
from wcd_tools.review.results import Results
from wcd_tools.review.stored_seconds import StoredBeat, read_beat
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.support.workers import run_jobs

_ENTRY_HEAD_BYTES = 3
_ONE_PATIENT = ({"418", "419"}, {"428", "429"}, {"425", "605"})


class _Alarms(Listener):
    """Keeps the beats that follow each alarm, as the recorder does."""

    def __init__(self, source: Source) -> None:
        self.beats: list[list[StoredBeat]] = []
        self.pipeline = Pipeline(Settings(), self, wired=is_wired(source))
        drive(self.pipeline, source, 0, source.frame_count)

    def event(self, t_ms: int, name: str, details: dict[str, object]) -> None:
        self.beats += [[]] * (name == "alarm")

    def beat(self, t_ms: int) -> None:
        if self.beats and len(self.beats[-1]) < shapes.BEATS_OF_AN_ALARM:
            packed = shapes.pack(self.pipeline.beats, self.pipeline.beat_position)
            self.beats[-1].append(read_beat(packed[_ENTRY_HEAD_BYTES:]))


def _rhythms_in(source: Source) -> list[Rhythm]:
    return list(filter(None, map(rhythm_of, _Alarms(source).beats)))


def _alarms_s(source: Source, rhythms: list[Rhythm], until_s: int | None = None) -> list[float]:
    """With `until_s`, the rhythms are taken away at that time."""
    settings = Settings(harmless_rhythms=[rhythm.to_setting() for rhythm in rhythms])
    results, first = Results(source.duration_s), (until_s or 0) * INPUT_RATE_HZ
    pipeline = Pipeline(settings, results, wired=is_wired(source))
    if until_s:
        drive(pipeline, source, 0, first)
        pipeline.rhythm.harmless = None
    drive(pipeline, source, first, source.frame_count)
    return results.times_s("alarm")


def _trials(own: Phase) -> dict[str, list[Phase]]:
    vt = replace(own, rhythm="vt", bundle_branch_block=False)
    rate_bpm = own.effective_rate_bpm
    return {
        "The same rhythm": [own],
        "The same, 7% faster": [replace(own, rate_bpm=min(1.07 * rate_bpm, 228))],
        "The same, walking": [replace(own, activity="walking")],
        "The same, at 240": [replace(own, rate_bpm=240)],
        "VT at that rate": [vt],
        "VT, straight after it": [own, vt],
        "VF": [Phase(40, "vf")],
        "VF, straight after it": [own, Phase(40, "vf")],
    }


def _try_wearer(seed: int) -> dict[str, list[float]] | None:
    """For each trial, the alarm after its last onset: with no template from then, and with it."""
    rng = np.random.default_rng(seed)
    own = Phase(40, "svt", rng.uniform(175, 220), rng.uniform(0.8, 2.5), bundle_branch_block=True)
    own = replace(own, qrs_width_ratio=rng.uniform(1, 1.8))
    alarms = _Alarms(Patient([Phase(15), own], seed))
    if not alarms.beats:
        return None
    rhythm, found = rhythm_of(alarms.beats[0]), {}
    for name, phases in _trials(own).items() if rhythm else ():
        assert rhythm
        wearer, onset_s = Patient([Phase(8), Phase(12), *phases], seed), 40 * len(phases) - 20
        found[name] = [
            min([t - onset_s for t in alarms_s], default=np.inf)
            for alarms_s in (_alarms_s(wearer, [rhythm], onset_s), _alarms_s(wearer, [rhythm]))
        ]
    return found


def _print_wearers(count: int) -> None:
    tried = run_jobs("Simulating", _try_wearer, list(range(1000, 1000 + count)))
    alarmed = [each for each in tried if each is not None]
    learned = [each for each in alarmed if each]
    print(f"Of {count} wearers, {len(alarmed)} have a false alarm, and {len(learned)} a template.")
    print("| Then | Alarms without it | With it | Later | The latest by, s |")
    print("|---|---|---|---|---|")
    for name in learned[0]:
        before_s, after_s = np.transpose([each[name] for each in learned])
        both = np.isfinite(before_s) & np.isfinite(after_s) & (after_s >= 0)
        later_s = after_s[both] - before_s[both]
        counts = map(sum, (np.isfinite(before_s), np.isfinite(after_s), later_s > 0))
        print("|", " | ".join(map(str, (name, *counts, f"{max([0, *later_s]):.0f}"))), "|")


def _learn_record(path: Path) -> list[Rhythm]:
    return _rhythms_in(open_recording(path))[:1]


def _try_record(job: tuple[Path, list[Rhythm]]) -> tuple[int, int, int]:
    """How many alarms there are with no template, and how many of them are lost or late."""
    source, rhythms = open_recording(job[0]), job[1]
    before_s, lost, late = _alarms_s(source, []), set(), set()
    for first in range(0, len(rhythms), 3):
        after_s = _alarms_s(source, rhythms[first : first + 3])
        lost |= {t for t in before_s if not any(abs(t - other) < 30 for other in after_s)}
        late |= set(before_s) - set(after_s)
    return len(before_s), len(lost), len(late - lost)


def _print_recordings(folder: Path) -> None:
    paths = [path.with_suffix("") for path in sorted(folder.glob("vfdb/*.hea"))]
    learned = dict(zip(paths, run_jobs("Learning", _learn_record, paths), strict=True))
    jobs = [
        (path, [r for p in paths if p != path and {p.name, path.name} not in _ONE_PATIENT
                for r in learned[p]])
        for path in paths
    ]  # fmt: skip
    alarms, lost, late = np.sum(run_jobs("Trying", _try_record, jobs), axis=0)
    print(
        f"vfdb: {sum(map(len, learned.values()))} of {len(paths)} records give a template. Under"
        f" the other patients' templates, {lost} of {alarms} alarms are lost and {late} are moved."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wearers", type=int, default=300, metavar="N")
    _print_wearers(parser.parse_args().wearers)
    if folder := os.environ.get("WCD_DATA"):
        _print_recordings(Path(folder))


if __name__ == "__main__":
    main()

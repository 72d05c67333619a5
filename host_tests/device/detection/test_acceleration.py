"""Acceleration comes in by `Pipeline.feed`, beside the frames that it goes with."""

import pytest

from wcd.pipeline import Pipeline
from wcd.settings import Settings
from wcd_tools.inputs.source import to_words
from wcd_tools.review.results import Results
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase

FRAMES = 15_000
WEARER = Patient([Phase(10), Phase(20, "vf", activity="running")], 1)


def fed(block_frames, accelerated_frames=FRAMES):
    frames_uv, axes_mg = WEARER.ecg_uv(0, FRAMES), WEARER.acceleration_mg(0, accelerated_frames)
    results = Results(FRAMES / 500)
    pipeline = Pipeline(Settings(), results)
    for start in range(0, FRAMES, block_frames):
        block_uv = frames_uv[start : start + block_frames]
        block_mg = axes_mg[-(-start // 10) : -(-(start + block_frames) // 10)]
        pipeline.feed(to_words(block_uv), len(block_uv), to_words(block_mg) or None)
    return results, pipeline.motion


@pytest.mark.parametrize("block_frames", [1, 7, 100, 333])
def test_the_size_of_the_blocks_changes_nothing(block_frames):
    (results, motion), (whole, whole_motion) = fed(block_frames), fed(FRAMES)
    assert (results, results.evidence_rows) == (whole, whole.evidence_rows)
    assert motion.activity_mg == whole_motion.activity_mg > 500


def test_it_reaches_the_decisions():
    assert fed(FRAMES)[0].evidence_rows != fed(FRAMES, 0)[0].evidence_rows


def test_when_it_stops_the_last_motion_is_not_kept():
    motion = fed(500, 10_000)[1]
    assert (motion.activity_mg, motion.posture) == (0, "unknown")

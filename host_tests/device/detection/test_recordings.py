"""A quick guard on the published figures. The shipped models have seen these records."""

import pytest

from wcd_tools.detection.corpus.catalogue import find_records
from wcd_tools.detection.evaluation.trials import Trial, run_trial


@pytest.fixture
def scored(data_dir, record):
    def score(name, noisy=False):
        record(name)
        chosen = next(each for each in find_records(data_dir) if each.name == name)
        return run_trial(Trial(chosen, data_dir, None, noisy=noisy, with_firmware=False))

    return score


@pytest.mark.parametrize(
    ("name", "noisy", "least_f1"),
    [
        ("mitdb/108", False, 0.995),
        ("mitdb/203", False, 0.995),
        ("mitdb/118", True, 0.97),
        ("mitdb/208", True, 0.93),
    ],
)
def test_beats_and_no_false_alarm(scored, name, noisy, least_f1):
    found = scored(name, noisy)
    assert 2 * found.beats.hits / (2 * found.beats.hits + found.beats.errors) >= least_f1
    assert not found.rhythm.false_alarms_s
    assert not found.called_paced


@pytest.mark.parametrize(
    "name", ["cudb/cu01", "cudb/cu07", "cudb/cu32", "vfdb/422", "vfdb/428", "vfdb/602"]
)
def test_every_episode_alarms_even_under_pacing_spikes(scored, name):
    rhythm = scored(name).rhythm
    assert rhythm.episodes
    assert all(episode.delay_s is not None for episode in rhythm.episodes)
    assert len(rhythm.missed_vf_s) <= 0.08 * rhythm.vf_seconds


def test_slow_vt_does_not_alarm(record, wcd, tmp_path):
    assert wcd("analyze", record("vfdb/611"), "--out", tmp_path)[0] == 0
    assert '"alarm"' not in (tmp_path / "events.jsonl").read_text()

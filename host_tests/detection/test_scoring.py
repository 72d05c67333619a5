from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from wcd_tools.detection.corpus.catalogue import Record, find_records
from wcd_tools.detection.corpus.labels import Labels, read_labels
from wcd_tools.detection.corpus.noise import real_noise
from wcd_tools.detection.corpus.rhythm_classes import classify_segments
from wcd_tools.detection.corpus.scoring import ShockScore, score_beats, score_rhythm, score_shocks
from wcd_tools.detection.evaluation.bounds import (
    daily_upper_bound,
    lower_limit_percent,
    share_with_bounds,
)
from wcd_tools.inputs.source import ArraySource
from wcd_tools.review.results import Results


def results_with(advised_s=(), alarms=()):
    results = Results(400)
    for t in range(1, 401):
        results.second(1000 * t, None, "", "shock" if t in advised_s else "no_shock")
    for start_s, stop_s in alarms:
        results.event(1000 * start_s, "alarm", {})
        results.event(1000 * stop_s, "episode_end", {})
    return results


def test_beats_match_within_150_ms_after_5_minutes_and_outside_vf():
    labels = Labels(400, np.array([100, 310, 320, 330, 355.0]), vf=[(350, 360)])
    score = score_beats([50, 310.14, 320.16, 352], labels)
    assert (score.hits, score.false_s, score.missed_s) == (1, (320.16,), (320, 330))


def test_seconds_count_once_their_last_8_s_are_of_one_kind():
    labels = Labels(400, vf=[(100, 140)], vt=[(200, 210)], noise=[(120, 122)])
    score = score_rhythm(results_with(advised_s=range(110, 150)), labels)
    assert score.missed_vf_s == [108, 109]
    assert score.vf_seconds == 33 - 9
    assert score.wrong_advice_s == [148, 149]


def test_episodes_need_an_alarm_within_30_s_and_other_alarms_are_false():
    labels = Labels(400, vf=[(50, 90), (150, 200), (250, 260)])
    score = score_rhythm(
        results_with(alarms=[(58, 95), (181, 205), (285, 287), (295, 299)]), labels
    )
    assert [episode.delay_s for episode in score.episodes] == [8, None]
    assert score.false_alarms_s == [295]


def test_a_false_trigger_is_held_only_if_it_passes_without_an_alarm():
    results = results_with(alarms=[(110, 130), (205, 260)])
    for t_s, flag in ((50, 191), (58, 215), (100, 191), (110, 214), (203, 191), (205, 192)):
        results.event(1000 * t_s, "flag", {"flag": flag})
    results.finish()
    score = score_rhythm(results, Labels(400, vf=[(198, 255)]))
    assert [trigger.held_s for trigger in score.false_triggers] == [None, 10]
    assert [trigger.held_s for trigger in score.vf_triggers] == [2]


def test_round_an_arrest_only_a_slow_rhythm_with_no_long_pause_counts():
    slow, fast, paused = np.arange(0.5, 100), np.arange(100, 200, 0.35), np.arange(200, 300, 3.5)
    labels = Labels(400, np.concatenate([slow, fast, paused]), vf=[(50, 60)])
    score = score_rhythm(results_with(advised_s=range(1, 401)), labels)
    counted = set(score.wrong_peri_arrest_s)
    assert counted >= {*range(8, 51), *range(68, 101)}
    assert not counted & {*range(8), *range(51, 68), *range(108, 201), *range(208, 401)}
    assert score.peri_arrest_seconds == len(counted)


@pytest.mark.parametrize(
    ("database", "vf", "expected"),
    [
        ("vfdb", [(100, 200)], ShockScore((150,), (20, 300), (204,))),
        ("cudb", [(100, 200)], ShockScore((150,), (20,), (204, 300))),
        ("hexoskin", [], ShockScore((), (20, 150, 204, 300), ())),
    ],
)
def test_a_shock_is_wrong_only_where_the_labels_can_tell(database, vf, expected):
    labels = Labels(400, np.arange(0.5, 100), vf=vf)
    assert score_shocks([20, 150, 204, 300], database, labels) == expected


def test_segments_get_their_class_by_label_and_size_and_leave_out_changes_and_noise():
    labels = Labels(400, vf=[(80, 160)], sinus=[(0, 80)], asystole=[(320, 400)], noise=[(0, 1)])
    wave_uv = np.sin(np.arange(200_000) / 16) * np.where(np.arange(200_000) < 60_000, 500, 80)
    record = Record("vfdb", Path("400"), "vfdb/400", 0)
    source, results = ArraySource("", wave_uv[:, None]), results_with(advised_s=range(80, 121))
    found = Counter(classify_segments(record, labels, source, results))
    assert {(each.rhythm_class.name, each.advised): n for each, n in found.items()} == {
        ("Normal sinus rhythm", False): 8,
        ("Normal sinus rhythm", True): 1,
        ("Coarse VF", True): 5,
        ("Fine VF", False): 5,
        ("Other non-shockable", False): 20,
        ("Asystole", False): 10,
    }


def test_bounds():
    assert lower_limit_percent(100, 100) == pytest.approx(100 * 0.1**0.01)
    assert daily_upper_bound(0, 250) == pytest.approx(0.2876, abs=1e-3)
    share, low, high = share_with_bounds({"a": (100, 100), "b": (50, 100), "c": (0, 0)})
    assert (share, low, high) == (75, 50, 100)


def test_a_patient_is_never_in_two_folds(data_dir):
    records = {record.name: record for record in find_records(data_dir)}
    assert len({(record.patient, record.fold) for record in records.values()}) == len(
        {record.patient for record in records.values()}
    )
    for database in ("hexoskin", "wrist", "challenge2011"):
        assert len({each.fold for each in records.values() if each.database == database}) <= 1
    assert records["mitdb/201"].patient == records["mitdb/202"].patient


def test_the_rhythm_goes_on_through_a_noise_label(data_dir, record):
    record("vfdb/419")
    labels = read_labels(next(each for each in find_records(data_dir) if each.name == "vfdb/419"))
    assert labels.vf[-1][0] < labels.noise[-1][0] < labels.vf[-1][1]


def test_training_and_testing_get_different_noise(data_dir, record):
    record("nstdb/em")
    training, testing = (real_noise(data_dir, "em", part) for part in (True, False))
    assert abs(np.corrcoef(training[:, 0], testing[:, 0])[0, 1]) < 0.1

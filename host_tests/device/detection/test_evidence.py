"""What is shown of an arrest: why it was suspected, and at what rate."""

import csv

import numpy as np
import pytest

from support import arrest, on_board
from wcd_tools.detection.analysis import analyze
from wcd_tools.review.records import episodes_in, read_record
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase


@pytest.fixture(scope="module")
def treated():
    return on_board(arrest(before_s=10, vf_s=70))


def test_each_second_of_a_suspected_arrest_has_its_reasons(treated):
    results, rows = treated.results, {row.t: row for row in treated.results.evidence_rows}
    (alarm_s,), (shock_s,) = results.times_s("alarm"), results.times_s("shock")
    assert 10 < min(rows) < alarm_s
    assert set(rows) >= set(range(min(rows), int(shock_s) + 1))
    assert max(rows) < results.times_s("episode_end")[0]
    at_alarm, at_shock = rows[round(alarm_s)], rows[int(shock_s)]
    assert (at_alarm.window, at_alarm.suspicion_votes, at_alarm.last_check) == ("vf", 5, None)
    assert at_alarm.log_odds > 0
    assert at_alarm.verifier_score >= 10
    assert (at_shock.advice_votes, at_shock.last_check) == (5, "passed")


def test_the_stored_episode_holds_the_same_reasons(treated):
    (episode,) = episodes_in(map(read_record, treated.files.values())).values()
    stored = [row._replace(t=row.t + episode.start_s) for row in episode.results.evidence_rows]
    assert stored == treated.results.evidence_rows


def test_they_go_to_a_file_of_their_own_which_a_quiet_run_leaves_empty(wcd, tmp_path):
    for scenario, has_rows in (("torsades", True), ("tall-t-waves", False)):
        assert wcd("analyze", scenario, "--out", tmp_path)[0] == 0
        with (tmp_path / "evidence.csv").open() as file:
            heading, *rows = csv.reader(file)
        assert ",".join(heading) == (
            "t,window,log_odds,suspicion_votes,advice_votes,noise_percent,verifier_score,"
            "last_check,bad_electrode"
        )
        assert bool(rows) == has_rows


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rate_bpm", [220, 330])
def test_the_rate_of_vf_is_steady_and_is_that_of_its_waves(rate_bpm, seed):
    rows = analyze(Patient([Phase(10), Phase(30, "vf", rate_bpm, fade_s=1e6)], seed)).seconds[19:]
    rates_bpm = np.array([row.heart_rate_bpm for row in rows])
    assert abs(np.diff(rates_bpm)).max() <= 0.06 * rate_bpm
    assert rates_bpm == pytest.approx(rate_bpm, rel=0.25)


def test_vf_stays_out_of_the_trends():
    # The log is written a minute after an alert, which the slow rhythm raises.
    world = on_board(Patient([Phase(20), Phase(18, "vf"), Phase(25), Phase(95, rate_bpm=25)], 1))
    minute, *_ = [each for data in world.files.values() for each in read_record(data).trends]
    assert 60 < minute.lowest_bpm <= minute.mean_bpm <= minute.highest_bpm < 110

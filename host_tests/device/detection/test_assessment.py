"""The first stage's rules, on windows that the tests fill in."""

import pytest

from wcd.rhythm.assessment import assess
from wcd.rhythm.last_check import is_convincing
from wcd.rhythm.thresholds import Thresholds
from wcd.rhythm.tracker import Tracker
from wcd.rhythm.window import Window
from wcd.settings import Settings

SURE_Q8 = 6 * 256
THRESHOLDS = Thresholds(start_q8=256, keep_q8=-256, trigger_q8=8 * 256, advice_q8=256)
SINUS = {
    "leads": 2, "size_q8": 320, "beat_rate_bpm": 70, "since_beat_ms": 500,
    "ventricular_q8": -SURE_Q8, "fibrillating_q8": -SURE_Q8, "no_qrs_q8": -SURE_Q8,
}  # fmt: skip
VT = {"ventricular_q8": SURE_Q8, "regularity_q8": 240, "period_rate_bpm": 185, "beat_rate_bpm": 185}


def named(known=(), **fields):
    window = Window()
    assert fields.keys() <= vars(window).keys()
    vars(window).update(SINUS | fields)
    before = dict(vars(window))
    name = assess(window, Settings(), THRESHOLDS.start_q8, known)
    assert vars(window) == before
    return name


@pytest.mark.parametrize(
    ("rate_bpm", "name"), [(99, "normal"), (169, "slow_vt"), (170, "vt"), (199, "vt"), (200, "vf")]
)
def test_a_wide_rhythm_goes_by_the_prescribed_zones(rate_bpm, name):
    assert named(**VT | {"period_rate_bpm": rate_bpm, "beat_rate_bpm": rate_bpm}) == name


@pytest.mark.parametrize("rate_bpm", [0, 90, 150, 185, 400])
def test_fibrillation_is_vf_at_any_rate(rate_bpm):
    assert named(**VT | {"fibrillating_q8": 1, "period_rate_bpm": rate_bpm}) == "vf"


@pytest.mark.parametrize(
    ("rate_bpm", "name"), [(60, "normal"), (140, "slow_vt"), (160, "slow_flutter"), (185, "vf")]
)
def test_what_repeats_under_the_zone_is_never_vf_whatever_the_networks_say(rate_bpm, name):
    repeating = {"period_rate_bpm": rate_bpm, "beat_rate_bpm": rate_bpm, "repetition_q8": 230}
    assert named(**VT | repeating, fibrillating_q8=SURE_Q8) == name


def test_nor_is_what_repeats_too_slowly_to_have_a_period():
    slow = {"regularity_q8": 40, "repetition_q8": 230, "beat_rate_bpm": 37}
    assert named(**VT | slow, fibrillating_q8=SURE_Q8) == "bradycardia"


def test_slow_rhythmic_waves_that_follow_an_arrest_are_not_vf():
    slow = VT | {"fibrillating_q8": 1, "period_rate_bpm": 120, "beat_rate_bpm": 120}
    assert named(**slow, dominant_bpm=125, lasting_odds_q8=SURE_Q8) == "normal"
    assert named(**slow, dominant_bpm=300, lasting_odds_q8=SURE_Q8) == "vf"


@pytest.mark.parametrize(("band_share_q8", "name"), [(250, "vf"), (220, "noise")])
def test_flutter_with_a_slow_period_is_vf_if_nothing_slow_is_in_it(band_share_q8, name):
    waning = {"repetition_q8": 230, "period_rate_bpm": 84, "beat_rate_bpm": 250, "no_qrs_q8": 1}
    fields = VT | waning | {"fibrillating_q8": 1, "dominant_bpm": 252}
    assert named(**fields, band_share_q8=band_share_q8) == name


def test_beats_that_are_alike_overrule_a_mild_doubt_where_an_arrest_is_out_of_the_question():
    noisy = {"no_qrs_q8": 300, "steadiness_q8": 190, "ventricular_q8": -10 * 256}
    assert named(**noisy) == "normal"
    for change in ({"no_qrs_q8": 800}, {"steadiness_q8": 120}, {"ventricular_q8": -4 * 256}):
        assert named(**noisy | change) == "noise"


def test_what_no_heart_makes_or_the_models_never_saw_is_noise():
    assert named(**VT, is_unnatural=True) == "noise"
    known = [("dominant_bpm", 100, 600)]
    assert [named(known, **VT, dominant_bpm=bpm) for bpm in (300, 700)] == ["vt", "noise"]


@pytest.mark.parametrize("reason", [{"fitted_likeness_q8": 250}, {"is_captured": True}], ids=str)
@pytest.mark.parametrize(("rate_bpm", "name"), [(175, "svt"), (230, "svt"), (231, "vf")])
def test_the_fitted_shape_and_capture_count_against_vt_up_to_230(reason, rate_bpm, name):
    assert named(**VT | {"period_rate_bpm": rate_bpm, "beat_rate_bpm": rate_bpm}, **reason) == name


def test_steady_spikes_under_fibrillation_explain_nothing():
    spikes = {"regularity_q8": 60, "beat_rate_bpm": 70, "is_captured": True}
    assert named(**VT | spikes, fibrillating_q8=SURE_Q8) == "vf"


def test_the_fitted_shape_counts_only_if_the_beats_are_this_rhythms_own():
    assert named(**VT, fitted_likeness_q8=250) == "svt"
    for beat_rate_bpm in (0, 70, 150):
        assert named(**VT | {"beat_rate_bpm": beat_rate_bpm}, fitted_likeness_q8=250) == "vt"


def test_fast_waves_with_no_qrs_are_flutter_even_under_the_zone():
    assert named(**VT | {"period_rate_bpm": 150}, no_qrs_q8=1) == "vf"


def test_a_slow_period_with_fast_waves_and_no_qrs_is_not_believed():
    halved = VT | {"period_rate_bpm": 140, "beat_rate_bpm": 280}
    assert (named(**halved), named(**halved, no_qrs_q8=1)) == ("slow_vt", "noise")


def test_a_rhythm_with_no_qrs_is_never_normal():
    assert named() == "normal"
    assert named(no_qrs_q8=1) == named(since_beat_ms=4000) == "noise"


def test_only_a_quiet_signal_with_no_beat_is_asystole():
    size_q8 = Thresholds.ASYSTOLE_SIZE_Q8
    assert named(since_beat_ms=4000, size_q8=size_q8) == "asystole"
    assert named(since_beat_ms=4000, size_q8=size_q8 + 1) == "noise"


class Played:
    def __init__(self, step_ms=1000, **wearer):
        self.step_ms, self.wearer, self.now_ms = step_ms, wearer, 0
        self.tracker = Tracker(Settings(window_step_ms=step_ms), THRESHOLDS)

    def seconds(self, count, name, odds_q8=SURE_Q8, ongoing_q8=0):
        for _ in range(5 * count):
            self.now_ms += 200
            if self.now_ms % self.step_ms == 0:
                self.tracker.take(name, odds_q8, ongoing_q8)
            if self.now_ms % 1000 == 0:
                self.tracker.second(**self.wearer)
        return self.tracker


def seconds_to_trigger(odds_q8, **wearer):
    played = Played(**wearer)
    return next(t for t in range(1, 60) if played.seconds(1, "vf", odds_q8).triggered)


def test_weak_evidence_takes_longer_to_trigger_than_strong():
    assert (seconds_to_trigger(SURE_Q8), seconds_to_trigger(0)) == (5, 10)


def test_in_a_wearer_who_keeps_still_7_s_of_suspicion_trigger_at_any_odds():
    assert [seconds_to_trigger(each, still=True) for each in (SURE_Q8, 0, -256)] == [5, 9, 9]
    assert seconds_to_trigger(-256) > 9


def test_a_wearer_who_has_collapsed_needs_half_the_evidence_but_no_fewer_than_3_s_of_it():
    assert [seconds_to_trigger(each, collapsed=True) for each in (SURE_Q8, 0)] == [5, 6]


@pytest.mark.parametrize("step_ms", [200, 1000, 4000])
def test_noise_is_never_advised_a_shock_even_in_an_established_arrest(step_ms):
    played = Played(step_ms)
    assert played.seconds(20, "vf").established
    assert not played.seconds(12, "noise").shock_advised


def test_a_run_that_has_stopped_does_not_trigger_while_the_windows_still_hold_it():
    played = Played()
    played.seconds(4, "vt")
    assert not played.seconds(3, "vt", ongoing_q8=-SURE_Q8).triggered
    assert played.seconds(1, "vt").triggered


@pytest.mark.parametrize(
    ("change", "convinces"),
    [
        ({}, False),
        ({"lasting_repetition_q8": 250}, False),
        ({"size_change_q12": 8}, False),
        ({"lasting_repetition_q8": 250, "size_change_q12": 8}, True),
        ({"regularity_q8": 120}, True),
        ({"lasting_quiet_share_q8": 160}, True),
    ],
)
def test_rhythmic_waves_at_one_electrode_are_shocked_only_if_very_steady(change, convinces):
    rubbed = {"lasting_quiet_share_q8": 80, "loud_odds_q8": SURE_Q8, "size_change_q12": 60}
    window = Window()
    vars(window).update(VT | rubbed | {"lasting_repetition_q8": 190} | change)
    assert is_convincing(window, Played().seconds(20, "vt"), moving=False) == convinces


def test_weak_evidence_keeps_a_suspicion_but_not_the_advice():
    played = Played()
    played.seconds(9, "vf")
    tracker = played.seconds(5, "vf", 0)
    assert (tracker.triggered, tracker.shock_advised, tracker.rhythm) == (True, False, "unknown")


def test_a_qrs_ends_the_advice_at_once_and_a_recurrence_needs_less_for_a_minute():
    played = Played()
    played.seconds(20, "vf")
    assert not played.seconds(3, "normal").shock_advised
    assert played.seconds(55, "normal").needed_q8 == THRESHOLDS.keep_q8
    assert played.seconds(5, "normal").needed_q8 == THRESHOLDS.start_q8


def test_flutter_under_the_zone_alarms_but_is_never_advised_a_shock():
    tracker = Played().seconds(20, "slow_flutter")
    assert (tracker.triggered, tracker.shock_advised, tracker.rhythm) == (True, False, "slow_vt")


def test_one_window_does_not_set_the_zone():
    played = Played()
    played.seconds(9, "vt")
    assert [played.seconds(1, "vf").zone for _ in range(3)] == ["vt", "vt", "vf"]


@pytest.mark.parametrize(
    ("change", "convinces"),
    [
        ({}, True),
        ({"leads": 3}, False),
        ({"size_change_q12": 60}, False),
        ({"lasting_loud_fibrillation_odds_q8": 0}, False),
    ],
)
def test_vt_that_points_at_an_electrode_may_change_its_rate(change, convinces):
    drifting = {"lasting_quiet_share_q8": 80, "loud_odds_q8": SURE_Q8, "lasting_repetition_q8": 190}
    steady = {"leads": 6, "size_change_q12": 20, "lasting_loud_fibrillation_odds_q8": -SURE_Q8}
    window = Window()
    vars(window).update(VT | drifting | steady | change)
    assert is_convincing(window, Played().seconds(20, "vt"), moving=False) == convinces


@pytest.mark.parametrize(
    ("slow_share_q8", "odds_q8", "convinces"),
    [(60, 600, False), (60, SURE_Q8, True), (5, 600, True)],
)
def test_waves_that_lean_to_one_electrode_over_a_slower_rhythm_need_strong_odds(
    slow_share_q8, odds_q8, convinces
):
    leaning = {"lasting_quiet_share_q8": 130, "loud_odds_q8": SURE_Q8, "size_change_q12": 60}
    window = Window()
    vars(window).update(VT | leaning | {"quiet_slow_share_q8": slow_share_q8})
    assert is_convincing(window, Played().seconds(20, "vt", odds_q8), moving=False) == convinces

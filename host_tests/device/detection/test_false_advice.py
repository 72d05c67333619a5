"""What is not VT or VF gets no advice to shock, however much it may look like them."""

import numpy as np
import pytest
from scipy import signal

from support import beat_errors, excerpt, on_board
from wcd.settings import Settings
from wcd_tools.detection.analysis import analyze
from wcd_tools.detection.fitting import fit
from wcd_tools.inputs.source import ArraySource, to_signal
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase


def advised_s(results, from_s=0):
    return [row.t for row in results.seconds if row.advice == "shock" and row.t >= from_s]


def first_lead(wearer):
    return ArraySource("one lead", to_signal(wearer.ecg_uv(0, wearer.frame_count))[:, :1])


SLOW_RHYTHMS = ["idioventricular", "agonal", "post_shock", "asystole"]


def advised_after_vf_s(rhythm, seed, compressions_mv=0):
    """Of the 18 seconds whose last 8 s hold no VF."""
    after = Phase(25, rhythm, compressions_mv=compressions_mv, activity="lying")
    results = analyze(first_lead(Patient([Phase(15, "vf", activity="lying"), after], seed)))
    return advised_s(results, 15 + 8)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rhythm", SLOW_RHYTHMS)
def test_the_slow_rhythm_after_an_arrest_is_not_advised_a_shock(rhythm, seed):
    assert advised_after_vf_s(rhythm, seed) == []


def test_compressions_straight_after_vf_seldom_keep_the_advice_on_one_lead():
    """On 30 seeds of each rhythm, they keep it in 15% of the seconds: 7-20% by tens of seeds."""
    runs = [advised_after_vf_s(rhythm, seed, 2) for rhythm in SLOW_RHYTHMS for seed in range(30)]
    assert np.mean([len(run) for run in runs]) / 18 < 0.15


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("swing_mv", "clip_mv"), [(25, 13), (5, 1), (1, 0.3), (20, 0)])
def test_bad_contact_is_unreadable_wherever_it_is_clipped(swing_mv, clip_mv, seed):
    rough = Phase(45, bad_contact_mv=swing_mv, clip_mv=clip_mv, amplitude_mv=0.3)
    results = analyze(first_lead(Patient([Phase(5), rough], seed)))
    assert (advised_s(results), results.named("alarm")) == ([], [])
    assert [event["alert"] for event in results.named("alert")] == ["unreadable"]


ANGLE = 2 * np.pi * np.arange(10_000) / 500
UNNATURAL_UV = {
    "a square wave": 1000 * signal.square(4.5 * ANGLE),
    "a sine of 20 mV": 10_000 * np.sin(5 * ANGLE),
    "a clipped sine": np.clip(3000 * np.sin(4 * ANGLE), -1000, 1000),
    "a sine at 14 Hz": 700 * np.sin(14 * ANGLE),
    "a sine at 25 Hz": 700 * np.sin(25 * ANGLE),
    "white noise": np.random.default_rng(0).normal(0, 800, len(ANGLE)),
}


@pytest.mark.parametrize("name", UNNATURAL_UV)
def test_a_signal_that_no_heart_makes_is_noise(name):
    results = analyze(ArraySource(name, UNNATURAL_UV[name][:, None]))
    assert advised_s(results) == []
    assert np.mean([row.rhythm == "noise" for row in results.seconds[6:]]) > 0.8


@pytest.mark.parametrize("rate_bpm", [40, 75, 120, 160])
def test_a_wave_that_repeats_under_the_vt_zone_is_never_vf(rate_bpm):
    angle = ANGLE * rate_bpm / 60
    results = analyze(ArraySource("slow", 800 * np.sin(angle + 0.6 * np.sin(angle))[:, None]))
    assert not {"vf", "vt"} & {row.rhythm for row in results.seconds}


@pytest.mark.parametrize("rate_bpm", [157, 190, 220])
def test_a_narrow_qrs_at_a_fast_rate_is_counted_and_is_svt(rate_bpm):
    """On 30 seeds of each rate, the one lead is named SVT in 94% of the seconds."""
    names = []
    for seed in range(3):
        wearer = Patient([Phase(20, "svt", rate_bpm, qrs_width_ratio=0.45)], seed)
        results = analyze(first_lead(wearer))
        assert beat_errors(results.beats_s, wearer.beats_s, stop_s=19) <= 1
        assert advised_s(results) == []
        names += [row.rhythm for row in results.seconds[8:]]
    assert names.count("svt") > 0.9 * len(names)


@pytest.mark.parametrize(("rate_bpm", "zone_bpm"), [(140, 130), (175, 170)])
def test_a_pacemaker_that_captures_is_no_vt_but_vt_under_one_is(rate_bpm, zone_bpm, stretcher):
    pacing = {"pacing": "ventricular", "pacing_rate_bpm": rate_bpm, "stretcher": stretcher}
    paced, vt = Phase(25, **pacing), Phase(15, "vt", 190, undersensing=True, **pacing)
    wearers = [Patient([Phase(5), paced, vt], seed) for seed in range(10)]
    runs = [analyze(wearer, Settings(vt_rate_bpm=zone_bpm)) for wearer in wearers]
    alarms_s = np.array([results.times_s("alarm")[0] for results in runs])
    assert alarms_s.min() > 30
    assert alarms_s.max() <= 30 + 10


@pytest.mark.parametrize(
    ("rate_bpm", "advice"), [(210, "no_shock"), (225, "no_shock"), (245, "shock")]
)
def test_the_fitted_qrs_counts_against_vt_up_to_230_a_minute(rate_bpm, advice):
    own = {"rhythm": "vt", "qrs_width_ratio": 0.8}
    settings = fit(Patient([Phase(30, rate_bpm=85, **own)], 1), Settings())
    results = analyze(Patient([Phase(20, rate_bpm=rate_bpm, **own)], 1), settings)
    assert {row.advice for row in results.seconds[12:]} == {advice}


@pytest.mark.parametrize(
    ("name", "start_s", "stop_s"),
    [("cudb/cu14", 380, 508), ("cudb/cu26", 280, 430), ("hexoskin/hx010", 300, 600)],
)
def test_the_firmware_shocks_neither_the_time_round_an_arrest_nor_a_shirt(
    record, name, start_s, stop_s
):
    """The shipped models have seen these records, so this is only a guard."""
    assert not on_board(excerpt(record(name), start_s, stop_s)).shocks

import numpy as np
import pytest

from support import history_of, leads_uv
from wcd.rhythm.spectrum import Spectrum
from wcd.rhythm.vote import Schedule, Vote
from wcd.settings import Settings
from wcd.signal.fourier import Fourier
from wcd.signal.history import History
from wcd_tools.detection.analysis import analyze
from wcd_tools.detection.fitting import fit
from wcd_tools.inputs.source import ArraySource, to_words
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase


def first_advice_s(results):
    return next((row.t for row in results.seconds if row.advice == "shock"), None)


@pytest.mark.parametrize(("step_ms", "takes_s"), [(1000, 11), (2000, 20)])
def test_ten_2_s_windows_take_11_s_overlapped_and_20_s_contiguous(step_ms, takes_s):
    schedule = Schedule(2000, step_ms)
    ends_s = [tick / 5 for tick in range(1, 200) if schedule.tick()]
    assert ends_s[9] == takes_s


@pytest.mark.parametrize(("step_ms", "takes_s"), [(1000, 6), (2000, 8)])
def test_flutter_by_a_majority_of_five_in_6_s_overlapped_and_8_s_contiguous(step_ms, takes_s):
    settings = Settings(window_ms=2000, window_step_ms=step_ms, vote_windows=5, votes_needed=3)
    assert (
        first_advice_s(analyze(Patient([Phase(2), Phase(12, "flutter")], 0), settings)) == takes_s
    )


@pytest.mark.parametrize(("step_ms", "takes_s", "least"), [(1000, 6, 10), (2000, 8, 26)])
def test_vf_is_as_quick_on_some_seeds_and_a_window_later_on_most(step_ms, takes_s, least):
    """Of these 40 seeds, 14 and 31 are as quick, and 37 and 39 at most a window later."""
    settings = Settings(window_ms=2000, window_step_ms=step_ms, vote_windows=5, votes_needed=3)
    wearers = [Patient([Phase(2), Phase(12, "vf")], seed) for seed in range(40)]
    late_s = np.array([first_advice_s(analyze(wearer, settings)) for wearer in wearers]) - takes_s
    assert min(late_s) == 0
    assert sum(late_s == 0) >= least
    assert sum(late_s <= step_ms / 1000) >= 36


@pytest.mark.parametrize("shift", range(0, 750, 125))
def test_no_shock_for_bradycardia_wherever_its_qrs_falls(shift):
    slow = Patient([Phase(30, rate_bpm=30)], seed=1)
    on_a_boundary = round(slow.beats_s[1] * 500) + shift
    source = ArraySource("slow", leads_uv(slow)[on_a_boundary:])
    assert first_advice_s(analyze(source, Settings(window_ms=2000))) is None


def test_the_vote_counts_only_its_last_windows():
    vote, carried = Vote(5, 3), []
    for ballot in (1, 1, 0, 0, 1, 0, 1, 1):
        vote.cast(bool(ballot))
        carried.append(vote.carried)
    assert carried == [False] * 4 + [True, False, False, True]


def test_windows_come_whole_out_of_the_ring_across_its_wrap():
    history, samples = History(), np.arange(130 * 25, dtype=np.int32)
    for tick in np.split(samples, 130):
        history.append(to_words(tick), 0)
    for count, ago, stride in ((1000, 125, 1), (166, 0, 3), (400, 2, 3), (1, 749, 1)):
        window_uv = np.zeros(count)
        history.add_to(window_uv, ago, stride)
        assert window_uv.tolist() == samples[-1 - ago :: -stride][:count][::-1].tolist()
    assert history.usable(50)
    assert not history.usable(50, 1)


@pytest.mark.parametrize("rate_bpm", [110, 138, 171, 240, 300])
def test_the_period_is_the_fundamental_even_under_a_stronger_harmonic(rate_bpm):
    angle = 2 * np.pi * rate_bpm / 60 * np.arange(500) / 125
    spectrum = Spectrum(Fourier(), 20)
    spectrum.take(history_of(500 * np.sin(angle) + 650 * np.sin(2 * angle)))
    regularity, found_bpm, repetition = spectrum.period()
    assert min(regularity, repetition) > 0.9
    assert found_bpm == pytest.approx(rate_bpm, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("phase", "name", "advice"),
    [
        (Phase(25), "normal", "no_shock"),
        (Phase(25, rate_bpm=30), "bradycardia", "no_shock"),
        (Phase(25, "asystole"), "asystole", "no_shock"),
        (Phase(25, "svt", 210), "svt", "no_shock"),
        (Phase(25, "af", 185), "fast_af", "no_shock"),
        (Phase(25, "vt", 155), "slow_vt", "no_shock"),
        (Phase(25, "vt", 185), "vt", "shock"),
        (Phase(25, "vt", 230), "vf", "shock"),
        (Phase(25, "torsades"), "vf", "shock"),
        (Phase(25, "vf"), "vf", "shock"),
        (Phase(25, electrode_off="all"), "no_signal", "no_shock"),
    ],
    ids=lambda value: value if isinstance(value, str) else value.rhythm,
)
def test_tells_the_rhythms_apart(phase, name, advice, seed):
    rows = analyze(Patient([Phase(10), phase], seed)).seconds[22:]
    assert {row.advice for row in rows} == {advice}
    assert sum(row.rhythm == name for row in rows) > len(rows) / 2


@pytest.mark.parametrize(
    ("rate_bpm", "zone_bpm", "alarms"), [(138, 170, 0), (138, 120, 1), (220, 250, 0)]
)
def test_the_vt_zone_is_settable(rate_bpm, zone_bpm, alarms):
    settings = Settings(vt_rate_bpm=zone_bpm, vf_rate_bpm=250)
    assert (
        len(analyze(Patient([Phase(10), Phase(30, "vt", rate_bpm)], 1), settings).named("alarm"))
        == alarms
    )


@pytest.mark.parametrize("rate_bpm", [126, 134])
def test_vt_in_a_low_zone_is_advised_a_shock_for_as_long_as_it_lasts(rate_bpm):
    wearer = Patient([Phase(5), Phase(35, "vt", rate_bpm)], 1)
    assert {row.advice for row in analyze(wearer, Settings(vt_rate_bpm=120)).seconds[15:]} == {
        "shock"
    }


@pytest.mark.parametrize("seed", [7, 10, 11, 15])
def test_narrow_beats_at_300_are_not_shown_as_a_third_of_that(seed):
    rows = analyze(Patient([Phase(40, "svt", 300, 1)], seed)).seconds[12:]
    assert all(abs(row.heart_rate_bpm - 300) <= 6 for row in rows)


def test_a_wide_tachycardia_in_the_wearers_own_fitted_shape_is_svt():
    tachycardia = Patient([Phase(30, "vt", 180)], seed=1)
    own_shape = fit(Patient([Phase(30, "vt", 85)], seed=1), Settings())
    other_shape = fit(Patient([Phase(30)], seed=1), Settings())
    assert analyze(tachycardia, own_shape).seconds[-1][2:] == ("svt", "no_shock")
    assert analyze(tachycardia, other_shape).seconds[-1][2:] == ("vt", "shock")


@pytest.mark.parametrize("seed", range(6))
def test_advice_within_9_s_of_a_cold_start_in_vf_of_200_uv_on_one_lead(seed):
    lead_uv = leads_uv(Patient([Phase(10, "vf", amplitude_mv=0.2, activity="lying")], seed))
    largest = np.diff(lead_uv, axis=0).std(axis=0).argmax()
    assert first_advice_s(analyze(ArraySource("fine", lead_uv[:, [largest]]))) <= 9


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "change",
    [
        {"rate_bpm": 150, "amplitude_mv": 1},
        {"rate_bpm": 150, "amplitude_mv": 0.2},
        {"rate_bpm": 450, "amplitude_mv": 0.15},
        {"amplitude_mv": 1, "wander_mv": 20},
        {"amplitude_mv": 1, "shaking_mg": 900},
    ],
    ids=str,
)
def test_slow_fine_wandering_or_shaken_vf_alarms_as_vf_and_is_never_asystole(change, seed):
    before = Phase(15, activity="lying", wander_mv=change.get("wander_mv", 0))
    results = analyze(Patient([before, Phase(30, "vf", activity="lying", **change)], seed))
    assert [alarm["zone"] for alarm in results.named("alarm")] == ["vf"]
    assert not {"asystole", "normal"} & {row.rhythm for row in results.seconds[20:]}


@pytest.mark.parametrize("seed", range(8))
def test_the_match_to_the_fitted_qrs_does_not_outlive_its_beats(seed):
    settings = fit(Patient([Phase(30)], seed), Settings())
    wearer = Patient([Phase(15), Phase(20, "vt", 185, amplitude_mv=0.3, activity="lying")], seed)
    assert analyze(wearer, settings).seconds[-1].advice == "shock"


def test_a_short_run_of_vt_raises_no_alarm():
    assert not analyze(Patient([Phase(10), Phase(3, "vt", 200), Phase(15)], 1)).named("alarm")


def test_a_lost_signal_in_an_arrest_ends_the_advice_and_keeps_the_alarm_but_not_for_ever():
    results = analyze(Patient([Phase(20, "vf"), Phase(55, "vf", electrode_off="all")], 1))
    assert [results.seconds[t].advice for t in (19, 30)] == ["shock", "no_shock"]
    (end_s,) = results.times_s("episode_end")
    assert 60 < end_s < 72


@pytest.mark.parametrize(
    ("phase", "alert"),
    [(Phase(30, "asystole"), "asystole"), (Phase(30, rate_bpm=28), "bradycardia")],
)
def test_asystole_and_bradycardia_alert_once_and_never_alarm(phase, alert):
    results = analyze(Patient([Phase(10), phase, Phase(40)], 1))
    assert [(event["event"], event["alert"]) for event in results.events] == [
        ("alert", alert),
        ("alert_cleared", alert),
    ]


def test_a_row_depends_on_no_later_sample():
    signal_uv = leads_uv(Patient([Phase(8), Phase(12, "vf")], 1))
    whole = analyze(ArraySource("whole", signal_uv)).seconds
    for t in (5, 11, 13, 14):
        assert analyze(ArraySource("cut", signal_uv[: t * 500])).seconds == whole[:t]


@pytest.mark.parametrize("rate_hz", [3, 3.5, 4, 5, 6, 7])
def test_a_signal_generators_sine_wave_is_advised_a_shock(rate_hz):
    wave_uv = 600 * np.sin(2 * np.pi * rate_hz * np.arange(7500) / 500)
    rows = analyze(ArraySource("sine", wave_uv[:, None] * [1, -0.7])).seconds
    assert {row.advice for row in rows[9:]} == {"shock"}


@pytest.mark.parametrize("noise_uv", [0, 4, 12])
@pytest.mark.parametrize("leads", [2, 4])
@pytest.mark.parametrize("rhythm", ["vf", "vt"])
def test_a_lead_with_nothing_but_its_own_noise_does_not_hide_an_arrest(rhythm, leads, noise_uv):
    signal_uv = leads_uv(Patient([Phase(10), Phase(20, rhythm)], 8))[:, :leads]
    signal_uv[:, 1] = np.random.default_rng(0).normal(0, noise_uv, len(signal_uv))
    assert analyze(ArraySource("one dead", signal_uv)).times_s("alarm")[0] < 22

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import beat_errors, leads_uv
from wcd.beats.rate import Intervals
from wcd.beats.threshold import make_threshold
from wcd.pipeline import Pipeline
from wcd.settings import Settings
from wcd_tools.detection.analysis import analyze
from wcd_tools.detection.fitting import fit
from wcd_tools.inputs.source import ArraySource, to_words
from wcd_tools.review.results import Results
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.support.errors import UserError

WEARER = Patient([Phase(30, rate_bpm=75)], seed=2)


def beats_of(signal_uv, **settings):
    return analyze(ArraySource("test", signal_uv), Settings(**settings)).beats_s


def rates_after(results, t_s):
    return np.array([row.heart_rate_bpm for row in results.seconds if row.t >= t_s], dtype=float)


@pytest.mark.parametrize("method", ["network", "decaying", "fixed"])
@pytest.mark.parametrize("factors", [1, 2, 3, 4])
def test_every_product_and_threshold_finds_every_beat(method, factors):
    found_s = beats_of(leads_uv(WEARER), beat_method=method, product_factors=factors)
    assert beat_errors(found_s, WEARER.beats_s) == 0


def test_beat_times_are_corrected_for_the_filters_delay():
    found_s = np.array(analyze(WEARER).beats_s)
    assert max(abs(found_s - t).min() for t in WEARER.beats_s[1:]) < 0.02


def test_the_product_drops_peaks_that_only_one_lead_has():
    signal_uv = leads_uv(WEARER)[:, :2]
    for t_s in WEARER.beats_s[4:-1:3]:
        first = round((t_s + 0.45) * 500)
        signal_uv[first : first + 21, 0] += 0.7 * np.ptp(signal_uv[:1000, 0]) * np.bartlett(21)
    assert beat_errors(beats_of(signal_uv[:, :1], beat_method="decaying"), WEARER.beats_s) > 5
    assert beat_errors(beats_of(signal_uv, beat_method="decaying"), WEARER.beats_s) == 0


@pytest.mark.parametrize(("activity", "rate_bpm"), [("walking", 110), ("running", 165)])
def test_four_factors_are_no_worse_than_one_in_motion(activity, rate_bpm):
    errors = {1: 0, 4: 0}
    for seed in range(8):
        wearer = Patient([Phase(30, rate_bpm=rate_bpm, activity=activity)], seed)
        for factors in errors:
            found_s = analyze(wearer, Settings(product_factors=factors)).beats_s
            errors[factors] += beat_errors(found_s, wearer.beats_s, 5, 29)
    assert errors[4] <= errors[1]


def test_the_decaying_threshold_starts_from_the_last_peak_and_ends_on_its_floor():
    threshold = make_threshold("decaying")
    threshold.restart(512)
    assert (
        512
        > threshold.log_q8(0)
        > threshold.log_q8(20)
        > threshold.log_q8(500)
        == threshold.log_q8(900)
    )
    fixed = make_threshold("fixed")
    fixed.restart(512)
    assert fixed.log_q8(0) == fixed.log_q8(900)


SPOILERS = {
    "flat": lambda lead, rng: 0 * lead,
    "small": lambda lead, rng: lead / 20,
    "inverted": lambda lead, rng: -lead,
    "saturated": lambda lead, rng: lead + 500_000,
    "off": lambda lead, rng: lead * np.nan,
    "noisy": lambda lead, rng: (
        lead + np.convolve(rng.normal(0, 400, len(lead)), np.ones(12), "same")
    ),
}


@pytest.mark.parametrize("lead_count", [2, 4])
@pytest.mark.parametrize("how", SPOILERS)
def test_one_bad_lead_cannot_ruin_the_product(how, lead_count):
    signal_uv = leads_uv(WEARER)[:, :lead_count]
    signal_uv[5100:, 1] = SPOILERS[how](signal_uv[5100:, 1], np.random.default_rng(0))
    assert beat_errors(beats_of(signal_uv), WEARER.beats_s, start_s=12) == 0


@pytest.mark.parametrize("artefact", ["burst", "step", "gap", "shrink"])
def test_recovers_within_3_s(artefact):
    signal_uv = leads_uv(WEARER)
    if artefact == "burst":
        signal_uv[4000:7500] += np.repeat(
            np.random.default_rng(1).normal(0, 9000, (175, 4)), 20, axis=0
        )
    elif artefact == "step":
        signal_uv[7500:] += 250_000
    elif artefact == "gap":
        signal_uv[4000:7500] = np.nan
    else:
        signal_uv[7500:] /= 4
    assert beat_errors(beats_of(signal_uv), WEARER.beats_s, start_s=18) == 0


@pytest.mark.parametrize("rate_bpm", [80, 110])
@pytest.mark.parametrize("seed", range(4))
def test_tall_t_waves_are_not_counted(rate_bpm, seed):
    results = analyze(Patient([Phase(25, rate_bpm=rate_bpm, t_wave_ratio=1.5)], seed))
    assert abs(rates_after(results, 8) / rate_bpm - 1).max() < 0.05
    assert not results.named("alarm")


@pytest.mark.parametrize("seed", range(4))
def test_fast_vt_is_not_halved(seed):
    results = analyze(Patient([Phase(10), Phase(20, "vt", 200)], seed))
    assert abs(rates_after(results, 18) / 200 - 1).max() < 0.05


def test_an_electrode_offset_and_mains_change_no_beat():
    assert beats_of(leads_uv(WEARER) + 300_000) == beats_of(leads_uv(WEARER))
    for mains_hz in (50, 60):
        humming = Patient([Phase(30, rate_bpm=75, mains_mv=2, mains_hz=mains_hz)], seed=2)
        assert beat_errors(analyze(humming).beats_s, humming.beats_s) == 0


def test_no_interval_spans_a_gap():
    slow = Patient([Phase(30, rate_bpm=40)], seed=2)
    signal_uv = leads_uv(slow)
    for beat_s in slow.beats_s[2::3]:
        signal_uv[round(beat_s * 500) - 50 :][:100] = np.nan
    assert abs(rates_after(analyze(ArraySource("gaps", signal_uv)), 8) - 40).max() <= 3


def test_zero_one_and_two_beats_give_defined_rates():
    intervals = Intervals()
    assert intervals.rate_bpm(10) is None
    intervals.add(125)
    assert intervals.rate_bpm(10) == 60
    assert intervals.rate_bpm(1000) is None


def test_bigeminy_reads_as_its_mean_rate_and_a_missed_beat_does_not_move_it():
    for samples, rate_bpm in (([60, 128] * 6, 80), ([60] * 7 + [120] + [60] * 3, 125)):
        intervals = Intervals()
        for interval in samples:
            intervals.add(interval)
        assert intervals.rate_bpm(0) == rate_bpm


@pytest.mark.parametrize("usual_samples", [75, 94, 110])
@pytest.mark.parametrize("beats_ago", range(6))
def test_one_pause_does_not_move_the_rate(usual_samples, beats_ago):
    intervals = Intervals()
    for interval in [usual_samples] * 9 + [usual_samples + 36] + [usual_samples] * beats_ago:
        intervals.add(interval)
    assert intervals.rate_bpm(0) == round(7500 / usual_samples)


@given(st.lists(st.integers(1, 700), min_size=1, max_size=5))
def test_results_do_not_depend_on_block_size(sizes):
    frames = Patient([Phase(3), Phase(9, "vf")]).ecg_uv(0, 6000)

    def outcome(sizes):
        results = Results(12)
        pipeline, at = Pipeline(Settings(), results), 0
        while at < len(frames):
            for size in sizes:
                pipeline.feed(to_words(frames[at : at + size]), len(frames[at : at + size]))
                at += size
        return results

    whole = outcome([6000])
    assert whole.named("alarm")
    assert outcome(sizes) == whole


def test_fitting_learns_the_lag_between_channels():
    lead_uv = leads_uv(WEARER)[:, 1]
    late = ArraySource("late", np.transpose([lead_uv, np.roll(lead_uv, 10)]))
    settings = fit(late, Settings(vt_rate_bpm=150))
    assert settings.channel_delays_ms == pytest.approx([20, 0, 0, 0], abs=2)
    assert np.corrcoef(*settings.qrs_templates[:2])[0, 1] > 0.95
    assert settings.vt_rate_bpm == 150


def test_fitting_refuses_an_arrhythmia():
    with pytest.raises(UserError, match="no steady resting rhythm"):
        fit(Patient([Phase(30, "vt")]), Settings())

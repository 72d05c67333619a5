import numpy as np
import pytest
from scipy import signal

from support import history_of, leads_uv
from wcd.models import Models, shipped
from wcd.noise import mars, spectrum
from wcd.noise.features import FEATURES, Sources
from wcd.pipeline import Listener, Pipeline
from wcd.settings import Settings
from wcd.signal.fourier import Fourier
from wcd_tools.detection.analysis import analyze, drive
from wcd_tools.inputs.source import ArraySource
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase


def test_the_patents_features_match_scipys_spectra():
    window = np.rint(
        np.random.default_rng(0).normal(0, 60, 1250) + 300 * np.sin(np.arange(1250) / 5)
    )
    sources = Sources(None, None, Fourier())
    sources.whole = spectrum.mean_density(
        [spectrum.segment_density(Fourier(), history_of(window), ago) for ago in range(0, 41, 5)]
    )
    found = [FEATURES[name](sources) for name in ("dominant_hz", "entropy_0_2_hz")]
    hz, _, power = signal.spectrogram(window, 125, "hamming", 250, 125, 256, return_onesided=False)
    hz, density = hz[:64], (power[:64] / power[:64].sum(axis=0)).mean(axis=1)
    bits = -density * np.log2(density)
    assert found == pytest.approx([hz[density.argmax()], bits[hz < 2].sum()], rel=1e-3)


def test_the_shipped_model_names_no_feature_that_it_does_not_use():
    model = shipped("noise")
    used = {feature for _, hinges in model["mars"][1] for feature, _, _ in hinges}
    assert used == set(range(len(model["features"])))


def test_mars_scales_its_features_and_multiplies_its_hinges():
    model = mars.Mars((((0, 10), (0, 4)), ((0.1, ()), (2.0, ((0, 0.0, 1), (1, 0.5, -1))))))
    assert model.score((7.5, 2)) == pytest.approx(0.1 + 2 * 0.5 * 0.5)
    assert model.score((2.5, 2)) == pytest.approx(0.1)


def features_of(source):
    every_feature = shipped("noise") | {"features": tuple(FEATURES)}
    pipeline = Pipeline(Settings(), Listener(), Models(noise=every_feature))
    drive(pipeline, source, 0, 10_000)
    features = pipeline.judge.features(20)
    return features and dict(zip(FEATURES, features, strict=True))


def test_an_artefact_at_one_electrode_leaves_the_other_vectors_quiet():
    rubbed = features_of(Patient([Phase(20, artefact_mv=3, artefact_at="front")], 1))
    fibrillating = features_of(Patient([Phase(20, "vf")], 1))
    assert rubbed["quiet_share"] < 0.4 < fibrillating["quiet_share"]


def test_an_ecg_that_keeps_the_accelerometers_cadence_is_told_from_one_that_does_not():
    shaken = Phase(20, artefact_mv=6, artefact_hz=3, shaking_mg=400)
    carried = Phase(20, "vf", 400, artefact_hz=2, shaking_mg=400)
    in_step, apart = (
        features_of(Patient([phase], 1))["share_at_cadence"] for phase in (shaken, carried)
    )
    assert in_step > 0.5 > 0.2 > apart


def test_with_no_signal_there_is_nothing_to_judge():
    assert features_of(ArraySource("off", np.full((10_000, 2), np.nan))) is None


def test_the_clean_rhythm_before_an_onset_does_not_count_as_noise():
    flags = analyze(Patient([Phase(30), Phase(15, "vf")], 1)).named("flag")
    assert [(flag["flag"], flag["score"] > 10) for flag in flags] == [(192, True)]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("activity", ["moving", "walking", "running"])
def test_the_accelerometer_delays_the_alarm_by_20_s_at_most(activity, seed):
    wearer = Patient([Phase(10), Phase(60, "vf", activity=activity)], seed)
    without_s, with_s = (
        analyze(source).times_s("alarm")[0]
        for source in (ArraySource("", leads_uv(wearer)), wearer)
    )
    assert with_s <= min(without_s + 20, 45)


@pytest.mark.parametrize(("activity", "flags"), [("lying", [192]), ("walking", [191, 192])])
def test_a_score_that_passes_in_a_still_wearer_holds_the_alarm_of_one_who_moves(activity, flags):
    always_a_half = ((), ((0.5, ()),))
    noise = {"features": (), "mars": always_a_half, "noise_score": 0.6, "moving_noise_score": 0.4}
    wearer = Patient([Phase(10, activity=activity), Phase(45, "vt", 220, activity=activity)], 1)
    results = analyze(wearer, Settings(vf_silent_s=25), Models(noise=noise))
    assert [flag["flag"] for flag in results.named("flag")] == flags


def test_scrubbing_larger_than_an_arrest_never_goes_straight_to_a_warning():
    scrubbing = Phase(36, amplitude_mv=1, artefact_mv=10, artefact_hz=4, shaking_mg=400)
    runs = [analyze(Patient([Phase(8, amplitude_mv=1), scrubbing], seed)) for seed in range(8)]
    assert {alarm["noise"] for results in runs for alarm in results.named("alarm")} == {True}


def test_vf_of_that_size_still_alarms():
    (alarm_s,) = analyze(Patient([Phase(8), Phase(30, "vf", amplitude_mv=8)], 1)).times_s("alarm")
    assert alarm_s < 8 + 25


def flags_of(phases, seed):
    return [flag["flag"] for flag in analyze(Patient(phases, seed)).named("flag")]


def scrubbed(size_mv, rate_hz):
    scrubbing = Phase(36, amplitude_mv=1, artefact_mv=size_mv, artefact_hz=rate_hz, shaking_mg=400)
    return [Phase(32, amplitude_mv=1), scrubbing, Phase(8, amplitude_mv=1)]


def test_vf_under_11_s_of_scrubbing_is_held_and_mostly_asked_about_before_it_is_confirmed():
    """It is held on 19 of these 20 seeds, and confirmed within the silent period on 2."""
    shaken = Phase(11, "vf", amplitude_mv=1, artefact_mv=3, artefact_hz=3.5, shaking_mg=500)
    phases = [Phase(32), shaken, Phase(14, "vf", amplitude_mv=1.2, activity="lying")]
    runs = [flags_of(phases, seed) for seed in range(1, 21)]
    assert all(flags[-1] == 192 for flags in runs)
    assert sum(flags[0] == 191 for flags in runs) >= 17


@pytest.mark.parametrize(("size_mv", "rate_hz", "least"), [(6, 4, 4), (8, 3.5, 17)])
def test_36_s_of_scrubbing_is_held_at_first_and_is_then_an_alarm(size_mv, rate_hz, least):
    """That alarm only asks on 5 and on 19 of these 20 seeds. On the others it is a warning."""
    runs = [flags_of(scrubbed(size_mv, rate_hz), seed) for seed in range(2, 22)]
    assert sum(flags[:1] == [191] for flags in runs) >= 18
    assert sum(192 not in flags for flags in runs) >= least


def test_scrubbing_of_10_mv_for_12_s_is_held_or_triggers_nothing():
    scrubbing = Phase(12, amplitude_mv=1, artefact_mv=10, artefact_hz=4, shaking_mg=400)
    phases = [Phase(32, amplitude_mv=1), scrubbing, Phase(30, amplitude_mv=1)]
    assert all(flags_of(phases, seed) in ([], [191, 215]) for seed in range(1, 21))


def test_vf_under_slow_swings_of_3_mv_is_mostly_confirmed_at_once():
    """It is on 19 of these 20 seeds."""
    shaken = Phase(9, "vf", amplitude_mv=1, artefact_mv=3, artefact_hz=2, shaking_mg=400)
    phases = [Phase(32), shaken, Phase(18, "vf", amplitude_mv=1.2, activity="lying"), Phase(30)]
    runs = [flags_of(phases, seed) for seed in range(1, 21)]
    assert all(192 in flags for flags in runs)
    assert runs.count([192]) >= 15

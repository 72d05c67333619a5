"""What is made of a pacemaker: its mode, its faults, and each beat and pulse."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from support import excerpt, leads_uv
from wcd.pacing.verdicts import Verdict
from wcd_tools.bench import monitor, pacemakers
from wcd_tools.bench.pacemakers import Wearer
from wcd_tools.detection.analysis import analyze
from wcd_tools.inputs.files import open_recording
from wcd_tools.inputs.source import ArraySource
from wcd_tools.review.pacing import Summary, by_day, kinds_of
from wcd_tools.simulation.patient import conduction
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase


def assert_same_pulses(results, wearer, stretcher):
    """From the ECG alone, those of the last beat may not be believed yet."""
    found_s, true_s = results.pulses_s, wearer.pulses_s
    assert len(found_s) >= len(true_s) - (0 if stretcher else 2)
    assert found_s == pytest.approx(true_s[: len(found_s)], abs=0.004)


@pytest.mark.parametrize(("pulse_mv", "pulse_ms"), [(2, 0.1), (30, 0.5), (-700, 2)])
@pytest.mark.parametrize("mode", ["atrial", "ventricular", "dual_chamber", "biventricular"])
@pytest.mark.parametrize("seed", range(3))
def test_every_mode_is_named(stretcher, mode, pulse_mv, pulse_ms, seed):
    # The ECG alone does not show the faintest pulse that the stretcher finds.
    pulse = {"pulse_mv": pulse_mv, "pulse_ms": pulse_ms if stretcher or pulse_mv != 2 else 2}
    wearer = Patient([Phase(15, "asystole", pacing=mode, stretcher=stretcher, **pulse)], seed)
    results = analyze(wearer)
    assert_same_pulses(results, wearer, stretcher)
    assert [(event["event"], event["mode"]) for event in results.events] == [("pacing", mode)]
    # Before a low QRS, a paced P wave may at first count as a beat of its own.
    assert results.events[0]["native_beats"] <= 3
    assert results.seconds[-1].heart_rate_bpm == pytest.approx(70, abs=1)
    assert results.events[0]["rate_bpm"] == pytest.approx(70, abs=1)


def test_native_beats_are_counted_and_the_end_of_pacing_is_reported(stretcher):
    demand = Phase(70, "af", 70, pacing="ventricular", pacing_rate_bpm=70, stretcher=stretcher)
    first, *_, last = analyze(Patient([demand, Phase(45)], 1)).named("pacing")
    assert 0 < first["paced_percent"] < 100
    assert first["native_beats"] > 0
    assert last["mode"] == "none"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("phase", "malfunction"),
    [
        (Phase(30, "asystole", pacing="ventricular", capture_share=0.6), "failure_to_capture"),
        (
            Phase(30, rate_bpm=80, pacing="ventricular", pacing_rate_bpm=55, undersensing=True),
            "undersensing",
        ),
    ],
)
def test_every_malfunction_is_named(stretcher, phase, malfunction, seed):
    assert [
        event["malfunction"]
        for event in analyze(Patient([replace(phase, stretcher=stretcher)], seed)).named(
            "pacing_malfunction"
        )
    ] == [malfunction]


@pytest.mark.parametrize("capture_share", [1, 0])
def test_pulses_in_the_ecg_alone_are_believed_when_they_keep_a_pattern(capture_share):
    phase = Phase(20, "asystole", pacing="ventricular", pulse_mv=30, capture_share=capture_share)
    wearer = Patient([phase], 1)
    found_s = analyze(ArraySource("no pace channel", leads_uv(wearer))).pulses_s
    assert found_s == pytest.approx(wearer.pulses_s[: len(found_s)], abs=0.006)
    assert len(found_s) >= len(wearer.pulses_s) - 1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("own_rate_bpm", [35, 45, 50, 55, 60])
def test_lost_capture_is_a_standing_alert_and_never_atrial_pacing(stretcher, own_rate_bpm, seed):
    paced = Phase(15, rate_bpm=own_rate_bpm, pacing="ventricular", stretcher=stretcher)
    lost = replace(paced, duration_s=75, capture_share=0)
    results = analyze(Patient([paced, lost, replace(paced, duration_s=80)], seed))
    (raised,), (cleared,) = (
        [event["t"] for event in results.named(name) if event["alert"] == "failure_to_capture"]
        for name in ("alert", "alert_cleared")
    )
    assert 15 < raised < 35
    assert cleared > 90
    assert "atrial" not in [event["mode"] for event in results.named("pacing")]


def test_fusion_and_pseudofusion_are_counted_and_are_no_malfunction(stretcher):
    rivals = [
        Phase(130, rate_bpm=rate, pacing="ventricular", stretcher=stretcher)
        for rate in (71, 73, 75)
    ]
    results = analyze(Patient(rivals, 2))
    for kind in ("fusion_beats", "pseudofusion_beats"):
        assert sum(event[kind] for event in results.named("pacing")) > 0
    assert not results.named("pacing_malfunction") + results.named("alert")


def test_pulses_that_fall_in_vf_raise_no_alert_about_the_pacemaker(stretcher):
    results = analyze(
        Patient([Phase(40, "vf", pacing="ventricular", undersensing=True, stretcher=stretcher)], 1)
    )
    assert results.named("alarm")
    assert not results.named("alert")


@pytest.mark.parametrize("course", pacemakers.COURSES)
def test_each_course_gets_its_own_alert_within_20_s_and_no_other(course, stretcher):
    inputs = ["stretcher"] * 2 if stretcher else ["four leads", "two leads"]
    found = [pacemakers.alerts_s((course, Wearer(seed, inputs[seed % 2]))) for seed in range(6)]
    assert [each for each in found if not pacemakers.is_right(course, each)] == []


def test_failure_to_pace_stands_until_a_minute_after_pacing_is_back(stretcher):
    paced = Phase(15, rate_bpm=48, pacing="ventricular", stretcher=stretcher)
    phases = [paced, replace(paced, duration_s=80, pacing="none"), replace(paced, duration_s=75)]
    results = analyze(Patient(phases, 1))
    assert [event["alert"] for event in results.named("alert")] == ["failure_to_pace"]
    assert results.times_s("alert_cleared") == [pytest.approx(160, abs=5)]


def test_a_slow_heart_that_was_never_paced_is_no_failure_to_pace():
    assert not analyze(Patient([Phase(15), Phase(40, rate_bpm=45)], 1)).events


@pytest.mark.parametrize("own_rate_bpm", [45, 52, 56, 60])
def test_an_escape_rhythm_that_is_dead_steady_does_not_pass_for_capture(
    own_rate_bpm, stretcher, monkeypatch
):
    monkeypatch.setitem(conduction._IRREGULARITY, "sinus", 0)
    paced = Phase(15, rate_bpm=own_rate_bpm, pacing="ventricular", stretcher=stretcher)
    results = analyze(Patient([paced, replace(paced, duration_s=20, capture_share=0)], 1))
    assert [event["alert"] for event in results.named("alert")] == ["failure_to_capture"]


@pytest.mark.parametrize("seed", range(6))
def test_a_pacemaker_in_the_atrium_raises_no_alert_though_its_p_waves_are_small(seed, stretcher):
    wearer = Wearer(seed, "stretcher" if stretcher else "two leads")
    results = wearer.analysed(wearer.draw(pacing="atrial", amplitude_mv=0.5, duration_s=20))
    assert [event.get("mode") for event in results.events] == ["atrial"]


@pytest.mark.parametrize("av_delay_ms", [120, 200])
def test_av_and_pulse_to_qrs_times_are_those_of_the_pacemaker(av_delay_ms, stretcher):
    phase = Phase(20, "asystole", pacing="dual_chamber", av_delay_ms=av_delay_ms)
    results = analyze(Patient([replace(phase, stretcher=stretcher)], 1))
    summary = Summary.of(results.beats_s, results.verdicts).to_dict()
    assert summary["mean_av_ms"] == pytest.approx(av_delay_ms, abs=2)
    assert summary["mean_to_qrs_ms"] == pytest.approx(70, abs=15)
    assert (summary["paced_percent"], summary["ineffective"]) == (100, 0)


def test_each_beat_and_pulse_is_named_for_what_the_simulated_heart_did(stretcher):
    phase = Phase(90, "af", 65, pacing="ventricular", capture_share=0.8, stretcher=stretcher)
    wearer = Patient([phase], 1)
    results, true_s = analyze(wearer), np.array(wearer.beats_s)

    def truth(pulse_s):
        """A pulse that captures is followed by its R peak after 70 ms, and no other is."""
        leads_s = true_s - min(wearer.pulses_s, key=lambda t: abs(t - pulse_s))
        if np.isclose(leads_s, 0.07).any():
            return "captured"
        return "near a beat" if (abs(leads_s) < 0.2).any() else "ineffective"

    named = Counter((truth(t), verdict.effect) for t, verdict in results.verdicts.items())
    assert named["captured", "captured"] > 25 and named["ineffective", "ineffective"] > 3
    assert not named["captured", "ineffective"] + named["ineffective", "captured"]
    kinds = Counter(beat.kind for beat in kinds_of(results.beats_s, results.verdicts))
    # Timing alone cannot tell a native beat that comes just when a paced one would.
    assert 0 <= kinds["paced"] - named["captured", "captured"] <= named["near a beat", "captured"]
    assert kinds["native"] > 10


def test_a_pulse_that_comes_just_after_a_beat_is_undersensed(stretcher):
    phase = Phase(30, rate_bpm=80, pacing="ventricular", pacing_rate_bpm=55, undersensing=True)
    wearer = Patient([replace(phase, stretcher=stretcher)], 1)
    pulses_s = [t for t, own in analyze(wearer).verdicts.items() if own.effect == "undersensed"]
    assert len(pulses_s) > 5
    assert all(any(0.03 < t - beat_s < 0.42 for beat_s in wearer.beats_s) for t in pulses_s)


def test_a_long_recording_is_summed_up_for_each_day_and_a_beat_counts_once():
    judged = {
        9.77: Verdict("captured", "paced", 230, None),
        9.93: Verdict("captured", "paced", 70, 160),
        90_000: Verdict("ineffective", "pseudofusion", 0, None),
    }
    first, second = by_day([10, 11, 90_000], judged, 100_000)
    assert (first.paced, first.native, first.captured, first.to_qrs_sum_ms) == (1, 1, 2, 70)
    assert (second.pseudofusion, second.native, second.ineffective) == (1, 0, 1)


@pytest.mark.parametrize(
    ("name", "pulses"),
    {
        "paced/ptbxl143": 12,
        "paced/ptbxl190": 10,
        "paced/ptbxl382": 3,
        "paced/ptbxl385": 12,
        "paced/ptbxl498": 10,
        "ludb/8": 9,
        "ludb/45": 8,
        "ludb/72": 10,
        "ludb/90": 2,
        "ludb/93": 6,
        "ludb/95": 6,
    }.items(),
)
def test_each_real_paced_clip_gets_its_pulses_and_a_mode_and_no_alert(record, name, pulses):
    results = analyze(open_recording(record(name)))
    assert len(results.pulses_s) >= pulses
    assert [event.get("mode") for event in results.events] == ["ventricular"]


@pytest.mark.parametrize("start_s", [360, 1470])
def test_spikes_of_electrode_noise_that_fall_on_a_grid_are_not_believed(record, start_s):
    assert not analyze(excerpt(record("nstdb/118e_6"), start_s, start_s + 50)).pulses_s


def test_the_test_waveforms_read_as_their_rates(record):
    assert set(monitor.shown_rates_bpm(record("ec13/aami3a"))) == {80}
    assert set(monitor.shown_rates_bpm(record("ec13/aami3b"))) == {60}

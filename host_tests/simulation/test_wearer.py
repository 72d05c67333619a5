"""The simulated wearer itself: a fault that it hides or invents misleads every other test."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from support import leads_uv
from wcd_tools.bench.job import Job
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase


@pytest.mark.parametrize("seed", range(8))
def test_the_heart_does_not_pause_where_two_phases_join(seed):
    wearer = Patient([Phase(7.1, rate_bpm=80)] * 6, seed)
    assert np.diff(wearer.beats_s).max() < 0.82


def dominant_hz(samples, rate_hz=500):
    hz, power = signal.welch(samples, rate_hz, nperseg=4 * rate_hz, axis=0)
    return hz[power.sum(axis=1).argmax()]


def vf_uv(seed, duration_s, **phase):
    return leads_uv(Patient([Phase(duration_s, "vf", noise_gain=0, **phase)], seed))


@pytest.mark.parametrize(("rate_hz", "size_mv"), [(1.5, 0.1), (3, 3), (8, 0.5)])
@pytest.mark.parametrize("seed", range(3))
def test_vf_has_the_rate_and_the_size_that_were_asked_for(rate_hz, size_mv, seed):
    found_uv = vf_uv(seed, 20, rate_bpm=60 * rate_hz, amplitude_mv=size_mv)
    assert dominant_hz(found_uv) == pytest.approx(rate_hz, rel=0.25)
    assert np.sqrt(8) * found_uv.std(axis=0).max() == pytest.approx(1000 * size_mv, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_vf_waxes_and_wanes_and_then_slows_and_shrinks(seed):
    early_uv, *_, late_uv = np.split(vf_uv(seed, 600), 10)
    sizes_uv = early_uv.reshape(30, -1).std(axis=1)
    assert sizes_uv.max() > 1.5 * sizes_uv.min()
    assert late_uv.std() < 0.65 * early_uv.std()
    assert dominant_hz(late_uv) < 0.85 * dominant_hz(early_uv)


def noise_and_acceleration(**phase):
    wearer = Patient([Phase(20, "asystole", **phase)], 1)
    acceleration_mg = wearer.acceleration_mg(0, wearer.frame_count)
    return leads_uv(wearer), acceleration_mg - acceleration_mg.mean(axis=0)


def test_a_rhythmic_artefact_keeps_to_its_electrode_and_to_the_beat_of_the_shaking():
    noise_uv, shaking_mg = noise_and_acceleration(
        artefact_mv=2, artefact_hz=3.5, artefact_at="front", shaking_mg=300
    )
    sizes_uv = np.sqrt(8) * noise_uv.std(axis=0)
    assert sizes_uv.max() == pytest.approx(2000, rel=0.1)
    assert sizes_uv[[1, 3]].max() < 0.4 * sizes_uv[[0, 2]].min()
    assert dominant_hz(noise_uv) == dominant_hz(shaking_mg, 50) == pytest.approx(3.5, abs=0.3)


def test_acceleration_and_electrode_noise_can_each_come_alone():
    noise_uv, acceleration_mg = noise_and_acceleration(activity="running", acceleration_gain=0)
    assert noise_uv.std() > 200
    assert acceleration_mg.std() == 0
    noise_uv, acceleration_mg = noise_and_acceleration(shaking_mg=900, noise_gain=0)
    assert noise_uv.std() == 0
    assert acceleration_mg.std() > 300


def test_fitting_a_scenario_learns_its_channel_lag(tmp_path):
    def lateness_ms(lag_ms):
        path = tmp_path / "late.toml"
        path.write_text(f"fitted = true\n[[phase]]\nduration_s = 5\nlag_ms = {lag_ms}")
        delays_ms = Job.open(str(path)).settings.channel_delays_ms
        return delays_ms[0] - delays_ms[1]

    assert lateness_ms(16) - lateness_ms(0) == pytest.approx(16, abs=4)


@pytest.mark.parametrize("undersensing", [False, True])
def test_a_pacemaker_takes_no_beat_out_of_a_tachycardia(undersensing):
    wearer = Patient([Phase(20, "vt", 220, pacing="ventricular", undersensing=undersensing)], 1)
    assert np.diff(wearer.beats_s).max() < 1.1 * 60 / 220


def heart_uv(seed, **phase):
    wearer = Patient([Phase(30, noise_gain=0, **phase)], seed)
    return leads_uv(wearer), np.array(wearer.beats_s)


def qrs_ms(seed, **phase):
    """For how long the steepest complex's slope stays over a tenth of its peak."""
    slopes = np.linalg.norm(np.diff(heart_uv(seed, t_wave_ratio=0, **phase)[0], axis=0), axis=1)
    peak = 150 + slopes[150:-150].argmax()
    return 2 * np.ptp(np.flatnonzero(slopes[peak - 150 : peak + 150] > slopes[peak] / 10))


@pytest.mark.parametrize("seed", range(3))
def test_the_qrs_can_be_made_narrow_and_a_failing_hearts_is_wide_and_slow(seed):
    assert qrs_ms(seed, qrs_width_ratio=0.5) == pytest.approx(qrs_ms(seed) / 2, rel=0.2)
    for rhythm in ("idioventricular", "agonal"):
        assert qrs_ms(seed, rhythm=rhythm) > 180
        assert len(heart_uv(seed, rhythm=rhythm)[1]) < 22


@pytest.mark.parametrize("pacing", ["ventricular", "dual_chamber"])
@pytest.mark.parametrize("rate_bpm", [130, 180])
def test_a_fast_pacemaker_captures_every_beat(pacing, rate_bpm):
    _, beats_s = heart_uv(1, pacing=pacing, pacing_rate_bpm=rate_bpm)
    assert np.diff(beats_s[2:]) == pytest.approx(60 / rate_bpm)


def test_compressions_show_in_the_ecg_and_the_acceleration_alike():
    noise_uv, thrusts_mg = noise_and_acceleration(compressions_mv=3)
    assert np.sqrt(8) * noise_uv.std(axis=0).max() == pytest.approx(3000, rel=0.1)
    assert 1.2 < dominant_hz(thrusts_mg, 50) < 2.4


def test_bad_contact_keeps_to_its_electrode_and_clipping_to_its_rails():
    noise_uv, _ = noise_and_acceleration(bad_contact_mv=10, bad_contact_at="left", clip_mv=4)
    assert abs(noise_uv[:, [1, 2]]).max() == 4000
    assert abs(noise_uv[:, [0, 3]]).max() < 400


@pytest.mark.parametrize(("pulse_mv", "tail_ms"), [(10, 4), (-10, 25), (700, 100)])
def test_a_pulses_tail_has_the_other_sign_and_the_size_and_decay_asked_for(pulse_mv, tail_ms):
    plain = Phase(2, "asystole", pacing="ventricular", pacing_rate_bpm=30, pulse_mv=pulse_mv)
    wearer = Patient([replace(plain, tail_mv=2, tail_ms=tail_ms)])
    tail_uv = (leads_uv(wearer) - leads_uv(Patient([plain])))[:, 0]
    after_ms = 2 * np.arange(len(tail_uv)) - 1000 * wearer.pulses_s[0] - plain.pulse_ms
    expected_uv = -np.sign(pulse_mv) * 2000 * np.exp(-abs(after_ms) / tail_ms) * (after_ms > 0)
    assert tail_uv[abs(after_ms) > 4] == pytest.approx(expected_uv[abs(after_ms) > 4], 0.04, 2)


def test_without_a_stretcher_only_the_ecg_shows_a_pulse():
    phase = Phase(3, "asystole", pacing="dual_chamber", av_delay_ms=250)
    wearer = Patient([replace(phase, stretcher=False)])
    bare_uv, stretched_uv = wearer.ecg_uv(0, 1500), Patient([phase]).ecg_uv(0, 1500)
    assert (bare_uv[:, :4] == stretched_uv[:, :4]).all()
    assert stretched_uv[:, 4:].any() and not bare_uv[:, 4:].any()
    assert wearer.pulses_s[1] - wearer.pulses_s[0] == pytest.approx(0.25)

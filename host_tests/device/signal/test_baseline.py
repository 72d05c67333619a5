import baseline_reference
import numpy as np
import pytest
import wfdb

from support import leads_uv
from wcd.signal import baseline
from wcd.signal.baseline import BaselineFilter
from wcd.signal.diagnostic import DiagnosticPath
from wcd_tools.detection.evaluation import fidelity
from wcd_tools.inputs.files import open_recording
from wcd_tools.inputs.source import to_frames, to_words
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase


def filtered(lead_uv):
    device, monitor, diagnostic = BaselineFilter(0), [], []
    path = DiagnosticPath(device)
    for tick in np.split(to_frames(lead_uv[:, None]), len(lead_uv) // 100):
        device.process(to_words(tick))
        monitor += device.monitor_uv
        path.process()
        diagnostic += path.samples_uv
    return np.array(monitor), np.array(diagnostic)


def assert_matches_reference(lead_uv):
    monitor, diagnostic = filtered(lead_uv)
    assert abs(monitor - baseline_reference.monitor(lead_uv)).max() <= 10
    assert abs(diagnostic - baseline_reference.diagnostic(lead_uv)).max() <= 10


@pytest.mark.parametrize(
    "phase",
    [
        Phase(20),
        Phase(20, offset_mv=300),
        Phase(20, wander_mv=3),
        Phase(20, "vf"),
        Phase(20, activity="walking"),
    ],
    ids=["rest", "offset", "wander", "vf", "walking"],
)
def test_fixed_point_matches_the_floating_point_reference_to_10_uv(phase):
    assert_matches_reference(leads_uv(Patient([phase], 1))[:, 0])


def test_it_matches_after_a_step_too():
    lead_uv = leads_uv(Patient([Phase(20)], 1))[:, 0]
    lead_uv[2600:] += 5000
    assert_matches_reference(lead_uv)


def test_it_matches_on_a_real_recording(record):
    assert_matches_reference(leads_uv(open_recording(record("mitdb/101")), 0, 30)[:, 0])


@pytest.mark.parametrize(
    ("n", "decay"), [(268, 0.9), (422, 0.8), (512, 0.7), (626, 0.5), (716, 0.25), (780, 0)]
)
def test_the_decay_register_follows_table_1(n, decay):
    """The table counts steps of 5 ms. The filter's are 8 ms, so it is read between two of them."""
    state = baseline.int32_buffer(baseline._STATE_WORDS)
    state[baseline._PEAK], state[baseline._SPENT_Q20] = 1000, baseline._FRESH_SPENT_Q20
    spent = [state[baseline._SPENT_Q20]]
    for _ in range(21):
        baseline._monitor(state, baseline.int32_buffer(25), baseline.int32_buffer(25))
        spent.append(state[baseline._SPENT_Q20])
    unclipped = np.polyfit(200 * np.arange(20), np.log(spent[:20]), 1)
    assert 1 - np.exp(np.polyval(unclipped, 5 * n)) / 2**20 == pytest.approx(decay, abs=0.005)
    assert spent[-1] == 2**20


def test_after_the_impulse_the_diagnostic_trace_is_within_100_uv_and_300_uv_a_second():
    offset_uv, slope_uv_per_s = fidelity.impulse_errors(fidelity.DIAGNOSTIC)
    assert offset_uv < 100
    assert slope_uv_per_s < 300
    assert fidelity.impulse_errors(fidelity.fixed(0.5))[0] > 700


def test_the_monitor_trace_is_back_within_1_mv_3_s_after_a_shock():
    assert fidelity.recovery_s(fidelity.MONITOR) < 3 < fidelity.recovery_s(fidelity.fixed(0.5))


def test_st_level_error_is_under_25_uv_on_real_ecg(record):
    path = record("ptbdb/s0010_re")
    assert (
        fidelity.st_error_uv(fidelity.DIAGNOSTIC, path)
        < 25
        < fidelity.st_error_uv(fidelity.fixed(0.5), path)
    )


def test_analyze_writes_both_traces_in_step_with_the_input_and_marks_gaps(wcd, tmp_path):
    (tmp_path / "s.toml").write_text(
        "[[phase]]\nduration_s = 25\noffset_mv = 300\n[[phase]]\nduration_s = 2\nelectrode_off ="
        " 'front'"
    )
    assert wcd("analyze", tmp_path / "s.toml", "--out", tmp_path, "--signals")[0] == 0
    beats_s = np.loadtxt(tmp_path / "beats.csv", skiprows=1)
    for name, rate_hz in (("monitor", 125), ("diagnostic", 500)):
        trace = wfdb.rdrecord(str(tmp_path / name))
        assert (trace.fs, trace.p_signal.shape) == (rate_hz, (27 * rate_hz, 4))
        assert np.isnan(trace.p_signal[:, 0]).sum() == 2 * rate_hz
        peak_s = 21 + abs(trace.p_signal[21 * rate_hz : 22 * rate_hz, 1]).argmax() / rate_hz
        assert abs(beats_s - peak_s).min() < 0.016

"""One bad electrode is found, and beats and rhythm come from the vectors that avoid it."""

from types import SimpleNamespace

import numpy as np
import pytest

from support import beat_errors, leads_uv, on_board
from wcd.pipeline import Listener, Pipeline
from wcd.rhythm.size_step import SizeStep
from wcd.rhythm.thresholds import Thresholds
from wcd.settings import Settings
from wcd.signal.vectors import ELECTRODES, TOUCHING
from wcd_tools.bench.synchronisation import after_r_ms
from wcd_tools.detection.analysis import analyze, drive
from wcd_tools.inputs.source import ArraySource
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase


def blamed(results):
    return {row.bad_electrode for row in results.evidence_rows} - {None}


TROUBLES = {"rub": {"artefact_mv": 4, "artefact_hz": 1.2}, "slide": {"bad_contact_mv": 10}}


def vf_with(trouble, electrode, duration_s, seed):
    where = {"artefact_at": electrode, "bad_contact_at": electrode}
    arrest = Phase(duration_s, "vf", **where, **TROUBLES[trouble])
    return analyze(Patient([Phase(10), arrest], seed))


@pytest.mark.parametrize("electrode", ELECTRODES)
@pytest.mark.parametrize(("trouble", "hides_vf"), [("rub", False), ("slide", True)])
def test_in_vf_no_other_electrode_is_named(trouble, hides_vf, electrode):
    named = blamed(vf_with(trouble, electrode, 20, 1))
    assert named == {electrode} or not (hides_vf or named)


@pytest.mark.parametrize("trouble", TROUBLES)
def test_vf_with_a_bad_electrode_always_alarms_and_mostly_in_15_s(trouble):
    """Of 100 wearers, 89 who rub do and 74 whose electrode slides. The slowest takes 26 s."""
    runs = [vf_with(trouble, electrode, 60, seed) for electrode in ELECTRODES for seed in range(6)]
    delays_s = [results.times_s("alarm")[0] - 10 for results in runs]
    assert max(delays_s) < 30
    assert sum(delay_s < 15 for delay_s in delays_s) >= 2 * len(runs) / 3


@pytest.mark.parametrize("electrode", ELECTRODES)
def test_beats_go_on_under_bad_contact_at_one_electrode(electrode):
    wearer = Patient([Phase(5), Phase(30, bad_contact_mv=10, bad_contact_at=electrode)], 1)
    results = analyze(wearer)
    assert beat_errors(results.beats_s, wearer.beats_s, start_s=11, stop_s=34) == 0
    assert {row.rhythm for row in results.seconds[13:]} == {"normal"}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rhythm", ["vf", "vt"])
def test_a_heart_alone_puts_the_blame_on_no_electrode(rhythm, seed):
    results = analyze(Patient([Phase(15, rhythm)], seed))
    assert results.evidence_rows
    assert blamed(results) == set()


def test_a_recordings_own_leads_are_never_taken_for_the_vectors():
    rubbed = Phase(20, "vf", artefact_mv=4, artefact_hz=1.2, artefact_at="back")
    shuffled = ArraySource("other leads", leads_uv(Patient([rubbed], 1))[:, [0, 2, 3, 1]])
    pipeline = Pipeline(Settings(), Listener(), wired=True)
    drive(pipeline, shuffled, 0, shuffled.frame_count)
    assert (pipeline.rhythm.leads.present, pipeline.rhythm.leads.spoiled) == (0b1111, 0)


def test_two_leads_are_read_while_all_is_well_and_six_in_any_doubt():
    wearer = Patient([Phase(10), Phase(10, "vf"), Phase(25)], 1)
    pipeline, counts = Pipeline(Settings(), Listener(), wired=True), []
    for start_s, stop_s in ((0, 10), (10, 20), (20, 45)):
        drive(pipeline, wearer, 500 * start_s, 500 * stop_s)
        counts.append(pipeline.rhythm.window.leads)
    assert counts == [2, 6, 2]


def test_flutter_that_points_at_an_electrode_is_not_taken_for_rubbing():
    flutter = Phase(85, "vf", 280.1056, 2.8415, activity="lying")
    world = on_board(Patient([Phase(10, rate_bpm=96.8152), flutter], 131), vf_response_s=21)
    assert world.shocks[0][0] < 46


def test_a_slow_vt_is_seen_under_a_rubbed_electrode():
    before = Phase(17, "svt", 160.2998, activity="lying")
    rubbing = {"artefact_mv": 3.5127, "artefact_hz": 5.8135, "artefact_at": "front"}
    world = on_board(Patient([before, Phase(88, "vt", 131.5883, **rubbing)], 388))
    assert world.results.named("alarm")
    assert not world.shocks


def size_changes_q12(phase, electrode, off_s):
    """The size change in each of the last 10 s, with the electrode off in the seconds `off_s`."""
    signal_uv = leads_uv(Patient([phase], 2)).astype(float)
    is_off = np.isin(np.arange(len(signal_uv)) // 500, off_s)
    touches = TOUCHING[ELECTRODES.index(electrode)] >> np.arange(4) & 1
    signal_uv[np.ix_(is_off, touches > 0)] = np.nan
    source, changes_q12 = ArraySource("", signal_uv), []
    pipeline = Pipeline(Settings(), Listener(), wired=True)
    for start in range(0, source.frame_count, 500):
        drive(pipeline, source, start, start + 500)
        changes_q12.append(pipeline.rhythm.window.size_change_q12)
    return changes_q12[-10:]


@pytest.mark.parametrize("electrode", ELECTRODES)
@pytest.mark.parametrize(
    "off_s", [range(25, 35), range(25), range(25, 28)], ids=["comes off", "comes back", "both"]
)
def test_an_electrode_that_comes_or_goes_does_not_make_vt_unsteady(off_s, electrode):
    changes_q12 = size_changes_q12(Phase(35, "vt", 180), electrode, off_s)
    assert max(changes_q12) <= Thresholds.STEADY_SIZE_CHANGE_Q12


def test_a_true_change_of_size_is_still_seen_as_a_lead_goes():
    readers = [SimpleNamespace(size_q8=size_q8) for size_q8 in (450, 380)]
    sizes = SizeStep(readers)
    sizes.take(0b11, 1000)
    sizes.disturb(0b01)
    readers[1].size_q8 += 20
    sizes.take(0b10, 1000)
    assert sizes.step_q8 == 20


def shock_with_an_electrode_off(seed):
    """The time from the alarm, whether it is logged as synchronised, and whether it was."""
    wearer = Patient([Phase(8), Phase(46, "vt", 180)], seed)
    world = on_board(wearer, faults=[("lead-off", 39)], vt_response_s=25)
    (alarm_s,), (shock,) = world.results.times_s("alarm"), world.results.named("shock")
    in_time = 0 <= after_r_ms(world.shocks[0][0], wearer.beats_s) <= 60
    return shock["t"] - alarm_s, shock["synchronised"], in_time


def test_vt_is_shocked_on_time_though_the_electrode_that_it_points_at_comes_off():
    delay_s, synchronised, in_time = shock_with_an_electrode_off(2)
    assert delay_s < 27
    assert synchronised
    assert in_time


def test_vt_whose_r_wave_is_lost_with_an_electrode_is_still_shocked_and_logged_truly():
    delay_s, synchronised, in_time = shock_with_an_electrode_off(9)
    assert delay_s < 25 + 3.5  # the warning, and the longest wait for an R peak
    assert synchronised == in_time

"""The whole firmware on the simulated board, with sound hardware."""

import numpy as np
import pytest

from support import arrest, excerpt, fault_names, level_at, on_board, rises_s, shows
from wcd.rhythm.last_check import LastCheck
from wcd_tools.inputs.files import open_recording
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.runtimes.cpython import attached
from wcd_tools.simulation.world import World


def test_vf_is_warned_of_shocked_once_and_the_wearer_recovers():
    world = on_board(arrest(vf_s=65))
    results = world.results
    (alarm_s,), ((shock_s, joules),) = results.times_s("alarm"), world.shocks
    firsts_s = [
        next(t for t in rises_s(results, line) if t > 1)
        for line in ("vibration", "buzzer", "charge", "gel", "relay")
    ]
    assert alarm_s < 19
    assert np.array(firsts_s) - alarm_s == pytest.approx([0, 5, 13, 20, 25], abs=0.3)
    assert shock_s - firsts_s[0] > 24.999
    assert joules == pytest.approx(150, abs=3) == results.named("shock")[0]["energy_j"]
    assert results.seconds[-1].rhythm == "normal"
    assert results.named("episode_end")
    assert not fault_names(results)


def test_the_energy_is_settable_and_comes_from_the_measured_voltage():
    world = on_board(arrest(vf_s=40), shock_energy_j=75)
    assert (
        world.shocks[0][1]
        == pytest.approx(75, abs=2)
        == world.results.named("shock")[0]["energy_j"]
    )


def test_five_shocks_at_most_with_one_alarm_one_gel_and_then_a_call_for_help():
    world = on_board(arrest(vf_s=230, shocks_to_convert=99))
    assert [len(world.results.named(name)) for name in ("shock", "alarm", "gel")] == [5, 1, 1]
    assert level_at(world.results, "buzzer", 240)
    assert shows(world, "CALL FOR HELP")


def test_the_charge_is_dumped_when_the_rhythm_ends():
    world = on_board(Patient([Phase(10), Phase(19, "vf"), Phase(25)], 1))
    assert max(volts for _, volts in world.results.lines["capacitor_v"]) > 1000
    assert world.results.named("dump")
    assert level_at(world.results, "capacitor_v", 45) < 10
    assert not world.shocks


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "after", [Phase(12, rate_bpm=80), Phase(12, "svt", 190)], ids=["sinus", "svt"]
)
def test_no_shock_comes_1_5_s_after_beats_return_even_with_the_slowest_windows(after, seed):
    def shocks_s(vf_s):
        wearer = Patient([Phase(8), Phase(vf_s, "vf", activity="lying"), after], seed)
        return on_board(
            wearer, window_ms=8000, window_step_ms=8000, vote_windows=1, votes_needed=1
        ).results.times_s("shock")

    assert not shocks_s(shocks_s(60)[0] - 8 - 1.5)


def test_a_press_before_the_alarm_is_no_response():
    results = on_board(arrest(), presses=[(5, 50)]).results
    assert not results.named("response")
    assert results.times_s("shock")[0] - results.times_s("alarm")[0] < 25.5


def test_without_the_arm_jumper_it_alarms_but_never_charges():
    results = on_board(arrest(), script={"armed": False}).results
    assert fault_names(results) == ["not_armed"]
    assert rises_s(results, "buzzer")
    assert not rises_s(results, "charge") + rises_s(results, "relay")


def test_asystole_sounds_and_is_never_shocked():
    world = on_board(Patient([Phase(10), Phase(50, "asystole")], 1))
    assert len(rises_s(world.results, "buzzer")) > 50
    assert shows(world, "CALL FOR HELP")
    assert not world.shocks


def test_the_screen_shows_the_rate_the_status_and_a_trace():
    world = on_board(Patient([Phase(12, "svt", 120)], 1))
    assert shows(world, "120 NORMAL")
    assert shows(world, "ARMED")
    trace = np.unpackbits(
        np.frombuffer(world.screen[3 * 128 :], np.uint8).reshape(5, 128), axis=0, bitorder="little"
    )
    assert trace.any(axis=0).all()
    assert 6 < trace.any(axis=1).sum() < 40


def test_the_self_test_charges_and_dumps_at_power_on_and_again_when_a_day_is_up():
    world, script = World(Patient([Phase(30)], 1)), Script(frame_count=15_000)
    with attached(world, script) as (board, loader):
        from wcd_tools.simulation.board import power

        loader.load("firmware.tasks.selftest").DAY_MS = 20_000
        power.power_on(board, loader.run_scripts)
    results = world.results
    assert [event["passed"] for event in results.named("self_test")] == [True, True]
    assert len(rises_s(results, "charge")) == 2
    assert 100 < max(volts for _, volts in results.lines["capacitor_v"]) < 250
    assert min(abs(results.beats_s[-2] - t) for t in world.source.beats_s) < 0.03


def test_cu01_alarms_within_15_s_and_is_shocked_after_the_window(record):
    results = on_board(excerpt(record("cudb/cu01"), 180, 270)).results
    alarm_s = results.times_s("alarm")[0]
    assert 0 < 180 + alarm_s - 214.2 < 15
    assert 25 <= rises_s(results, "relay")[0] - alarm_s < 26


def test_cu01_is_held_off_by_a_press(record):
    results = on_board(excerpt(record("cudb/cu01"), 180, 290), presses=[(55, 0.5)]).results
    assert rises_s(results, "relay")[0] > 55.5 + 24.9


def test_mitdb_101_never_alarms(record):
    results = on_board(open_recording(record("mitdb/101"))).results
    assert len(results.beats_s) > 1800
    assert not results.named("alarm") + results.named("shock") + results.named("fault")


def test_an_accelerometer_that_fails_in_motion_is_not_taken_for_stillness_at_once():
    """Of 40 such wearers none is shocked, and with the fault 4 are, the first at 70 s."""

    def shocks_s(faults):
        wearer = Patient([Phase(10), Phase(70, "asystole", activity="moving")], 494)
        world = on_board(wearer, faults=faults)
        # Only the wait for stillness can keep the shock back, as the alarm's 25 s are over.
        assert world.results.times_s("alarm")[0] + 25 < 69
        return [t for t, _ in world.shocks]

    assert not shocks_s([])
    assert all(t > 69 for t in shocks_s([("i2c-hang", 50)]))


def help_called_s(results):
    return [event["t"] for event in results.named("alert") if event["alert"] == "unresponsive"]


def test_a_wearer_who_goes_on_holding_through_a_pause_in_the_vt_is_not_shocked():
    vt = Phase(12, "vt", 215)
    wearer = Patient([Phase(8), vt, Phase(12), Phase(80, "vt", 215)], 2)
    results = on_board(wearer, presses=[(18, 55)]).results
    assert len(results.named("alarm")) == 2
    assert results.times_s("shock") == pytest.approx([73 + 25], abs=1)


@pytest.mark.parametrize(
    "actions",
    [{"script": {"armed": False}}, {"faults": [("charger-dead", 5)]}, {"max_shocks": 1}],
    ids=["not armed", "no charger", "the limit"],
)
def test_help_is_called_when_a_shock_has_been_wanted_for_a_minute(actions):
    world = on_board(arrest(before_s=5, vf_s=105, shocks_to_convert=99), **actions)
    unable_s = next(e["t"] for e in world.results.named("state") if e["state"] == "unable")
    assert help_called_s(world.results) == pytest.approx([unable_s + 60], abs=1)
    assert shows(world, "CALL FOR HELP")


def test_a_last_check_that_never_passes_calls_for_help_and_charges_only_once(monkeypatch):
    monkeypatch.setattr(LastCheck, "tick", lambda self: False)
    world = on_board(arrest(before_s=5, vf_s=125))
    states = {event["state"]: event["t"] for event in world.results.named("state")}
    assert states["unable"] - states["aiming"] == pytest.approx(30, abs=0.5)
    assert help_called_s(world.results) == pytest.approx([states["aiming"] + 60], abs=0.5)
    assert len(world.results.named("charging")) == 1
    assert shows(world, "CALL FOR HELP")

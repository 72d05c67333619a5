"""The shock at the pins of the simulated board, and what the modelled circuit makes of it."""

from functools import cache

import pytest

from support import arrest, fault_names, level_at, on_board, pulses_s
from wcd.settings import Settings, SettingsError
from wcd_tools.review.records import read_record
from wcd_tools.simulation.board import machine
from wcd_tools.simulation.board.board import Board
from wcd_tools.simulation.board.high_voltage import HighVoltage
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.board.outcomes import Violation
from wcd_tools.simulation.runtimes.cpython import attached
from wcd_tools.simulation.world import World
from wcd_tools.target.board_file import checked


def shocked(pad_ohm=60, vf_s=27, faults=(), script=None, **settings):
    script = {"pad_ohm": pad_ohm} | (script or {})
    wearer = arrest(5, vf_s, shocks_to_convert=9)
    return on_board(wearer, faults=faults, script=script, vf_response_s=15, **settings)


@pytest.mark.parametrize("energy_j", [75, 200])
@pytest.mark.parametrize("pad_ohm", [20, 25, 110, 200, 250])
def test_the_energy_is_within_15_percent_and_logged_truly_with_no_fault(pad_ohm, energy_j):
    world = shocked(pad_ohm, shock_energy_j=energy_j)
    ((_, delivered_j),), (shock,) = world.shocks, world.results.named("shock")
    assert delivered_j == pytest.approx(energy_j, rel=0.15)
    assert shock["delivered_j"] == shock["energy_j"] == pytest.approx(delivered_j, abs=1)
    assert (shock["prescribed_j"], shock["pad_ohm"]) == (energy_j, pad_ohm)
    assert shock["peak_current_ma"] == pytest.approx(1000 * shock["start_v"] / pad_ohm, abs=1)
    assert not fault_names(world.results)

    (relay,), (first,), (second,) = (
        pulses_s(world.results, line) for line in ("relay", "phase_1", "phase_2")
    )
    times_us = [round(1e6 * (t - first[0])) for t in (*first, *second)]
    first_us, second_us = shock["phase_1_us"], shock["phase_2_us"]
    assert times_us == [0, first_us, first_us + 500, first_us + 500 + second_us]
    assert relay[0] < first[0] < relay[0] + 0.001
    assert relay[1] > max(second[1], relay[0] + 0.019)


def test_each_shock_of_an_episode_has_its_own_energy():
    world = shocked(vf_s=70, shock_energies_j=[200, 75])
    assert [joules for _, joules in world.shocks] == pytest.approx([200, 75, 75], abs=2)
    assert [shock["prescribed_j"] for shock in world.results.named("shock")] == [200, 75, 75]
    assert not fault_names(world.results)


@pytest.mark.parametrize("energies_j", [150, [74], [150.0], [150] * 6, "150", [[150]]])
def test_wrong_energies_are_refused(energies_j):
    with pytest.raises(SettingsError, match="up to 5 whole numbers from 75 to 200"):
        Settings(shock_energies_j=energies_j)


def without_bridge():
    lacking = {"name": "own", "base": "ads1298", "without": ["phase_1", "phase_2"]}
    return {"board": checked(lacking, "own").parts}


@pytest.mark.parametrize("pad_ohm", [25, 250])
def test_a_board_with_no_bridge_shocks_by_its_relay_alone(pad_ohm):
    world = shocked(pad_ohm, script=without_bridge())
    ((closed_s, opened_s),), (shock,) = (
        pulses_s(world.results, "relay"),
        world.results.named("shock"),
    )
    assert opened_s - closed_s == pytest.approx(0.02, abs=0.002)
    assert shock["delivered_j"] == pytest.approx(150, abs=6)
    assert (shock["phase_1_us"], shock["phase_2_us"]) == (20_000, 0)
    assert not fault_names(world.results)


@cache
def usual_start_s():
    return pulses_s(shocked(250).results, "phase_1")[0][0]


@pytest.mark.parametrize(("before_ohm", "after_ohm"), [(250, 60), (60, 250)])
def test_the_charge_follows_a_load_that_changes_at_the_last_moment(
    monkeypatch, before_ohm, after_ohm
):
    change_us = 1e6 * (usual_start_s() - 0.1)
    load = property(lambda _: before_ohm if machine.board.input_us < change_us else after_ohm)
    monkeypatch.setattr(HighVoltage, "pad_ohm", load)
    world = shocked(vf_s=30)
    ((shock_s, delivered_j),) = world.shocks
    assert delivered_j == pytest.approx(150, rel=0.05)
    assert shock_s < usual_start_s() + (0.1 if after_ohm < before_ohm else 1.6)
    assert not fault_names(world.results)


@pytest.mark.parametrize("after_ms", [1, 12.2, 16], ids=["first", "gap", "second"])
@pytest.mark.parametrize("fault", ["flash-stall", "brownout", "ctrl-c", "task-crash", "task-hang"])
def test_no_reset_stall_or_crash_stretches_a_phase_or_raises_both(fault, after_ms):
    """The simulated board stops at once if both are high."""
    start_s = usual_start_s()
    results = shocked(250, faults=[(fault, start_s + after_ms / 1000)]).results
    first, second = ([b - a for a, b in pulses_s(results, f"phase_{n}")] for n in (1, 2))
    assert 0 < sum(first) < 0.012001
    assert sum(second) < 0.008001
    assert [level_at(results, f"phase_{n}", start_s + 0.021) for n in (1, 2)] == [0, 0]
    if fault == "flash-stall":
        assert first + second == pytest.approx([0.012, 0.008])


@pytest.mark.parametrize("way", ["make_safe", "give_up"])
def test_making_the_lines_safe_takes_them_from_the_pio_in_mid_phase(way):
    world = World(arrest())
    with attached(world, Script(frame_count=500)) as (board, loader):
        board.begin_input()
        loader.load("firmware.drivers.pio_bridge").PioBridge(machine.Pin(2)).fire(12_000, 8000)
        board.advance(1000)
        getattr(loader.load("firmware.system.outputs"), way)()
        board.advance(30_000)
    assert pulses_s(world.results, "phase_1") == [(30e-6, 0.001)]
    assert not pulses_s(world.results, "phase_2")


def test_the_simulated_board_refuses_both_phases_at_once():
    board = Board(World(arrest()), Script())
    board.set_level(2, 1)
    with pytest.raises(Violation, match="high together"):
        board.set_level(3, 1)


@pytest.mark.parametrize("pad_ohm", [60, 250])
def test_a_shock_that_does_not_leave_the_capacitor_is_a_fault_at_any_load(pad_ohm):
    results = shocked(pad_ohm, faults=[("relay-open", 0)]).results
    assert (fault_names(results), results.named("shock")) == (["relay"], [])


def test_with_the_most_left_to_dump_the_count_is_stored_in_2_s_and_the_event_in_3():
    def run(*faults):
        wearer = arrest(before_s=40, vf_s=90, shocks_to_convert=9)
        script = {"erase_ms": 400, "pad_ohm": 250}
        return on_board(wearer, faults=faults, script=script, max_shocks=1, shock_energy_j=200)

    shock_s = run().shocks[0][0]
    assert len(run(("brownout", shock_s + 2)).shocks) == 1
    files = run(("brownout", shock_s + 3)).files
    records = [read_record(data) for path, data in files.items() if "records/0" in path]
    assert any(event["event"] == "shock" for record in records for event in record.events)


def test_a_runaway_charger_is_found_soon_whatever_a_later_shock_may_need():
    results = shocked(faults=[("overvoltage", 16)], shock_energies_j=[75, 200]).results
    assert fault_names(results) == ["overvoltage"]
    assert max(volts for _, volts in results.lines["capacitor_v"]) < 1239 + 160


def test_a_load_that_is_higher_than_was_measured_gives_less_and_no_false_fault(monkeypatch):
    analogue = Board.analogue
    monkeypatch.setattr(Board, "analogue", lambda b, pin: 0.25 if pin == 28 else analogue(b, pin))
    results = shocked(320).results
    assert results.named("shock")[0]["delivered_j"] == pytest.approx(134, abs=2)
    assert not fault_names(results)

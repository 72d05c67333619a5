"""Each fault that the simulated board offers, and what has to follow from it."""

import json

import pytest

from support import arrest, fault_names, level_at, on_board, rises_s
from wcd.settings import Settings
from wcd_tools.review.records import read_record
from wcd_tools.simulation.board import power
from wcd_tools.simulation.board.flash import Flash
from wcd_tools.simulation.board.link import FAULTS, Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.runtimes.cpython import attached
from wcd_tools.simulation.world import World

CHARGING_S = 32  # in `arrest()`
LINES = ("charge", "dump", "relay", "gel", "buzzer", "vibration")


@pytest.mark.parametrize(
    ("fault", "reported"),
    [
        ("afe-stall", "front_end"),
        ("spi-stuck", "front_end"),
        ("bit-slip", "front_end"),
        ("charger-dead", "charger"),
        ("overvoltage", "overvoltage"),
        ("relay-welded", "relay"),
        ("pads-off", "pads_off"),
    ],
)
def test_doubt_about_the_hardware_ends_in_no_shock_and_a_loud_fault(fault, reported):
    world = on_board(arrest(), faults=[(fault, 22)])
    assert reported in fault_names(world.results)
    assert not rises_s(world.results, "relay")
    assert level_at(world.results, "capacitor_v", 60) < 60
    # With no arrhythmia there is no siren, so any sound is the fault's own.
    quiet = on_board(Patient([Phase(20)], 1), faults=[(fault, 0)]).results
    assert len([t for t in rises_s(quiet, "buzzer") if t > 15]) >= 9


def test_a_relay_that_fails_open_is_a_fault_and_no_shock_is_logged():
    world = on_board(arrest(vf_s=90), faults=[("relay-open", 0)])
    assert (fault_names(world.results), world.results.named("shock")) == (["relay"], [])
    assert len(rises_s(world.results, "relay")) == 1
    assert world.results.named("state")[-1]["state"] == "unable"


def test_dry_pads_get_their_gel_before_they_are_judged():
    results = on_board(arrest(), faults=[("pads-dry", 0)]).results
    assert results.times_s("gel") == pytest.approx(results.times_s("fault_cleared"), abs=0.2)
    assert results.times_s("shock") == pytest.approx(on_board(arrest()).results.times_s("shock"))


def test_a_charger_that_comes_back_is_found_by_a_test_charge_and_used():
    results = on_board(arrest(vf_s=100), faults=[("charger-dead", 20, 40)]).results
    assert 60 < results.times_s("fault_cleared")[0] < 72 < results.times_s("shock")[0] < 100


def test_a_crashed_lesser_task_is_started_again():
    results = on_board(Patient([Phase(12)], 1), faults=[("screen-crash", 5)]).results
    assert "MemoryError" in results.named("fault")[0]["detail"]
    assert [event["fault"] for event in results.named("fault_cleared")] == ["screen"]


@pytest.mark.parametrize("brief_s", [0.6, 2])
def test_a_brief_fault_sounds_at_once_whatever_sounded_before(brief_s):
    faults = [("low-battery", 3, 3 + brief_s), ("screen-crash", 9)]
    results = on_board(Patient([Phase(12)], 1), faults=faults).results
    assert rises_s(results, "buzzer")[-1] == pytest.approx(results.times_s("fault")[-1], abs=0.2)


def test_a_crash_of_the_self_test_task_does_not_forbid_a_shock():
    world = World(arrest())
    with attached(world, Script(frame_count=world.source.frame_count)) as (board, loader):
        loader.load("firmware.tasks.selftest").SAFE_V = "no number"
        power.power_on(board, loader.run_scripts)
    assert set(fault_names(world.results)) == {"self_test_task"}
    assert world.shocks


def test_an_exception_at_start_up_is_loud_and_restarts():
    results = on_board(arrest(), faults=[("brownout", 2), ("start-crash", 1, 6)]).results
    assert fault_names(results) == ["start_up", "start_up"]
    assert level_at(results, "buzzer", 4)
    assert results.named("shock")


@pytest.mark.parametrize("erase_ms", [45, 400])
def test_a_shock_and_its_count_survive_a_power_cut_2_s_after_it(erase_ms):
    def run(*faults):
        wearer = arrest(before_s=40, vf_s=90, shocks_to_convert=9)
        return on_board(wearer, faults=faults, script={"erase_ms": erase_ms}, max_shocks=1)

    world = run(("brownout", run().shocks[0][0] + 2))
    records = [read_record(data) for path, data in world.files.items() if "records/0" in path]
    assert len(world.shocks) == 1
    assert any(event["event"] == "shock" for record in records for event in record.events)


@pytest.mark.parametrize("response_s", [15, 25])
def test_a_hold_goes_on_through_a_restart(response_s):
    wearer = arrest(before_s=5, vf_s=85)
    world = on_board(
        wearer, presses=[(16, 40)], faults=[("brownout", 19)], vf_response_s=response_s
    )
    assert [t for t, _ in world.shocks] == pytest.approx([56 + response_s], abs=1)
    assert not fault_names(world.results)


def test_a_button_that_is_down_at_a_restart_outside_an_alarm_is_no_response():
    world = on_board(arrest(), presses=[(2, 58)], faults=[("brownout", 4)])
    assert world.shocks[0][0] < 46


def test_a_supply_that_fails_at_every_charge_still_lets_help_be_called():
    results = on_board(
        arrest(before_s=5, vf_s=60), faults=[("brownout", 28), ("brownout", 52)]
    ).results
    assert results.times_s("alert") == pytest.approx([52.5], abs=0.5)


def test_the_mark_of_an_alarm_is_dropped_once_that_is_over():
    assert "shocks.json" not in on_board(Patient([Phase(5), Phase(15, "vf"), Phase(45)], 1)).files


def test_a_count_that_could_not_be_written_is_tried_again(monkeypatch):
    rename, failures = Flash.rename, [OSError(5)] * 4

    def failing(self, old, new):
        if new == "shocks.json" and b'"shocks": 1' in self.files[old] and failures:
            raise failures.pop()
        rename(self, old, new)

    monkeypatch.setattr(Flash, "rename", failing)
    world = on_board(arrest(vf_s=45))
    assert json.loads(world.files["shocks.json"])["shocks"] == 1
    assert "storage" in fault_names(world.results)
    assert [path for path in world.files if path.endswith("t")]


def test_the_stored_count_is_dropped_once_the_rhythm_has_settled():
    stored = {"shocks.json": b'{"version": 1, "shocks": 5}'}
    assert not on_board(arrest(), files=stored).shocks
    assert on_board(arrest(before_s=30), files=stored).shocks
    assert on_board(arrest(), files={"shocks.json": b"{"}).shocks


@pytest.mark.parametrize(
    ("fault", "reported"),
    [
        ("i2c-hang", {"accelerometer", "screen"}),
        ("lead-off", {"lead_off"}),
        ("low-battery", {"low_battery"}),
        ("afe-reset", {"front_end"}),
        ("flash-stall", set()),
    ],
)
def test_a_lesser_fault_is_reported_and_treatment_goes_on(fault, reported):
    world = on_board(arrest(), faults=[(fault, 5)])
    assert set(fault_names(world.results)) == reported
    assert 35 < world.shocks[0][0] < 46


@pytest.mark.parametrize("fault", ["afe-stall", "spi-stuck", "bit-slip"])
def test_a_dead_front_end_is_a_fault_within_1_s_never_asystole_and_is_restarted(fault):
    wearer = Patient([Phase(50)], 1)
    results = on_board(wearer, faults=[(fault, 10, 25)]).results
    assert 10 < results.times_s("fault")[0] < 11
    assert "asystole" not in {row.rhythm for row in results.seconds}
    assert {event["alert"] for event in results.named("alert")} <= {"unreadable"}
    assert results.seconds[-1].rhythm == "normal"
    assert min(abs(results.beats_s[-2] - t) for t in wearer.beats_s) < 0.05


@pytest.mark.parametrize("fault", ["task-crash", "task-hang", "brownout"])
def test_a_reset_in_mid_episode_resumes_and_warns_again_before_any_shock(fault):
    world = on_board(arrest(vf_s=80), faults=[(fault, CHARGING_S)])
    results = world.results
    reboot_s = results.times_s("boot")[1]
    assert level_at(results, "capacitor_v", CHARGING_S) > 500
    assert level_at(results, "capacitor_v", CHARGING_S + 4) < 200
    assert world.shocks[0][0] - results.times_s("alarm")[1] >= 25
    assert results.times_s("alarm")[1] > reboot_s
    assert ("watchdog" in fault_names(results)) == (fault != "brownout")
    assert [row.t for row in results.seconds] == list(range(1, 91))


def test_a_task_that_stops_stepping_starves_the_watchdog_and_the_heartbeat():
    world = World(Patient([Phase(3.5)], 1))
    with attached(world, Script(frame_count=1750)) as (board, loader):
        analysis = loader.load("firmware.tasks.analysis").AnalysisTask
        step = analysis.step
        analysis.step = lambda self, now_ms: (
            step(self, now_ms),
            now_ms > 2000 and setattr(self, "period_ms", 10**6),
        )
        power.power_on(board, loader.run_scripts)
    assert world.results.named("fault")[0]["detail"] == "analysis has stalled"
    assert world.heartbeat_s < 2.2
    assert board.watchdog_due_us < 7_500_000


@pytest.mark.parametrize(
    "at_s", [5, 20, CHARGING_S, 37.5], ids=["monitoring", "warning", "charging", "charged"]
)
def test_ctrl_c_in_any_state_drops_the_outputs_and_leaves_a_prompt_that_stays(at_s):
    world = on_board(arrest(), faults=[("ctrl-c", at_s)])
    assert [level_at(world.results, line, at_s + 0.06) for line in LINES] == [0] * 6
    assert world.heartbeat_s < at_s + 0.06
    assert level_at(world.results, "capacitor_v", at_s + 3) < 60
    assert world.other_output == [">>> "]
    assert len(world.results.named("boot")) == 1


def test_a_stuck_button_is_a_fault_and_withholds_therapy_for_one_hold_at_most():
    world = on_board(arrest(vf_s=105), faults=[("button-stuck", 20)])
    assert fault_names(world.results) == ["button"]
    assert world.shocks[0][0] == pytest.approx(20 + 60 + 25, abs=0.5)


def test_a_button_releases_although_a_pulled_down_input_would_latch():
    results = on_board(arrest(), presses=[(20, 0.3), (25, 0.3)]).results
    assert len(results.named("response")) == 2
    assert results.named("shock")


def test_a_slow_front_end_clock_loses_no_frame_and_shortens_no_warning():
    world = on_board(arrest(), faults=[("clock-error", 0)])
    assert not world.results.named("gap") + world.results.named("fault")
    assert world.shocks[0][0] - rises_s(world.results, "vibration")[0] > 24.999


def test_a_dead_charger_is_found_by_the_power_on_self_test():
    results = on_board(Patient([Phase(8)]), faults=[("charger-dead", 0)]).results
    assert results.named("self_test")[0]["faults"] == ["charger"]


@pytest.mark.parametrize(
    "stored",
    [
        b"",
        b"{",
        b"[]",
        b'{"vt_rate_bpm": 5}',
        b'{"version": 99}',
        b'{"no": 1}',
        b'{"self": 1}',
        b"\xff\xfe",
    ],
)
def test_damaged_settings_give_the_defaults_and_a_fault(stored):
    world = on_board(arrest(vf_s=35), files={"settings.json": stored})
    assert fault_names(world.results) == ["settings"]
    assert world.shocks[0][1] == pytest.approx(150, abs=3)


def test_settings_are_replaced_whole_or_not_at_all():
    world = World(Patient([Phase(2)]))
    with attached(world, Script()) as (board, loader):
        stored = loader.load("firmware.storage.settings_file")
        stored.save(Settings(vt_rate_bpm=150))
        board.stall = lambda duration_us: board.stop(power.Reset())
        with pytest.raises(power.Reset):
            stored.save(Settings(vt_rate_bpm=160))
        assert stored.load()[0].vt_rate_bpm == 150
    assert json.loads(world.files["settings.json"])["version"] == 1


def test_help_lists_every_fault(wcd, capsys):
    with pytest.raises(SystemExit):
        wcd("run", "--help")
    listing = capsys.readouterr().out
    assert all(name in listing for name in FAULTS)

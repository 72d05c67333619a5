"""Demand pacing through the whole firmware, on the simulated board."""

from dataclasses import replace

import numpy as np
import pytest

from support import beat_errors, fault_names, leads_uv, level_at, on_board, pulses_s, rises_s, shows
from wcd.sampling import INVALID_UV
from wcd.settings import Settings, SettingsError
from wcd.therapy.demand.blanker import Blanker
from wcd_tools.bench.blanked import as_seen
from wcd_tools.inputs.source import to_words
from wcd_tools.review.records import read_record
from wcd_tools.review.results import Results
from wcd_tools.simulation.board import prices
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.target.board_file import checked

ONSET_S, CHANGE_S = 5, 50
STOPPED = Phase(CHANGE_S - ONSET_S, "asystole", activity="lying")


def wearer(*sequels, seed=1, slow=STOPPED, **throughout):
    phases = [Phase(ONSET_S), slow, *sequels]
    return Patient([replace(phase, **throughout) for phase in phases], seed)


def paced(source, **actions):
    return on_board(source, **{"pacing_therapy_bpm": 60} | actions)


def endings(results):
    return [event["reason"] for event in results.named("pacing_therapy_end")]


def test_with_the_default_the_line_never_moves():
    results = on_board(wearer(STOPPED)).results
    assert results.named("alert")
    assert "pace" not in results.lines


@pytest.mark.parametrize("share", [0, 1], ids=["not captured", "captured"])
@pytest.mark.parametrize("mains_mv", [0, 5])
def test_asystole_is_paced_and_the_pulses_are_neither_beats_nor_a_pacemaker(share, mains_mv):
    source = wearer(replace(STOPPED, duration_s=20), therapy_capture_share=share, mains_mv=mains_mv)
    world = paced(source)
    results, (starts_s, stops_s) = world.results, np.transpose(pulses_s(world.results, "pace"))
    assert results.times_s("alert")[0] + 20 < starts_s[0] < ONSET_S + 60
    assert np.diff(starts_s) == pytest.approx(1, abs=0.06)
    assert stops_s - starts_s == pytest.approx(0.02)
    assert starts_s[-1] > results.duration_s - 1.1
    assert np.abs(leads_uv(source, starts_s[0])).max() > 100_000
    assert beat_errors(results.beats_s, source.beats_s, stop_s=69) == 0
    assert results.seconds[-1][1:3] == ((60, "normal") if share else (0, "asystole"))
    assert not results.pulses_s + results.named("pacing") + results.named("alarm")
    assert not fault_names(results)
    assert shows(world, "CALL FOR HELP")


@pytest.mark.parametrize("rate_bpm", [40, 70, 100])
def test_the_rate_is_the_prescribed_one_even_with_the_slowest_flash(rate_bpm):
    source = wearer(replace(STOPPED, duration_s=40))
    results = paced(source, pacing_therapy_bpm=rate_bpm, script={"erase_ms": 400}).results
    intervals_s = np.diff(rises_s(results, "pace"))
    assert 60 / intervals_s[-20:].mean() == pytest.approx(rate_bpm, rel=0.02)
    assert intervals_s.max() < 60 / rate_bpm + 0.8


@pytest.mark.parametrize("share", [0, 1], ids=["not captured", "captured"])
def test_a_press_stops_it_and_is_logged_with_the_counts(share):
    source = wearer(replace(STOPPED, duration_s=20), therapy_capture_share=share)
    results = paced(source, presses=[(CHANGE_S, 0.2)]).results
    (end,), paced_s = results.named("pacing_therapy_end"), rises_s(results, "pace")
    assert CHANGE_S - 1 < paced_s[-1] < CHANGE_S
    assert (end["reason"], end["pulses"]) == ("response", len(paced_s))
    assert end["captured"] >= share * (len(paced_s) - 1) >= end["captured"] - 1
    assert results.times_s("response") == pytest.approx([CHANGE_S], abs=0.1)


def test_a_wearer_who_faints_again_is_paced_again_unless_the_button_is_held():
    for held_s, again_s in ((0.2, 80), (50, 101)):
        source = wearer(replace(STOPPED, duration_s=60))
        begun_s = paced(source, presses=[(CHANGE_S, held_s)]).results.times_s("pacing_therapy")
        assert begun_s[1:] == pytest.approx([again_s], abs=3)


def test_a_press_after_the_first_paced_beats_does_not_cover_the_asystole_that_follows():
    first_s = rises_s(paced(wearer()).results, "pace")[0]
    results = paced(wearer(STOPPED), presses=[(first_s + 1.5, 0.2)]).results
    assert results.named("alert_cleared")[0]["alert"] != "asystole"
    assert first_s + 20 < results.times_s("pacing_therapy")[1] < first_s + 60


@pytest.mark.parametrize("seed", range(3))
def test_the_hearts_own_beats_stop_it_and_no_pulse_falls_on_a_t_wave(seed):
    source = wearer(Phase(36, rate_bpm=66 + 20 * seed), seed=seed)
    results = paced(source).results
    paced_s = np.array(rises_s(results, "pace"))
    since_beat_s = paced_s[:, None] - source.beats_s
    assert CHANGE_S - 1 < paced_s[-1] < CHANGE_S + 4
    assert not ((since_beat_s > 0.08) & (since_beat_s < 0.45)).any()
    assert endings(results) == ["own_beats"]
    assert not level_at(results, "buzzer", results.duration_s)


def test_a_very_slow_rate_is_paced_between_its_own_beats_and_a_slow_one_is_not():
    source = wearer(slow=Phase(70, rate_bpm=22, activity="lying"))
    results = paced(source).results
    assert results.named("pacing_therapy")[0]["cause"] == "bradycardia"
    assert np.diff([t for t in source.beats_s if t > 55]).max() < 1.2
    assert "pace" not in paced(wearer(slow=Phase(70, rate_bpm=35, activity="lying"))).results.lines


@pytest.mark.parametrize("share", [0, 1], ids=["not captured", "captured"])
@pytest.mark.parametrize("size_mv", [0.25, 1.5])
def test_vf_that_begins_under_pacing_alarms_within_15_s_and_is_shocked(share, size_mv):
    vf = Phase(42, "vf", amplitude_mv=size_mv, activity="lying")
    world = paced(wearer(vf, therapy_capture_share=share))
    (alarm_s,) = world.results.times_s("alarm")
    assert CHANGE_S < alarm_s < CHANGE_S + 15
    assert rises_s(world.results, "pace")[-1] < alarm_s
    assert (endings(world.results), len(world.shocks)) == (["alarm"], 1)


def test_asystole_after_a_shock_is_paced():
    phases = [Phase(5), Phase(33, "vf", activity="lying"), replace(STOPPED, duration_s=50)]
    world = paced(Patient(phases, 1, shocks_to_convert=9))
    ((shock_s, _),) = world.shocks
    assert shock_s + 20 < rises_s(world.results, "pace")[0] < shock_s + 45


def test_the_time_limit_ends_it_for_good_and_help_is_still_called():
    world = paced(wearer(replace(STOPPED, duration_s=70)), pacing_therapy_limit_s=30)
    assert len(rises_s(world.results, "pace")) in (29, 30)
    assert endings(world.results) == ["time_limit"]
    assert shows(world, "CALL FOR HELP")


@pytest.mark.parametrize(
    ("actions", "fault"),
    [
        ({"script": {"armed": False}}, "not_armed"),
        ({"faults": [("pads-off", 20)]}, "pads_off"),
        ({"faults": [("relay-welded", 20)]}, "relay"),
        (
            {
                "script": {
                    "board": checked(
                        {"name": "a", "base": "ads1298", "without": ["pace"]}, ""
                    ).parts
                }
            },
            "settings",
        ),
    ],
)
def test_doubt_about_the_hardware_ends_in_no_pulse_and_a_fault(actions, fault):
    results = paced(wearer(), **actions).results
    assert fault_names(results) == [fault]
    assert not rises_s(results, "pace") + results.named("pacing_therapy")


def test_a_heap_with_no_room_for_pacing_says_so_and_still_shocks(monkeypatch):
    monkeypatch.setattr(prices, "_FREE_BYTES", 10_000)
    world = paced(wearer(Phase(45, "vf", activity="lying")))
    assert fault_names(world.results) == ["settings"]
    assert "--plain" in world.results.named("fault")[0]["detail"]
    assert (len(world.shocks), rises_s(world.results, "pace")) == (1, [])


def test_dry_pads_get_their_gel_and_are_then_paced():
    results = paced(wearer(), faults=[("pads-dry", 0)]).results
    assert len(results.named("gel")) == 1
    assert len(rises_s(results, "pace")) > 10


@pytest.mark.parametrize("fault", ["afe-stall", "brownout", "ctrl-c", "task-crash", "task-hang"])
def test_a_fault_in_a_pulse_does_not_stretch_it_and_none_follows(fault):
    start_s = rises_s(paced(wearer()).results, "pace")[5]
    results = paced(wearer(), faults=[(fault, start_s + 0.005)]).results
    assert rises_s(results, "pace")[-1] == start_s
    assert not level_at(results, "pace", start_s + 0.0201)


def test_it_is_stored_with_its_strip():
    world = paced(wearer(replace(STOPPED, duration_s=40)), presses=[(CHANGE_S, 0.2)])
    records = [read_record(data) for path, data in world.files.items() if "records/" in path]
    names = {(record.kind, event["event"]) for record in records for event in record.events}
    assert names >= {("episode", "pacing_therapy"), ("log", "pacing_therapy_end")}


@pytest.mark.parametrize("rate_bpm", [-1, 39, 101, 60.0, False, "60"])
def test_a_wrong_rate_is_refused(rate_bpm):
    with pytest.raises(SettingsError, match="0, for none, or a whole number from 40 to 100"):
        Settings(pacing_therapy_bpm=rate_bpm)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_the_blank_keeps_mains_and_wander_going_in_blocks_of_any_size(mains_hz):
    phase = Phase(3, "asystole", mains_mv=5, mains_hz=mains_hz, wander_mv=5, offset_mv=100)
    source = Patient([replace(phase, therapy_capture_share=0, electrode_off="front")], 1)
    clean_uv = source.ecg_uv(0, 1500)
    source.pace(500)
    words, blanker = to_words(source.ecg_uv(0, 1500)), Blanker()
    for first in range(0, 1500, 3):
        blanker.process(words, first, 3, 2 * (first - 500))
    blanked_uv = np.reshape(words, (-1, 6))
    assert np.abs(blanked_uv - clean_uv).max() < 100
    assert (blanked_uv[:, 0] == INVALID_UV).all()
    seen = as_seen(source, Results(3, lines={"pace": [(1, 1), (1.02, 0)]}))
    assert np.array_equal(seen.ecg_uv(510, 1600), blanked_uv[510:])

"""What is never shocked must not pass in silence, and must not nag."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from support import fault_names, level_at, on_board, rises_s, shows
from wcd.episode import machine
from wcd.health import table
from wcd.health.register import Health
from wcd_tools.detection.analysis import analyze
from wcd_tools.review.records import episodes_in, read_record
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase


def alerts(results):
    return [event["alert"] for event in results.named("alert")]


@pytest.mark.parametrize(
    ("phase", "alert"),
    [
        (Phase(70, rate_bpm=16, activity="lying"), "bradycardia"),
        (Phase(70, electrode_off="all"), "unreadable"),
        (Phase(70, "asystole", activity="lying"), "asystole"),
        (Phase(70, "svt", 210, activity="lying"), "tachycardia"),
        (Phase(70, "vt", 160, activity="lying"), "tachycardia"),
    ],
    ids=["16 a minute", "no signal", "asystole", "collapsed in SVT", "collapsed in slow VT"],
)
def test_an_alert_asks_stores_its_strip_and_calls_for_help_if_the_wearer_is_still(phase, alert):
    world = on_board(Patient([Phase(15), phase], 1))
    results = world.results
    assert alerts(results) == [alert, "unresponsive"]
    asked_s, help_s = results.times_s("alert")
    assert asked_s < 15 + 40
    assert rises_s(results, "vibration")[1:] == pytest.approx([asked_s], abs=0.3)
    assert help_s - asked_s == pytest.approx(20, abs=0.3)
    assert shows(world, "CALL FOR HELP")
    stored = episodes_in(read_record(data) for data in world.files.values())
    assert alerts(next(iter(stored.values())).results)[0] == alert
    assert not rises_s(results, "charge")[1:]


@pytest.mark.parametrize("activity", ["rest", "running"])
def test_a_fast_rhythm_in_a_wearer_who_is_upright_raises_nothing(activity):
    assert not alerts(analyze(Patient([Phase(10), Phase(60, "svt", 180, activity=activity)], 1)))


def test_a_response_ends_the_asking():
    world = on_board(Patient([Phase(10), Phase(70, rate_bpm=30)], 1), presses=[(40, 0.5)])
    assert (alerts(world.results), len(world.results.named("response"))) == (["bradycardia"], 1)
    assert not level_at(world.results, "vibration", 41)
    assert shows(world, "SLOW HEART RATE")


SLOW, LYING = Phase(45, rate_bpm=36, activity="lying"), {"activity": "lying"}


@pytest.mark.parametrize(
    ("answered", "worse"),
    [
        (SLOW, Phase(60, rate_bpm=12, **LYING)),
        (SLOW, Phase(60, rate_bpm=22, **LYING)),
        (SLOW, Phase(60, "vf", bad_contact_mv=20, **LYING)),
        (Phase(45, rate_bpm=36), Phase(60, rate_bpm=36, **LYING)),
        (Phase(45, rate_bpm=18, **LYING), Phase(60, electrode_off="all", **LYING)),
        (Phase(45, "asystole", **LYING), Phase(60, electrode_off="all", **LYING)),
        (Phase(45, "svt", 155, **LYING), Phase(60, "svt", 215, **LYING)),
        (Phase(45, electrode_off="all"), Phase(60, electrode_off="all", **LYING)),
    ],
    ids=[
        "12 a minute", "22 a minute", "unreadable VF", "a collapse", "very slow, then unreadable",
        "asystole, then unreadable", "faster still", "unreadable, then a collapse",
    ],
)  # fmt: skip
def test_an_answer_covers_nothing_worse(answered, worse):
    results = on_board(Patient([answered, worse], 1), presses=[(42, 0.5)]).results
    assert results.named("response")
    assert not level_at(results, "vibration", 44)
    assert [e["t"] for e in results.named("alert") if e["alert"] == "unresponsive" and e["t"] > 45]


def test_an_answer_given_just_after_gaps_covers_only_the_rate_that_was_seen():
    gap, slow = replace(SLOW, duration_s=1, electrode_off="all"), replace(SLOW, duration_s=4)
    phases = [replace(SLOW, duration_s=27), *[gap, slow] * 3, Phase(60, rate_bpm=17, **LYING)]
    results = on_board(Patient(phases, 1), presses=[(41, 0.5)]).results
    assert results.named("response")
    assert not level_at(results, "vibration", 43)
    assert rises_s(results, "vibration")[-1] > 43


def test_a_wearer_who_moves_is_asked_but_no_help_is_called():
    world = on_board(Patient([Phase(10), Phase(70, activity="walking", electrode_off="all")], 1))
    assert alerts(world.results) == ["unreadable"]
    assert shows(world, "PRESS IF AWAKE")


def test_a_garment_with_fewer_leads_can_say_so():
    wearer = Patient([Phase(15, electrode_off="front")], 1)
    assert fault_names(on_board(wearer).results) == ["lead_off"]
    assert not fault_names(on_board(wearer, expected_leads=2).results)


def test_a_latched_fault_cannot_be_cleared_and_the_most_urgent_comes_first():
    health = Health(lambda name, details: None)
    for name in ("screen", "relay", "pads_off"):
        health.report(name)
    assert (health.standing, health.effect) == (["relay", "pads_off", "screen"], table.STOPS)
    for name in ("screen", "relay", "pads_off"):
        health.clear(name)
    assert health.standing == ["relay"]


def test_whatever_forbids_a_shock_is_loud():
    assert {row.sound for row in table.TABLE if row.effect != table.TREATS} == {table.URGENT}


def test_the_manual_has_the_firmwares_own_table():
    manual = (Path(__file__).parents[3] / "docs/safety.md").read_text()
    effects, sounds = ("treats", "waits", "stops"), {table.URGENT: "urgent", table.GENTLE: "gentle"}
    assert re.findall(
        r"^\| `(\w+)` \| (fault|alert) \| (\w+) \| (\w+) \| (\w+) \| (.*?) ?\|", manual, re.M
    ) == [
        (row.name, row.kind, effects[row.effect], row.ending, sounds[row.sound], row.prompt)
        for row in table.TABLE
    ]


def test_the_manual_has_the_machines_own_transitions():
    manual = (Path(__file__).parents[3] / "docs/safety.md").read_text()
    rows = re.findall(r"^\| ((?:`\w+`(?:, )?)+) \| `(\w+)` \| [^|]+ \| `(\w+)` \|$", manual, re.M)
    assert [(tuple(re.findall(r"\w+", sources)), name, to) for sources, name, to in rows] == [
        (sources, condition.__name__, to) for sources, condition, to in machine.TRANSITIONS
    ]

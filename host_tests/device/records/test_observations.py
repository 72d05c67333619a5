"""What is recorded though it needs no alarm: observations, markers, wear and steps."""

import pytest

from support import arrest, level_at, on_board, stored_records
from wcd.findings import FAST_AF, NORMAL, SLOW_VT, SVT, UNKNOWN, Findings
from wcd.health.observer import Observer
from wcd.signal.motion import Motion
from wcd_tools.detection.analysis import analyze
from wcd_tools.detection.training.data.reviewed_sequences import reviewed
from wcd_tools.inputs.source import to_words
from wcd_tools.review.records import episodes_in
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.runtimes.cpython import attached
from wcd_tools.simulation.world import World


def observed(*runs, exerted_until_s=0, rate_bpm=160):
    """Runs are (rhythm, seconds). Returns the time and the rhythm of each observation."""
    found, findings = [], Findings()
    observer = Observer(lambda _, details: found.append((now_s, details["rhythm"])))
    for now_s, rhythm in enumerate([name for name, count in runs for _ in range(count)], 1):
        findings.rhythm, findings.rate_bpm = rhythm, rate_bpm
        observer.second(now_s, findings, now_s <= exerted_until_s)
    return found


def test_a_run_is_observed_after_30_s_and_only_once():
    assert observed((SVT, 29), (NORMAL, 5), (SVT, 29)) == []
    assert observed((FAST_AF, 9000)) == [(30, FAST_AF)]
    assert observed((SVT, 10), (UNKNOWN, 4), (FAST_AF, 20)) == [(34, FAST_AF)]
    assert observed((SVT, 60), (SLOW_VT, 90), (SVT, 60)) == [(30, SVT), (90, SLOW_VT)]


def test_an_hour_has_four_at_most_and_the_last_is_kept_for_slow_vt():
    lesser, grave = ([(name, 40), (NORMAL, 60)] for name in (SVT, SLOW_VT))
    found = observed(*lesser * 10, *grave * 40)
    assert found[:5] == [(30, SVT), (130, SVT), (230, SVT), (1030, SLOW_VT), (3630, SLOW_VT)]
    assert all(later - t >= 3600 for (t, _), (later, _) in zip(found, found[4:], strict=False))


def test_exertion_explains_a_regular_narrow_rhythm_under_200_and_nothing_else():
    assert observed((SVT, 200), exerted_until_s=100) == []
    assert observed((SVT, 300), exerted_until_s=100) == [(249, SVT)]
    assert observed((SVT, 40), exerted_until_s=100, rate_bpm=210) == [(30, SVT)]
    assert observed((SLOW_VT, 40), exerted_until_s=100) == [(30, SLOW_VT)]


@pytest.mark.parametrize(
    ("phase", "rhythms"),
    [
        (Phase(120, "vt", 160), [SLOW_VT]),
        (Phase(120, "af", 175), [FAST_AF]),
        (Phase(120, "svt", 180), [SVT]),
        (Phase(22, "svt", 180), []),
        (Phase(120, "sinus", 165, activity="running"), []),
    ],
    ids=["VT at 160", "AF at 175", "SVT", "short SVT", "a runner"],
)
def test_a_wearers_fast_rhythm_is_observed_with_no_alarm(phase, rhythms):
    results = analyze(Patient([Phase(10), phase, Phase(10)], 1))
    assert [event["rhythm"] for event in results.named("observation")] == rhythms
    assert not results.named("alarm")


def test_an_observations_strip_has_the_onset_and_a_markers_what_led_to_it():
    wearer = Patient([Phase(20), Phase(40, "vt", 160), Phase(43)], 1)
    world = on_board(wearer, presses=[(3, 2.4), (84.1, 3)])
    records = stored_records(world)
    observation, marker = episodes_in(records.values()).values()
    assert observation.start_s <= 17 and observation.results.named("observation")
    assert world.results.times_s("marker") == [pytest.approx(87, abs=0.2)]
    assert marker.results.times_s("marker")[0] >= 30 and marker.results.duration_s >= 40
    assert not reviewed("arrhythmia", observation).truth.any()  # so it teaches no model of VT
    assert {name[8] for name in records} == {"l", "o"}
    assert level_at(world.results, "vibration", world.results.times_s("marker")[0] + 0.15)


def test_an_arrest_after_a_marker_is_an_episode_of_its_own_and_an_answer_is_no_marker():
    world = on_board(arrest(before_s=33, vf_s=27), presses=[(30, 3), (45, 5)])
    assert [len(world.results.named(name)) for name in ("marker", "response")] == [1, 1]
    records = stored_records(world)
    graver = [record for name, record in records.items() if name[8] == "e"]
    (episode,) = episodes_in(graver).values()
    assert episode.results.times_s("detection")[0] >= 30 and episode.results.named("alarm")


def test_a_button_that_is_down_at_power_on_or_through_a_question_is_no_marker():
    wearer = Patient([Phase(8), Phase(22, "asystole")], 1)
    results = on_board(wearer, faults=[("button-stuck", 0, 6)], presses=[(24, 4)]).results
    assert results.named("response") and not results.named("marker")


def test_minor_strips_give_way_to_episodes_in_room_erases_and_turn():
    with attached(World(arrest()), Script(frame_count=10**7, erase_ms=0)) as (_, loader):
        module = loader.load("firmware.storage.store")
        store, entries = module.Store(), [b"x"]
        for kind in "oe" + "o" * 400:
            list(store.append(kind, {}, entries))
        assert store.waiting() == store.names()[0] == "00000002e"
        while store.can_afford("o", entries):
            list(store.append("o", {}, entries))
        assert store.can_afford("e", [bytes(4096)] * 900)


def steps_in(seed, **phase):
    motion = Motion()
    motion.feed(to_words(Patient([Phase(60, **phase)], seed).acceleration_mg(0, 30_000)), 3000)
    return motion.take_steps(), motion.take_steps()


@pytest.mark.parametrize(
    ("phase", "fewest", "most"),
    [
        ({"activity": "walking"}, 95, 121),  # the wearers step at 1.8 Hz, give or take a tenth
        ({"activity": "running"}, 146, 184),
        ({"activity": "rest"}, 0, 0),
        ({"activity": "lying", "compressions_mv": 3}, 0, 0),
        ({"shaking_mg": 200, "artefact_hz": 5}, 0, 0),
    ],
)
def test_steps_are_counted_only_in_a_walk_or_a_run(phase, fewest, most):
    for seed in range(3):
        steps, again = steps_in(seed, **phase)
        assert fewest <= steps <= most and again == 0


def test_each_minute_has_its_seconds_worn_and_its_steps():
    wearer = Patient([Phase(30, activity="walking"), Phase(37, electrode_off="all")], 1)
    records = stored_records(on_board(wearer, presses=[(61, 3)])).values()
    (minute,) = [minute for record in records for minute in record.trends]
    assert minute.worn_s == pytest.approx(32, abs=3) and minute.steps == pytest.approx(54, abs=7)

"""Spoken prompts and the battery."""

import shutil
import wave

import pytest

from support import arrest, fault_names, on_board, rises_s, shows
from wcd.health import prompts
from wcd.health.battery import Battery
from wcd.health.register import Health
from wcd.health.table import TABLE
from wcd_tools.simulation.board.dfplayer import DFPlayer
from wcd_tools.simulation.board.outcomes import Violation
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase


def spoken(results):
    return [(t, prompts.SPOKEN[clip - 1]) for t, clip in results.lines.get("voice", []) if clip]


def test_the_wearer_and_then_the_bystanders_are_spoken_to_in_time():
    results = on_board(arrest()).results
    first_s = {prompt: t for t, prompt in reversed(spoken(results))}
    (alarm_s,), (shock_s,) = results.times_s("alarm"), results.times_s("shock")
    assert 0 < first_s[prompts.RESPOND] - alarm_s < 0.6
    assert 7 < shock_s - first_s[prompts.STAND_CLEAR] < 8.5
    assert 0 < first_s[prompts.SHOCK_GIVEN] - shock_s < 0.6
    assert 3 < first_s[prompts.ANALYSING] - shock_s < 3.6
    assert 10 < first_s[prompts.START_CPR] - shock_s < 10.6
    assert [prompt for _, prompt in spoken(results)].count(prompts.RESPOND) == 3


def test_a_card_of_the_first_16_clips_still_serves():
    results = on_board(arrest(), script={"voice_clips": 16}).results
    first_s = {prompt: t - results.times_s("shock")[0] for t, prompt in reversed(spoken(results))}
    assert 0 < first_s[prompts.ANALYSING] < 1
    assert 10 < first_s[prompts.CALL_HELP] < 11
    assert not fault_names(results)


def test_a_shock_that_did_not_leave_the_capacitor_is_not_announced():
    results = on_board(arrest(vf_s=40), faults=[("relay-open", 5)]).results
    assert fault_names(results) == ["relay"]
    assert prompts.SHOCK_GIVEN not in dict(spoken(results)).values()


def test_an_answered_alert_is_said_once_and_makes_no_more_sound():
    results = on_board(Patient([Phase(110, rate_bpm=34)], 1), presses=[(25, 0.5)]).results
    assert [prompt for t, prompt in spoken(results) if t > 25] == [prompts.SLOW_RATE]
    assert max(rises_s(results, "buzzer")) < 25


def test_a_fault_still_sounds_under_an_answered_alert():
    wearer = Patient([Phase(45, rate_bpm=34)], 1)
    world = on_board(wearer, presses=[(25, 0.5)], faults=[("low-battery", 30)])
    assert max(rises_s(world.results, "buzzer")) > 30
    assert shows(world, prompts.CHANGE_BATTERY)


def test_the_buzzer_and_the_motor_run_briefly_at_power_on():
    results = on_board(Patient([Phase(10)], 1)).results
    for line in ("buzzer", "vibration"):
        (on_s, _), (off_s, _) = results.lines[line]
        assert off_s - on_s == pytest.approx(0.3, abs=0.06)
        assert off_s < 0


@pytest.mark.parametrize(
    ("actions", "faults"),
    [
        ({"script": {"voice_clips": None}}, []),
        ({"script": {"voice_clips": 0}}, ["voice"]),
        ({"faults": [("voice-dead", 8)]}, ["voice"]),
    ],
    ids=["absent", "empty card", "dies"],
)
def test_treatment_is_the_same_without_the_module(actions, faults):
    results = on_board(arrest(), **actions).results
    assert fault_names(results) == faults
    assert not spoken(results)
    expected_s = on_board(arrest()).results.times_s("shock")
    assert results.times_s("shock") == pytest.approx(expected_s, abs=0.1)


@pytest.mark.parametrize("reply_ms", [500, 1054, None], ids=["GD3200B", "slowest", "never replies"])
def test_a_clone_speaks_too_and_is_no_fault(reply_ms):
    results = on_board(arrest(5, 40), script={"voice_reply_ms": reply_ms}).results
    first_s = {prompt: t for t, prompt in reversed(spoken(results))}
    assert first_s[prompts.RESPOND] - results.times_s("alarm")[0] < 1.7
    assert first_s.keys() >= {prompts.STAND_CLEAR, prompts.SHOCK_GIVEN, prompts.ANALYSING}
    assert not fault_names(results)


def test_a_module_that_comes_back_is_used_again():
    results = on_board(arrest(before_s=50, vf_s=15), faults=[("voice-dead", 5, 25)]).results
    assert [event["fault"] for event in results.named("fault_cleared")] == ["voice"]
    assert spoken(results)


@pytest.mark.parametrize(
    ("frame", "baud", "at_us", "rule"),
    [
        ("7EFF0606000010FEE5EF", 115_200, 4e6, "9600 baud"),
        ("7EFF0606000010FEE6EF", 9600, 4e6, "checksum"),
        ("7EFF0606000010FEE5EF", 9600, 1e6, "during its start"),
        ("7EFF0606000020FED5EF", 9600, 4e6, "out of range"),
    ],
)
def test_the_model_refuses_a_wrong_driver(frame, baud, at_us, rule):
    with pytest.raises(Violation, match=rule):
        DFPlayer(16, print).write(bytes.fromhex(frame), baud, at_us)


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng on the PATH")
def test_every_prompt_has_a_clip_that_ends_before_it_is_repeated(wcd, tmp_path):
    named = {
        value for name, value in vars(prompts).items() if name.isupper() and type(value) is str
    }
    assert {row.prompt for row in TABLE} - {""} <= named == set(prompts.SPOKEN)
    assert wcd("clips", tmp_path)[0] == 0
    for number in range(1, len(prompts.SPOKEN) + 1):
        with wave.open(str(tmp_path / "01" / f"{number:03d}.wav")) as clip:
            assert 1 < clip.getnframes() / clip.getframerate() < 5.5
    assert "--overwrite" in wcd("clips", tmp_path)[2]


def test_without_espeak_the_command_says_what_to_install(wcd, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "install espeak-ng" in wcd("clips", tmp_path)[2]


def test_the_screen_shows_the_battery_and_an_empty_one_is_urgent():
    assert shows(on_board(Patient([Phase(5)])), "85%")
    world = on_board(Patient([Phase(15)]), faults=[("empty-battery", 4)])
    assert fault_names(world.results) == ["low_battery", "empty_battery"]
    assert shows(world, prompts.BATTERY_EMPTY)


def test_a_low_battery_that_is_ignored_escalates_but_a_sag_does_not():
    health = Health(lambda name, details: None)
    battery = Battery(health)

    def standing_after(seconds, battery_mv):
        for _ in range(seconds):
            battery.step(1000, battery_mv, False)
        return health.standing

    assert standing_after(3, 9000) == ["low_battery"]
    assert standing_after(1, 12_000) == []
    assert standing_after(1790, 10_400) == ["low_battery"]
    assert standing_after(10, 10_600) == ["empty_battery", "low_battery"]
    assert standing_after(1, 12_500) == []

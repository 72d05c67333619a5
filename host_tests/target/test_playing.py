"""Playing a signal into a bare board."""

import json
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from support import arrest, on_board, rises_s, simulated
from wcd.settings import Settings
from wcd_tools.bench.job import require_scenario
from wcd_tools.bench.scenarios.scenario import span_us
from wcd_tools.detection.analysis import analyze
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.playing import PlayingWorld
from wcd_tools.simulation.run import run
from wcd_tools.simulation.runtimes.cpython import attached
from wcd_tools.simulation.world import World
from wcd_tools.support.errors import UserError
from wcd_tools.target.board_file import read_board
from wcd_tools.target.playback import Playback


class Stalling(PlayingWorld):
    """Its host sends nothing within a span of the board's time."""

    span_s = (0, 0)

    def typed(self, t_us):
        return b"" if self.span_s[0] <= t_us / 1e6 < self.span_s[1] else super().typed(t_us)


def played(source, presses=(), stall_s=(0, 0), files=None, runtime="cpython", **script):
    world = Stalling(Playback(source, Settings(), [span_us(*each) for each in presses]))
    world.span_s, world.files = stall_s, files or {}
    return run(world, Script(board=read_board("bare").parts, **script), None, runtime)


def test_run_on_a_served_bare_board_gives_the_hosts_alarm_and_one_shock(wcd, tmp_path):
    (tmp_path / "s.toml").write_text("[[phase]]\nduration_s = 6")
    with simulated("resting", "--board", "bare", speed=50) as port:
        status, output, errors = wcd("run", "demo", "--port", port, "--out", tmp_path)
        assert status == 0, output + errors
        assert wcd("run", tmp_path / "s.toml", "--port", port, "--out", tmp_path / "again")[0] == 0
        assert "are modelled" in wcd("monitor", "--port", port, "--seconds", 4)[1]
        assert wcd("doctor", "--port", port)[0] == 0
        assert "1 episodes" in wcd("pull", "--port", port, "--out", tmp_path / "pulled")[1]
    events = [json.loads(line) for line in (tmp_path / "events.jsonl").read_text().splitlines()]
    alarms_s = [event["t"] for event in events if event["event"] == "alarm"]
    assert alarms_s == analyze(require_scenario("demo").patient()).times_s("alarm")
    assert [event["event"] for event in events].count("shock") == 1
    cost = json.loads((tmp_path / "run.json").read_text())["board_cost"]
    assert (cost["frames_lost"], 0 < cost["load_percent"] < 50) == (0, True)
    assert "Longest wait" in (tmp_path / "report.html").read_text()
    assert "are modelled" in next((tmp_path / "pulled").glob("*.html")).read_text()
    assert ",relay,1" in (tmp_path / "lines.csv").read_text()


def test_the_library_gets_the_very_samples_through_the_longest_erases():
    wearer = Patient([Phase(20, activity="walking", offset_mv=-300), Phase(14, "vf")], 2)
    results = played(wearer, erase_ms=400).playback.results
    assert not results.named("gap")
    expected = analyze(wearer)
    assert (results.beats_s, results.seconds) == (expected.beats_s, expected.seconds)


def test_it_plays_on_micropython_too():
    wearer = Patient([Phase(5)], 2)
    results = played(wearer, runtime="micropython").playback.results
    assert results.beats_s == analyze(wearer).beats_s


def test_a_bare_board_reports_its_pacing_and_drives_no_pin_for_it():
    playback = Playback(Patient([Phase(40, "asystole")], 1), Settings(pacing_therapy_bpm=60), [])
    world = run(PlayingWorld(playback), Script(board=read_board("bare").parts))
    assert np.diff(rises_s(playback.results, "pace"))[:8] == pytest.approx([1] * 8, abs=0.06)
    assert world.results.lines.keys() == {"led"}


def test_a_bare_board_refuses_a_load_that_it_cannot_model(wcd, tmp_path):
    status, _, errors = wcd("run", "escalating-energy", "--board", "bare", "--out", tmp_path)
    assert (status, "leave pad_ohm out" in errors) == (2, True)


def test_the_lines_are_reported_and_only_the_led_is_driven():
    world = played(arrest(5, 36), files={"shocks.json": b'{"version": 1, "shocks": 5}'})
    heard = world.playback.results
    assert len(rises_s(heard, "relay")) == len(heard.named("shock")) == 1
    assert len(rises_s(heard, "phase_1")) == len(rises_s(heard, "phase_2")) == 1
    assert not world.shocks
    assert world.results.lines.keys() == {"led"}
    assert (
        max(off - on for (on, _), (off, lit) in pairwise(world.results.lines["led"]) if not lit)
        > 20
    )


@pytest.mark.parametrize(
    ("radio_is_on", "supply_u16", "led"), [(1, 33_000, "LED"), (0, 200, "LED"), (0, 33_000, 25)]
)
def test_an_image_for_the_radio_finds_the_led_of_a_pico_without(radio_is_on, supply_u16, led):
    class Pin:
        OUT, board = 1, SimpleNamespace(WL_GPIO0=None)

        def __init__(self, name, *_, **__):
            self.name, self.value = name, lambda *_: radio_is_on

    with attached(World(arrest()), Script(board=read_board("bare").parts)) as (_, loader):
        module = loader.load("firmware.bare.led")
        module.Pin, module.ADC = Pin, lambda _: SimpleNamespace(read_u16=lambda: supply_u16)
        assert module.open_led("LED").name == led


def test_a_press_is_played_too():
    results = played(arrest(5, 14), presses=[(15, 0.1)]).playback.results
    assert results.times_s("response") == [pytest.approx(15.1, abs=0.25)]


def test_a_stalled_host_is_a_gap_in_which_nothing_is_shocked():
    world = played(arrest(5, 60), stall_s=(30, 42))
    results = world.playback.results
    (gap,) = results.named("gap")
    assert gap["frames"] == pytest.approx(12 * 500, abs=300)
    assert results.board_cost["frames_lost"] == gap["frames"]
    assert len(results.named("boot")) == 1
    assert all(t > gap["t"] for t in results.times_s("shock"))


def test_a_board_with_a_front_end_refuses_to_play_and_ignores_pieces():
    playback = Playback(arrest(0.1, 9), Settings(), [])
    with pytest.raises(UserError, match="--board bare"):
        run(PlayingWorld(playback), Script())

    class Forcing(World):
        def typed(self, t_us):
            first, self.next = self.next, max(self.next, t_us // 20_000)
            return playback.pieces(first, self.next) if first < self.next < 20 else b""

        next = 0

    wearer = Patient([Phase(9)])
    assert run(Forcing(wearer), Script()).results.seconds == on_board(wearer).results.seconds


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--fault", "pads-off@1"], "no part"),
        (["--board", "ads1298"], "--board bare"),
        (["--seeds", 2], "simulated board"),
    ],
)
def test_what_cannot_be_played_is_refused_before_the_port_is_opened(wcd, tmp_path, options, words):
    status, _, errors = wcd("run", "demo", "--port", tmp_path / "none", "--out", tmp_path, *options)
    assert (status, words in errors) == (2, True)

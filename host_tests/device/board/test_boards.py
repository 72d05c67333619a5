"""The firmware on each kind of board."""

import json

import numpy as np
import pytest

from support import arrest, fault_names, leads_uv, on_board, shows
from wcd_tools.inputs.source import ArraySource
from wcd_tools.review.records import read_record
from wcd_tools.simulation.board import machine, wiring
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.run import run
from wcd_tools.simulation.runtimes.cpython import attached
from wcd_tools.simulation.world import World
from wcd_tools.target.board_file import checked, read_board
from wcd_tools.target.console import FrameJoiner
from wcd_tools.target.provision import uplink_file
from wcd_tools.target.telemetry import parse_line, request


def board(base="ads1298", **changes):
    return {"board": checked({"name": "own", "base": base, **changes}, "own").parts}


class Recording(World):
    """A host that asks for the frames as the library gets them."""

    def __init__(self, source):
        super().__init__(source)
        self.blocks_uv, self._joiner, self._asked_s = [], FrameJoiner(), -1

    def typed(self, t_us):
        asks, self._asked_s = t_us // 1_000_000 > self._asked_s, t_us // 1_000_000
        return request("stream") * asks

    def serial(self, t_us, line):
        super().serial(t_us, line)
        if (message := parse_line(line)).kind == "frames":
            self.blocks_uv.append(self._joiner.frames_uv(message)[:, :4])


def vectors_uv(source, **script):
    world = run(Recording(source), Script(offset_uv=0, noise_uv=0, **script))
    return np.concatenate(world.blocks_uv)[-1500:]


def test_the_three_copies_of_the_default_board_agree():
    shipped = read_board("ads1298").parts
    with attached(World(arrest()), Script()) as (_, loader):
        assert loader.load("firmware.board").load() == shipped
    simulated = wiring.DEFAULT | {"front_end": wiring.DEFAULT["front_end"] | {"capture": "pio"}}
    assert simulated | {"version": 1, "name": "ads1298"} == shipped


@pytest.mark.parametrize("name", ["ads1298-12lead", "ads1292r"])
def test_the_demo_passes_with_each_front_end(wcd, tmp_path, name):
    status, output, _ = wcd("run", "demo", "--board", name, "--out", tmp_path)
    assert (status, output.count(" pass "), "FAULT" in output) == (0, 3, False)


@pytest.mark.parametrize(
    "phase", [Phase(5, activity="walking"), Phase(5, "vf")], ids=["walk", "vf"]
)
def test_a_12_lead_board_gives_the_default_boards_vectors(phase):
    wearer = Patient([phase], 1)
    usual_uv, own_uv = vectors_uv(wearer), vectors_uv(wearer, **board("ads1298-12lead"))
    assert np.ptp(usual_uv, axis=0).min() > 500
    assert (abs(own_uv - usual_uv) <= 0.002 * np.ptp(usual_uv, axis=0)).all()


def test_no_frame_is_dropped_for_a_host_wherever_the_ticks_fall_among_the_tasks():
    drift = [("clock-error", 0, 10**12)]
    world = run(Recording(Patient([Phase(25)])), Script(faults=drift))
    frames_uv = np.concatenate(world.blocks_uv)
    assert len(frames_uv) > 10_000
    assert np.isfinite(frames_uv[1000:]).all()


def test_the_wilson_terminal_is_set_up_as_users_of_the_evaluation_board_report():
    on_board(Patient([Phase(1)]), script=board("ads1298-12lead"))
    assert machine.board.afe.registers[0x18:] == b"\x0a\xe3"


@pytest.mark.parametrize(
    ("name", "electrode", "left"),
    [
        ("ads1298-12lead", "front", [1, 3]),
        ("ads1298-12lead", "left", [3]),
        ("ads1298-12lead", "back", [1]),
        ("ads1292r", "left", [3]),
        ("ads1292r", "back", [1]),
    ],
)
def test_an_electrode_that_is_off_takes_only_the_vectors_that_need_it(name, electrode, left):
    found_uv = vectors_uv(Patient([Phase(4, electrode_off=electrode)]), **board(name))
    assert np.flatnonzero(np.isfinite(found_uv).any(axis=0)).tolist() == left


@pytest.mark.parametrize(
    "script",
    [
        board(front_end={"chip": "ads1294"}),
        board(front_end={"chip": "ads1296"}),
        board("ads1298-12lead", front_end={"chip": "ads1294"}),
        board("ads1292r-respiration", front_end={"capture": "irq"}),
        board(without=["accelerometer", "screen", "voice", "i2c"]),
        board(
            front_end={"spi": 0, "sclk": 2, "din": 3, "dout": 0, "drdy": 14, "capture": "irq"},
            i2c={"bus": 1, "sda": 10, "scl": 11},
            voice={"uart": 1, "tx": 8, "rx": 9},
            outputs={"relay": 12},
        ),
        board() | {"has_radio": False},
    ],
    ids=["ADS1294", "ADS1296", "12 leads of 4", "one lead", "few parts", "other pins", "no radio"],
)
def test_other_boards_pass_their_self_test_and_find_the_rate(script):
    results = on_board(Patient([Phase(8)]), script=script).results
    assert results.named("self_test")[0]["passed"]
    assert not fault_names(results)
    assert results.seconds[-1].heart_rate_bpm == pytest.approx(72, abs=4)


def test_a_board_with_no_radio_says_so_if_it_has_a_portal_and_goes_on():
    files = {"uplink.json": uplink_file("http://127.0.0.1:9", "", None)}
    results = on_board(Patient([Phase(8)]), files=files, script={"has_radio": False}).results
    assert "no radio" in results.named("fault")[0]["detail"]
    assert results.seconds[-1].rhythm == "normal"


def test_a_recordings_leads_go_to_the_vectors_that_the_board_has():
    source = ArraySource("two leads", leads_uv(Patient([Phase(5)]))[:, :2])
    usual_uv, own_uv = vectors_uv(source), vectors_uv(source, **board("ads1298-12lead"))
    assert np.array_equal(own_uv[:, [1, 3]], usual_uv[:, :2])


def test_an_sh1106_shows_what_an_ssd1306_does():
    worlds = [
        on_board(Patient([Phase(5)]), script=board(screen={"chip": chip}))
        for chip in ("ssd1306", "sh1106")
    ]
    assert shows(worlds[1], "NORMAL")
    assert worlds[0].screen == worlds[1].screen


def test_without_sensors_the_capacitor_is_modelled_and_everything_says_so():
    script = board(without=["sensors"])
    assert shows(on_board(Patient([Phase(5)]), script=script), "HV MODELLED")
    world = on_board(arrest(5, 36), script=script)
    ((_, energy_j),), (shock,) = world.shocks, world.results.named("shock")
    assert energy_j == pytest.approx(150, rel=0.1)
    assert shock["modelled_capacitor"]
    assert shows(world, "SIM")
    assert not fault_names(world.results)
    records = [read_record(data) for path, data in world.files.items() if "records/" in path]
    assert {record.kind for record in records} == {"log", "episode"}
    assert all(record.has_modelled_capacitor for record in records)


@pytest.mark.parametrize("content", [b"{", b"[]", b'{"version": 2}'])
def test_with_a_damaged_description_no_pin_is_driven(content):
    world = on_board(Patient([Phase(2)]), files={"board.json": content})
    assert "wcd deploy --board" in world.results.named("fault")[0]["detail"]
    assert not world.results.lines


def test_a_description_with_lines_and_no_front_end_still_drives_none():
    """The host refuses to write it. The simulated bare board stops at any pin that is driven."""
    forged = read_board("bare").parts | {"outputs": wiring.DEFAULT["outputs"]}
    with attached(World(arrest()), Script(board=read_board("bare").parts)) as (simulated, loader):
        simulated.link.files["board.json"] = json.dumps(forged).encode()
        loader.run_scripts(["boot.py"])
        loader.load("firmware.system.outputs").give_up()
    assert not simulated.levels

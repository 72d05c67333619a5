"""A real image on the emulated RP2350. Those that need one take minutes."""

import struct

import numpy as np
import pytest

from support import (
    aberrant_svt,
    answered_alarms,
    arrest,
    beat_errors,
    excerpt,
    fault_names,
    on_board,
    pulses_s,
    simulated,
    stored_records,
)
from wcd_tools.bench.job import require_scenario
from wcd_tools.detection.analysis import analyze
from wcd_tools.review.alarm_rhythm import rhythm_of
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.runtimes import rp2350
from wcd_tools.target.board_file import read_board
from wcd_tools.target.device_files import device_sources
from wcd_tools.target.interpreter import build

FILE_SYSTEM = b"\x07\x00MP" + struct.pack("<3I", 0, 0x10180000, 0x280000)
MICROPYTHON = b"MicroPython v1.28.0\0" + FILE_SYSTEM


def uf2(program, family=0xE48BFF59, count=1):
    head = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, 0x10000000, 256, 0, count, family)
    return head + program.ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "there is no image"),
        (b"\x7fELF" + bytes(508), "not a whole UF2"),
        (uf2(MICROPYTHON)[:300], "not a whole UF2"),
        (uf2(MICROPYTHON, count=9), "cut short"),
        (uf2(MICROPYTHON, family=0xE48BFF56), "RP2040"),
        (uf2(MICROPYTHON, family=0xE48BFF5A), "RISC-V"),
        (uf2(b"blink"), "not MicroPython"),
        (uf2(MICROPYTHON), "without ulab"),
        (uf2(MICROPYTHON.replace(b"28", b"24") + b"\0ulab\0"), "older than 1.26"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize(
    "command", [["run", "--runtime", "rp2350", "--out", "out"], ["simulate", "--port", 0]]
)
def test_a_bad_image_gets_one_clear_line(wcd, tmp_path, monkeypatch, command, content, words):
    monkeypatch.chdir(tmp_path)
    if content:
        (tmp_path / "a.uf2").write_bytes(content)
    status, _, errors = wcd(command[0], "demo", *command[1:], "--image", "a.uf2")
    assert (status, errors.count("\n")) == (2, 1)
    assert words in errors


def test_the_runtime_without_an_image_asks_for_one(wcd, tmp_path):
    assert "--image" in wcd("run", "demo", "--runtime", "rp2350", "--out", tmp_path)[2]


def assert_as_on_cpython(make_source, image, **actions):
    host, chip = (on_board(make_source(), image=each, **actions) for each in (None, image))
    assert [t for t, _ in chip.shocks] == pytest.approx([t for t, _ in host.shocks], abs=0.5)
    # From a shock on, the two wearers differ by its moment.
    end_s = host.shocks[0][0] - 1

    def found(results):
        return (
            [t for t in results.beats_s if t < end_s],
            [row for row in results.seconds if row.t < end_s],
            [event["event"] for event in results.events],
        )

    assert found(chip.results) == found(host.results)
    return chip


def test_the_demo_is_as_on_cpython(image):
    chip = assert_as_on_cpython(require_scenario("demo").patient, image)
    assert any(path.endswith("t") for path in chip.files)
    assert chip.results.lines["voice"]


@pytest.mark.parametrize("name", ["ads1298-12lead", "ads1292r"])
def test_the_demo_passes_there_with_each_front_end(wcd, image, tmp_path, name):
    status, output, _ = wcd("run", "demo", "--board", name, "--image", image, "--out", tmp_path)
    assert (status, output.count(" pass "), "FAULT" in output) == (0, 3, False), output


def test_a_bare_chip_is_deployed_to_and_played_into(wcd, image, tmp_path):
    with simulated("resting", "--board", "bare", "--image", image, speed=1) as port:
        for command in (
            ["deploy", "--board", "bare"],
            ["doctor"],
            ["run", "demo", "--out", tmp_path],
        ):
            status, output, errors = wcd(*command, "--port", port)
            assert status == 0, output + errors
    (alarm_s,) = analyze(require_scenario("demo").patient()).times_s("alarm")
    assert f"at {alarm_s} s" in output
    assert "shocks 1, faults 0" in output
    assert "frames lost 0" in output


def test_a_recorded_arrest_is_as_on_cpython(image, record):
    assert_as_on_cpython(lambda: excerpt(record("cudb/cu01"), 205, 255), image)


def test_vf_is_treated_on_time_with_a_stalled_host_and_an_electrode_off_from_power_on(image):
    faults = [("host-stalled", 0), ("lead-off", 0)]
    host, chip = (on_board(arrest(5, 38), faults=faults, image=each) for each in (None, image))
    assert chip.shocks[0][0] == pytest.approx(host.shocks[0][0], abs=0.5)


@pytest.mark.parametrize(("pad_ohm", "collects"), [(25, False), (250, False), (250, True)])
def test_the_phases_keep_their_plan_even_through_a_collection(
    image, monkeypatch, pad_ohm, collects
):
    sources, drive = device_sources(), "        self._outputs.drive(therapy)\n"
    collecting = drive + "        if therapy.permit.relay:\n            gc.collect()\n"
    if collects:
        task = sources["firmware/tasks/therapy.py"].replace(drive, collecting)
        sources["firmware/tasks/therapy.py"] = task.replace("from", "import gc\nfrom", 1)
    monkeypatch.setattr(rp2350, "device_sources", lambda: sources)
    wearer = Patient([Phase(5), Phase(36, "vt", 182, activity="lying")], 1)
    results = on_board(wearer, image=image, script={"pad_ohm": pad_ohm}, vt_response_s=25).results
    (shock,), (relay,), (first,), (second,) = (
        results.named("shock"),
        *(pulses_s(results, line) for line in ("relay", "phase_1", "phase_2")),
    )
    found_us = [1e6 * (b - a) for a, b in (first, (first[1], second[0]), second)]
    after_r_ms = 1000 * min(first[0] - t for t in wearer.beats_s if t <= first[0])
    assert found_us == pytest.approx([shock["phase_1_us"], 500, shock["phase_2_us"]], abs=100)
    assert after_r_ms <= 60
    assert relay[0] < first[0] < second[1] < relay[1]
    assert (relay[1] - relay[0] > 0.05) == collects
    assert not fault_names(results)


def test_it_paces_there_too_until_vf_begins(image):
    wearer = Patient([Phase(3), Phase(45, "asystole", activity="lying"), Phase(12, "vf")], 1)
    results = on_board(wearer, image=image, pacing_therapy_bpm=60).results
    starts_s, stops_s = np.transpose(pulses_s(results, "pace"))
    assert stops_s - starts_s == pytest.approx(0.02, abs=1e-4)
    assert np.diff(starts_s) == pytest.approx(1, abs=0.1)
    assert results.named("pacing_therapy_end")[0]["reason"] == "alarm"
    assert beat_errors(results.beats_s, wearer.beats_s, stop_s=47) == 0
    assert (len(starts_s) > 12, results.pulses_s, fault_names(results)) == (True, [], [])


@pytest.mark.parametrize(("pacing_bpm", "faults"), [(0, []), (60, ["settings"])])
def test_a_build_that_is_not_rewritten_fits_and_treats(image, monkeypatch, pacing_bpm, faults):
    monkeypatch.setattr(rp2350, "build", lambda files, target, **_: build(files, target, True))
    world = on_board(arrest(32, 40), image=image, pacing_therapy_bpm=pacing_bpm)
    assert (len(world.shocks), fault_names(world.results)) == (1, faults)


def test_a_press_and_a_crash_work_there_too(image):
    results = on_board(arrest(5, 24), [(16, 0.5)], [("task-crash", 19)], image=image).results
    assert results.named("response")
    assert fault_names(results) == ["task", "watchdog"]


def test_each_board_command_works_as_a_whole(wcd, image, tmp_path):
    def done(*command):
        status, output, errors = wcd(*command, "--port", port)
        assert status == 0, output + errors
        return output

    (tmp_path / "s.json").write_text('{"shock_energy_j": 120}')
    with simulated("resting", "--image", image, speed=1) as port:
        assert "Self-test passed" in done("monitor", "--seconds", 4)
        assert "pass  lead 4" in done("doctor")
        assert "QRS templates for 4 channels" in done("fit", "--seconds", 20)
        assert "0 episodes" in done("pull", "--out", tmp_path / "out")
        assert list((tmp_path / "out/records").iterdir())
        assert "digest" in done("bench")
        done("deploy", "--settings", tmp_path / "s.json")
        assert "/min  normal" in done("monitor", "--seconds", 8)


def test_a_deploy_over_a_running_firmware_replaces_what_differs(wcd, image, monkeypatch):
    sources = device_sources()
    sources["firmware/start.py"] += "\nprint('another version')\n"
    sources["firmware/app.py"] = sources["firmware/app.py"].replace('log("boot"', 'log("new_boot"')
    monkeypatch.setattr("wcd_tools.target.deploy.device_sources", lambda: sources)
    with simulated("resting", "--image", image, speed=1) as port:
        assert wcd("monitor", "--port", port, "--seconds", 3)[0] == 0
        status, output, errors = wcd("deploy", "--port", port)
        assert status == 0, output + errors
        assert "new_boot" in wcd("monitor", "--port", port, "--seconds", 4)[1]


def test_a_marker_a_harmless_rhythm_and_a_location_are_as_on_cpython(image):
    parts = stored_records(on_board(*answered_alarms(1, aberrant_svt(22)))).values()
    rhythm = rhythm_of([beat for part in parts for beat in part.alarm_beats])
    chip = assert_as_on_cpython(
        lambda: Patient([Phase(10, activity="walking"), aberrant_svt(38), Phase(40, "vf")], 1),
        image,
        presses=[(4, 3.5)],
        script={"board": read_board("ads1298-location").parts},
        harmless_rhythms=[rhythm.to_setting()],
    )
    for name in ("marker", "harmless_rhythm", "observation", "alarm", "location"):
        assert len(chip.results.named(name)) == 1
    assert chip.results.named("location")[0]["longitude_udeg"] == -1545

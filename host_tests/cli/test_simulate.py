import csv
import json
import re

import numpy as np
import pytest

from support import leads_uv, write_record
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase

SIGNAL_UV = leads_uv(Patient([Phase(8), Phase(42, "vf")], 1))[:, :2]


@pytest.fixture
def recording(tmp_path):
    return write_record(tmp_path / "arrest", SIGNAL_UV)


def events(folder):
    return [json.loads(line) for line in (folder / "events.jsonl").read_text().splitlines()]


def assert_refused(outcome, *words):
    status, output, errors = outcome
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert all(word in errors for word in words), errors


def test_demo_prints_its_timeline_and_writes_a_report_that_needs_no_network(wcd, tmp_path):
    status, output, _ = wcd("demo", "--out", tmp_path)
    assert status == 0
    assert output.index("ALARM") < output.index("SHOCK 1: 15") < output.index("Episode over")
    page = (tmp_path / "report.html").read_text()
    assert "SHOCK 1" in page
    assert "http" not in page.replace("base64", "").split('id="strip-data"')[0]
    assert " src=" not in page


@pytest.mark.parametrize("command", ["run", "analyze"])
def test_the_files_follow_the_contract(wcd, recording, tmp_path, command):
    assert wcd(command, recording, "--out", tmp_path / "out")[0] == 0
    with (tmp_path / "out/seconds.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["t", "heart_rate_bpm", "rhythm", "advice"]
    assert [row["t"] for row in rows] == [str(t) for t in range(1, 51)]
    assert (rows[6]["advice"], rows[20]["advice"]) == ("no_shock", "shock")
    assert (tmp_path / "out/beats.csv").read_text().startswith("t\n0.4")
    names = [event["event"] for event in events(tmp_path / "out")]
    assert (names.count("alarm"), names.count("shock")) == (1, command == "run")
    about = json.loads((tmp_path / "out/run.json").read_text())
    assert (about["format_version"], about["leads"]) == (1, ["II", "V"])


def test_presses_and_faults_repeat(wcd, recording, tmp_path):
    wcd(
        "run",
        recording,
        "--out",
        tmp_path,
        "--press",
        "25",
        "--press",
        "30:2",
        "--fault",
        "low-battery@3:2",
        "--fault",
        "i2c-hang@40",
    )
    names = [event.get("fault", event["event"]) for event in events(tmp_path)]
    assert (
        names.count("response"),
        names.count("low_battery"),
        names.count("screen"),
        names.count("shock"),
    ) == (2, 2, 1, 0)


def test_settings_reach_the_firmware(wcd, recording, tmp_path):
    (tmp_path / "settings.json").write_text(
        '{"shock_energy_j": 100.0,\xa0"vf_response_s": 15}', encoding="utf-16"
    )
    assert (
        "SHOCK 1: 10"
        in wcd("run", recording, "--out", tmp_path, "--settings", tmp_path / "settings.json")[1]
    )


def test_an_earlier_runs_report_does_not_stay_beside_new_results(wcd, recording, tmp_path):
    wcd("analyze", recording, "--out", tmp_path, "--report")
    assert (tmp_path / "report.html").exists()
    wcd("analyze", recording, "--out", tmp_path)
    assert not (tmp_path / "report.html").exists()


@pytest.mark.parametrize("command", ["run", "analyze"])
@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("missing.hea", None, "does not exist"),
        ("empty.hea", b"", "is empty"),
        ("empty.csv", b"", "is empty"),
        ("picture.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not an ECG recording"),
        ("letter.txt", b"Dear reader,\nthis is no ECG.\n", "not an ECG recording"),
        ("nonsense.hea", b"\x00\xff what", "not a WFDB header"),
        ("cut.hea", b"cut 2 360 650000\n", "truncated"),
        ("orphan.hea", b"orphan 1 360 650000\norphan.dat 16 200 16 0 0 0 0 II\n", "orphan.dat"),
    ],
)
def test_a_bad_file_gets_one_clear_line(wcd, tmp_path, command, name, content, words):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    assert_refused(
        wcd(command, tmp_path / name, "--out", tmp_path / "out"), name.split(".")[0], words
    )
    assert not (tmp_path / "out").exists()


def test_a_record_without_ecg_is_refused(wcd, tmp_path):
    path = write_record(tmp_path / "pressure", np.zeros((5000, 1)), names=["ABP"], units="mmHg")
    assert_refused(wcd("run", path, "--out", tmp_path), "no ECG signal among ABP")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--press", "soon"], "T or T:SECONDS"),
        (["--press", "nan"], "T or T:SECONDS"),
        (["--press", "99"], "after the input's end"),
        (["--fault", "gremlins@3"], "afe-stall"),
        (["--fault", "brownout"], "NAME@T"),
        (["--leads", "V9"], "II (0), V (1)"),
        (["--leads", "II,II"], "twice"),
        (["--fs", "3"], "--fs"),
        (["--units", "furlongs"], "--units"),
        (["--settings", "nowhere.json"], "does not exist"),
        (["--runtime", "jython"], "cpython"),
    ],
)
def test_a_bad_option_gets_one_clear_line(wcd, recording, tmp_path, options, words):
    assert_refused(wcd("run", recording, "--out", tmp_path, *options), words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"vt_rate_bpm": 119}', "from 120 to 250"),
        ('{"vt_rate_bpm": true}', "whole number"),
        ('{"vt_rate_bpm": 220}', "not be above vf_rate_bpm"),
        ('{"vt_rate": 150}', "vt_rate_bpm"),
        ('{"version": 2}', "upgrade"),
        ('{"max_shocks": 1, "max_shocks": 2}', "twice"),
        ('{"max_shocks": 1,\n}', "line 2"),
    ],
)
def test_bad_settings_get_one_clear_line(wcd, recording, tmp_path, text, words):
    (tmp_path / "s.json").write_text(text)
    assert_refused(
        wcd("analyze", recording, "--out", tmp_path, "--settings", tmp_path / "s.json"), words
    )


def test_an_output_folder_that_is_a_file_is_refused(wcd, recording):
    assert_refused(wcd("run", recording, "--out", recording.with_suffix(".hea")), "is a file")


@pytest.mark.parametrize(("votes", "step_ms"), [(3, 1000), (3, 4000), (10, 8000)])
def test_a_slow_vote_is_legal_and_gets_a_warning_with_its_delay(wcd, tmp_path, votes, step_ms):
    (tmp_path / "s.toml").write_text(
        f"[settings]\nwindow_ms = 8000\nwindow_step_ms = {step_ms}\n"
        f"vote_windows = {votes}\nvotes_needed = {votes}\n"
        "[[phase]]\nduration_s = 13\n[[phase]]\nduration_s = 95\nrhythm = 'vf'\n"
    )
    status, _, errors = wcd("analyze", tmp_path / "s.toml", "--out", tmp_path)
    events = map(json.loads, (tmp_path / "events.jsonl").read_text().splitlines())
    delay_s = next(event["t"] for event in events if event["event"] == "alarm") - 13
    warned_s = [float(text) for text in re.findall(r"warning: .* by about (\d+) s", errors)]
    assert status == 0
    assert warned_s == pytest.approx([delay_s] * (delay_s > 15), abs=5)

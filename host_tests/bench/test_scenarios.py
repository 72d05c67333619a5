import json
import wave
from xml.etree import ElementTree

import numpy as np
import pytest
import wfdb

from support import leads_uv
from wcd_tools.bench.job import Job, require_scenario
from wcd_tools.bench.scenarios.scenario import shipped_scenarios
from wcd_tools.inputs.files import open_recording
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase

SCENARIO = """
[[phase]]
duration_s = 12
rate_bpm = 90
[[fault]]
name = "low-battery"
at_s = 3
[[expect]]
rate_bpm = 90
from_s = 5
[[expect]]
event = "fault"
where = { fault = "low_battery" }
"""


@pytest.mark.parametrize("name", [name for name in shipped_scenarios() if name != "resting"])
def test_every_shipped_scenario_passes(name, tmp_path):
    job = Job.open(name)
    job.run(tmp_path, report=name == "demo")
    assert job.outcomes
    assert [outcome for outcome in job.outcomes if not outcome.passed] == []


@pytest.mark.parametrize(
    "wrong",
    [
        "rate_bpm = 60\nfrom_s = 5",
        "rate_bpm = 90",
        "rhythm = 'vf'",
        "event = 'alarm'",
        "event = 'fault'\ncount = 0",
        "event = 'fault'\nfrom_s = 6",
        "event = 'fault'\nwhere = { fault = 'relay' }",
        "shock_after_r_ms = 60",
    ],
)
def test_a_failed_expectation_sets_the_exit_status_and_shows_in_junit(wcd, tmp_path, wrong):
    (tmp_path / "s.toml").write_text(f"{SCENARIO}[[expect]]\n{wrong}\n")
    status, output, _ = wcd(
        "run", tmp_path / "s.toml", "--out", tmp_path, "--junit", tmp_path / "j.xml"
    )
    assert (status, output.count(" pass "), output.count(" FAIL ")) == (1, 2, 1)
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures"), len(suite.findall("testcase/failure"))) == (
        "3",
        "1",
        1,
    )


def test_a_shock_that_is_mistimed_fails_the_command(wcd, tmp_path):
    (tmp_path / "s.toml").write_text(
        "[[phase]]\nduration_s = 3\n[[phase]]\nduration_s = 45\nrhythm = 'vf'\n"
        "[[expect]]\nshock_after_r_ms = 60\n"
    )
    status, output, _ = wcd("run", tmp_path / "s.toml", "--out", tmp_path)
    assert (status, "SHOCK 1" in output, " FAIL " in output) == (1, True, True)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("rate_bpm = 90\n[[f", "rate = 90\n[[f", "use rate_bpm"),
        ("= 12", "= '12'", "must be a number"),
        ("= 12", "= 12,5", "line 3"),
        ("duration_s = 12", "", "lacks duration_s"),
        ("low-battery", "gremlins", "afe-stall"),
        ("from_s = 5", "from_s = 50", "within 12 s"),
        ("from_s = 5", "rhythm = 'vf'", "exactly one of"),
        ("\n[[phase]]", "version = 2\n[[phase]]", "upgrade"),
        ("\n[[phase]]", "[settings]\nmax_shocks = 9\n[[phase]]", "from 1 to 5"),
    ],
)
def test_a_bad_scenario_gets_one_clear_line(wcd, tmp_path, old, new, words):
    (tmp_path / "s.toml").write_text(SCENARIO.replace(old, new))
    status, _, errors = wcd("run", tmp_path / "s.toml", "--out", tmp_path)
    assert (status, errors.count("\n")) == (2, 1)
    assert words in errors


def test_one_command_runs_many_and_writes_one_report(wcd, tmp_path):
    (tmp_path / "own.toml").write_text(SCENARIO, encoding="utf-16")
    assert (
        wcd(
            "suite",
            "asystole",
            tmp_path / "own.toml",
            "--out",
            tmp_path,
            "--junit",
            tmp_path / "j.xml",
        )[0]
        == 0
    )
    assert all(
        f'href="{name}/report.html"' in (tmp_path / "report.html").read_text()
        for name in ("asystole", "own")
    )
    assert len(ElementTree.parse(tmp_path / "j.xml").findall("testsuite")) == 2


def test_a_csv_export_loads_back_unchanged_with_its_gaps(wcd, tmp_path):
    assert wcd("export", "loose-electrode", "--out", tmp_path / "s.csv")[0] == 0
    assert np.array_equal(
        leads_uv(open_recording(tmp_path / "s.csv")),
        leads_uv(require_scenario("loose-electrode").patient()),
        equal_nan=True,
    )


def test_an_export_carries_the_pace_signals_only_if_asked_and_they_are_read_back(wcd, tmp_path):
    scenario = tmp_path / "faint.toml"
    phase = 'duration_s = 8\npacing = "ventricular"\nrate_bpm = 40\npulse_mv = 2\npulse_ms = 0.1'
    scenario.write_text(f"version = 1\n[[phase]]\n{phase}\n")
    plain, both = tmp_path / "plain.csv", tmp_path / "both.csv"
    assert wcd("export", scenario, "--out", plain)[0] == 0
    assert wcd("export", scenario, "--out", both, "--pace")[0] == 0
    heading = plain.read_text().partition("\n")[0]
    assert both.read_text().startswith(heading + ",pace 1 (mV),pace 2 (mV)\n")
    wearer = require_scenario(str(scenario)).patient()
    assert np.array_equal(open_recording(both).ecg_uv(0, 4000), wearer.ecg_uv(0, 4000))

    def pulses(*arguments):
        assert wcd("analyze", *arguments, "--out", tmp_path / "out", "--signals")[0] == 0
        return len((tmp_path / "out/pulses.csv").read_text().splitlines()) - 1

    assert pulses(plain) == pulses(both, "--pace", "none") == 0
    assert pulses(both) == pulses(both, "--pace", "pace 1,pace 2") == len(wearer.pulses_s)
    assert wfdb.rdann(str(tmp_path / "out/monitor"), "wcd").symbol.count("/") >= 7
    kinds = (tmp_path / "out/beat_kinds.csv").read_text()
    summary = json.loads((tmp_path / "out/pacing.json").read_text())
    assert (
        kinds.count(",paced,") == summary["recording"]["paced"] == summary["days"][0]["paced"] > 0
    )
    assert ",captured,paced," in (tmp_path / "out/verdicts.csv").read_text()
    status, _, errors = wcd("analyze", both, "--pace", "pace 1", "--out", tmp_path / "out")
    assert status and "two signals" in errors
    assert "+-100 mV" in wcd("export", scenario, "--out", tmp_path / "s.wav", "--pace")[1]
    with wave.open(str(tmp_path / "s.wav")) as file:
        assert file.getnchannels() == 6


def test_a_wav_export_states_its_scale(wcd, tmp_path):
    assert "+-5 mV" in wcd("export", "torsades", "--out", tmp_path / "s.wav", "--leads", "1")[1]
    with wave.open(str(tmp_path / "s.wav")) as file:
        assert (file.getframerate(), file.getnchannels()) == (500, 1)
        samples_uv = np.frombuffer(file.readframes(10**6), "<i2") * (5000 / 32767)
    assert abs(samples_uv - leads_uv(require_scenario("torsades").patient())[:, 1]).max() < 0.1


def test_the_wearer_is_seeded_and_its_four_vectors_come_from_four_electrodes():
    def signal_uv(seed):
        return leads_uv(Patient([Phase(5, activity="running"), Phase(5, "vf")], seed))

    assert np.array_equal(signal_uv(1), signal_uv(1))
    assert not np.array_equal(signal_uv(1), signal_uv(2))
    assert abs(signal_uv(1) @ [1, -1, -1, 1]).max() <= 2


def test_a_shock_converts_and_leaves_the_past_as_it_was():
    wearer = Patient([Phase(5), Phase(30, "vf")], 1, shocks_to_convert=2)
    before_uv = leads_uv(wearer, 0, 10)
    wearer.shock(5000, 150)
    assert wearer.beats_s[-1] < 5
    wearer.shock(7000, 150)
    assert wearer.beats_s[-1] > 33
    assert np.array_equal(leads_uv(wearer, 0, 10), before_uv)

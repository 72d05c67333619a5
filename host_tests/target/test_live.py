"""The commands that talk to a running board, against `wcd simulate`."""

import json
import re
from contextlib import closing
from itertools import islice
from xml.etree import ElementTree

import numpy as np
import pytest
import wfdb

from support import leads_uv, simulated
from wcd_tools.bench.job import require_scenario
from wcd_tools.bench.scenarios.guide import guide
from wcd_tools.detection.analysis import analyze
from wcd_tools.inputs.files import open_recording
from wcd_tools.support.errors import UserError
from wcd_tools.target.console import Console, device_path


def test_monitor_shows_the_board_and_records_its_very_samples(wcd, tmp_path):
    with simulated("resting") as port:
        status, output, _ = wcd(
            "monitor", "--port", port, "--seconds", 12, "--record", tmp_path / "live"
        )
    assert status == 0
    assert re.search(r"7\d/min  normal +leads 1 2 3 4  load \d+%", output)
    assert "Self-test passed" in output
    recorded_uv = np.rint(1000 * wfdb.rdrecord(str(tmp_path / "live")).p_signal)
    true_uv = leads_uv(require_scenario("resting").patient(), 0, 15)
    length = len(recorded_uv)
    starts = range(len(true_uv) - length)
    first = min(starts, key=lambda at: np.nanstd(recorded_uv[:, 0] - true_uv[at : at + length, 0]))
    valid = np.isfinite(recorded_uv[:, 0])
    assert valid.sum() > 2500  # the stream starts late, and the self-test leaves a gap
    # They differ by the front end's own offset and noise alone.
    assert np.ptp((recorded_uv - true_uv[first : first + length])[valid], axis=0).max() <= 6


def test_a_recording_holds_the_pace_signals_if_they_pulse(wcd, tmp_path):
    with simulated("pacer-rejection") as port:
        assert wcd("monitor", "--port", port, "--seconds", 8, "--record", tmp_path / "live")[0] == 0
    assert wfdb.rdheader(str(tmp_path / "live")).sig_name[3:] == ["ECG 4", "pace 1", "pace 2"]
    # These pulses are too faint for the ECG to show.
    assert len(analyze(open_recording(tmp_path / "live")).pulses_s) >= 3


def test_fit_stores_lags_templates_zones_and_energy_on_the_board(wcd):
    with simulated("resting") as port:
        status, output, errors = wcd(
            "fit", "--port", port, "--seconds", 25, "--vt", 150, "--energy", 120
        )
        assert status == 0, errors
        with closing(Console(port)) as console:
            seconds = (message for message in console.messages() if message.kind == "second")
            list(islice(seconds, 3))  # by now it has restarted with the new settings
            stored = console.ask("settings")
            with pytest.raises(UserError, match="from 120 to 250"):
                console.ask("configure", {"vt_rate_bpm": 1})
            with pytest.raises(UserError, match="refused"):
                console.ask("no such request")
    assert "QRS templates for 4 channels" in output
    assert (stored["vt_rate_bpm"], stored["shock_energy_j"], len(stored["qrs_templates"][0])) == (
        150,
        120,
        17,
    )


def test_fit_prescribes_an_energy_for_each_shock_and_pacing(wcd, tmp_path):
    def fitted(*options):
        status, _, errors = wcd("fit", "resting", "--out", tmp_path / "s.json", *options)
        assert status == 0, errors
        stored = json.loads((tmp_path / "s.json").read_text())
        return stored["shock_energy_j"], stored["shock_energies_j"], stored["pacing_therapy_bpm"]

    assert fitted("--energy", "120,200", "--pacing", 70) == (120, [120, 200], 70)
    assert fitted("--settings", tmp_path / "s.json", "--energy", 100) == (100, [], 70)


def test_fit_works_on_a_recording_too(wcd, tmp_path):
    assert wcd("fit", "resting", "--out", tmp_path / "s.json")[0] == 0
    assert wcd("analyze", "slow-vt", "--settings", tmp_path / "s.json", "--out", tmp_path)[0] == 0
    assert "--out FILE" in wcd("fit", "resting")[2]


def test_pull_gets_the_records_and_reports_the_episode(wcd, tmp_path):
    (tmp_path / "s.toml").write_text(
        "[[phase]]\nduration_s = 5\n[[phase]]\nduration_s = 900\nrhythm = 'vf'"
    )
    with simulated(tmp_path / "s.toml", speed=25) as port:
        with closing(Console(port)) as console:
            next(
                message for message in console.messages() if message.fields.get("event") == "alarm"
            )
            with pytest.raises(UserError, match="busy"):
                console.ask("configure", {})
            next(message for message in console.messages() if message.t_ms > 80_000)
        status, output, errors = wcd("pull", "--port", port, "--out", tmp_path / "out")
    assert (status, errors) == (0, "")
    assert "1 episodes" in output
    assert "SHOCK 1: 15" in next((tmp_path / "out").glob("episode-*.html")).read_text()
    assert "shock" in [
        json.loads(line)["event"]
        for line in (tmp_path / "out/events.jsonl").read_text().splitlines()
    ]


def test_the_guide_tells_the_operator_what_to_do_and_passes_a_board_that_does_it(wcd, tmp_path):
    with simulated("conscious-wearer", speed=40) as port:
        status, output, _ = wcd(
            "guide", "conscious-wearer", "--port", port, "--no-wait", "--junit", tmp_path / "j.xml"
        )
    assert status == 0, output
    assert "Select: monomorphic ventricular tachycardia, 185/min, 1.5 mV" in output
    assert output.count("Press the response button") == 3
    assert ElementTree.parse(tmp_path / "j.xml").find("testsuite").get("failures") == "0"


def test_the_guide_waits_for_the_operator_and_fails_a_board_that_misses_the_rhythm():
    waits = []
    with simulated("resting", speed=40) as port, closing(Console(port)) as console:
        _, outcomes = guide(
            require_scenario("asystole"), console, lambda text: None, lambda: waits.append(1)
        )
    assert len(waits) == 2
    assert [outcome.passed for outcome in outcomes] == [False, True, True]


def test_ports_are_named_as_for_mpremote():
    assert [device_path(port) for port in ("a0", "u1", "c3", "port:/dev/x")] == [
        "/dev/ttyACM0",
        "/dev/ttyUSB1",
        "COM3",
        "/dev/x",
    ]

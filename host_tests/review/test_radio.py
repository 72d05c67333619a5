"""The radio and the portal get in the way of nothing, whatever they do."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from support import arrest, fault_names, on_board, rises_s
from wcd_tools.simulation.board import machine, network
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.board.outcomes import Reset
from wcd_tools.simulation.board.radio import BY_A_CALL
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.runtimes.cpython import attached
from wcd_tools.simulation.world import World
from wcd_tools.target.provision import uplink_file

NEVER = [("wifi-lost", 9999)]  # naming a fault of the radio fits one


def blocking_calls_s(results):
    return [t for t, cause in results.lines.get("radio", []) if cause == BY_A_CALL and t > 0]


@contextmanager
def mock_portal(record_code=201, closes=False):
    """Yields the board's files, and a list of (time, connection, path, body) that it fills."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            requests.append((machine.board.input_us / 1e6, self, self.path[8:], body))
            answer = b'{"unix_s": 1800000000}'
            self.send_response(200 if self.path.endswith("status") else record_code)
            if closes:
                self.send_header("Connection", "close")
            self.send_header("Content-Length", len(answer))
            self.end_headers()
            self.wfile.write(answer)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        yield {"uplink.json": uplink_file(url, "token", None)}, requests
        server.shutdown()


def test_the_simulated_radio_blocks_and_fails_as_the_driver_does():
    with attached(World(arrest()), Script(frame_count=99_000)) as (board, _):
        wlan = network.WLAN(network.STA_IF)
        with pytest.raises(OSError, match="EPERM"):
            wlan.connect("", "")
        wlan.active(True)
        board.radio.hung, before_us = True, board.now_us
        wlan.connect("", "")
        assert board.now_us - before_us == 11_000_000
        machine.WDT(8388)
        with pytest.raises(Reset):
            wlan.connect("", "")


@pytest.mark.parametrize(
    "faults",
    [
        [("radio-hang", 0)],
        [("radio-hang", 14)],
        [("radio-hang", 27)],
        [("wifi-lost", 0), ("radio-hang", 21)],
        [("wifi-lost", 26), ("radio-hang", 30)],
    ],
    ids=["from power-on", "when calm", "in the alarm", "while joining", "after the network"],
)
def test_a_hung_radio_resets_nothing_and_no_call_waits_for_it_in_an_alarm(faults):
    results = on_board(arrest(before_s=20, vf_s=42), faults=faults).results
    (alarm_s,), (shock_s,) = results.times_s("alarm"), results.times_s("shock")
    assert len(results.named("boot")) == 1
    assert not [t for t in blocking_calls_s(results) if t > 25]
    # The stack's own retransmissions can still cost a second each.
    assert (alarm_s < 32, shock_s - alarm_s < 28) == (True, True)


def test_a_hung_radio_is_a_fault_and_is_mended_by_switching_it_off_and_on():
    results = on_board(Patient([Phase(110)], 1), faults=[("radio-hang", 3, 2)]).results
    assert fault_names(results) == ["uplink"]
    assert [event["fault"] for event in results.named("fault_cleared")] == ["uplink"]


@pytest.mark.parametrize("onset_s", [5, 9])
def test_a_handshake_waits_if_the_calm_ends_while_the_connection_is_made(onset_s):
    script = {"handshake_ms": 1320, "round_trip_ms": 4000}
    results = on_board(arrest(before_s=onset_s, vf_s=75), faults=NEVER, script=script).results
    assert min(blocking_calls_s(results)) > results.times_s("episode_end")[0] - 0.1


def test_after_a_restart_in_an_alarm_even_the_radios_start_waits():
    results = on_board(arrest(vf_s=50), faults=[*NEVER, ("brownout", 22)]).results
    assert (len(results.named("shock")), blocking_calls_s(results)) == (1, [])


def test_records_that_fail_back_off_and_cost_no_handshake():
    with mock_portal(record_code=503) as (files, requests):
        on_board(Patient([Phase(100)], 1), files=files)
    tries_s = [t for t, _, path, _ in requests if path == "records"]
    assert np.diff(tries_s) == pytest.approx([10, 20, 40], abs=3)
    assert len({connection for _, connection, _, _ in requests}) == 1


@pytest.mark.parametrize("handshake_ms", [0, 1320])
def test_a_portal_that_closes_each_connection_gets_ever_fewer_and_its_records(handshake_ms):
    with mock_portal(closes=True) as (files, requests):
        script = {"handshake_ms": handshake_ms}
        world = on_board(Patient([Phase(80)], 1), files=files, script=script)
    assert 3 <= len(requests) <= (3 if handshake_ms else 6)
    assert "records/00000000/00000001lu" in world.files
    assert not fault_names(world.results)


def test_a_long_record_never_fills_the_pool():
    record = bytes(range(250)) * 48
    with mock_portal(record_code=202) as (files, requests):
        results = on_board(
            Patient([Phase(15)]), files=files | {"records/00000001t": record}
        ).results
    assert b"".join(body for _, _, path, body in requests if "part" in path) == record
    assert not blocking_calls_s(results)


def test_an_alarm_and_a_shock_are_told_at_once_also_after_the_watchdog():
    with mock_portal() as (files, requests):
        results = on_board(
            arrest(before_s=25, vf_s=40), files=files, faults=[("task-hang", 3)]
        ).results
    told_s = {
        kind: t
        for t, _, path, body in requests
        if path == "status"
        for _, kind, _ in json.loads(body)["news"]
    }
    assert "watchdog" in fault_names(results)
    assert 0 < told_s["alarm"] - results.times_s("alarm")[0] < 2
    assert 0 < told_s["shock"] - rises_s(results, "relay")[0] < 2


@pytest.mark.parametrize("closes", [False, True])
def test_pacing_is_told_at_once_but_never_waits_for_a_handshake(closes):
    wearer = Patient([Phase(10), Phase(45, "asystole", activity="lying"), Phase(45)], 1)
    with mock_portal(closes=closes) as (files, requests):
        script = {"handshake_ms": 1320}
        results = on_board(wearer, files=files, script=script, pacing_therapy_bpm=60).results
    (told_s,) = [
        t
        for t, _, path, body in requests
        if path == "status" and "pacing_therapy" in str(json.loads(body)["news"])
    ]
    (begun_s,), (ended_s,) = map(results.times_s, ("pacing_therapy", "pacing_therapy_end"))
    assert 0 < told_s - (ended_s if closes else begun_s) < 5
    assert np.diff(rises_s(results, "pace")).max() < 1.1
    assert not [t for t in blocking_calls_s(results) if begun_s < t < ended_s]


def test_a_handshake_that_outlasts_the_watchdog_is_tried_twice_and_then_left_for_long():
    results = on_board(Patient([Phase(150)]), faults=NEVER, script={"handshake_ms": 9000}).results
    assert len(results.named("boot")) == 3
    assert results.times_s("boot")[-1] < 75


@pytest.mark.parametrize(
    ("lost_s", "script", "words"),
    [(0, {}, "check its name"), (9999, {"wifi_password_is_right": False}, "WCD_WIFI_PASSWORD")],
)
def test_a_network_that_is_never_joined_is_a_fault_with_its_cause(lost_s, script, words):
    results = on_board(Patient([Phase(45)]), faults=[("wifi-lost", lost_s)], script=script).results
    (fault,) = results.named("fault")
    assert (fault["fault"], words in fault["detail"]) == ("uplink", True)


def test_a_network_that_is_left_behind_is_no_fault_and_one_that_turns_up_clears_it():
    faults = [("wifi-lost", 0, 42), ("wifi-lost", 62)]
    results = on_board(Patient([Phase(125)]), faults=faults).results
    assert fault_names(results) == ["uplink"]
    assert results.times_s("fault_cleared")[0] < 62


def test_the_radio_needs_cpython(wcd, tmp_path):
    arguments = ("--fault", "radio-hang@3", "--runtime", "micropython", "--out", tmp_path)
    status, _, errors = wcd("run", "demo", *arguments)
    assert (status, "leave out --runtime" in errors) == (2, True)

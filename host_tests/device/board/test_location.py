"""The NMEA receiver: what is read from it, when the location is given, and that it does no harm."""

import json
import runpy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import arrest, fault_names, on_board
from wcd_tools.review.portal import device_api
from wcd_tools.simulation.board import machine
from wcd_tools.simulation.board.nmea import sentence
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.support.errors import UserError
from wcd_tools.target.board_file import checked, read_board
from wcd_tools.target.device_files import firmware_root

NmeaReceiver = runpy.run_path(firmware_root() / "firmware/drivers/nmea.py")["NmeaReceiver"]
SCRIPT = {
    "board": read_board("ads1298-location").parts,
    "location_degrees": (-33.856784, 151.215297),
}
RMC = sentence("GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W")


class Uart(bytearray):
    any = bytearray.__len__

    def read(self, count):
        data, self[:count] = bytes(self[:count]), b""
        return data


def fix_in(*pieces):
    uart, fixes = Uart(), []
    receiver = NmeaReceiver(uart)
    for piece in pieces:
        uart += piece
        fixes.append(receiver.read_fix())
    return fixes[-1]


@pytest.mark.parametrize(
    ("data", "fix"),
    [
        (RMC, (48_117_300, 11_516_667)),
        (sentence("GNGGA,1,0000.0006,S,17959.9999999,W,2,08,1,1,M,1,M,,"), (-10, -180_000_000)),
        (RMC.replace(b"4807", b"4808"), None),
        (RMC.partition(b"*")[0] + b"\r\n", None),
        (sentence("GPRMC,1,V,4807.038,N,01131.000,E,,,230394,,,N"), None),
        (sentence("GPRMC,1,A,4807.038,N,01131.000,E,,,230394,,,E"), None),
        (sentence("GPGGA,1,4807.038,N,01131.000,E,0,00,,,M,,M,,"), None),
        (sentence("GPGGA,1,4807.038,N,01131.000,E,6,00,,,M,,M,,"), None),
        (sentence("GPGGA,1,9107.038,N,01131.000,E,1,00,,,M,,M,,"), None),
        (sentence("GPGGA,1,4867.038,N,01131.000,E,1,00,,,M,,M,,"), None),
        (sentence("GPGGA,1,,,,,1,00,,,M,,M,,"), None),
    ],
)
def test_only_a_whole_sentence_with_a_true_fix_counts(data, fix):
    assert fix_in(data) == fix_in(data[:30], data[30:]) == fix


@given(
    st.binary(max_size=200), st.text(",.-*0159ANSEW", max_size=40), st.sampled_from(["RMC", "GGA"])
)
def test_rubbish_raises_nothing_and_does_not_hide_the_next_sentence(rubbish, fields, kind):
    assert fix_in(rubbish, b"\n" + sentence(f"GP{kind},{fields}"), RMC) == (48_117_300, 11_516_667)


def causes(results):
    """The event before each location, which has to be of the same moment."""
    pairs = zip(results.events, results.events[1:], strict=False)
    found = [(before, event) for before, event in pairs if event["event"] == "location"]
    assert all(before["t"] == event["t"] for before, event in found)
    return [before.get("alert") or before.get("state") or before["event"] for before, _ in found]


@pytest.fixture(scope="module")
def treated_without_a_receiver():
    return on_board(arrest(vf_s=36))


@pytest.mark.parametrize(
    ("fault", "age_s"),
    [
        (("location-dead", 999), (0, 20)),
        (("location-lost", 5), (38, 45)),
        (("location-dead", 0), None),
        (("location-noise", 0), None),
        (("raises", 0), None),
    ],
    ids=["working", "lost indoors", "dead", "noisy", "raising"],
)
def test_a_shock_has_the_last_fix_and_is_the_same_whatever_the_receiver_does(
    fault, age_s, treated_without_a_receiver, monkeypatch
):
    if fault[0] == "raises":
        monkeypatch.setattr(machine.UART, "any", lambda _: 1 / 0)
    world = on_board(arrest(vf_s=36), faults=[fault], script=SCRIPT)
    assert world.shocks == [pytest.approx(treated_without_a_receiver.shocks[0], abs=0.06)]
    assert set(fault_names(world.results)) == ({"location"} if fault[0] == "raises" else set())
    assert causes(world.results) == (["shock"] if age_s else [])
    for event in world.results.named("location"):
        assert (event["latitude_udeg"], event["longitude_udeg"]) == (-33_856_784, 151_215_297)
        assert age_s[0] <= event["age_s"] <= age_s[1]


def test_a_call_for_help_has_it():
    asystole = Patient([Phase(5), Phase(35, "asystole", activity="lying")], 1)
    assert causes(on_board(asystole, script=SCRIPT).results) == ["asystole", "unresponsive"]
    unarmed = on_board(arrest(vf_s=12), script=SCRIPT | {"armed": False})
    assert causes(unarmed.results) == ["unable"]


def test_nothing_else_puts_it_on_the_flash_or_on_any_line(sqlite_portal, monkeypatch):
    sent, take = [], device_api._take_status
    monkeypatch.setattr(device_api, "_take_status", lambda *a: sent.append(a[2]) or take(*a))
    wearer = Patient([Phase(8), Phase(15, "vf"), Phase(10), Phase(30, rate_bpm=30)], 1)
    files = sqlite_portal.board_files("a")
    world = on_board(wearer, [(4, 3), (19, 1)], [("low-battery", 9)], files=files, script=SCRIPT)
    assert {"marker", "alarm", "alert", "fault"} <= {each["event"] for each in world.results.events}
    everything = b"".join([*sent, *world.files.values(), json.dumps(world.results.events).encode()])
    assert sent and b"latitude" not in everything and b"3385" not in everything


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"tx": 8}, "both pace and tx"), ({"tx": 20}, "both buzzer"), ({"uart": 0}, "same uart")],
)
def test_its_uart_may_borrow_no_output_line(changes, words):
    with pytest.raises(UserError, match=words):
        parts = SCRIPT["board"]
        checked(parts | {"location": parts["location"] | changes}, "board")

"""Judges each part and its pins. A check takes the faults that it explains out of `faults`."""

import re
from collections.abc import Iterator
from typing import Any

from wcd.therapy.readings import MAX_PAD_OHM, MIN_PAD_OHM, SAFE_V
from wcd_tools.target.board_file import TIMED_LINES, Description
from wcd_tools.target.doctor.check import Check, check

Facts = dict[str, Any]
Faults = dict[str, str]

_SUPPLY_V = 3.3
_GOOD_BATTERY_MV = 10_800
_USUAL_BATTERY_MV, _USUAL_PAD_OHM = 12_400, 75
_CHIPS = {0x53: "ADS1292", 0x73: "ADS1292R", 0x3E: "ADS1299"} | {
    0x90 + 0x40 * len(suffix) + size: f"ADS129{4 + 2 * size}{suffix}"
    for size in range(3)
    for suffix in ("", "R")
}
_STUCK_BUS = "(110)"  # ETIMEDOUT


def _pins(part: dict[str, Any], *names: str) -> str:
    return ", ".join(f"{name.upper()} on GP{part[name]}" for name in names)


def front_end(board: Description, faults: Faults) -> Check:
    part = board.parts["front_end"]
    detail, dead = faults.pop("front_end", ""), faults.pop("channel", "")
    if chip_id := re.search("ID reads (0x[0-9A-F]{2})", detail):
        problem = _explain_id(int(chip_id[1], 16), part)
    elif "register" in detail:
        problem = f"{detail}: check {_pins(part, 'din', 'sclk')}, and keep the wires short"
    elif "no frames" in detail or "no valid frame" in detail:
        problem = f"it answers but sends no frames: check {_pins(part, 'drdy')}, and ground START"
    elif detail or dead:
        problem = f"{detail or dead}: check AVDD and the capacitors at VREFP and VCAP, or the chip"
    else:
        problem = ""
    return check("front end", problem, "its ID, its registers and its test signal are right")


def _explain_id(chip_id: int, part: dict[str, Any]) -> str:
    found = f"its ID reads 0x{chip_id:02X}"
    if chip := _CHIPS.get(chip_id):
        if chip == "ADS1299":
            return f"it is an {chip}, for which there is no driver: use an ADS1298 or an ADS1292R"
        if chip.startswith("ADS1292"):
            return f"it is an {chip}: run `wcd deploy --board ads1292r`"
        if part["chip"] == "ads1292r":
            return f"it is an {chip}: run `wcd deploy --board ads1298`, or `ads1298-12lead`"
        return f"it is an {chip}, which lacks a channel that the board lists: correct its file"
    if chip_id in (0, 0xFF):
        return (
            f"{found}, so nothing answers: check its supplies, that PWDN and CLKSEL are high, and"
            f" {_pins(part, 'dout', 'cs', 'sclk', 'din', 'reset')}"
        )
    return f"{found}, so bits go astray: check {_pins(part, 'sclk', 'din')} and the ground wire"


def switches_and_lines(board: Description, facts: Facts, faults: Faults) -> Iterator[Check]:
    switches, lines = board.parts["switches"], board.parts["outputs"]
    problem = faults.pop("button", "") or "it reads as pressed" * facts["pressed"]
    fix = f"it has to join GP{switches['button']} to ground only while it is held"
    yield check("button", problem and f"{problem}: {fix}", "it is up")
    faults.pop("not_armed", None)
    jumper, floating = f"the jumper on GP{switches['arm_jumper']}", facts["floating_lines"]
    if floating is None:
        yield Check("output lines", None, f"it is armed: take {jumper} off to have these checked")
        return
    # A timed line that floats may well have nothing on it, since a bench can do without them.
    timed, needed = (
        ", ".join(f"{n} on GP{lines.get(n)}" for n in floating if (n in TIMED_LINES) == is_timed)
        for is_timed in (True, False)
    )
    fix = "would float in a reset: fit 4.7 kOhm to ground"
    found = f"{'the others have their' if timed else 'each has its'} pull-down"
    if timed:
        yield Check("timed lines", None, f"{timed} {fix} before wiring anything there")
    yield check("output lines", needed and f"{needed} {fix}", f"{found}; fit {jumper} to arm it")


def sensors(board: Description, facts: Facts, faults: Faults) -> Iterator[Check]:
    if "sensors" not in board.parts:
        yield Check("sensors", None, "there are none, so the capacitor is modelled")
        return
    part = board.parts["sensors"]

    def judged(pin: str, scale: str, found: str, is_right: bool, usual: int, *own: str) -> Check:
        standing = [faults.pop(name) for name in own if name in faults]
        wanted_v = _SUPPLY_V * usual / part[scale]
        fix = f"bring GP{part[pin]} to {wanted_v:.2f} V, and reset the board"
        problem = "; ".join(standing) if is_right else f"it reads {found}"
        return check(f"{pin} sensor", problem and f"{problem}: {fix}", found)

    volts, battery_mv, ohms = facts["capacitor_v"], facts["battery_mv"], facts["pad_ohm"]
    yield judged("capacitor", "capacitor_v", f"{volts} V", volts <= SAFE_V, 0, "overvoltage")
    is_good, own = battery_mv >= _GOOD_BATTERY_MV, ("low_battery", "empty_battery")
    found = f"{battery_mv / 1000:.1f} V"
    yield judged("battery", "battery_mv", found, is_good, _USUAL_BATTERY_MV, *own)
    are_on = MIN_PAD_OHM <= ohms <= MAX_PAD_OHM
    yield judged("pads", "pads_ohm", f"{ohms} ohm", are_on, _USUAL_PAD_OHM, "pads_off", "relay")
    if "charger" in faults:
        yield Check(
            "charger",
            False,
            f"{faults.pop('charger')}: check the charge line, GP{board.parts['outputs']['charge']}."
            ' A potentiometer cannot charge, so give such a board without = ["sensors"]',
        )


def peripherals(board: Description, facts: Facts, faults: Faults) -> Iterator[Check]:
    hint = "; if it shows rubbish, give its [screen] the other chip"
    for name, found in (("accelerometer", "it answers"), ("screen", "it answers" + hint)):
        if name in board.parts:
            detail = faults.pop(name, "")
            yield check(name, detail and _explain_i2c(name, detail, board, facts), found)
    if "gravity" in faults:
        yield Check("gravity", False, f"{faults.pop('gravity')}: keep it still, or replace it")
    if "voice" in board.parts:
        port, detail = board.parts["voice"], faults.pop("voice", "")
        wires = f"its 5 V supply, its RX on GP{port['tx']} and its TX on GP{port['rx']}"
        if detail:
            fix = "write its card with `wcd clips`" if "clip" in detail else f"check {wires}"
            yield Check("audio module", False, f"{detail}: {fix}")
        elif facts["voice_answers"]:
            yield Check("audio module", True, "it answers")
        else:
            text = f"none answers, and some clones never do. If one is silent, check {wires}"
            yield Check("audio module", None, text)
    if "location" in board.parts:
        yield _receiver(board.parts["location"], facts, faults)


def _receiver(part: dict[str, Any], facts: Facts, faults: Faults) -> Check:
    problem = faults.pop("location", "")
    if not (problem or facts["location_is_heard"]):
        problem = (
            f"it sends no RMC or GGA sentence: check its supply, its TX on GP{part['rx']}, and"
            f" that it runs at {part['baud']} baud"
        )
    if problem or facts["has_fix"]:
        return check("NMEA receiver", problem, "it has had a fix")
    return Check("NMEA receiver", None, "it has had no fix yet: give it a view of the sky")


def _explain_i2c(name: str, detail: str, board: Description, facts: Facts) -> str:
    bus = board.parts["i2c"]
    if facts["low_i2c_lines"] or _STUCK_BUS in detail:
        held = _pins(bus, *(facts["low_i2c_lines"] or ("sda", "scl")))
        return f"the bus is held low: look for a short or a part with no supply at {held}"
    if "WHO_AM_I" in detail:
        return f"{detail}: fit a LIS3DH"
    return (
        f"it does not answer: check its supply and {_pins(bus, 'sda', 'scl')}. If there is none,"
        f' give the board without = ["{name}"]'
    )


def wifi(facts: Facts, faults: Faults) -> Check:
    detail = faults.pop("uplink", "")
    if not facts["has_uplink"]:
        is_absent = facts["is_joined"] is None
        text = "there is no radio" if is_absent else "it is not set up: see `wcd deploy --portal`"
        return Check("Wi-Fi", None, text)
    if facts["is_joined"] and facts["portal_has_answered"] and not detail:
        return Check("Wi-Fi", True, "it is joined, and the portal has answered")
    cause = detail or facts["offline"] or "it is still trying"
    if facts["is_joined"]:
        fix = (
            "check that `wcd serve` runs at that address, and deploy again with its --ca and token"
        )
        return Check("Wi-Fi", False, f"it is joined, but the portal fails ({cause}): {fix}")
    return Check("Wi-Fi", False, cause if ":" in cause else f"{cause}: run `wcd doctor` again")

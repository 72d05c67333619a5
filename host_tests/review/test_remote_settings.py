"""The firmware's side of a change from the portal. Every server here is on loopback."""

import json
import socket

import pytest
from sqlalchemy.orm import Session

from portal_client import eventually, worklist_of
from support import fault_names, on_board, simulated, stored_records
from wcd.settings import Settings
from wcd_tools.review.portal import guards, prescriptions
from wcd_tools.review.portal.schema import Change, Device
from wcd_tools.simulation.board import machine
from wcd_tools.simulation.board.flash import Flash
from wcd_tools.simulation.board.outcomes import Reset
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.target.board_file import checked

OLD = Settings(vt_rate_bpm=160).to_dict()
NEW = OLD | {"vt_rate_bpm": 180, "shock_energy_j": 120}


def ask(portal, name, after=NEW, remote_settings=True):
    """Returns the files of a board that has a change waiting, which the portal has not checked."""
    files = portal.board_files(name, remote_settings) | {"settings.json": json.dumps(OLD).encode()}
    with Session(portal.engine) as session, session.begin():
        device = session.query(Device).filter_by(name=name).one()
        device.settings = OLD
        asked = {"asked_by": "prescriber", "asked_at": 0, "state": "pending"}
        session.add(Change(device_id=device.id, before=OLD, after=after, **asked))
    return files


def wear(files, *phases, **options):
    return on_board(Patient(list(phases), 1), files=files, **options)


def settings_on(world):
    return json.loads(world.files["settings.json"])


def outcomes(world):
    return [(each["number"], each["applied"]) for each in world.results.named("settings_change")]


@pytest.mark.parametrize("closes", [False, True], ids=["one connection", "one for each request"])
def test_a_change_is_applied_by_a_restart_that_loses_no_log(sqlite_portal, closes, monkeypatch):
    if closes:
        monkeypatch.setitem(guards._HEADERS, "Connection", "close")
    files = ask(sqlite_portal, "a")
    world = wear(files, Phase(30 + 90 * closes), faults=[("low-battery", 2)])
    (change,) = sqlite_portal.rows(Change)
    assert (settings_on(world), change.state, outcomes(world)) == (NEW, "applied", [(1, True)])
    assert world.results.named("settings_change")[0]["by"] == "prescriber"
    first_boot = [own for own in stored_records(world).values() if own.boot == 1]
    assert "low_battery" in [event.get("fault") for own in first_boot for event in own.events]
    assert len(world.results.named("boot")) == 2 and "watchdog" not in fault_names(world.results)


def test_a_power_cut_at_any_step_leaves_the_old_settings_or_the_new(sqlite_portal, monkeypatch):
    """The supply fails before each write and before and after each renaming, in turn."""
    plain_open, plain_rename, steps = Flash.open, Flash.rename, []

    def step(path):
        if path.endswith(".json.new") and not path.startswith("clock"):
            steps.append(path)
            if len(steps) == cut:
                machine.board.watchdog_armed = False
                machine.board.stop(Reset())

    def opening(flash, path, mode="r"):
        if mode == "w":
            flash.files[path] = b'{"vers'  # what a cut leaves of it
            step(path)
        return plain_open(flash, path, mode)

    def renaming(flash, old, new):
        step(old)
        plain_rename(flash, old, new)
        step(old)

    monkeypatch.setattr(Flash, "open", opening)
    monkeypatch.setattr(Flash, "rename", renaming)
    found = []
    for cut in range(1, 11):
        steps.clear()
        world = wear(ask(sqlite_portal, f"cut {cut}"), Phase(34))
        state = sqlite_portal.rows(Change)[-1].state
        assert (settings_on(world), state) in ((OLD, "refused"), (NEW, "applied"))
        assert not fault_names(world.results)
        found.append(state)
    assert len(steps) == 9  # so the last run had no step left to cut
    assert found == ["applied"] * 2 + ["refused"] * 3 + ["applied"] * 5


def pushing(monkeypatch, *changes):
    """Make the portal send these in turn, whatever the device says. Returns its reports."""
    reports, waiting = [], list(changes)
    monkeypatch.setattr(prescriptions, "wants_report", lambda *_: True)
    monkeypatch.setattr(
        prescriptions,
        "take_report",
        lambda *arguments: reports.append(arguments[2]) or (waiting.pop(0) if waiting else None),
    )
    return reports


def test_a_device_without_the_flag_changes_nothing_whatever_the_portal_says(
    sqlite_portal, monkeypatch
):
    files = ask(sqlite_portal, "a", remote_settings=False)
    assert settings_on(wear(files, Phase(10))) == OLD
    assert "--remote-settings" in sqlite_portal.rows(Change)[0].problem
    reports = pushing(monkeypatch, {"number": 9, "by": "x", "settings": NEW})
    world = wear(files, Phase(20))
    assert (settings_on(world), reports, len(world.results.named("boot"))) == (OLD, [], 1)


def test_a_replayed_or_older_change_is_refused_also_after_a_restart(sqlite_portal, monkeypatch):
    files = ask(sqlite_portal, "a")
    sent = [(5, NEW), (5, OLD), (4, OLD), (4, OLD)]
    reports = pushing(monkeypatch, *({"number": n, "by": "x", "settings": own} for n, own in sent))
    world = wear(files, Phase(52))
    assert (settings_on(world), outcomes(world)) == (NEW, [(5, True), (5, False), (4, False)])
    assert reports[-1].last_number == 5 and len(reports) > len(sent)
    assert reports[-1].outcome.problem == "it is not newer than change 5"


NO_PACE_LINE = checked({"name": "a", "base": "ads1298", "without": ["pace"]}, "board").parts


@pytest.mark.parametrize(
    ("after", "words"),
    [
        (NEW | {"max_shocks": 9}, "max_shocks must be"),
        (NEW | {"vf_rate_bpm": 150}, "must not be above"),
        ({"vt_rate_bpm": 180}, "lacks some settings"),
        (NEW | {"pacing_therapy_bpm": 60}, "cannot pace"),
    ],
)
def test_the_device_checks_a_change_itself_and_takes_none_of_a_wrong_one(
    sqlite_portal, after, words
):
    world = wear(ask(sqlite_portal, "a", after), Phase(12), script={"board": NO_PACE_LINE})
    (change,) = sqlite_portal.rows(Change)
    assert (settings_on(world), change.state, outcomes(world)) == (OLD, "refused", [(1, False)])
    assert words in change.problem and len(world.results.named("boot")) == 1
    assert worklist_of(sqlite_portal.reviewer()) == [
        ("A change of the prescription was refused", "a")
    ]


def test_a_flash_that_fails_keeps_the_old_settings(sqlite_portal, monkeypatch):
    def renaming(flash, old, new, plain=Flash.rename):
        if new == "settings.json":
            raise OSError(28)
        plain(flash, old, new)

    monkeypatch.setattr(Flash, "rename", renaming)
    assert settings_on(wear(ask(sqlite_portal, "a"), Phase(14))) == OLD
    assert "flash" in sqlite_portal.rows(Change)[0].problem


@pytest.mark.parametrize(
    ("trouble", "calm_s"),
    [(Phase(22, "vf"), 22 + 30), (Phase(30, "asystole"), 30)],
    ids=["an alarm", "asystole"],
)
def test_a_change_waits_until_all_is_calm(sqlite_portal, trouble, calm_s):
    world = wear(ask(sqlite_portal, "a"), trouble, Phase(calm_s), presses=[(20, 1)])
    assert world.results.times_s("boot")[1] > calm_s
    assert settings_on(world) == NEW


def test_a_damaged_note_of_the_last_change_stops_changes_and_nothing_else(sqlite_portal):
    world = wear(ask(sqlite_portal, "a") | {"change.json": b"{"}, Phase(12))
    assert (settings_on(world), fault_names(world.results)) == (OLD, ["settings"])
    assert sqlite_portal.rows(Device)[0].rhythm == "normal"


def test_wcd_simulate_stands_in_for_such_a_board(wcd, sqlite_portal, monkeypatch):
    assert "WCD_TOKEN" in wcd("simulate", "--remote-settings")[2]
    monkeypatch.setenv("WCD_TOKEN", sqlite_portal.token("a"))
    with (
        simulated("resting", "--portal", sqlite_portal.url, "--remote-settings") as port,
        socket.create_connection(("127.0.0.1", int(port.rpartition(":")[2]))),
    ):
        eventually(lambda: sqlite_portal.rows(Device)[0].settings)
        sqlite_portal.prescribe(sqlite_portal.prescriber(), vt_rate_bpm=150)
        eventually(lambda: sqlite_portal.rows(Change)[0].state == "applied")

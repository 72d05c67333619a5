"""The worklist. Every server here is on loopback."""

import io
import re
import time
import zipfile

import pytest
import wfdb
from sqlalchemy import insert, select, update
from sqlalchemy.orm import Session

from portal_client import SHOCK, eventually, report, worklist_of
from support import arrest, on_board
from wcd_tools.review.portal import schema, trend_flags
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.target.board_file import read_board
from wcd_tools.target.provision import uplink_file


def fall_silent(portal, name):
    with Session(portal.engine) as session, session.begin():
        own = update(schema.Device).filter_by(name=name)
        session.execute(own.values(last_contact_at=time.time() - 600))


def test_the_most_urgent_comes_first_whatever_came_last(portal):
    devices = {name: portal.client(portal.token(name)) for name in "abcdef"}
    report(devices["a"], state="warning")
    report(devices["b"], SHOCK)
    report(devices["c"], [85_000, "alert", "unreadable"], alerts=["unreadable"])
    report(devices["d"])
    report(devices["e"], alerts=["low_battery"], battery_percent=4)
    report(devices["f"])
    fall_silent(portal, "d")
    reviewer = portal.reviewer()
    eventually(lambda: len(worklist_of(reviewer)) == 5)
    assert worklist_of(reviewer) == [
        ("Episode in progress: warning", "a"),
        ("Shock 1", "b"),
        ("Alert: unreadable", "c"),
        ("Silent device", "d"),
        ("Fault: low battery", "e"),
    ]
    assert "4%" in reviewer.get("/devices/5").text
    for name in "abcde":
        report(devices[name])
    assert [name for _, name in worklist_of(reviewer)] == ["b", "c", "e"]


def test_an_acknowledgement_is_recorded_once_and_a_repeated_status_does_not_undo_it(portal):
    device, reviewer = portal.client(portal.token("a")), portal.reviewer()
    report(device, SHOCK)
    assert reviewer.post("/items/1/acknowledge").status_code == 403
    for _ in range(2):
        assert portal.submit(reviewer, "/", "/items/1/acknowledge").status_code == 303
    report(device, SHOCK)
    assert not worklist_of(reviewer)
    assert reviewer.get("/actions").text.count("Acknowledged: Shock 1") == 1
    assert "Closed by reviewer" in reviewer.get("/devices/1").text
    report(device, [88_000, "shock", "2"])
    assert worklist_of(reviewer) == [("Shock 2", "a")]


def test_a_fault_that_comes_and_goes_is_one_item(portal):
    device = portal.client(portal.token("a"))
    for t_ms in range(0, 600_000, 100_000):
        report(device, [t_ms, "fault", "lead_off"], t_ms=t_ms)
    assert worklist_of(portal.reviewer()) == [("Fault: lead off", "a")]


def test_the_firmwares_status_and_records_give_one_item_each_and_all_their_times_agree(portal):
    files = {"uplink.json": uplink_file(portal.url, portal.token("a"), None)}
    on_board(arrest(before_s=15, vf_s=90), files=files)
    reviewer = portal.reviewer()
    assert worklist_of(reviewer) == [("Shock 1", "a"), ("Alarm: VF", "a")]
    episode = reviewer.get("/items/2", follow_redirects=True).text
    device = reviewer.get("/devices/1").text

    def times(pattern):
        return [
            re.search(rf"(\d\d:\d\d:\d\d)[^:]*{pattern}", page)[1] for page in (episode, device)
        ]

    assert "6.8 + 4.6 ms" in episode
    assert len({*times("<td>SHOCK 1"), *times(">Shock 1")}) == 1
    assert set(times("<td>VF detected")) == {re.search(r"(\S+) UTC. Export", episode)[1]}
    portal.submit(reviewer, "/episodes/1", "/episodes/1/mark", mark="arrhythmia")
    assert not worklist_of(reviewer)


def test_pacing_therapy_reaches_the_worklist_and_its_counts_the_log(portal):
    files = {"uplink.json": uplink_file(portal.url, portal.token("a"), None)}
    wearer = Patient([Phase(10), Phase(45, "asystole", activity="lying"), Phase(75)], 1)
    on_board(wearer, files=files, presses=[(55, 0.5)], pacing_therapy_bpm=60)
    reviewer = portal.reviewer()
    assert ("Alert: pacing therapy", "a") in worklist_of(reviewer)
    assert "Pacing ended by the response button: 16 pulses" in reviewer.get("/devices/1").text


def test_the_pacing_mode_and_share_reach_the_trends_and_the_devices_page(portal, tmp_path):
    files = {"uplink.json": uplink_file(portal.url, portal.token("a"), None)}
    paced = Phase(65, "asystole", pacing="ventricular")
    on_board(
        Patient([paced, Phase(30, "asystole", pacing="ventricular", capture_share=0.5), paced], 1),
        files=files,
    )
    with Session(portal.engine) as session:
        first = session.scalar(select(schema.Trend).order_by(schema.Trend.at))
    assert (first.pacing_mode, first.paced_percent > 85) == ("ventricular", True)
    reviewer = portal.reviewer()
    device, episode = (reviewer.get(path).text for path in ("/devices/1", "/episodes/1"))
    assert "ventricular, 100% of beats" in device
    # In its first minute the pacemaker fired 70 times, and the last verdict was still to come.
    assert first.paced == first.captured == pytest.approx(69, abs=1)
    assert re.search(r"<td>\d{4}-\d\d-\d\d<td>\d+ \((9\d|100)%\)", device)
    ineffective = re.search(r"<td>All(?:<td>[^<]*){5}<td>(\d+)", episode)[1]
    assert int(ineffective) >= 3
    archive = zipfile.ZipFile(io.BytesIO(reviewer.get("/episodes/1/export.zip").content))
    archive.extractall(tmp_path)
    marks = wfdb.rdann(str(tmp_path / "episode-1"), "wcd")
    assert marks.symbol.count("/") > 20 and marks.aux_note.count("ineffective") == int(ineffective)


@pytest.mark.parametrize(
    ("rise_bpm", "active_every", "minutes", "flags"),
    [
        (4, 5, 1440, []),
        (12, 5, 1440, [trend_flags.RISING_RATE]),
        (0, 20, 1440, [trend_flags.FALLING_ACTIVITY]),
        (0, 10_000, 480, []),
    ],
    ids=["steady", "rising rate", "falling activity", "only a night"],
)
def test_a_day_is_flagged_against_the_week_before(portal, rise_bpm, active_every, minutes, flags):
    portal.token("a")
    now, rows = time.time(), []
    for ago in [*range(minutes), *range(1440, 3 * 1440)]:
        active = ago % (active_every if ago < 1440 else 5) == 1
        rate_bpm = 120 if active else 60 + rise_bpm * (ago < 1440)
        rows.append({"at": now - 60 * ago, "mean_bpm": rate_bpm, "activity_mg": 200 * active})
    with Session(portal.engine) as session, session.begin():
        session.execute(insert(schema.Trend).values(device_id=1, posture="upright"), rows)
        for _ in range(2):
            trend_flags.flag_trends(session, session.get(schema.Device, 1), now)
    assert worklist_of(portal.reviewer()) == [(f"Trend: {flag}", "a") for flag in flags]


def test_observations_and_markers_come_below_the_alerts_each_with_its_strip(sqlite_portal):
    wearer = Patient(
        [Phase(8), Phase(38, "vt", 160), Phase(24), Phase(15, "asystole"), Phase(25)], 1
    )
    on_board(wearer, presses=[(58, 3)], files=sqlite_portal.board_files("a"))
    reviewer = sqlite_portal.reviewer()
    titles = ["Alert: asystole", "Marker from the wearer", "Observation: slow VT"]
    assert worklist_of(reviewer) == [(title, "a") for title in titles]
    strips = [reviewer.get(f"/items/{n}", follow_redirects=True) for n in (1, 2, 3)]
    assert [strip.url.path for strip in strips] == [f"/episodes/{n}" for n in (1, 2, 3)]
    assert "OBSERVED: slow VT for 30 s" in strips[0].text and "MARKER" in strips[1].text


def test_a_location_reaches_its_shock_also_by_the_record_alone_and_no_export(sqlite_portal):
    script = {"board": read_board("ads1298-location").parts}
    world = on_board(arrest(vf_s=52), script=script)
    device = sqlite_portal.client(sqlite_portal.token("a"))
    for path in sorted(path for path in world.files if path.startswith("records/")):
        device.post("/api/v1/records", content=world.files[path]).raise_for_status()
    places = {item.kind: item.latitude_udeg for item in sqlite_portal.rows(schema.Item)}
    assert places == {"alarm": None, "shock": 51_477_928}
    reviewer = sqlite_portal.reviewer()
    assert "geo:51.477928,-0.001545" in reviewer.get("/episodes/1").text
    edf = reviewer.get("/episodes/1/export.edf").content
    assert b"Location given" in edf and b"477928" not in edf

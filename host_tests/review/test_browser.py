"""In Chromium: the worklist and Table 1 of US20180116537, from what the firmware itself sent."""

import re

import pytest
from playwright.sync_api import expect

from browsing import beside_the_browser, keep_screenshot, log_in
from portal_client import Portal, Webhook, eventually
from support import arrest, on_board
from wcd_tools.bench.job import require_scenario
from wcd_tools.review.portal import worklist
from wcd_tools.review.portal.app import Server
from wcd_tools.review.portal.database import open_database
from wcd_tools.simulation.board import machine
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.target.provision import uplink_file

COLOURS = {
    "monitoring": "rgb(0, 0, 0)",
    "preconfirmation": "rgb(21, 88, 192)",
    "alarm": "rgb(196, 22, 28)",
}
# Each row's shipped scenario, and what the reviewer sees of it.
TABLE_1 = {
    "confirmed-at-once": (["flag 192", "ALARM"], ["monitoring", "alarm"]),
    "confirmed-later": (
        ["flag 191", "flag 192", "ALARM"],
        ["monitoring", "preconfirmation", "alarm"],
    ),
    "noise-that-passes": (["flag 191", "flag 215"], ["monitoring", "preconfirmation"]),
    "noise-that-lasts": (
        ["flag 191", "flag 214", "ALARM"],
        ["monitoring", "preconfirmation", "alarm"],
    ),
}


def test_a_reviewer_logs_in_and_sees_each_scenario_of_table_1(page, tmp_path):
    engine = open_database(tmp_path)
    server = Server(engine, "127.0.0.1", 0)
    portal = Portal(engine, server)
    with server.running():
        for name in TABLE_1:
            beside_the_browser(
                on_board,
                require_scenario(name).patient(),
                files={"uplink.json": uplink_file(server.url, portal.token(name), None)},
            )

        log_in(page, portal)
        for name, (marks, kinds) in TABLE_1.items():
            page.click("nav >> text=Worklist")
            page.click(f"#devices >> text='{name}'")
            keep_screenshot(page, "device")
            assert ("preconfirmation only" in page.inner_text("#episodes")) == (
                "ALARM" not in marks
            )
            page.click("#episodes a")
            page.wait_for_selector("#strip .trace", state="attached")
            keep_screenshot(page, name)
            labels = page.locator("#strip text.label").all_text_contents()
            assert [label for label in labels if label.startswith(("flag", "ALARM"))] == marks
            assert {"DETECTED", *kinds[1:]} <= set(labels)
            styles = page.eval_on_selector_all(
                "#strip .trace",
                "paths => paths.map(p => [p.classList[1], ...['stroke', 'strokeDasharray',"
                " 'strokeWidth'].map(k => getComputedStyle(p)[k])])",
            )
            assert list(dict.fromkeys(kind for kind, *_ in styles)) == kinds
            assert all(colour == COLOURS[kind] for kind, colour, _, _ in styles)
            assert len({(dashes, width) for _, _, dashes, width in styles}) == len(kinds)

        before = page.locator("#strip .coarse").get_attribute("d").count("V")
        page.click("#zoom-in")
        assert page.locator("#strip .coarse").get_attribute("d").count("V") == pytest.approx(
            before / 2, abs=2
        )
        page.select_option("[name=mark]", "arrhythmia")
        with page.expect_navigation():
            page.click("#review button")
        page.click("nav >> text=Episodes")
        page.wait_for_url("**/episodes")
        assert "arrhythmia" in page.inner_text("#episodes")


PACED = {"rate_bpm": 50, "pacing": "ventricular"}
URGENT = {
    "Shock 1": lambda: arrest(before_s=15, vf_s=70),
    "Alert: failure to capture": lambda: Patient(
        [Phase(20, **PACED), Phase(35, capture_share=0, **PACED)], 1
    ),
    "Alert: unreadable": lambda: Patient([Phase(15), Phase(45, electrode_off="all")], 1),
}


def test_what_is_urgent_goes_from_the_firmware_to_the_top_of_the_worklist_and_to_a_notice(
    page, tmp_path, monkeypatch
):
    arrived_s, add_event = {}, worklist.add_event

    def timed(session, device, kind, subject, moment):
        arrived_s.setdefault((device.name, kind), machine.board.input_us / 1e6)
        add_event(session, device, kind, subject, moment)

    monkeypatch.setattr(worklist, "add_event", timed)
    engine = open_database(tmp_path)
    with Webhook() as webhook:
        server = Server(engine, "127.0.0.1", 0, notify=[webhook.url])
        portal = Portal(engine, server)
        with server.running():
            log_in(page, portal)
            for number, (title, make_wearer) in enumerate(URGENT.items(), 1):
                name, kind = f"vest {number}", title.split()[0].rstrip(":").lower()
                files = {"uplink.json": uplink_file(server.url, portal.token(name), None)}
                results = beside_the_browser(on_board, make_wearer(), files=files).results
                # The page's refresh and the notice take up to 3 s of real time beyond this.
                assert arrived_s[name, kind] - results.times_s(kind)[0] < 12
                top = page.locator("#worklist tr").first
                expect(top).to_contain_text(re.compile(rf"{title}\s+{name}"), timeout=20_000)
                keep_screenshot(page, f"worklist-{number}")

                def notices(heading=f"wcd: {name}: {title}"):
                    return [each for each in webhook.received if each["title"] == heading]

                eventually(notices)
                page.goto(notices()[0]["message"].split()[-1])
                page.wait_for_selector("#strip .trace", state="attached")
                keep_screenshot(page, f"item-{number}")
                page.goto(server.url)
                with page.expect_navigation():
                    top.get_by_role("button", name="Acknowledge").click()
                assert title not in page.inner_text("#worklist")
                while page.locator("#worklist .urgent button").count():
                    with page.expect_navigation():
                        page.locator("#worklist .urgent button").first.click()
                assert len(notices()) == 1
            page.click("#devices >> text='vest 2'")
            keep_screenshot(page, "paced-device")
            page.click("nav >> text=Who did what")
            expect(page.locator("#actions")).to_contain_text("Acknowledged: Shock 1")
            page.goto(server.url)
        expect(page.locator("#stale")).to_be_visible(timeout=20_000)


def test_the_offline_report_draws_the_ecg_the_product_and_the_lines(page, wcd, tmp_path):
    beside_the_browser(wcd, "demo", "--out", tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    page.click("#earlier")
    keep_screenshot(page, "report")
    assert (
        page.locator("#strip .trace.monitoring").count()
        == page.locator("#strip .trace.alarm").count()
        == 4
    )
    assert page.locator("#strip .beat").count() > 10
    assert (
        min(
            len(page.locator(f"#strip .{name}").get_attribute("d"))
            for name in ("product", "threshold")
        )
        > 10_000
    )
    assert "relay" in page.locator("#overview").text_content()
    assert page.locator("#shocks path").bounding_box()["height"] > 100
    assert "6.8 + 4.6 ms" in page.inner_text("#shocks")
    page.click("#timeline >> text=SHOCK")
    assert "SHOCK" in page.locator("#strip").text_content()
    keep_screenshot(page, "evidence")
    assert page.locator("#strip .odds.for").count() >= 1
    assert "pass" in page.locator("#strip .evidence").all_text_contents()
    points = len(page.locator("#strip .trace.alarm").first.get_attribute("d"))
    page.select_option("#trace", "diagnostic")
    assert len(page.locator("#strip .trace.alarm").first.get_attribute("d")) > 3 * points


def test_the_report_marks_the_devices_own_pulses(page, wcd, tmp_path):
    beside_the_browser(wcd, "run", "paced-asystole", "--out", tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    page.click("#timeline >> text=PACING at")
    assert page.locator("#strip .own-pulse").count() > 10
    assert not page.locator("#strip .pulse").count()


def test_the_report_names_each_paced_beat_and_each_pulse_that_failed(page, wcd, tmp_path):
    beside_the_browser(wcd, "analyze", "pacemaker-loses-capture", "--report", "--out", tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    keep_screenshot(page, "paced-report")
    assert page.locator("#strip .kind").first.text_content().startswith("Ppaced, pulse to QRS")
    assert page.locator("#strip .pulse.ineffective").count() >= 3
    assert "ineffective" in page.inner_text("#pacing")

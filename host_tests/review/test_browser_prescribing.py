"""In Chromium: a simulated wearer, from three false alarms through the approval to quiet."""

import json
import re

from playwright.sync_api import expect

from browsing import beside_the_browser, keep_screenshot, log_in
from support import aberrant_svt, answered_alarms, fault_names, on_board
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.target.board_file import read_board

SEED = 1
PHONE = {"width": 390, "height": 844}


def test_a_wearer_goes_from_three_false_alarms_to_quiet_and_arrests_alarm_as_before(
    page, sqlite_portal
):
    portal, flash = sqlite_portal, sqlite_portal.board_files("vest", remote_settings=True)

    def wear(wearer, presses=(), files=flash):
        """The same board each time: its flash carries over."""
        script = {"board": read_board("ads1298-location").parts}
        world = beside_the_browser(on_board, wearer, presses, files=files, script=script)
        files.update(world.files)
        assert not fault_names(world.results)
        return world.results

    false_alarms = answered_alarms(SEED, *(aberrant_svt(22, rate) for rate in (186, 190, 195)))
    results = wear(*false_alarms)
    assert [len(results.named(name)) for name in ("alarm", "response", "shock")] == [3, 3, 0]

    log_in(page, portal)
    page.click("#worklist >> text=For a prescriber")
    expect(page.locator("svg.offered")).to_have_count(3)
    expect(page.locator("main button")).to_have_count(0)
    page.click("text=Log out")
    page.wait_for_url("**/login")
    log_in(page, portal, "prescriber", portal.prescriber_password())
    page.click("#worklist >> text=For a prescriber")
    expect(page.locator("svg.offered .trace")).to_have_count(6)
    keep_screenshot(page, "offer", full_page=True)
    assert "settings.json" not in flash
    page.click("text=Approve as harmless")
    expect(page.locator("#changes")).to_contain_text(re.compile(r"pending.*by prescriber", re.S))

    quiet = wear(
        Patient([Phase(25), aberrant_svt(60), Phase(15), aberrant_svt(20), Phase(5)], SEED)
    )
    assert not (quiet.named("detection") or quiet.named("alarm"))
    assert len(quiet.named("harmless_rhythm")) == 2
    assert len(json.loads(flash["settings.json"])["harmless_rhythms"]) == 1
    page.reload()
    expect(page.locator("#changes")).to_contain_text(re.compile(r"applied.*by prescriber", re.S))
    keep_screenshot(page, "prescription", full_page=True)
    page.click("text=Overview")
    expect(page.locator("#log")).to_contain_text("Taken for harmless rhythm 1")

    for phase in (Phase(16, "vt", 190), Phase(60, "vf")):
        twin = flash | portal.board_files("twin") | {"settings.json": b"{}"}
        before = wear(Patient([Phase(12), phase], SEED), files=twin)
        after = wear(Patient([Phase(12), phase], SEED))
        assert after.times_s("alarm") == before.times_s("alarm") != []
        assert not after.named("harmless_rhythm")
    assert after.times_s("shock") == before.times_s("shock") != []

    page.click("text=Prescription")
    page.fill("[name=vt_rate_bpm]", "160")
    page.click("text=Send to the device")
    expect(page.locator("#changes")).to_contain_text("170 to 160")
    check_the_printed_report(page)
    check_each_page_on_a_phone(page, portal)


def check_the_printed_report(page):
    page.click("text=Report")
    expect(page.locator("#episodes")).to_contain_text("Shock 1")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 720, "height": 1020})  # A4, less its margins
    keep_screenshot(page, "period", full_page=True)
    expect(page.locator("nav")).to_be_hidden()
    assert page.evaluate("document.documentElement.scrollWidth") == 720
    page.emulate_media(media="screen")


def check_each_page_on_a_phone(page, portal):
    page.set_viewport_size(PHONE)
    page.goto(portal.url)
    link = page.locator("#worklist a", has_text="Shock 1").first.get_attribute("href")
    for button in page.locator("#worklist button").all():
        assert button.bounding_box()["x"] + button.bounding_box()["width"] <= PHONE["width"]
    page.context.clear_cookies()
    page.goto(portal.url + link)
    page.fill("[name=name]", "reviewer")
    page.fill("[name=password]", portal.password)
    page.click("main button")
    expect(page.locator("#items")).to_contain_text("At 51.477928,-0.001545")
    paths = ["", "episodes", "actions", "offers/1", "login"]
    paths += [f"devices/1{end}" for end in ("", "/prescription", "/report")]
    for path in [link[1:], *paths]:
        page.goto(f"{portal.url}/{path}")
        keep_screenshot(page, "phone-" + path.replace("/", "-"), full_page=True)
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"], path

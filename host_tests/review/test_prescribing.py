"""Changes and offers, as the portal handles them. The devices here are requests on loopback."""

import json
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pytest

from portal_client import CALM, worklist_of
from support import aberrant_svt, answered_alarms, on_board
from wcd.records import format
from wcd.settings import Settings
from wcd_tools.review.portal.schema import Change, Offer, Reviewer
from wcd_tools.simulation.patient.phase import Phase


class Vest:
    """It speaks as a board that was deployed with --remote-settings does."""

    def __init__(self, portal, name="a"):
        self.client, self.settings = portal.client(portal.token(name)), Settings().to_dict()
        self.boot, self.outcome = 1, {"number": 0, "problem": ""}
        self.call()

    def call(self, state="calm"):
        """Returns the change that the portal sends, if any."""
        status = CALM | {"alerts": [], "boot": self.boot, "remote_settings": state}
        if not self.client.post("/api/v1/status", json=status).json().get("wants_settings"):
            return None
        last = {"last_number": self.outcome["number"], "outcome": self.outcome}
        answer = self.client.post("/api/v1/settings", json={"settings": self.settings, **last})
        return answer.json()["change"]

    def apply(self, change):
        self.settings, self.boot = change["settings"], self.boot + 1
        self.outcome = {"number": change["number"], "problem": ""}
        assert self.call() is None

    def send(self, *episodes):
        """Each is given a start-up of its own, so that one recording can serve many times."""
        for parts in episodes:
            self.episodes = getattr(self, "episodes", 100) + 1
            for (_, header), *entries in map(format.entries_of, parts):
                header = json.loads(header) | {"boot": self.episodes}
                data = b"".join(format.sealed(header, [format.entry(*each) for each in entries]))
                assert self.client.post("/api/v1/records", content=data).status_code == 201


def states(portal):
    return [change.state for change in portal.rows(Change)]


def test_a_change_is_pending_until_the_device_says_and_the_page_shows_who_asked(portal):
    vest, prescriber, reviewer = Vest(portal), portal.prescriber(), portal.reviewer()
    vest.outcome["number"] = 41  # from another portal
    answer = portal.prescribe(prescriber, vt_rate_bpm=" 150", shock_energies_j="120, 200")
    assert answer.status_code == 303 and vest.call("busy") is None
    page = reviewer.get("/devices/1/prescription").text
    assert all(words in page for words in (">pending<", "by prescriber", "170 to 150", "is calm"))
    assert portal.prescribe(prescriber, max_shocks=3).status_code == 409
    change = vest.call()
    assert change == vest.call() and (change["number"], change["by"]) == (42, "prescriber")
    assert change["settings"] == Settings(vt_rate_bpm=150, shock_energies_j=[120, 200]).to_dict()
    vest.apply(change)
    portal.prescribe(prescriber, max_shocks=3)
    vest.outcome = {"number": vest.call()["number"], "problem": "<b>no\0"}
    assert vest.call() is None and states(portal) == ["applied", "refused"]
    assert "&lt;b&gt;no?" in reviewer.get("/items/1", follow_redirects=True).text
    assert "Asked for: VT zone from, /min: 170 to 150" in reviewer.get("/actions").text
    assert "170 to 150" in reviewer.get("/devices/1/report").text


def test_a_change_that_was_asked_for_against_other_settings_is_not_sent(sqlite_portal):
    portal = sqlite_portal
    vest, prescriber = Vest(portal), portal.prescriber()
    portal.prescribe(prescriber, vt_rate_bpm=150)
    vest.settings, vest.boot = Settings(max_shocks=2).to_dict(), 2
    assert vest.call() is None and states(portal) == ["refused"]
    stale = portal.prescribe(prescriber, vt_rate_bpm=150, seen="of the page before")
    assert stale.status_code == 409 and "look again" in stale.text


def test_a_withdrawn_change_is_not_sent_and_one_withdrawn_too_late_shows_as_applied(sqlite_portal):
    portal = sqlite_portal
    vest, prescriber = Vest(portal), portal.prescriber()
    for number in (1, 2):
        portal.prescribe(prescriber, vt_rate_bpm=150)
        change = vest.call() if number == 2 else None
        assert portal.submit(prescriber, "/", f"/changes/{number}/withdraw").status_code == 303
        assert vest.call() is None
    vest.apply(change)
    assert states(portal) == ["withdrawn", "applied"]
    assert portal.submit(prescriber, "/", "/changes/2/withdraw").status_code == 409


def test_of_prescribers_who_ask_at_once_only_one_is_heard(portal):
    Vest(portal)
    prescriber = portal.prescriber()
    with ThreadPoolExecutor(6) as pool:
        asked = pool.map(lambda n: portal.prescribe(prescriber, vt_rate_bpm=150 + n), range(6))
    assert sorted(answer.status_code for answer in asked) == [303] + [409] * 5


def test_a_wrong_form_or_report_is_refused_with_its_cause(sqlite_portal):
    portal = sqlite_portal
    vest, prescriber = Vest(portal), portal.prescriber()
    for fields, words in [
        ({"vt_rate_bpm": "fast"}, "whole numbers only"),
        ({"vt_rate_bpm": ""}, "whole numbers only"),
        ({"vt_rate_bpm": 210}, "must not be above vf_rate_bpm"),
        ({"shock_energies_j": "120, 900"}, "from 75 to 200"),
        ({"noise_verifier": "on"}, "one of hold_alarm"),
        ({"window_ms": 8000, "harmless_rhythms": "[]"}, "nothing differs"),
    ]:
        answer = portal.prescribe(prescriber, **fields)
        assert answer.status_code == 409 and words in answer.text
    assert 'value="210"' in portal.prescribe(prescriber, vt_rate_bpm=210).text
    last = '"last_number": 0, "outcome": {"number": 0, "problem": ""}'
    for settings in ("[]", '{"a": [NaN]}', '{"a": null}'):
        body = f'{{"settings": {settings}, {last}}}'
        assert vest.client.post("/api/v1/settings", content=body).status_code == 422
    vest.settings, vest.boot = {"harmless_rhythms": [1, {}], "vt_rate_bpm": [], "new\0": 1}, 2
    vest.call()
    assert "upgrade wcd" in portal.prescribe(prescriber, max_shocks=1).text
    portal.client(portal.token("b")).post("/api/v1/status", json=CALM | {"alerts": []})
    assert "--remote-settings" in portal.prescribe(prescriber, 2, max_shocks=1).text
    assert not states(portal)


def test_the_account_command_sets_the_role(wcd, sqlite_portal, tmp_path):
    for kind, is_prescriber in (("prescriber", True), ("reviewer", False)):
        password = wcd("account", kind, "b", "--data", tmp_path / "portal")[1].strip()
        assert sqlite_portal.rows(Reviewer)[-1].is_prescriber == is_prescriber
        assert (
            "(prescriber)" in sqlite_portal.reviewer("b", password).get("/").text
        ) == is_prescriber


@cache
def alarm(phase, presses=True, **settings):
    wearer, answers = answered_alarms(1, phase)
    world = on_board(wearer, answers * presses, **settings)
    assert world.results.named("alarm") and bool(world.shocks) == bool(settings)
    return [data for path, data in sorted(world.files.items()) if path[-1] in "et"]


SVT = aberrant_svt(22)


def test_only_three_answered_alarms_of_one_shape_and_rate_are_offered(portal):
    vest, prescriber, reviewer = Vest(portal), portal.prescriber(), portal.reviewer()
    others = alarm(Phase(22, "vt", 190)), alarm(aberrant_svt(22, 222)), alarm(SVT, presses=False)
    vest.send(alarm(SVT), *others, alarm(SVT), *[alarm(Phase(22, "vf"))] * 3)
    Vest(portal, "b").send(alarm(SVT))
    assert not portal.rows(Offer)
    vest.send(alarm(SVT))
    (offer,) = portal.rows(Offer)
    assert offer.episode_ids == [1, 5, 10] and offer.rhythm["rate_bpm"] == pytest.approx(190, abs=3)
    assert worklist_of(reviewer)[-1][0].startswith("For a prescriber")
    assert vest.call() is None and not states(portal)

    portal.prescribe(prescriber, 2, max_shocks=1)
    actions = ["/offers/1/approve", "/offers/1/decline", f"/items/{offer.item_id}/acknowledge"]
    actions += ["/devices/1/prescription", "/devices/1/harmless/1/remove", "/changes/1/withdraw"]
    for path in actions:
        assert portal.submit(reviewer, "/", path, max_shocks=1).status_code == 403
        assert prescriber.post(path, data={"max_shocks": 1}).status_code == 403  # no CSRF token
        assert vest.client.post(path).headers["location"] == "/login"
    assert states(portal) == ["pending"] and vest.call() is None

    portal.submit(prescriber, "/", "/offers/1/decline")
    vest.send(*[alarm(SVT)] * 3)
    assert len(portal.rows(Offer)) == 1 and "For a prescriber" not in reviewer.get("/").text
    assert portal.submit(prescriber, "/", "/offers/1/approve").status_code == 303
    vest.apply(vest.call())
    assert vest.settings["harmless_rhythms"] == [offer.rhythm]
    assert portal.submit(prescriber, "/", "/offers/1/approve").status_code == 409
    seen = prescriber.get("/devices/1/prescription").text.partition('"seen" value="')[2][:64]
    portal.submit(prescriber, "/", "/devices/1/harmless/1/remove", seen=seen)
    assert vest.call()["settings"] == Settings().to_dict()


def test_a_rhythm_that_was_once_shocked_is_neither_offered_nor_approved(sqlite_portal):
    portal = sqlite_portal
    answered, shocked = (
        alarm(Phase(22, "vt", 190)),
        alarm(Phase(42, "vt", 190), False, vt_response_s=25),
    )
    Vest(portal, "a").send(shocked, *[answered] * 3)
    Vest(portal, "b").send(*[answered] * 3, shocked)
    assert [offer.device_id for offer in portal.rows(Offer)] == [2]
    answer = portal.submit(portal.prescriber(), "/", "/offers/1/approve")
    assert answer.status_code == 409 and "was shocked" in answer.text

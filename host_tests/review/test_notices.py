"""Notices of new items. Every server here is on loopback."""

import re
import socket
import sqlite3
import time

import pytest
from aiosmtpd.controller import Controller
from sqlalchemy import Engine, event
from sqlalchemy.orm import Session

from portal_client import SHOCK, Portal, Webhook, eventually, report
from wcd_tools.review.portal import chores, delivery, notices, schema, worklist
from wcd_tools.review.portal.app import Server
from wcd_tools.review.portal.database import open_database


def test_a_notice_is_retried_through_a_restart_and_sent_once_with_a_link(engine, monkeypatch):
    monkeypatch.setattr(notices, "_FIRST_RETRY_S", 0.2)
    with Webhook() as failing, Webhook() as working:
        failing.status = 503

        def server():
            return Server(
                engine,
                "127.0.0.1",
                0,
                notify=[failing.url, working.url],
                public_url="https://wcd.example/",
            )

        with (first := server()).running():
            portal = Portal(engine, first)
            report(portal.client(portal.token("a")), SHOCK, [1, "fault", "screen"])
            eventually(lambda: failing.refused >= 2)
            assert "being tried again: 1" in portal.reviewer().get("/").text
        failing.status = 200
        with server().running():
            eventually(lambda: failing.received)
        with server().running():
            time.sleep(1.2)
    for (notice,) in (failing.received, working.received):
        assert re.fullmatch(
            r"wcd: a: Shock 1, [-\d: ]+ UTC.\s+https://wcd.example/items/1", notice["message"]
        )
        assert not notice["attachments"]


def test_a_notice_goes_by_mail(tmp_path):
    class Mailbox(list):
        async def handle_DATA(self, server, session, envelope):
            self.append(envelope)
            return "250 OK"

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    mailbox, engine = Mailbox(), open_database(tmp_path)
    smtp = Controller(mailbox, hostname="127.0.0.1", port=port)
    smtp.start()
    url = f"mailto://127.0.0.1:{port}?from=portal@wcd.example&to=desk@wcd.example"
    server = Server(engine, "127.0.0.1", 0, notify=[url])
    with server.running():
        portal = Portal(engine, server)
        report(portal.client(portal.token("a")), SHOCK)
        eventually(lambda: mailbox)
    smtp.stop()
    assert mailbox[0].rcpt_tos == ["desk@wcd.example"]
    assert b"Shock 1" in mailbox[0].content


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--notify", "nonsense://user:hunter2@127.0.0.1"], "mailtos://"),
        (["--public-url", "portal"], "https://"),
    ],
)
def test_bad_settings_for_notices_are_refused_without_showing_a_password(
    wcd, tmp_path, options, words
):
    status, _, errors = wcd("serve", "--data", tmp_path, "--port", 0, *options)
    assert (status, errors.count("\n")) == (2, 1)
    assert words in errors
    assert "hunter2" not in errors


def notify_until_settled(tmp_path, monkeypatch, url, *news, **status):
    """Returns the first page and the notices, once none of them is still to be tried."""
    monkeypatch.setattr(notices, "_FIRST_RETRY_S", 0.01)
    monkeypatch.setattr(notices, "_MOST_TRIES", 4)
    monkeypatch.setattr(chores, "_EVERY_S", 0.02)
    engine = open_database(tmp_path)
    server = Server(engine, "127.0.0.1", 0, notify=[url])
    with server.running():
        portal = Portal(engine, server)
        report(portal.client(portal.token("a")), *news, **status)
        eventually(lambda: {each.due_at for each in portal.rows(schema.Notice)} == {None})
        return portal.reviewer().get("/").text, portal.rows(schema.Notice)


@pytest.mark.parametrize(("code", "arrives"), [(301, False), (302, False), (307, True)])
def test_a_redirect_that_drops_the_body_is_not_taken_for_sent(tmp_path, monkeypatch, code, arrives):
    with Webhook() as webhook:
        webhook.status = code
        page, (notice,) = notify_until_settled(tmp_path, monkeypatch, webhook.url, SHOCK)
    assert (len(webhook.received), bool(notice.sent_at)) == (arrives, arrives)
    assert ("given up, and may not have arrived: 1" in page) != arrives


@pytest.mark.parametrize(("allowed_s", "copies"), [(0.1, 2), (5, 1)])
def test_a_slow_webhook_gets_two_copies_at_most(tmp_path, monkeypatch, allowed_s, copies):
    monkeypatch.setattr(delivery, "_ANSWER_S", allowed_s)
    with Webhook() as webhook:
        webhook.delay_s = 0.3
        _, (notice,) = notify_until_settled(tmp_path, monkeypatch, webhook.url, SHOCK)
        eventually(lambda: len(webhook.received) == copies)
    assert notice.tries == copies


def test_one_bad_address_is_tried_again_alone_and_not_for_ever(tmp_path, monkeypatch):
    class Mailbox(list):
        async def handle_RCPT(self, server, session, envelope, address, options):
            self.append(address.partition("@")[0])
            envelope.rcpt_tos += [address] * (self[-1] != "gone")
            return "550 No such user" if self[-1] == "gone" else "250 OK"

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    smtp = Controller(mailbox := Mailbox(), hostname="127.0.0.1", port=port)
    smtp.start()
    addresses = ",".join(f"{name}@wcd.example" for name in ("desk", "gone", "ward"))
    url = f"mailto://127.0.0.1:{port}?from=portal@wcd.example&to={addresses}"
    page, _ = notify_until_settled(tmp_path, monkeypatch, url, SHOCK)
    smtp.stop()
    assert sorted(mailbox) == ["desk", *["gone"] * 4, "ward"]
    assert "given up" in page


def test_a_shocks_notice_has_the_location_and_an_observation_has_no_notice(tmp_path, monkeypatch):
    place = {"t_ms": SHOCK[0], "latitude_udeg": -1_500_000, "longitude_udeg": 2_000_001, "age_s": 9}
    news = [1000, "observation", "svt"], [2000, "marker", ""], SHOCK
    with Webhook() as webhook:
        page, _ = notify_until_settled(tmp_path, monkeypatch, webhook.url, *news, location=place)
    marker, shock = (notice["message"] for notice in webhook.received)
    assert "Marker" in marker and "At " not in marker
    assert "At -1.500000,2.000001, by a fix 9 s old." in shock
    assert page.count('href="geo:-1.500000,2.000001"') == 1


def test_nothing_needs_an_sqlite_with_returning(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 31, 1))
    statements = []

    def keep(connection, cursor, statement, *_):
        statements.append(statement)

    event.listen(Engine, "before_cursor_execute", keep)
    try:
        with Webhook() as webhook:
            notify_until_settled(tmp_path, monkeypatch, webhook.url, SHOCK)
        with Session(open_database(tmp_path)) as session:
            worklist.acknowledge(session, session.get(schema.Item, 1), "a")
    finally:
        event.remove(Engine, "before_cursor_execute", keep)
    assert any("UPDATE items SET closed_at" in statement for statement in statements)
    assert not [statement for statement in statements if "RETURNING" in statement]

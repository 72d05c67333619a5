"""A running portal, as its users reach it."""

import json
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
from sqlalchemy import select
from sqlalchemy.orm import Session

from wcd_tools.review.portal import accounts
from wcd_tools.target import provision

CALM = {"boot": 1, "t_ms": 90_000, "heart_rate_bpm": 64, "rhythm": "normal", "state": "monitoring"}
SHOCK = [80_000, "shock", "1"]


def report(device, *news, **changes):
    status = CALM | {"alerts": [], "news": news} | changes
    assert device.post("/api/v1/status", json=status).status_code == 200


class Portal:
    def __init__(self, engine, server, password=None):
        self.engine, self.url = engine, server.url
        with Session(engine) as session, session.begin():
            self.password = password or accounts.new_password(session, "reviewer")

    def token(self, name):
        with Session(self.engine) as session, session.begin():
            return accounts.new_device_token(session, name)

    def client(self, token=None):
        return httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {token}"} if token else {},
            trust_env=False,
            timeout=60,
        )

    @staticmethod
    def submit(client, page, action, **fields):
        csrf_token = re.search(r'name="csrf_token" value="([^"]+)', client.get(page).text)[1]
        return client.post(action, data={"csrf_token": csrf_token, **fields})

    def reviewer(self, name="reviewer", password=None):
        client, password = self.client(), password or self.password
        answer = self.submit(client, "/login", "/login", name=name, password=password)
        assert answer.status_code == 303
        return client

    def prescriber_password(self):
        with Session(self.engine) as session, session.begin():
            return accounts.new_password(session, "prescriber", is_prescriber=True)

    def prescriber(self):
        return self.reviewer("prescriber", self.prescriber_password())

    def board_files(self, name, remote_settings=False):
        files = {provision.FILE_NAME: provision.uplink_file(self.url, self.token(name), None)}
        return files | (
            {provision.REMOTE_FILE_NAME: provision.REMOTE_FILE} if remote_settings else {}
        )

    def rows(self, table):
        with Session(self.engine) as session:
            return session.scalars(select(table).order_by(table.id)).all()

    @staticmethod
    def prescribe(client, device_id=1, **fields):
        """As the form does it."""
        path = f"/devices/{device_id}/prescription"
        seen = re.search(r'name="seen" value="([^"]+)', client.get(path).text)
        return Portal.submit(client, path, path, **{"seen": seen[1] if seen else "", **fields})


def worklist_of(client):
    """The title and the device of each row."""
    table = client.get("/").text.partition('id="worklist"')[2].partition("</table>")[0]
    return re.findall(r'<td><a href="[^"]+">([^<]+)</a>\s*<td>([^<\n]+)', table)


def eventually(condition):
    deadline_s = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.05)


class Webhook(HTTPServer):
    """On loopback. It keeps what it accepts."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status = 200 if self.path == "/moved" else self.server.status
            if status == 200:
                self.server.received.append(notice)
            else:
                self.server.refused += 1
            time.sleep(self.server.delay_s)
            self.send_response(status)
            self.send_header("Location", "/moved")
            self.end_headers()

        def do_GET(self):
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    def __init__(self):
        super().__init__(("127.0.0.1", 0), self.Handler)
        self.url = f"json://127.0.0.1:{self.server_port}/"
        self.status, self.received, self.refused, self.delay_s = 200, [], 0, 0
        threading.Thread(target=self.serve_forever, args=(0.05,)).start()

    def handle_error(self, *_):
        """A client that has stopped waiting is no error here."""

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

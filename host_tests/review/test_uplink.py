"""The device's uplink against the real portal."""

import json
import socket
import threading
import time
from contextlib import contextmanager

import pytest
import trustme
from sqlalchemy import select
from sqlalchemy.orm import Session

from portal_client import Portal
from support import arrest, fault_names, on_board
from unix_port import install_sources, run_script, start_script
from wcd_tools.review.portal import prescriptions, schema
from wcd_tools.review.portal.app import Server
from wcd_tools.review.portal.database import open_database
from wcd_tools.support.errors import UserError
from wcd_tools.target.interpreter import write_tree
from wcd_tools.target.provision import uplink_file

SEND_ALL = """
import asyncio, os
from firmware.storage.store import Store
from firmware.links.uplink import Uplink
from firmware.storage.uplink_file import UplinkConfig

async def main(tries):
    records = Store()
    uplink = Uplink(UplinkConfig(), records)
    uplink.timeout_s = 2
    while records.waiting() and tries:
        try:
            status = {"boot": 1, "t_ms": 0, "heart_rate_bpm": 72, "rhythm": "", "state": ""}
            await uplink.send_status(dict(status, alerts=[]))
            await uplink.send_record(records.waiting())
            records.mark_uploaded(records.waiting())
            print("sent")
        except OSError as error:
            print("failed", error)
            tries -= 1
        await asyncio.sleep_ms(200)
        while "hold" in os.listdir():
            await asyncio.sleep_ms(50)

asyncio.run(main(%d))
"""


class Site:
    """A portal with TLS that can be stopped and started on one port, and a device folder for it."""

    def __init__(self, folder, records):
        self.folder, self.flash, self.port = folder, folder / "flash", 0
        self.engine, self.authority = open_database(folder / "portal"), trustme.CA()
        self.authority.cert_pem.write_to_path(folder / "ca.pem")
        install_sources(self.flash, viper=False)
        write_tree(
            self.flash, {f"records/{number:08d}t": data for number, data in enumerate(records, 1)}
        )

    @contextmanager
    def serving(self, authority=None, name="localhost"):
        (authority or self.authority).issue_cert(name).private_key_and_cert_chain_pem.write_to_path(
            self.folder / "server.pem"
        )
        server = Server(self.engine, "127.0.0.1", self.port, self.folder / "server.pem")
        if not self.port:
            self.port, token = server.port, Portal(self.engine, server).token("bench 1")
            (self.flash / "uplink.json").write_bytes(
                uplink_file(f"https://localhost:{self.port}", token, self.folder / "ca.pem")
            )
        with server.running():
            yield

    def received(self):
        with Session(self.engine) as session:
            return sorted(session.scalars(select(schema.Upload.data)))


@pytest.fixture
def site(tmp_path, treated_records):
    return Site(tmp_path, treated_records)


def test_micropython_uploads_over_verified_tls(site, treated_records):
    with site.serving():
        assert run_script(site.flash, SEND_ALL % 1).split() == ["sent"] * len(treated_records)
    assert site.received() == sorted(treated_records)


# The device is a stub here, since this port cannot run the pipeline.
TAKE_A_CHANGE = """
import asyncio, sys
from firmware.links.uplink import Uplink
from firmware.storage import settings_file
from firmware.storage.uplink_file import UplinkConfig

class Stub:
    __getattr__ = lambda self, name: self
    __call__ = lambda self, *_: 1
    settings, log, reset = settings_file.load()[0], staticmethod(print), staticmethod(sys.exit)

for name in ("machine", "firmware.device", "firmware.system.outputs"):
    sys.modules[name] = Stub()
from firmware.tasks.remote_settings import RemoteSettings

async def main():
    RemoteSettings.is_calm = lambda _: True
    remote, uplink = RemoteSettings(Stub(), True), Uplink(UplinkConfig(), None)
    status = {"boot": %d, "t_ms": 0, "heart_rate_bpm": 72, "rhythm": "", "state": "", "alerts": []}
    await uplink.send_status(dict(status, remote_settings="calm"))
    assert uplink.wants_settings
    await remote.exchange(uplink)

asyncio.run(main())
"""


def test_micropython_takes_the_longest_change_over_tls_and_reports_it(site):
    templates = [[-4096] * 17] * 4
    rhythms = [{"rate_bpm": 190, "qrs_templates": templates}] * 3
    changes = {"qrs_templates": templates, "harmless_rhythms": rhythms}
    with site.serving(), Session(site.engine) as session:
        run_script(site.flash, TAKE_A_CHANGE % 1)
        prescriptions.ask(session, session.get(schema.Device, 1), changes, "\N{SNOWMAN}" * 80)
        session.commit()
        run_script(site.flash, TAKE_A_CHANGE % 1)
        assert changes.items() <= json.loads((site.flash / "settings.json").read_text()).items()
        assert "'applied': True" in run_script(site.flash, TAKE_A_CHANGE % 2)
        assert session.get(schema.Change, 1).state == "applied"


@pytest.mark.parametrize(
    "wrong", [{"authority": trustme.CA()}, {"name": "other.example"}], ids=["authority", "name"]
)
def test_micropython_refuses_a_wrong_certificate(site, wrong):
    with site.serving(**wrong):
        assert "certificate" in run_script(site.flash, SEND_ALL % 1).lower()
    assert not site.received()


def test_a_refusing_silent_and_restarted_server_loses_and_duplicates_nothing(site, treated_records):
    (site.flash / "hold").touch()  # or the device could finish before the server has stopped
    with site.serving():
        device = start_script(site.flash, SEND_ALL % 99)
        assert device.stdout.readline() == "sent\n"
    (site.flash / "hold").unlink()
    with device:
        assert "failed" in device.stdout.readline()
        with socket.create_server(("127.0.0.1", site.port)):
            assert any("Timeout" in line for line in device.stdout)
        with site.serving():
            assert device.wait(60) == 0
            # As if every answer had been lost on its way back.
            for path in (site.flash / "records").iterdir():
                path.rename(path.with_name(path.name.removesuffix("u")))
            run_script(site.flash, SEND_ALL % 1)
    assert site.received() == sorted(treated_records)


@pytest.mark.parametrize("server", ["refusing", "silent", "babbling"])
def test_vf_is_treated_on_time_whatever_the_server_does(server, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        files = {
            "uplink.json": uplink_file(
                f"http://127.0.0.1:{listener.getsockname()[1]}", "token", None
            )
        }
        monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: time.sleep(1000))
        if server == "refusing":
            listener.close()
        elif server == "babbling":
            threading.Thread(
                target=lambda: listener.accept()[0].sendall(b"\xff" * 999), daemon=True
            ).start()
        results = on_board(arrest(before_s=20, vf_s=40), files=files).results
    assert len(results.named("offline")) == 1
    assert not fault_names(results)
    assert results.times_s("shock") == pytest.approx(
        on_board(arrest(before_s=20, vf_s=40)).results.times_s("shock"), abs=0.001
    )


@pytest.mark.parametrize(
    "change", [{"address": "portal.example"}, {"address": "192.0.2.1"}, {"version": 9}]
)
def test_a_name_to_look_up_or_a_missing_certificate_is_a_fault_and_treatment_goes_on(
    change, monkeypatch
):
    connect = socket.socket.connect

    def guarded(sock, address):
        # On Windows, asyncio connects a pair of local sockets for its own use.
        if address[0] != "127.0.0.1" or address[1] == 9:
            pytest.fail("it tried to connect")
        return connect(sock, address)

    monkeypatch.setattr(socket.socket, "connect", guarded)
    stored = json.loads(uplink_file("http://127.0.0.1:9", "token", None)) | change
    results = on_board(arrest(vf_s=35), files={"uplink.json": json.dumps(stored).encode()}).results
    assert fault_names(results) == ["uplink"]
    assert results.named("shock")


def test_provisioning_needs_the_root_certificate():
    with pytest.raises(UserError, match="--ca"):
        uplink_file("https://127.0.0.1", "token", None)

"""Each test runs on SQLite and on PostgreSQL."""

import csv
import io
import re
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import edfio
import httpx
import numpy as np
import pytest
import wfdb
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from pypdf import PdfReader
from sqlalchemy import func, select, text, update
from sqlalchemy.orm import Session

from portal_client import Portal
from wcd.models import Models, shipped
from wcd.records import format
from wcd_tools.detection.training.data.observation import observe, observing_models
from wcd_tools.detection.training.data.reviewed_sequences import reviewed
from wcd_tools.detection.training.models.replay import Replay
from wcd_tools.detection.training.models.verifier import verified_windows
from wcd_tools.detection.training.packing import unpack_layers
from wcd_tools.inputs.files import open_recording
from wcd_tools.review.portal import ingest, review_pages, schema, worklist_pages
from wcd_tools.review.portal.database import open_database
from wcd_tools.review.records import episodes_in, read_record
from wcd_tools.support.errors import UserError

STATUS = {
    "boot": 1,
    "t_ms": 90_000,
    "heart_rate_bpm": 64,
    "rhythm": "normal",
    "state": "monitoring",
    "alerts": ["low_battery"],
}
MARKUP = "<img src=x onerror=alert(1)> $x^2$"


def upload(device, records):
    return [device.post("/api/v1/records", content=data).status_code for data in records]


def count(portal, table):
    with Session(portal.engine) as session:
        return session.scalar(select(func.count()).select_from(table))


@pytest.fixture
def filled(portal, treated_records):
    device = portal.client(portal.token("bench 1"))
    assert device.post("/api/v1/status", json=STATUS).status_code == 200
    assert set(upload(device, treated_records)) == {201}
    return portal


def test_the_migrations_give_the_schema_and_a_newer_database_is_refused(engine, tmp_path):
    with engine.begin() as connection:
        assert not compare_metadata(MigrationContext.configure(connection), schema.Base.metadata)
        connection.execute(text("UPDATE alembic_version SET version_num = '999'"))
    with pytest.raises(UserError, match="newer wcd"):
        open_database(tmp_path, engine.url.render_as_string(hide_password=False))


def test_a_reviewer_sees_devices_trends_and_episodes(filled):
    reviewer = filled.reviewer()
    assert re.search(
        r"bench 1.*\d s ago.*64.*normal.*low battery", reviewer.get("/").text, re.DOTALL
    )
    device_page = reviewer.get("/devices/1").text
    assert 'id="trends"' in device_page
    assert "SHOCK 1: 15" in device_page
    assert reviewer.get("/episodes").text.count('href="/episodes/1"') == 1
    assert "bench 1: shock" in reviewer.get("/episodes/1").text
    assert [
        reviewer.get(path).status_code
        for path in ("/episodes/2", "/episodes/x", "/episodes/99999999999", "/?page=0")
    ] == [404, 422, 422, 422]


def test_a_record_may_come_in_parts_but_only_in_order_and_from_one_device(portal, treated_records):
    record = max(treated_records, key=len)
    first, second = (portal.client(portal.token(name)) for name in "ab")

    def part(device, start, stop=None, size=None):
        path = f"/api/v1/records/part?offset={start}&size={size or len(record)}"
        return device.post(path, content=record[start:stop]).status_code

    assert [part(first, 0, 99), part(second, 99), part(first, 200)] == [202, 409, 409]
    assert [part(first, 0, 99, size=size) for size in (98, 70_000)] == [413, 413]
    assert part(portal.client("no token"), 0, 99) == 401
    assert not count(portal, schema.Upload)
    assert [part(first, 0, 99), part(first, 99, 200), part(first, 200)] == [202, 202, 201]
    assert upload(first, [record]) == [200]


def test_uploads_are_idempotent_in_any_order_and_at_the_same_time(portal, treated_records):
    token = portal.token("bench 1")
    with ThreadPoolExecutor(4) as pool:
        answers = list(
            pool.map(
                lambda step: upload(portal.client(token), treated_records[::step]), (1, -1, 1, -1)
            )
        )
    assert sorted(np.ravel(answers)) == [200] * 3 * len(treated_records) + [201] * len(
        treated_records
    )
    assert [count(portal, table) for table in (schema.Upload, schema.Episode, schema.Trend)] == [
        len(treated_records),
        1,
        1,
    ]


def test_without_a_login_no_page_export_or_api_gives_data(filled):
    paths = [
        (method, re.sub(r"\{\w+_id\}", "1", route.path).replace("{form}", "pdf"))
        for route in review_pages.router.routes + worklist_pages.router.routes
        for method in route.methods
    ]
    assert len(paths) >= 9
    forged = filled.client()
    forged.cookies.set("wcd_login", "guess")
    for client in (filled.client(), forged, filled.client(filled.token("other"))):
        for method, path in paths:
            answer = client.request(method, path)
            assert (answer.status_code, answer.headers["location"], answer.text) == (
                303,
                "/login",
                "Log in first.",
            )
    for client in (filled.client(), filled.client("guess"), filled.reviewer()):
        assert {
            client.post(f"/api/v1/{path}", json=STATUS).status_code
            for path in ("status", "records")
        } == {401}
    assert {
        filled.client().get(path).status_code
        for path in ("/docs", "/openapi.json", "/static/../parts.html")
    } == {404}


def test_a_login_ends_at_logout_and_with_time(portal):
    first, second = portal.reviewer(), portal.reviewer()
    cookie = first.cookies["wcd_login"]
    portal.submit(first, "/", "/logout")
    assert first.get("/", headers={"Cookie": f"wcd_login={cookie}"}).status_code == 303
    assert second.get("/").status_code == 200
    with Session(portal.engine) as session, session.begin():
        session.execute(update(schema.Login).values(expires_at=1))
    assert second.get("/").status_code == 303


def test_only_hashes_are_stored(portal):
    token = portal.token("bench 1")
    with Session(portal.engine) as session:
        assert session.scalar(select(schema.Reviewer.password_hash)).startswith("$argon2id$")
        assert token not in session.scalar(select(schema.Device.token_hash))


def test_a_token_uploads_only_its_own_data_and_can_be_revoked(filled, treated_records):
    reviewer = filled.reviewer()
    token = re.search(
        r'id="token">([^<]+)', filled.submit(reviewer, "/", "/devices", name="bench 2").text
    )[1]
    second = filled.client(token)
    assert (
        second.post(
            "/api/v1/status", json=STATUS | {"id": 1, "device_id": 1, "heart_rate_bpm": 99}
        ).status_code
        == 200
    )
    assert set(upload(second, treated_records)) == {201}
    with Session(filled.engine) as session:
        assert session.scalars(
            select(schema.Device.heart_rate_bpm).order_by(schema.Device.id)
        ).all() == [64, 99]
        assert session.scalars(
            select(schema.Episode.device_id).order_by(schema.Episode.id)
        ).all() == [1, 2]
    filled.submit(reviewer, "/", "/devices/2/revoke")
    assert second.post("/api/v1/status", json=STATUS).status_code == 401


def test_every_form_needs_its_csrf_token(filled):
    reviewer = filled.reviewer()
    for path in ("/logout", "/devices", "/devices/1/revoke", "/episodes/1/mark", "/login"):
        for fields in ({}, {"csrf_token": "guess é"}):
            assert (
                reviewer.post(
                    path, data={"name": "reviewer", "password": filled.password, **fields}
                ).status_code
                == 403
            )


def test_size_and_rate_limits_refuse_clearly(portal):
    device, stranger = portal.client(portal.token("bench 1")), portal.client()
    large = device.post("/api/v1/records", content=bytes(70_000))
    assert (large.status_code, large.text) == (413, "A request may hold 65536 bytes at most.")
    assert device.post("/api/v1/records", content=iter([b"x"])).status_code == 411
    assert "no wcd record" in device.post("/api/v1/records", content=b"rubbish").text
    assert (
        "heart_rate_bpm" in device.post("/api/v1/status", json=STATUS | {"heart_rate_bpm": -1}).text
    )
    tries = [
        portal.submit(stranger, "/login", "/login", name="reviewer\0", password="wrong")
        for _ in range(11)
    ]
    assert [answer.status_code for answer in tries] == [401] * 10 + [429]
    assert "Try again in" in tries[-1].text
    flood = [device.post("/api/v1/status", content=b"").status_code for _ in range(300)]
    assert (flood[0], flood[-1]) == (422, 429)


def test_text_from_a_device_or_a_reviewer_stays_text(portal):
    device, reviewer = portal.client(portal.token("=1+1 " + MARKUP)), portal.reviewer()
    device.post("/api/v1/status", json=STATUS | {"rhythm": MARKUP, "alerts": [MARKUP + "\0"]})
    events = [
        format.json_entry(
            format.EVENT, [0, name, {"detail": f"</script>{MARKUP}\0", "flag": MARKUP}]
        )
        for name in ("fault", "flag", MARKUP)
    ]
    for header in ({"kind": "log"}, {"kind": "episode", "trigger_ms": 0}):
        assert upload(
            device,
            [
                b"".join(
                    format.sealed({"number": 1, "boot": 1, "boot_unix_s": None, **header}, events)
                )
            ],
        ) == [201]
    portal.submit(reviewer, "/", "/episodes/1/mark", mark="noise", note='@SUM(A1) "' + MARKUP)
    for path in ("/", "/devices/1", "/episodes", "/episodes/1"):
        answer = reviewer.get(path)
        assert "&lt;img src=x" in answer.text
        assert "<img" not in answer.text
        assert "default-src 'self'" in answer.headers["content-security-policy"]
    row = list(csv.reader(io.StringIO(reviewer.get("/episodes.csv").text)))[1]
    assert (row[1][:5], row[6][:5]) == ("'=1+1", "'@SUM")
    assert (
        MARKUP
        in PdfReader(io.BytesIO(reviewer.get("/episodes/1/export.pdf").content))
        .pages[-1]
        .extract_text()
    )
    assert {reviewer.get(f"/episodes/1/export.{form}").status_code for form in ("zip", "edf")} == {
        200
    }


def test_exports_hold_the_episode_and_load_back_unchanged(filled, treated_records, tmp_path):
    reviewer = filled.reviewer()
    (episode,) = episodes_in(map(read_record, treated_records)).values()
    zipfile.ZipFile(io.BytesIO(reviewer.get("/episodes/1/export.zip").content)).extractall(tmp_path)
    (tmp_path / "e.edf").write_bytes(reviewer.get("/episodes/1/export.edf").content)
    np.testing.assert_allclose(
        1000 * wfdb.rdrecord(str(tmp_path / "episode-1")).p_signal,
        episode.excerpt.leads_uv,
        atol=1e-6,
    )
    from_wfdb, from_edf = (
        open_recording(tmp_path / name).leads_uv(0, 30_000) for name in ("episode-1", "e.edf")
    )
    np.testing.assert_allclose(from_edf, from_wfdb, atol=1e-3)
    assert wfdb.rdann(str(tmp_path / "episode-1"), "wcd").symbol.count("N") == len(
        [t for t in episode.results.beats_s if t >= 0]
    )
    assert any(
        note.text.startswith("SHOCK") for note in edfio.read_edf(tmp_path / "e.edf").annotations
    )
    strips = PdfReader(io.BytesIO(reviewer.get("/episodes/1/export.pdf").content)).pages[1:]
    texts = [strip.extract_text() for strip in strips]
    for trace in ("Monitor trace", "Diagnostic trace"):
        assert any(trace in text and "SHOCK" in text and "front-back" in text for text in texts)
    diagnostic_uv = 1000 * wfdb.rdrecord(str(tmp_path / "episode-1-diagnostic")).p_signal
    first = round(500 * episode.diagnostic.start_s)
    np.testing.assert_allclose(diagnostic_uv[first:], episode.diagnostic.leads_uv, atol=1e-6)


@pytest.mark.parametrize("mark", ["arrhythmia", "noise"])
def test_a_mark_reaches_the_verifier_from_the_onset_to_the_shock(filled, mark):
    filled.submit(filled.reviewer(), "/", "/episodes/1/mark", mark=mark)
    with Session(filled.engine) as session:
        ((found_mark, episode),) = ingest.marked_episodes(session)
    models, rhythm = Models(), shipped("rhythm")
    observing = observing_models(shipped("beats"), rhythm["lead"])
    replay = Replay(
        observe(reviewed(found_mark, episode), observing, 0), unpack_layers(rhythm["window"])
    )
    found = verified_windows([replay], models.thresholds)
    (alarm_s,), (shock_s,) = (episode.results.times_s(name) for name in ("alarm", "shock"))
    assert len(found.features) == pytest.approx(shock_s - alarm_s + 4, abs=2)
    assert found.reviewed.all()
    assert set(found.is_noise) == {mark == "noise"}


@pytest.mark.parametrize(
    "command", [["serve", "--data"], ["demo", "--serve", "--out"]], ids=["serve", "demo"]
)
def test_one_command_starts_it_on_loopback_and_prints_a_login(command, tmp_path):
    with subprocess.Popen(
        [sys.executable, "-m", "wcd_tools", *command, tmp_path, "--port", "0"],
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            output = ""
            while "Portal:" not in output:
                output += process.stdout.readline() or pytest.fail(output)
            with httpx.Client(
                base_url=re.search(r"http://127.0.0.1:\d+", output)[0], trust_env=False
            ) as client:
                Portal.submit(
                    client,
                    "/login",
                    "/login",
                    name="reviewer",
                    password=re.search(r"password (\S+)", output)[1],
                )
                assert ("shock" if "demo" in command else "No episodes") in client.get(
                    "/episodes"
                ).text
        finally:
            process.kill()


def test_it_will_not_serve_the_network_without_tls(wcd, tmp_path):
    assert "--cert" in wcd("serve", "--data", tmp_path, "--host", "0.0.0.0")[2]
    assert "cannot open" in wcd("serve", "--database", "nonsense")[2]


def test_a_burst_of_more_requests_than_threads_or_connections_is_all_taken(portal):
    with portal.client(portal.token("bench 1")) as device, ThreadPoolExecutor(100) as pool:
        answers = pool.map(lambda _: device.post("/api/v1/status", json=STATUS), range(200))
        assert {answer.status_code for answer in answers} == {200}

"""Each release's database opens, and its firmware is heard. That release made the files."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, create_engine, select, text

from portal_client import Portal, worklist_of
from wcd_tools.review.portal import database, schema
from wcd_tools.review.portal.app import Server

SECRET = "fixture-secret"
STATUS = {
    "boot": 1,
    "t_ms": 99_000,
    "heart_rate_bpm": 70,
    "rhythm": "normal",
    "state": "monitoring",
}


def rows_of(engine, tables):
    with engine.connect() as connection:
        return {
            table.name: connection.execute(select(table).order_by(*table.primary_key)).all()
            for table in tables
        }


def copy_to_postgres(rows, tables, url, version):
    engine, config = create_engine(url), Config()
    config.set_main_option("script_location", str(Path(database.__file__).with_name("migrations")))
    with engine.begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, version)
        for table in (table for table in tables if rows[table.name]):
            connection.execute(table.insert(), [row._asdict() for row in rows[table.name]])
            if "id" in table.columns:
                sequence = f"pg_get_serial_sequence('{table.name}', 'id')"
                connection.execute(text(f"SELECT setval({sequence}, {len(rows[table.name])})"))
    engine.dispose()


@pytest.mark.parametrize(
    ("release", "version", "shock_item"), [("e978cc2", "1", 1), ("0f39f1f", "2", 2)]
)
def test_its_database_opens_whole_and_its_firmware_still_reports(
    release, version, shock_item, database_url, tmp_path
):
    files = Path(__file__).with_name(release)
    with closing(sqlite3.connect(tmp_path / "portal.sqlite")) as connection:
        connection.executescript((files / "portal.sql").read_text())
    old, old_schema = create_engine(f"sqlite:///{tmp_path / 'portal.sqlite'}"), MetaData()
    old_schema.reflect(old)
    tables = [table for table in old_schema.sorted_tables if table.name != "alembic_version"]
    before = rows_of(old, tables)
    old.dispose()
    if database_url:
        copy_to_postgres(before, tables, database_url, version)
    engine = database.open_database(tmp_path, database_url)
    assert rows_of(engine, tables) == before

    server, records = Server(engine, "127.0.0.1", 0), [row.data for row in before["uploads"]]
    with server.running():
        portal = Portal(engine, server, password=SECRET)
        reviewer, device = portal.reviewer(), portal.client(SECRET)
        assert "Shock" in reviewer.get("/").text
        assert "SHOCK 1: 150 J" in reviewer.get(f"/items/{shock_item}", follow_redirects=True).text
        assert reviewer.get("/episodes/1/export.pdf").content.startswith(b"%PDF")
        assert "Shock" in reviewer.get("/devices/1/report").text
        assert [each.is_prescriber for each in portal.rows(schema.Reviewer)] == [False]
        assert portal.prescribe(reviewer, vt_rate_bpm=150).status_code == 403
        for _ in range(2):
            answer = device.post("/api/v1/status", json=STATUS | {"alerts": ["asystole"]})
            assert "unix_s" in answer.json()
        assert reviewer.get("/").text.count("Alert: asystole") == 1
        assert device.post("/api/v1/records", content=records[0]).status_code == 200

        other = portal.client(portal.token("vest 2"))
        for status in (files / "statuses.jsonl").read_bytes().splitlines():
            assert list(other.post("/api/v1/status", content=status).json()) == ["unix_s"]
        assert {other.post("/api/v1/records", content=own).status_code for own in records} == {201}
        heard = {title for title, name in worklist_of(reviewer) if name == "vest 2"}
        assert heard == {"Shock 1", "Alarm: VF", "Fault: low battery"}
    engine.dispose()

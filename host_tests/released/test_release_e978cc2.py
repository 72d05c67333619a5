"""What users stored and wrote against release e978cc2 still works. That release made the files."""

import hashlib
import json
import runpy
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from support import arrest, fault_names, on_board
from wcd.settings import Settings
from wcd_tools.review.records import episodes_in, read_record

FILES = Path(__file__).with_name("e978cc2")
COMMANDS = (
    "demo run analyze suite export guide evaluate train deploy monitor fit pull bench simulate"
    " serve account"
)


@pytest.fixture
def sqlite_file(tmp_path):
    with closing(sqlite3.connect(tmp_path / "portal.sqlite")) as connection:
        connection.executescript((FILES / "portal.sql").read_text())
    return tmp_path / "portal.sqlite"


@pytest.fixture
def stored_records(sqlite_file):
    with closing(sqlite3.connect(sqlite_file)) as connection:
        return [data for (data,) in connection.execute("SELECT data FROM uploads ORDER BY id")]


def test_its_records_read_whole(stored_records):
    records = [read_record(data) for data in stored_records]
    (episode,) = episodes_in(records).values()
    assert episode.results.times_s("shock") == [36.141]
    assert (episode.results.duration_s, len(records[-1].trends)) == (65, 1)
    samples = episode.excerpt.leads_uv[:8000].astype("<i4").tobytes()
    assert hashlib.sha256(samples).hexdigest()[:12] == "09fc53793fe3"


def test_a_board_with_its_settings_and_records_treats_and_keeps_them(stored_records):
    settings = (FILES / "settings.json").read_bytes()
    assert (
        json.loads(settings).items() <= Settings.from_dict(json.loads(settings)).to_dict().items()
    )
    files = {f"records/{n:08d}tu": data for n, data in enumerate(stored_records, 1)}
    world = on_board(arrest(), files=files | {"settings.json": settings})
    assert not fault_names(world.results)
    assert world.shocks[0][1] == pytest.approx(120, rel=0.05)
    assert files.items() < world.files.items()


def test_its_scenario_passes(wcd, tmp_path):
    assert wcd("run", FILES / "scenario.toml", "--out", tmp_path)[0] == 0


def test_a_program_against_its_library_runs(capsys):
    runpy.run_path(FILES / "program.py")
    assert capsys.readouterr().out.splitlines()[-1] == "10000 0 asystole no_shock"


@pytest.mark.parametrize("name", COMMANDS.split())
def test_its_commands_are_still_there(wcd, name):
    with pytest.raises(SystemExit, match="0"):
        wcd(name, "--help")

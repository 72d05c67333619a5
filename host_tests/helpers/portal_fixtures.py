"""Databases and a running portal, for conftest.py."""

import os
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

import pytest
from argon2 import PasswordHasher
from sqlalchemy import create_engine, text

from portal_client import Portal
from support import arrest, on_board
from wcd_tools.review.portal import accounts
from wcd_tools.review.portal.app import Server
from wcd_tools.review.portal.database import open_database


@pytest.fixture(scope="session", autouse=True)
def quick_hashes():
    """Argon2 is slow by design, and the tests log in some hundred times."""
    accounts._HASHER = PasswordHasher(time_cost=1, memory_cost=64, parallelism=1)


@pytest.fixture(scope="session")
def postgres():
    """A real server of this test run's own, on a Unix socket."""
    initdb = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    if os.name == "nt":
        pytest.skip("needs Unix sockets")
    if not initdb:
        pytest.skip("needs PostgreSQL: install it, as with `apt-get install postgresql`")
    user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def call(program, *arguments):
            subprocess.run(
                [Path(initdb).with_name(program), "-D", f"{folder}/data", *arguments],
                user=user,
                cwd=folder,
                check=True,
                stdout=subprocess.DEVNULL,
            )

        call("initdb", "-U", "wcd", "-A", "trust", "-E", "UTF8", "--no-sync")
        call(
            "pg_ctl",
            "-w",
            "-o",
            f"-k {folder} -c listen_addresses= -c fsync=off",
            "-l",
            f"{folder}/log",
            "start",
        )
        yield lambda name: f"postgresql+psycopg://wcd@/{name}?host={folder}"
        call("pg_ctl", "-m", "immediate", "stop")


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    """Of an empty database. None stands for SQLite."""
    url = None
    if request.param == "postgresql":
        url_of, name = request.getfixturevalue("postgres"), f"test_{uuid.uuid4().hex}"
        server = create_engine(url_of("postgres"), isolation_level="AUTOCOMMIT")
        with server.connect() as connection:
            connection.execute(text(f"CREATE DATABASE {name}"))
        server.dispose()
        url = url_of(name)
    return url


@pytest.fixture
def engine(database_url, tmp_path):
    engine = open_database(tmp_path / "portal", database_url)
    yield engine
    engine.dispose()


@pytest.fixture
def portal(engine):
    server = Server(engine, "127.0.0.1", 0)
    with server.running():
        yield Portal(engine, server)


@pytest.fixture
def sqlite_portal(tmp_path):
    """For tests that are about the firmware more than the database."""
    engine = open_database(tmp_path / "portal")
    server = Server(engine, "127.0.0.1", 0)
    with server.running():
        yield Portal(engine, server)
    engine.dispose()


@pytest.fixture(scope="session")
def treated_records():
    """What the firmware stores of a treated arrest."""
    files = sorted(on_board(arrest(before_s=35, vf_s=70)).files.items())
    return [data for _, data in files[1:]]  # without the log of the start-up

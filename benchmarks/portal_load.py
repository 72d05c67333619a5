"""1,000 devices that report every 10 s, and 10,000 stored episodes, against `wcd serve`."""

import argparse
import asyncio
import hashlib
import json
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import httpx
import numpy as np
from sqlalchemy import Engine, func, insert, select
from sqlalchemy.orm import Session

from wcd.settings import Settings
from wcd_tools.review.portal import accounts, days
from wcd_tools.review.portal.database import open_database
from wcd_tools.review.portal.schema import Device, Episode, Item, Trend, Upload
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.run import run
from wcd_tools.simulation.world import World

DEVICES, EPISODES, PERIOD_S = 1000, 10_000, 10
_STATUS = json.dumps(
    {
        "boot": 1,
        "t_ms": 1,
        "heart_rate_bpm": 72,
        "rhythm": "normal",
        "state": "monitoring",
        "alerts": [],
        "remote_settings": "calm",
    }
).encode()
_REPORT = json.dumps(
    {"settings": Settings().to_dict(), "last_number": 0, "outcome": {"number": 0, "problem": ""}}
).encode()
_PAGES = (
    *("/", "/?page=10", "/episodes", "/episodes?page=100", "/devices/1", "/episodes/{n}"),
    *("/devices/1/prescription", "/devices/1/report", "/devices/1/report?first={month_ago}"),
)
_TREND_DAYS = 30
_SLOWEST_MS = 300


def fill(engine: Engine, parts: list[bytes]) -> tuple[str, list[str]]:
    """Returns a reviewer's password and the devices' tokens."""
    now = time.time()
    with Session(engine) as session, session.begin():
        password = accounts.new_password(session, "load")
        tokens = [
            accounts.new_device_token(session, f"device {number:04d}") for number in range(DEVICES)
        ]
        session.flush()
        episode = {"boot": 9, "time_is_known": True, "outcome": "shock", "note": ""}
        session.execute(
            insert(Episode),
            [
                {**episode, "device_id": 1 + n % DEVICES, "trigger_ms": n, "at": now - 60 * n}
                for n in range(EPISODES)
            ],
        )
        for n in range(EPISODES):
            owner = {"device_id": 1 + n % DEVICES, "episode_id": n + 1}
            session.execute(
                insert(Upload),
                [
                    {
                        **owner,
                        "sha256": hashlib.sha256(b"%d" % n + part[-4:]).hexdigest(),
                        "data": part,
                    }
                    for part in parts
                ],
            )
        # Every episode has its shock on the worklist, and nobody has seen to the newest tenth.
        shock = {"kind": "shock", "subject": "1", "boot": 9, "announced": True}
        items = [
            {**shock, "device_id": 1 + n % DEVICES, "t_ms": n, "at": now - 60 * n}
            | {"closed_at": now if n >= EPISODES // 10 else None}
            for n in range(EPISODES)
        ]
        session.execute(insert(Item), items)
        trend = {
            "device_id": 1,
            "lowest_bpm": 60,
            "mean_bpm": 70,
            "highest_bpm": 90,
            "activity_mg": 50,
            "posture": "upright",
            "worn_s": 60,
            "steps": 10,
        }
        minutes = range(1440 * _TREND_DAYS)
        session.execute(insert(Trend), [{**trend, "at": now - 60 * n} for n in minutes])
    return password, tokens


async def device(
    port: int, number: int, token: str, rounds: int, episode_part: bytes
) -> tuple[int, int]:
    """Keeps one connection, as the firmware does. Returns the statuses and the records accepted."""
    await asyncio.sleep(PERIOD_S * number / DEVICES)
    reader, writer = await asyncio.open_connection("127.0.0.1", port)

    async def post(path: str, body: bytes) -> bool:
        head = (
            f"POST /api/v1/{path} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer"
            f" {token}\r\nContent-Length: {len(body)}\r\n\r\n"
        )
        writer.write(head.encode() + body)
        answer = (await reader.readuntil(b"\r\n\r\n")).decode()
        await reader.readexactly(int(re.findall(r"content-length: (\d+)", answer)[0]))
        return answer.split()[1] in ("200", "201")

    statuses = records = 0
    started_s = time.monotonic()
    for turn in range(rounds):
        await asyncio.sleep(started_s + turn * PERIOD_S - time.monotonic())
        statuses += await post("status", _STATUS)
        if not turn:  # as after a restart of them all
            assert await post("settings", _REPORT)
        if number % 60 == turn:  # each device has a record every 10 minutes
            records += await post("records", episode_part)
    writer.close()
    return statuses, records


async def load(
    url: str, password: str, tokens: list[str], rounds: int, part: bytes
) -> tuple[list[int], dict[str, list[float]]]:
    times_ms = defaultdict(list)
    async with httpx.AsyncClient(base_url=url, trust_env=False, timeout=60) as client:
        csrf_token = re.findall(
            r'name="csrf_token" value="([^"]+)', (await client.get("/login")).text
        )[0]
        await client.post(
            "/login", data={"name": "load", "password": password, "csrf_token": csrf_token}
        )
        devices = asyncio.gather(
            *(
                device(int(url.rpartition(":")[2]), n, token, rounds, part)
                for n, token in enumerate(tokens)
            )
        )
        month_ago = days.day_of(time.time() - 86_400 * (_TREND_DAYS - 1))
        rng = np.random.default_rng(0)
        while not devices.done():
            for page in _PAGES:
                started_s = time.perf_counter()
                path = page.format(n=rng.integers(1, EPISODES), month_ago=month_ago)
                (await client.get(path)).raise_for_status()
                times_ms[page].append(1000 * (time.perf_counter() - started_s))
                await asyncio.sleep(0.2)
    return np.sum(devices.result(), axis=0).tolist(), times_ms


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--rounds",
        type=int,
        default=6,
        choices=range(1, 61),
        metavar="N",
        help="reports from each device",
    )
    parser.add_argument(
        "--database", metavar="URL", help="an empty PostgreSQL database, in place of SQLite"
    )
    arguments = parser.parse_args()
    files = run(World(Patient([Phase(40), Phase(75, "vf")], 1)), Script()).files
    parts = [data for path, data in files.items() if path.endswith("t")]
    with tempfile.TemporaryDirectory() as scratch:
        engine = open_database(Path(scratch), arguments.database)
        password, tokens = fill(engine, parts)
        options = [
            "--data",
            scratch,
            "--port",
            "0",
            *(["--database", arguments.database] if arguments.database else []),
        ]
        with subprocess.Popen(
            [sys.executable, "-m", "wcd_tools", "serve", *options],
            stdout=subprocess.PIPE,
            text=True,
        ) as server:
            try:
                assert server.stdout
                (statuses, records), times_ms = asyncio.run(
                    load(
                        server.stdout.readline().split()[-1],
                        password,
                        tokens,
                        arguments.rounds,
                        parts[0],
                    )
                )
            finally:
                server.terminate()
        with Session(engine) as session:
            kept_statuses = session.scalar(select(func.sum(Device.status_count)))
            kept_records = (session.scalar(select(func.count(Upload.id))) or 0) - EPISODES * len(
                parts
            )
    print(
        f"statuses: {DEVICES * arguments.rounds} sent, {statuses} accepted, {kept_statuses} stored"
    )
    print(
        f"records: {sum(n % 60 < arguments.rounds for n in range(DEVICES))} sent, {records}"
        f" accepted, {kept_records} stored"
    )
    for page, each_ms in times_ms.items():
        print(
            f"{page}: median {np.median(each_ms):.0f} ms, slowest {max(each_ms):.0f} ms of"
            f" {len(each_ms)}"
        )
    is_whole = (kept_statuses, kept_records) == (DEVICES * arguments.rounds, records)
    return 0 if is_whole and max(map(max, times_ms.values())) <= _SLOWEST_MS else 1


if __name__ == "__main__":
    sys.exit(main())

"""Damaged input gives a result or a refusal: no traceback, and no hang.

Each parser gets a few seeded cases. Set WCD_FUZZ_MINUTES to go on for that long on each.
"""

import base64
import itertools
import json
import os
import random
import re
import signal
import sqlite3
import struct
import time
import zlib
from contextlib import closing
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import exporters as made
from wcd.records.format import RecordError
from wcd_tools.cli.printing import print_live
from wcd_tools.inputs.files import open_recording
from wcd_tools.inputs.recording import ReadOptions
from wcd_tools.inputs.tables import cells
from wcd_tools.inputs.tables.time_column import TimeColumn
from wcd_tools.review.records import episodes_in, read_record
from wcd_tools.review.report.timeline import describe
from wcd_tools.review.results import Results
from wcd_tools.support.errors import UserError
from wcd_tools.target.console import FrameJoiner
from wcd_tools.target.telemetry import parse_line

HANG_S = 60
RELEASED = Path(__file__).parents[1] / "released"
PIECES = [
    *(bytes([byte]) for byte in b"\0\n\r\t ,;.:\"'#-/([{=e\xb5\xff"),
    *b"0 -1 1e999 1e-999 nan inf null true [] {} 99999999999999999999 2024-13-45 25:61:61".split(),
    "\N{SUPERSCRIPT TWO}\N{ARABIC-INDIC DIGIT THREE}".encode(),
    b"9" * 400,
    b"[" * 2000,
]


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 4, 16])):
        at = rng.randrange(min(len(data), rng.choice([60, 600, len(data)])) + 1)
        kind, piece = rng.randrange(7), rng.choice(PIECES)
        if kind < 2:
            data[at : at + kind * len(piece)] = piece
        elif kind == 2:
            data[at : at + 1] = rng.randbytes(1)
        elif kind == 3:
            del data[at : at + rng.choice([1, 5, 50, len(data)])]
        elif kind == 4:
            data[at:at] = data[rng.randrange(len(data) + 1) :][: rng.choice([5, 200])]
        elif kind == 5:
            data = data.replace(rng.choice(PIECES[:20]), piece[:8])
        elif found := re.compile(rb"[\w.]+").search(data, at):
            data[found.start() : found.end()] = piece
    return bytes(data)


@cache
def files():
    texts = [made.watch(","), made.arrival_times(), made.packets(0), made.opensignals()]
    texts += [made.openbci(), made.acqknowledge("min", 60), made.shimmer(), made.labchart(1)]
    texts += [made.oscilloscope(), made.table("", 125, lambda n, t, uv: f"ECG:{uv} HR:72")]
    head = "Date;Time;ECG (uV);ax;ay;az\n"
    texts += [made.table(head, 125, lambda n, t, uv: f"2024-01-01;9:00:{t:06.3f};{uv};0;0;1")]
    tables = ["".join(text.splitlines(True)[:560]).encode() for text in texts]
    header = b"r 1 62.5 900\nr.dat 16x8 1000(0)/mV 16 0 0 0 0 II\n"
    return [("t.csv", data) for data in tables] + [
        ("e.edf", made.edf_interrupted()),
        ("r.hea", header),
        ("m.hea", b"m/2 1 500 15000\nr 7500\nr 7500\n"),
    ]


def tables(rng, folder):
    (folder / "r.dat").write_bytes(made.wfdb_files("")["r.dat"])
    (folder / "r.hea").write_text("r 1 500 7500\nr.dat 16 1000/mV 16 0 0 0 0 II\n")
    name, data = rng.choice(files())
    (folder / name).write_bytes(damaged(rng, data))
    options = ReadOptions(
        rng.choice([None, None, None, "0", "ECG"]),
        rng.choice([None, 125]),
        rng.choice([None, "uV"]),
        rng.choice([None, None, ".", ","]),
        skip_bad_rows=rng.random() < 0.7,
    )
    source = open_recording(folder / name, options)
    for start in (0, source.frame_count - 500):
        assert len(source.ecg_uv(start, start + 500)) == 500
        source.acceleration_mg(start, start + 500)


def times(rng, folder):
    cell = rng.choice([b"2024-03-01T23:59:58.125Z", b"1:02:03,5 PM", b"1.234,5", b"-1e-3"])
    cells.parse_column(
        [damaged(rng, cell).decode(errors="replace")], rng.choice(".,"), b":" in cell
    )
    numbers = np.random.default_rng(rng.getrandbits(32))
    count = rng.choice([1, 2, 6, 40, 3000])
    values = np.arange(count) // rng.choice([1, 1, 2, 73]) * rng.choice([0, 1e-9, 0.004, 1, 1e20])
    values = values + numbers.exponential(rng.choice([0, 0.002, 1]), count)
    for _ in range(rng.randrange(4)):
        start = rng.randrange(count)
        values[start : start + rng.choice([1, 9, count])] += rng.choice([np.nan, -9e4, -1, 2, 1e25])
    column = TimeColumn("t.csv", "time", rng.choice([None, 1, 1e-3]), rng.random() < 0.3)
    rate_hz = rng.choice([None, 250])
    timing = column.timing(values, np.arange(1, count + 1), rate_hz, bool(rate_hz))
    assert (timing.missing > 0).all() and (np.diff(timing.before) > 0).all()


@cache
def stored():
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript((RELEASED / "e978cc2" / "portal.sql").read_text())
        return [data for (data,) in database.execute("SELECT data FROM uploads")]


def records(rng, folder):
    body = damaged(rng, rng.choice(stored())[:-4])
    # With a right checksum, the damage gets past it to the parser.
    record = read_record(body + struct.pack("<I", zlib.crc32(body)))
    for episode in episodes_in([record]).values():
        assert all(isinstance(describe(event), str) for event in episode.results.events)


FAULT = [9, {"event": "fault", "fault": "relay", "detail": "welded"}]
LINES = [
    ["event", *FAULT],
    ["beat", 1200, {}],
    ["second", 2000, {"heart_rate_bpm": 72, "rhythm": "normal", "advice": "no_shock",
                      "leads": [True] * 4, "load_percent": 9}],
    ["blind", 0, {"standing": ["front_end"]}],
    ["frames", 400, {"words": base64.b64encode(bytes(range(200))).decode()}],
    ["answer", 5, {"to": "status",
                   "value": {"state": "monitoring", "standing": [FAULT], "self_test": FAULT}}],
]  # fmt: skip


def console_lines(rng, folder):
    results, joiner = Results(60), FrameJoiner()
    for _ in range(20):
        line = damaged(rng, json.dumps(rng.choice(LINES)).encode()).decode(errors="replace")
        if message := parse_line("@wcd " + line):
            message.tell(results)
            print_live(message)
            if message.kind == "frames":
                assert joiner.frames_uv(message).shape[1] == 6
    results.finish()


def hang(*_):
    pytest.fail(f"one case took over {HANG_S} s")


@pytest.mark.skipif(os.name == "nt", reason="needs SIGALRM to end a hang")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("parse", [tables, times, records, console_lines])
def test_damage_gives_a_result_or_a_refusal(parse, tmp_path, capsys):
    until_s = time.monotonic() + 60 * float(os.environ.get("WCD_FUZZ_MINUTES", 0))
    before, outcomes = signal.signal(signal.SIGALRM, hang), {"read": 0, "refused": 0}
    try:
        for seed in itertools.count():
            if seed >= 80 and time.monotonic() > until_s:
                break
            signal.alarm(HANG_S)
            try:
                parse(random.Random(seed), tmp_path)
                outcomes["read"] += 1
            except (UserError, RecordError):
                outcomes["refused"] += 1
            except Exception as error:
                raise AssertionError(f"seed {seed}") from error
            capsys.readouterr()
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, before)
    print(parse.__name__, outcomes)
    assert outcomes["read"], "every case was refused at the door"

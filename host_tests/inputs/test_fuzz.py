"""Damaged input gives a result or a refusal: no traceback, and no hang.

Each parser gets a few seeded cases. Set WCD_FUZZ_MINUTES to go on for that long on each.
"""

import base64
import io
import itertools
import json
import os
import random
import re
import signal
import sqlite3
import struct
import time
import zipfile
import zlib
from contextlib import closing
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import containers
import exporters as made
import format_cases
import joined_tables
from wcd.records.format import RecordError
from wcd_tools.bench.scenarios.scenario import read_scenario, shipped_scenarios
from wcd_tools.cli.printing import print_live
from wcd_tools.inputs.files import open_recording
from wcd_tools.inputs.formats.wav_label import Channel, append_label
from wcd_tools.inputs.recording import ReadOptions
from wcd_tools.inputs.tables import cells
from wcd_tools.inputs.tables.time_column import TimeColumn
from wcd_tools.review.records import episodes_in, read_record
from wcd_tools.review.report.timeline import describe
from wcd_tools.review.results import Results
from wcd_tools.support.errors import UserError
from wcd_tools.target.board_file import read_board, shipped_boards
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
    read_both_ends(open_recording(folder / name, options))


def read_both_ends(source):
    for start in (0, source.frame_count - 500):
        assert len(source.ecg_uv(start, start + 500)) == 500
        source.acceleration_mg(start, start + 500)


def with_bytes_changed(rng, data):
    """The length stays, so that offsets still hold. Headers lie at either end."""
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 6])):
        at = rng.randrange(min(len(data), rng.choice([300, 1500, 6000, len(data)])))
        at = len(data) - 1 - at if rng.random() < 0.3 else at
        piece = rng.choice([rng.randbytes(1), rng.randbytes(4), b"\0", b"\xff" * 4, b"\xff\x7f"])
        data[at : at + len(piece)] = piece[: len(data) - at]
    return bytes(data)


def with_a_member_damaged(rng, data):
    """It gets a right checksum, so that the damage reaches the parser."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice(list(members))
    return containers.zipped(members | {name: damaged(rng, members[name])}, zipfile.ZIP_STORED)


def open_damaged(rng, folder, data, harms=(damaged, with_bytes_changed)):
    if data.startswith(b"PK") and rng.random() < 0.7:
        harms = [with_a_member_damaged]
    (folder / "export").unlink(missing_ok=True)  # The last one may still be mapped.
    (folder / "export").write_bytes(rng.choice(harms)(rng, data))
    options = ReadOptions(
        rng.choice([None] * 6 + ["0", "II"]),
        rng.choice([None, 250]),
        rng.choice([None, "uV", "uV"]),
        acceleration=rng.choice([None] * 6 + ["none", "1,2,3"]),
        skip_bad_rows=rng.random() < 0.5,
        take=rng.choice([None] * 12 + ["ecg"]),
        zero_g=rng.choice([None] * 6 + [(512,)]),
    )
    read_both_ends(open_recording(folder / "export", options))


def of_formats(*starts):
    """A case for the files whose names start so."""
    names = [
        name for name in format_cases.FORMATS | format_cases.LAYOUTS if name.startswith(starts)
    ]

    def parse(rng, folder):
        open_damaged(rng, folder, format_cases.bytes_of(rng.choice(names)))

    parse.__name__ = starts[0].lower()
    return parse


def archives(rng, folder):
    pack = rng.choice(
        [*format_cases.PACKINGS.values(), lambda _: format_cases.bytes_of("WFDB in a ZIP")]
    )
    open_damaged(rng, folder, pack(format_cases.bytes_of("ISHNE")))


def wav(rng, folder):
    (folder / "whole").write_bytes(containers.wav())
    append_label(folder / "whole", [Channel("I", 5, [[9, 99]]), Channel("II", 5, [])])
    open_damaged(rng, folder, (folder / "whole").read_bytes())


@cache
def layout(name):
    content = joined_tables.TWO_RATES[name]()
    return content if isinstance(content, bytes) else content.encode()[:40_000]


def layouts(rng, folder):
    leads = joined_tables.two_leads(128)
    content = rng.choice(
        [
            lambda: layout(rng.choice(sorted(set(joined_tables.TWO_RATES) - {"sheets"}))),
            lambda: joined_tables.packed(leads, [f"s{n}" for n in range(16)]).encode(),
            lambda: joined_tables.with_axes(
                "walking",
                rng.choice(joined_tables.NAMES),
                rng.choice([*joined_tables.STORED.values()]),
            ).encode()[:30_000],
        ]
    )
    open_damaged(rng, folder, content(), [damaged])


KEYS = [
    "ecg",
    "I",
    "II",
    "t",
    "time",
    "fs",
    "unit",
    "samples",
    "data",
    "name",
    "type",
    "acc",
    "x",
    "y",
    "z",
    "gain",
    "leads",
    "dt",
    "0",
    "1",
]
LEAVES = [None, True, 0, -1, 250, 0.004, 1e308, 10**400, "", "uV", "II", "acc", "1,5", "10:00:01"]


def any_value(rng, depth, size):
    """Well-formed JSON of any shape, with long lists, some of which have an odd one out."""
    kind = rng.randrange(5) if depth else 0
    if kind == 0:
        leaf, scale = rng.choice(LEAVES), rng.choice([0, 1, 1, 500])
        return rng.choice(
            [
                lambda n: leaf,
                lambda n: n * scale / 250,
                lambda n: scale * np.sin(n),
                lambda n: KEYS[n % 2],
            ]
        )
    if kind < 3:
        fields = {
            key: any_value(rng, depth - 1, size) for key in rng.sample(KEYS, rng.randrange(5))
        }
        return lambda n: {key: own(n) for key, own in fields.items() if rng.random() < 0.99}
    count = rng.choice([count for count in (0, 1, 2, 3, 16, 70, 600, 1100) if count <= size])
    usual, odd = (any_value(rng, depth - 1, size // max(count, 1)) for _ in range(2))
    odd_at = rng.choice([-1, -1, 0, 1, count - 1])
    return lambda n: [(odd if k == odd_at else usual)(n * count + k) for k in range(count)]


def json_shapes(rng, folder):
    value = {"fs": 250, rng.choice(KEYS[:3]): any_value(rng, 4, 5000)(0)}
    open_damaged(rng, folder, containers.as_json(value), [lambda _, data: data])


def descriptions(rng, folder):
    path = rng.choice([*shipped_scenarios().values(), *shipped_boards().values()])
    (folder / "a.toml").write_bytes(damaged(rng, path.read_bytes()))
    is_board = path in shipped_boards().values()
    read_board(str(folder / "a.toml")) if is_board else read_scenario(folder / "a.toml")


FORMATS = [
    *map(of_formats, ["MATLAB", "np", "HDF5", "Parquet", "xlsx", "JSON", "DICOM", "ISHNE"]),
    *map(of_formats, ["aECG", "MUSE"]),
    *(archives, wav, layouts, json_shapes, descriptions),
]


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
@pytest.mark.parametrize("parse", [tables, times, records, console_lines, *FORMATS])
def test_damage_gives_a_result_or_a_refusal(parse, tmp_path, capsys):
    until_s = time.monotonic() + 60 * float(os.environ.get("WCD_FUZZ_MINUTES", 0))
    before, outcomes = signal.signal(signal.SIGALRM, hang), {"read": 0, "refused": 0}
    try:
        for seed in itertools.count():
            if seed >= (25 if parse in FORMATS else 80) and time.monotonic() > until_s:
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

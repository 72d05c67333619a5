"""A file of each format that is too large or nests too deeply, and the words of its refusal.

Each is small or sparse on disk, and quick to make.
"""

import bz2
import gzip
import io
import lzma
import struct
import zipfile
import zlib

import numpy as np

import containers as made
from format_cases import bytes_of

GB = 1 << 30
DEEP = 100_000
PIECE_BYTES = 1 << 20


def plain(data):
    return lambda path: path.write_bytes(data())


def padded(data, size_bytes):
    def write(path):
        with path.open("wb") as file:
            file.write(data())
            file.truncate(size_bytes)

    return write


def bomb(compress, start=b"ECG (uV)\n", filler=b"0\n", size_bytes=9 * GB):
    """These formats allow one stream after another."""

    def data():
        piece = compress(filler * (PIECE_BYTES // len(filler)))
        return compress(start) + piece * (size_bytes // PIECE_BYTES)

    return plain(data)


def zip_bomb(name, size_bytes, start=b"", others=dict):
    """The member is short, but for the size that the directory gives it."""

    def write(path):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for other, data in others().items():
                if other != name:
                    archive.writestr(other, data)
            archive.writestr(name, start + b"0\n" * 100_000)
            archive.getinfo(name).file_size = size_bytes

    return write


def many_members(path):
    """Only the directory is there, which is all that is read at first."""
    entry = b"PK\1\2" + bytes(24) + struct.pack("<H", 1) + bytes(16) + b"a"
    directory = entry * 1_000_000
    end = struct.pack("<4s4H2IH", b"PK\5\6", 0, 0, 0xFFFF, 0xFFFF, len(directory), 4, 0)
    path.write_bytes(b"PK\3\4" + directory + end)


def packed_again_and_again():
    data = made.csv()
    for _ in range(20):
        data = gzip.compress(data, 1)
    return data


def book_parts():
    with zipfile.ZipFile(io.BytesIO(bytes_of("xlsx"))) as book:
        return {name: book.read(name) for name in book.namelist()}


def book_with(name, data):
    return plain(lambda: made.zipped(book_parts() | {name: data}))


def nested(root):
    return f"<?xml version='1.0'?><{root}>".encode() + b"<a>" * DEEP + b"</a>" * DEEP


def laughs(root):
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    return f'<!DOCTYPE {root} [<!ENTITY e0 "ha">{levels}]><{root}>&e9;</{root}>'.encode()


def matlab_cell_start(inner_bytes, count=1):
    parts = struct.pack("<4I4I2I", 6, 8, 1, 0, 5, 8, count, 1, 1, 0)
    return struct.pack("<2I", 14, len(parts) + inner_bytes) + parts


def matlab(body):
    return plain(lambda: bytes_of("MATLAB")[:128] + body())


def matlab_cells():
    return (
        b"".join(matlab_cell_start(48 * n + 8) for n in reversed(range(DEEP))) + b"\x0e" + bytes(7)
    )


def matlab_packed():
    packed = zlib.compress(struct.pack("<2I", 14, 3 * GB) + bytes(PIECE_BYTES))
    return struct.pack("<2I", 15, len(packed)) + packed


def npy_header(descr="'<i2'", shape=(100,)):
    header = f"{{'descr': {descr}, 'fortran_order': False, 'shape': {shape}}}\n".encode()
    return b"\x93NUMPY\x02\0" + struct.pack("<I", len(header)) + header


def hdf5(**dataset):
    def fill(root):
        root.create_dataset("ecg", dtype="i2", **dataset).attrs.update(made.FACTS)

    return plain(lambda: made.hdf5(fill))


def hdf5_groups(root):
    root.create_group("/".join(["a"] * 2000))


def parquet_rows(path):
    import pyarrow as pa
    from pyarrow import parquet

    table = pa.table({"ecg": pa.nulls(1 << 24)})
    with parquet.ParquetWriter(path, table.schema, write_batch_size=1 << 20) as writer:
        for _ in range(65):
            writer.write_table(table, 1 << 24)


def parquet_structures():
    import pyarrow as pa

    values = pa.array([1])
    for _ in range(500):
        values = pa.StructArray.from_arrays([values], ["a"])
    return made.parquet({"ecg": values}, store_schema=False)


def dicom_sequences(depth):
    endless = b"\0\x54\0\x01SQ\0\0\xff\xff\xff\xff\xfe\xff\0\xe0\xff\xff\xff\xff"
    return plain(lambda: made.dicom(frames=[]) + endless * depth)


def long_wav():
    data = bytearray(made.wav())
    struct.pack_into("<I", data, 4, 2 * GB + 36)
    struct.pack_into("<I", data, 40, 2 * GB)
    return data


def labelled_wav():
    return made.wav() + b"wcd " + struct.pack("<I", DEEP) + b"[" * DEEP


SHEET = "xl/worksheets/sheet1.xml"
DAYS, NESTS = "over 7 days", "nests over"
FILES = {
    "text, large": (padded(made.csv, 9 * GB), "over 8 GB"),
    "EDF, long": (padded(lambda: bytes_of("EDF"), 9 * GB), DAYS),
    "gzip, large": (bomb(gzip.compress), "over 8 GB"),
    "bzip2, large": (bomb(bz2.compress), "over 8 GB"),
    "xz, large": (bomb(lambda data: lzma.compress(data, preset=0)), "over 8 GB"),
    "gzip, of large JSON": (bomb(gzip.compress, b'{"ecg": [', b"0,", GB), "over 64 MB"),
    "gzip, deep": (plain(packed_again_and_again), "packed over 3 times"),
    "ZIP, large": (zip_bomb("a.csv", 9 * GB), "over 8 GB"),
    "ZIP, of large XML": (zip_bomb("a.xml", GB, b"<?xml"), "over 32 MB"),
    "ZIP, many members": (many_members, "too many members"),
    "MATLAB, large": (padded(lambda: bytes_of("MATLAB"), GB), "over 256 MB"),
    "MATLAB, large once unpacked": (matlab(matlab_packed), "over 256 MB"),
    "MATLAB, many cells": (matlab(lambda: matlab_cell_start(0, 2**31 - 1)), "damaged"),
    "MATLAB, deep": (matlab(matlab_cells), NESTS),
    "npy, large": (padded(lambda: npy_header(shape=(9 * GB // 2,)), 9 * GB + 99), "over 8 GB"),
    "npy, long": (padded(lambda: npy_header(shape=(GB,)), 2 * GB + 99), DAYS),
    "npy, deep": (plain(lambda: npy_header("[('a', " * 900 + "'i2'" + ")]" * 900)), "damaged"),
    "npz, large": (zip_bomb("ecg.npy", 9 * GB), "over 8 GB"),
    "HDF5, large": (hdf5(shape=(10**12,), chunks=True), "over 8 GB"),
    "HDF5, long": (hdf5(shape=(GB,), chunks=True), DAYS),
    "HDF5, a large chunk": (hdf5(shape=(GB,), chunks=(GB,), compression=1), "over 256 MB"),
    "HDF5, deep": (plain(lambda: made.hdf5(hdf5_groups)), NESTS),
    "Parquet, large": (parquet_rows, "over 8 GB"),
    "Parquet, deep": (plain(parquet_structures), f"{NESTS}|damaged"),
    "xlsx, large": (zip_bomb(SHEET, GB, others=book_parts), "over 256 MB"),
    "xlsx, deep": (book_with(SHEET, nested("worksheet")), NESTS),
    "xlsx, entities": (book_with("xl/styles.xml", laughs("styleSheet")), "entity"),
    "JSON, large": (padded(lambda: bytes_of("JSON"), GB), "over 64 MB"),
    "JSON, many values": (plain(lambda: b"[" + b"[]," * 20_000_000 + b"[]]"), "8,000,000 values"),
    "JSON, deep": (plain(lambda: b"[" * DEEP + b"]" * DEEP), NESTS),
    "JSON, rather deep": (plain(lambda: b'{"a":[' * 200 + b"1" + b"]}" * 200), NESTS),
    "JSON lines, large": (padded(lambda: bytes_of("JSON lines"), GB), "over 64 MB"),
    "JSON lines, deep": (plain(lambda: bytes_of("JSON lines") + b'{"a":' * DEEP), NESTS),
    "DICOM, large": (padded(made.dicom, GB), "over 256 MB"),
    "DICOM, deep": (dicom_sequences(2000), NESTS),
    "DICOM, many items": (dicom_sequences(DEEP), "DICOM items"),
    "aECG, large": (padded(made.aecg, GB), "over 32 MB"),
    "aECG, deep": (plain(lambda: nested("AnnotatedECG")), NESTS),
    "aECG, entities": (plain(lambda: laughs("AnnotatedECG")), "entity"),
    "MUSE, large": (padded(lambda: made.muse(np.tile(made.counts(), (5, 1))), GB), "over 32 MB"),
    "MUSE, deep": (plain(lambda: nested("RestingECG")), NESTS),
    "MUSE, many elements": (plain(lambda: b"<RestingECG>" + b"<a/>" * 8_000_000), "XML elements"),
    "ISHNE, large": (padded(made.ishne, 9 * GB), "over 8 GB"),
    "ISHNE, long": (padded(made.ishne, 2 * GB), DAYS),
    "WAV, large": (padded(made.wav, 9 * GB), "over 8 GB"),
    "WAV, long": (padded(long_wav, 2 * GB + 44), DAYS),
    "WAV, a deep label": (plain(labelled_wav), "damaged"),
}  # fmt: skip
FLAGS = ["--fs", "250", "--units", "uV"]

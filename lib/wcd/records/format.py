"""A record's bytes: a mark with the version, entries, and a CRC-32 of all that.

An entry is a kind, a 16-bit length and a payload. The first is the header. Readers skip kinds
that they do not know.
"""

import json
import struct
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

MARK = b"WCDR"
VERSION = 1

HEADER = 1  # JSON object
EVENT = 2  # JSON [t_ms, name, details]
TREND = 3  # JSON [t_ms, lowest, mean and highest rate, activity in mg, posture]
SECOND = 4  # packed ECG, beats and pulses of one second: see `seconds`
PACING = 5  # JSON [t_ms, mode, paced percent]. It follows the TREND of a minute that had pacing
EVIDENCE = 6  # JSON [t_ms, and then the values of `wcd.episode.evidence.FIELDS`]
VERDICTS = 7  # what the pulses did that were judged in one second: see `seconds`
DIAGNOSTIC = 8  # one second of the diagnostic trace: see `seconds`
TALLY = 9  # JSON [t_ms, and then `wcd.pacing.tally.COUNTS`], for the minute of the TREND before it
WEAR = 10  # JSON [t_ms, seconds worn, steps], for the minute of the TREND before it
QRS = 11  # the shape of one beat at the start of an alarm: see `shapes`


class RecordError(ValueError):
    """The bytes are no whole record."""


def entry(kind: int, payload: "bytes | bytearray") -> bytes:
    return struct.pack("<BH", kind, len(payload)) + payload


def json_entry(kind: int, value: object) -> bytes:
    return entry(kind, json.dumps(value).encode())


def sealed(header: dict[str, object], entries: list[bytes]) -> "Iterator[bytes]":
    """The record in pieces, so that it is never in memory twice."""
    checksum = 0
    for piece in [MARK + bytes([VERSION]), json_entry(HEADER, header)] + entries:
        checksum = crc32(piece, checksum)
        yield piece
    yield struct.pack("<I", checksum)


def entries_of(data: bytes) -> list[tuple[int, bytes]]:
    if data[:4] != MARK or len(data) < 12:
        raise RecordError("it is no wcd record")
    if data[4] > VERSION:
        raise RecordError(f"it is of version {data[4]}, and this wcd reads {VERSION}: upgrade it")
    if struct.pack("<I", crc32(data[:-4])) != data[-4:]:
        raise RecordError("its checksum is wrong")
    entries, at, end = [], 5, len(data) - 4
    while at < end:
        kind, length = struct.unpack("<BH", data[at : at + 3])
        at += 3 + length
        if at > end:
            raise RecordError("an entry runs past its end")
        entries.append((kind, data[at - length : at]))
    return entries

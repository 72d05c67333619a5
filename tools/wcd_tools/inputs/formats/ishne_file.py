"""ISHNE's Holter format: a fixed header, a free one, and then frames of 16-bit counts."""

import struct
from pathlib import Path

import numpy as np

from wcd_tools.inputs.formats.refusals import damaged
from wcd_tools.inputs.formats.stored_leads import StoredLead, recording_of
from wcd_tools.inputs.recording import Recording

_HEADER_BYTES = 522
# The count of samples, where they start, the count of leads, their codes and their steps in
# nanovolts, and the rate. What lies between says who the patient is, and when.
_HEADER = struct.Struct("<14xI4xI130xh12h24x12h42xH")
_MOST_LEADS = 12
_CODES = (
    "ECG", "ECG", "VX", "VY", "VZ", "I", "II", "III", "aVR", "aVL", "aVF",
    "V1", "V2", "V3", "V4", "V5", "V6", "ECG ES", "ECG AS", "ECG AI",
)  # fmt: skip
_LEAD_FAULT = -32768


def open_ishne(path: Path) -> Recording:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise damaged(path, "ISHNE", "its header is cut short")
    stated, start, count, *rest, rate_hz = _HEADER.unpack_from(header)
    if not 1 <= count <= _MOST_LEADS:
        raise damaged(path, "ISHNE", f"it counts {count} leads")
    length = (path.stat().st_size - start) // (2 * count)
    if start < _HEADER_BYTES or length < 1:
        raise damaged(path, "ISHNE", "no samples lie where its header says")
    notes = []
    if stated not in (length, length * count):  # Writers count by the lead, or in all.
        notes.append(f"it does not end where its header says; its {length:,} whole frames are used")
    frames = np.memmap(path, "<i2", "r", start, (length, count))
    names = [_CODES[code] if 0 <= code < len(_CODES) else "ECG" for code in rest[:count]]
    leads = [
        StoredLead(
            f"{name} {number + 1}" if names.count(name) > 1 else name,
            frames[:, number],
            max(rest[_MOST_LEADS + number], 0),
            "nV",
            _LEAD_FAULT,
        )
        for number, name in enumerate(names)
    ]
    return recording_of(path, leads, rate_hz, notes)

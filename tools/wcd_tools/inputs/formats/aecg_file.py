"""HL7's annotated ECG. A set of sequences has one of times, and one of digits for each lead."""

import re
import warnings
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from wcd_tools.inputs.formats.refusals import damaged
from wcd_tools.inputs.formats.stored_leads import StoredLead, recording_of
from wcd_tools.inputs.formats.xml_file import number_in
from wcd_tools.inputs.recording import Recording
from wcd_tools.inputs.units import seconds_per_unit
from wcd_tools.support.errors import UserError

_INVALID = -32768


def _attribute(element: Element, path: str, name: str) -> str | None:
    found = element.find(path)
    return None if found is None else found.get(name)


def _lead(path: Path, number: int, sequence: Element) -> StoredLead:
    code = _attribute(sequence, "code", "code") or ""
    name = re.sub(r"^MDC_ECG_(LEAD_)?", "", code) or f"lead {number}"
    try:
        with warnings.catch_warnings(action="error"):  # An older NumPy only warns of the rest.
            counts = np.fromstring(sequence.findtext("value/digits") or "", sep=" ")
    except (ValueError, DeprecationWarning) as error:
        raise damaged(path, "HL7 aECG", f"{name[:20]} has digits that are no numbers") from error
    # The origin is a steady offset, which detection removes anyway.
    step = number_in(_attribute(sequence, "value/scale", "value"))
    return StoredLead(
        name, counts, step, _attribute(sequence, "value/scale", "unit") or "", _INVALID
    )


def _leads_of(sequences: Element) -> list[Element]:
    return [
        own
        for own in sequences.iterfind("component/sequence")
        if (own.findtext("value/digits") or "").strip()
        and not (_attribute(own, "code", "code") or "").startswith("TIME")
    ]


def _length(sequences: Element) -> int:
    digits = (own.findtext("value/digits") or "" for own in _leads_of(sequences)[:1])
    return sum(1 for text in digits for _ in re.finditer(r"\S+", text))


def open_aecg(path: Path, root: Element) -> Recording:
    # A median beat is a `derivedSeries`, and so stays out.
    sets = [
        own for series in root.iter("series") for own in series.iterfind("component/sequenceSet")
    ]
    if not sets:
        raise UserError(f"{path} is HL7 aECG with no rhythm strip: export it with its waveforms")
    longest = max(sets, key=_length) if len(sets) > 1 else sets[0]
    increment = "component/sequence/value/increment"
    unit_s = seconds_per_unit(_attribute(longest, increment, "unit") or "s") or 0
    interval_s = number_in(_attribute(longest, increment, "value")) * unit_s
    leads = [_lead(path, n, own) for n, own in enumerate(_leads_of(longest), 1)]
    notes = [f"only the longest of its {len(sets)} strips is read"] * (len(sets) > 1)
    return recording_of(path, leads, round(1 / interval_s, 6) if interval_s > 1e-12 else 0, notes)

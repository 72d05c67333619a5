"""GE MUSE's XML. Each lead is 16-bit counts in base 64."""

import base64
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from wcd_tools.inputs.formats.refusals import damaged
from wcd_tools.inputs.formats.stored_leads import StoredLead, recording_of
from wcd_tools.inputs.formats.xml_file import number_in
from wcd_tools.inputs.recording import Recording
from wcd_tools.support.errors import UserError

_INVALID = -32768


def _lead(path: Path, number: int, element: Element) -> StoredLead:
    name = (element.findtext("LeadID") or "").strip() or f"lead {number}"
    try:
        text = "".join((element.findtext("WaveFormData") or "").split())
        counts = np.frombuffer(base64.b64decode(text, validate=True), "<i2")
    except ValueError as error:
        raise damaged(path, "MUSE", f"{name[:20]} is not 16-bit samples in base 64") from error
    stated = number_in(element.findtext("LeadSampleCountTotal"), len(counts))
    if number_in(element.findtext("LeadSampleSize"), 2) != 2 or stated > len(counts):
        raise damaged(path, "MUSE", f"{name[:20]} lacks samples of two bytes that it counts")
    step = number_in(element.findtext("LeadAmplitudeUnitsPerBit"))
    unit = (element.findtext("LeadAmplitudeUnits") or "uV").strip()
    return StoredLead(name, counts, step, unit, _INVALID)


def open_muse(path: Path, root: Element) -> Recording:
    strips = [
        waveform
        for waveform in root.iter("Waveform")
        if (waveform.findtext("WaveformType") or "").strip().lower() != "median"
    ]
    if not strips:
        raise UserError(f"{path} is MUSE XML with no rhythm strip: export it with its waveforms")
    leads = [_lead(path, n, own) for n, own in enumerate(strips[0].iter("LeadData"), 1)]
    exponent = np.clip(number_in(strips[0].findtext("SampleExponent"), 0), -9, 9)
    rate_hz = float(number_in(strips[0].findtext("SampleBase")) * 10.0**exponent)
    notes = [f"only the first of its {len(strips)} rhythm strips is read"] * (len(strips) > 1)
    return recording_of(path, leads, rate_hz, notes)

"""DICOM's waveforms. The longest group of voltages is the rhythm strip."""

import io
import re
from pathlib import Path

import numpy as np
import pydicom
from pydicom.uid import DeflatedExplicitVRLittleEndian

from wcd_tools.inputs.formats.refusals import damaged, reading
from wcd_tools.inputs.formats.stored_leads import StoredLead, recording_of
from wcd_tools.inputs.nesting import too_deep
from wcd_tools.inputs.recording import Recording
from wcd_tools.inputs.units import is_other_quantity
from wcd_tools.support.errors import UserError

_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_ITEM_TAGS = (b"\xfe\xff\x00\xe0", b"\xff\xfe\xe0\x00")
_MOST_ITEMS = 20_000


def _code(channel: pydicom.Dataset, sequence: str, field: str) -> str:
    return next((str(item.get(field) or "") for item in channel.get(sequence) or ()), "")


def _name(channel: pydicom.Dataset, number: int) -> str:
    """A code means, for instance, `Lead II` or `Lead I (Einthoven)`."""
    meaning = _code(channel, "ChannelSourceSequence", "CodeMeaning")
    name = re.sub(r"^Lead (?=[IVa])| \(.*\)$", "", meaning)
    return name or str(channel.get("ChannelLabel") or f"channel {number}")


def _unit(channel: pydicom.Dataset) -> str:
    return _code(channel, "ChannelSensitivityUnitsSequence", "CodeValue").replace("mm[Hg]", "mmHg")


def _leads(path: Path, group: pydicom.Dataset, order: str) -> list[StoredLead]:
    kind = _TYPES.get(group.get("WaveformSampleInterpretation", "SS"))
    if kind is None:
        raise UserError(f"{path} holds sound, or samples of 64 bits: export it with 16-bit samples")
    count, length = int(group.NumberOfWaveformChannels), int(group.NumberOfWaveformSamples)
    channels, dtype = group.ChannelDefinitionSequence, np.dtype(order + kind)
    if len(channels) != count or len(group.WaveformData) < count * length * dtype.itemsize:
        raise damaged(path, "DICOM", "it has fewer samples or channels than it counts")
    frames = np.frombuffer(group.WaveformData, dtype, count * length).reshape(length, count)
    padding = group.get("WaveformPaddingValue")
    invalid = float(np.frombuffer(padding, dtype, 1)[0]) if padding else None
    return [
        # The baseline is a steady offset, which detection removes anyway.
        StoredLead(
            _name(channel, number + 1),
            frames[:, number],
            float(channel.get("ChannelSensitivity") or 0)
            * float(channel.get("ChannelSensitivityCorrectionFactor") or 1),
            _unit(channel),
            invalid or None,  # Some writers pad with 0, which is also the commonest sample.
        )
        for number, channel in enumerate(channels)
    ]


def _likeness(group: pydicom.Dataset) -> tuple[bool, float]:
    has_voltage = not all(map(is_other_quantity, map(_unit, group.ChannelDefinitionSequence)))
    return has_voltage, group.NumberOfWaveformSamples / float(group.get("SamplingFrequency") or 1)


def _dataset(path: Path) -> pydicom.Dataset:
    data = path.read_bytes()
    if sum(map(data.count, _ITEM_TAGS)) > _MOST_ITEMS:
        raise UserError(f"{path} has over {_MOST_ITEMS:,} DICOM items: export the waveform alone")
    if DeflatedExplicitVRLittleEndian.encode() in data:  # pydicom would unpack it with no limit.
        raise UserError(f"{path} is deflated DICOM, which is not read: save it uncompressed")
    try:
        return pydicom.dcmread(io.BytesIO(data), specific_tags=["WaveformSequence"])
    except RecursionError as error:
        raise too_deep(path) from error


def open_dicom(path: Path) -> Recording:
    with reading(path, "DICOM"):
        dataset = _dataset(path)
        groups = dataset.get("WaveformSequence")
        if not groups:
            raise UserError(
                f"{path} is DICOM with no waveform, such as a picture or a PDF of an ECG: export it"
                " as a DICOM waveform or as HL7 aECG"
            )
        group = max(groups, key=_likeness)
        leads = _leads(path, group, "<" if dataset.original_encoding[1] else ">")
        rate_hz = float(group.get("SamplingFrequency") or 0)
        originals = sum(own.get("WaveformOriginality") != "DERIVED" for own in groups)
    notes = [f"only the longest of its {originals} groups of waveforms is read"] * (originals > 1)
    return recording_of(path, leads, rate_hz, notes)

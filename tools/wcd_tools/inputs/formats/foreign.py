"""Names the formats that are not read, each with the way out."""

import re
from pathlib import Path

from wcd_tools.support.errors import UserError

_FROM_ITS_PROGRAM = "export the ECG from the program that made it, as EDF or CSV"
_FROM_THE_CART = "export the ECG as HL7 aECG or DICOM"
_FROM_THE_REVIEW = "export the ECG from its maker's review program, as CSV or EDF"
_BY_BIOSIG = "convert it to EDF, as BioSig's save2gdf does"
_UNPACK = "unpack it, and give the recording in it"
_NO_PICKLE = "loading one can run code, so save the samples with numpy.save"
_SAVE_SHEET = "save it as .xlsx or CSV"
_NO_SAMPLES = "it holds no samples, so give the recording that it was made from"
_FHIR = r'"resourceType"\s*:\s*"(Observation|Bundle)"'

# The first bytes, what such a file is, and the way out.
_MARKS = [
    (rb"\x80[\x02-\x05][\x95}\](c\x8c]", "a Python pickle", _NO_PICKLE),
    (rb".{16}SCPECG", "SCP-ECG", _BY_BIOSIG),
    (rb"@ MFR ", "MFER", _BY_BIOSIG),
    (rb"GDF [12]\.\d", "GDF", _BY_BIOSIG),
    (rb"ABF[ 2]", "an Axon recording", _BY_BIOSIG),
    (rb"Brain ?Vision Data Exchange", "a BrainVision header", _BY_BIOSIG),
    (rb"ANN  1\.0", "a file of ISHNE annotations", "give the .ecg file that goes with it"),
    (rb"ALIVE\0", "an AliveCor ATC recording", _FROM_ITS_PROGRAM),
    (rb"VITA\x03", "a VitalDB recording", _FROM_ITS_PROGRAM),
    (rb"TDSm", "a LabVIEW TDMS file", _FROM_ITS_PROGRAM),
    (rb"XDF:", "an XDF recording", _FROM_ITS_PROGRAM),
    (rb"[\x0c\x0e].{7}\.FIT", "a FIT activity", _FROM_ITS_PROGRAM),
    (rb"MSH\|\^", "an HL7 version 2 message", _FROM_THE_CART),
    (rb"SQLite format 3", "an SQLite database", "export the table with the ECG as CSV"),
    (rb"ARROW1|FEA1", "an Arrow or Feather table", "save it as Parquet"),
    (rb"CDF[\x01\x02\x05]", "classic netCDF", "save it as netCDF-4, which is HDF5"),
    (rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]", "R's data", "save the samples as CSV or Parquet"),
    (rb"# Created by Octave", "Octave's text format", "save it with `save -v7`"),
    (rb"\xd0\xcf\x11\xe0", "an .xls workbook, or another of Office's older files", _SAVE_SHEET),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", _SAVE_SHEET),
    (rb"%PDF-", "a PDF", _NO_SAMPLES),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "a picture", _NO_SAMPLES),
    (rb"fLaC\0|OggS\0|ID3[\x02-\x04]|.{4}ftyp", "sound or video", "convert it to WAV"),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "packed with Zstandard", _UNPACK),
    (rb"WCDR[\x01-\x08]", "a board's stored record", "`wcd pull` reports on those"),
    (rb"version https://git-lfs", "a Git LFS pointer", "run `git lfs pull` for the file itself"),
]  # fmt: skip
# Words near the start of a file that is no table.
_WORDS = [
    (r"<(\w+:)?restingecgdata", "Philips XML", _FROM_THE_CART),
    (r"<CardiologyXML", "GE CardioSoft XML", _FROM_THE_CART),
    (r"<(\w+:)?sapphire", "GE Sapphire XML", _FROM_THE_CART),
    (r"<SchillerEDI", "Schiller XML", _FROM_THE_CART),
    (r"<ECG\s[^>]*ACQUISITION_TIME", "Mortara XML", _FROM_THE_CART),
    (r"<HealthData", "Apple Health's summary", "give a CSV file from its `electrocardiograms`"),
    (r"<(\w+:)?ClinicalDocument", "an HL7 CDA document", _FROM_THE_CART),
    (r"<Workbook", "Excel's XML of 2003", _SAVE_SHEET),
    (r"<svg", "a picture", _NO_SAMPLES),
    (r"(?i)<html", "a web page", "download the recording itself"),
    (_FHIR, "an HL7 FHIR resource", "save its samples as CSV"),
    (r"(?i)(?<![a-z])zoll(?![a-z])", "a ZOLL defibrillator's export", _FROM_THE_REVIEW),
    (r"(?i)lifepak|physio-control|code-stat", "a LIFEPAK defibrillator's export", _FROM_THE_REVIEW),
    (r"(?i)heartstart", "a HeartStart defibrillator's export", _FROM_THE_REVIEW),
    (r"(?i)corpuls", "a corpuls defibrillator's export", _FROM_THE_REVIEW),
]  # fmt: skip
# These have no mark that is published.
_SUFFIXES = {
    ".acq": ("a BIOPAC recording", _FROM_ITS_PROGRAM),
    ".adicht": ("a LabChart recording", _FROM_ITS_PROGRAM),
    ".pco": ("a LIFEPAK defibrillator's export", _FROM_THE_REVIEW),
    ".zol": ("a ZOLL defibrillator's export", _FROM_THE_REVIEW),
    ".scp": ("SCP-ECG", _BY_BIOSIG),
    ".mwf": ("MFER", _BY_BIOSIG),
    ".pkl": ("a Python pickle", _NO_PICKLE),
    ".pickle": ("a Python pickle", _NO_PICKLE),
    ".dat": ("samples with no header", "put its WFDB .hea file beside it"),
}
_SUPPORTED = "docs/recordings.md lists the formats that are read"


def _refusal(path: Path, what: str, way_out: str) -> UserError:
    if way_out == _NO_SAMPLES:
        return UserError(f"{path} is not an ECG recording but {what}: {way_out}")
    return UserError(f"{path} is {what}, which is not read: {way_out}")


def refuse_by_mark(path: Path, head: bytes) -> None:
    for mark, what, way_out in _MARKS:
        if re.match(mark, head, re.DOTALL):
            raise _refusal(path, what, way_out)


def refuse_json_of_a_maker(path: Path, text: str) -> None:
    """Its arrays would pass for signals, but they need decoding."""
    if re.match(r'\{\s*"ZOLL"', text) or re.search(_FHIR, text):
        raise unknown(path, text, "JSON")


def unknown(path: Path, text: str, kind: str = "") -> UserError:
    """The refusal for a file that no reader takes. `text` is its start."""
    for words, what, way_out in _WORDS:
        if re.search(words, text):
            return _refusal(path, what, way_out)
    if kind:
        return UserError(f"{path} is {kind} of a kind that is not read: {_SUPPORTED}")
    if named := _SUFFIXES.get(path.suffix.lower()):
        return _refusal(path, *named)
    return UserError(f"{path} is not an ECG recording: {_SUPPORTED}")

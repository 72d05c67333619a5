"""The formats, layouts and packings that are tried, and what the user must say of each."""

import bz2
import gzip
import json
import lzma
from functools import cache

import numpy as np

from containers import (
    FACTS,
    HEADING,
    NAMES,
    RATE_HZ,
    aecg,
    as_json,
    columns,
    counts,
    csv,
    dicom,
    hdf5,
    hdf5_leads,
    hdf5_matrix,
    ishne,
    json_lines,
    leads_uv,
    matlab,
    matlab_73,
    moment,
    muse,
    npy,
    npz,
    packets,
    parquet,
    rows,
    structured,
    times_s,
    wav,
    wfdb_members,
    xlsx,
    zipped,
)
from exporters import edf

BARE = {"rate_hz": RATE_HZ, "units": "uV"}

# One of each format. Each has its bytes, and what the user has to say of it.
FORMATS = {
    "CSV": (csv, {}),
    "EDF": (lambda: edf(*((name, "uV", lead) for name, lead in columns().items())), {}),
    "MATLAB": (lambda: matlab({"ecg": leads_uv().T, **FACTS}, do_compression=True), {}),
    "MATLAB 4": (lambda: matlab({"val": counts().T}, format="4"), {**BARE, "units": "5uV"}),
    "MATLAB 7.3": (matlab_73, {}),
    "npy": (lambda: npy(leads_uv()), BARE),
    "npz": (lambda: npz(signal=leads_uv(), leads=NAMES, **FACTS), {}),
    "HDF5": (lambda: hdf5(hdf5_matrix), {}),
    "Parquet": (lambda: parquet(dict(zip(HEADING, np.transpose(rows()), strict=True))), {}),
    "xlsx": (lambda: xlsx({"Sheet1": [HEADING, *rows()]}), {}),
    "JSON": (lambda: as_json(FACTS | columns()), {}),
    "JSON lines": (lambda: json_lines(dict(zip(HEADING, row, strict=True)) for row in rows()), {}),
    "DICOM": (dicom, {}),
    "aECG": (aecg, {}),
    "MUSE": (muse, {}),
    "ISHNE": (ishne, {}),
    "WAV": (wav, {"units": "5uV"}),
}
# Other ways to lay the signal out in them.
LAYOUTS = {
    "MATLAB, a structure": (
        lambda: matlab({"rec": {"data": leads_uv(), "info": {"Fs": 250.0, "unit": "uV"}}}), {},
    ),
    "MATLAB, as BIOPAC saves it": (
        lambda: matlab({"data": leads_uv() / 1000, "labels": ["I ", "II"], "units": ["mV", "mV"],
                        "isi": 4, "isi_units": "ms"}),
        {},
    ),
    "MATLAB, a cell of names and a vector of times": (
        lambda: matlab({"val": leads_uv(), "t": times_s(), "leads": np.array(NAMES, object),
                        "unit": "uV", "rpeaks": np.arange(50) * 70}),
        {},
    ),
    "MATLAB, a structure for each lead": (
        lambda: matlab({"fs": 250, "signals": np.array(
            [(name, "uV", lead) for name, lead in columns().items()],
            [("label", object), ("unit", object), ("data", object)])}),
        {},
    ),
    "npy, structured": (lambda: npy(structured()), {}),
    "npy, times first": (lambda: npy(np.array(rows())), {"units": "uV"}),
    "npy, by columns with a spare axis": (lambda: npy(np.asfortranarray(leads_uv().T[None])), BARE),
    "npz, dates": (
        lambda: npz(timestamp=np.array(list(map(moment, times_s())), "M8[ms]"), **columns()),
        {"units": "uV"},
    ),
    "HDF5, a group for each lead": (lambda: hdf5(hdf5_leads), {}),
    "HDF5, a table": (lambda: hdf5(lambda root: root.create_dataset("log", data=structured())), {}),
    "Parquet, dates and text, in row groups": (
        lambda: parquet({"when": list(map(moment, times_s())), "device": ["chest"] * 3750,
                         **columns(), "unit": ["uV"] * 3750}, row_group_size=700),
        {},
    ),
    "Parquet, attributes of a frame": (
        lambda: parquet(columns(), {"PANDAS_ATTRS": json.dumps(FACTS)}), {},
    ),
    "Parquet, a list for each lead": (
        lambda: parquet({"lead": NAMES, "samples": leads_uv().T.tolist(), "fs": [250, 250]}),
        {"units": "uV"},
    ),
    "xlsx, a title, dates and a sheet of notes": (
        lambda: xlsx({"Notes": [["Bench", 3]], "Data": [["Log"], [], HEADING, *rows(moment)]}), {},
    ),
    "JSON, an object for each lead": (
        lambda: as_json({"header": {"samplingFrequency": "250 Hz"}, "leads": [
            {"name": name, "unit": "uV", "samples": lead} for name, lead in columns().items()]}),
        {},
    ),
    "JSON, leads with no names": (
        lambda: as_json([{"values": lead} for lead in leads_uv().T]), BARE,
    ),
    "JSON, a matrix": (lambda: as_json(leads_uv().T), BARE),
    "JSON, rows under a heading": (lambda: as_json([HEADING, *rows()]), {}),
    "JSON, as pandas splits it": (
        lambda: as_json({"columns": HEADING, "index": np.arange(3750), "data": rows()}), {},
    ),
    "JSON, as pandas saves it by default": (
        lambda: as_json({name: dict(enumerate(own)) for name, own in
                         zip(HEADING, np.transpose(rows()).tolist(), strict=True)}),
        {},
    ),
    "JSON, by ISO times": (
        lambda: as_json({t: {"I_uV": a, "II_uV": b} for t, a, b in
                         rows(lambda t: moment(t).isoformat())}),
        {},
    ),
    "JSON lines, packets of numbered channels": (
        lambda: json_lines({"t_ms": t, "channel": n, "samples": own[:, n]}
                           for t, own in packets(75) for n in (0, 1)),
        {"units": "uV"},
    ),
    "JSON, packets": (
        lambda: as_json({"unit": "uV", "data": [
            {"ecg": {"timestamp_ms": t_ms, "I": own[:, 0], "II": own[:, 1]}}
            for t_ms, own in packets(16)]}),
        {},
    ),
    "JSON lines, a heading and ISO times": (
        lambda: json_lines([{"unit": "uV"}, *({"time": t, "I": a, "II": b} for t, a, b in
                                              rows(lambda t: moment(t).isoformat()))]),
        {},
    ),
    "JSON lines, a list for each sample": (
        lambda: json_lines({"t_ms": 1000 * t, "ecg_uV": pair} for t, *pair in rows()), {},
    ),
    "JSON lines, short packets": (
        lambda: json_lines({"t_ms": t, "I_uV": own[:, 0], "II_uV": own[:, 1]}
                           for t, own in packets(10)),
        {},
    ),
    "JSON lines, packets of frames": (
        lambda: json_lines({"t_ms": t, "ecg": own, **FACTS} for t, own in packets(75)), {},
    ),
    "JSON, in UTF-16": (lambda: as_json(FACTS | columns()).decode().encode("utf-16"), {}),
    "DICOM, implicit": (lambda: dicom("1.2.840.10008.1.2"), {}),
    "MUSE, a decimal comma": (lambda: muse(step="5,00"), {}),
    "WFDB in a ZIP": (lambda: zipped(wfdb_members() | {"db/RECORDS": "r\n"}), {}),
}  # fmt: skip
PACKINGS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "ZIP": lambda data: zipped(
        {"export/ecg": data, "__MACOSX/export/._ecg": b"\0\5", "export/about.json": '{"id": 7}'}
    ),
}


@cache
def bytes_of(name):
    return (FORMATS | LAYOUTS)[name][0]()

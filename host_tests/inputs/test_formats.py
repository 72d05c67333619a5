"""The same signal reads the same in every format, and a format that is not read is named."""

import gzip
import io
import pickle
import subprocess
import sys
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import containers as made
from format_cases import BARE, FORMATS, LAYOUTS, PACKINGS, bytes_of
from support import leads_uv
from wcd_tools.detection.analysis import analyze
from wcd_tools.inputs.files import open_recording
from wcd_tools.inputs.recording import ReadOptions
from wcd_tools.inputs.resampling import Resampler
from wcd_tools.inputs.source import ArraySource
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.support.errors import UserError


@cache
def clean():
    stored_uv = made.leads_uv()
    resampler = Resampler(lambda start, stop: stored_uv[start:stop], len(stored_uv), 2)
    return ArraySource("clean", resampler.samples(0, resampler.length))


@pytest.fixture
def opened(tmp_path):
    """The name says nothing of the format, or says the wrong thing."""

    def call(data, name="export.csv", **options):
        (tmp_path / name).write_bytes(data)
        return open_recording(tmp_path / name, ReadOptions(**options))

    return call


def is_clean(source):
    return np.allclose(leads_uv(source), leads_uv(clean()), atol=1)


@pytest.mark.parametrize("name", FORMATS | LAYOUTS)
def test_the_same_signal_gives_the_same_beats(opened, name):
    source = opened(bytes_of(name), **(FORMATS | LAYOUTS)[name][1])
    assert is_clean(source)
    results = analyze(source)
    assert (results.beats_s, results.events) == (analyze(clean()).beats_s, [])
    assert len(results.beats_s) == 18


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("name", FORMATS)
def test_any_format_in_any_packing(opened, tmp_path, name, packing):
    source = opened(PACKINGS[packing](bytes_of(name)), **FORMATS[name][1])
    assert is_clean(source)
    assert source.name.startswith(str(tmp_path / "export.csv")) and not source.notes


@pytest.mark.parametrize("name", [name for name, (_, said) in (FORMATS | LAYOUTS).items() if said])
def test_what_a_file_leaves_out_is_asked_for(opened, name):
    said = (FORMATS | LAYOUTS)[name][1]
    for left_out, flag in (("units", "--units"), ("rate_hz", "--fs")):
        if left_out in said:
            with pytest.raises(UserError, match=flag):
                opened(bytes_of(name), **said | {left_out: None})


@pytest.mark.parametrize("name", ["MATLAB 7.3", "npz", "HDF5", "DICOM", "aECG", "MUSE", "ISHNE"])
def test_the_leads_keep_their_names(opened, name):
    assert opened(bytes_of(name)).lead_names == ["I", "II"]
    assert opened(bytes_of(name), leads="II").lead_names == ["II"]


@pytest.mark.parametrize("write", [made.dicom, made.aecg, made.muse, made.ishne])
def test_a_formats_mark_for_no_sample_is_a_gap(opened, write):
    frames = made.counts().copy()
    frames[1000:1050, 1] = -32768
    missing = np.isnan(leads_uv(opened(write(frames=frames))))
    assert missing.sum(axis=0).tolist() == [0, 100] and missing[2000:2100, 1].all()


def test_our_wav_comes_back_with_its_names_its_scale_its_gaps_and_its_pulses(wcd, tmp_path):
    (tmp_path / "s.toml").write_text(
        "seed = 2\n[[phase]]\nduration_s = 8\npacing = 'ventricular'\nrate_bpm = 40\n"
        "[[phase]]\nduration_s = 3\nelectrode_off = 'front'\n"
    )
    assert wcd("export", tmp_path / "s.toml", "--out", tmp_path / "s.wav", "--pace")[0] == 0
    phases = [Phase(8, rate_bpm=40, pacing="ventricular"), Phase(3, electrode_off="front")]
    source, wearer = open_recording(tmp_path / "s.wav"), Patient(phases, 2)
    assert source.lead_names == wearer.lead_names and np.isnan(leads_uv(wearer)).any()
    assert np.allclose(source.ecg_uv(0, 5500), wearer.ecg_uv(0, 5500), atol=2, rtol=0)


def test_an_export_beside_a_record_of_its_name_is_the_file_that_is_read(opened, tmp_path):
    (tmp_path / "r.hea").write_text("r 1 500\nr.dat 16 200 16 0 0 0 0 V5\n")
    (tmp_path / "r.dat").write_bytes(b"\x1f\x8b" + made.counts().tobytes())
    assert is_clean(opened(bytes_of("MATLAB"), "r.mat"))
    assert open_recording(tmp_path / "r.dat").lead_names == ["V5"]


@pytest.mark.parametrize(
    "start", ["[Header]\n", '{"fs": 250}\n', "<bench> ready\n", "[2024] log\n"]
)
def test_a_table_that_starts_like_json_or_xml_is_still_a_table(opened, start):
    assert is_clean(opened(start.encode() + made.csv()))


def test_one_short_row_of_json_lacks_only_its_last_value(opened):
    rows = made.rows()
    rows[1000].pop()
    assert np.isnan(leads_uv(opened(made.as_json(rows), units="uV"))).sum(axis=0).tolist() == [0, 2]


def test_what_is_assumed_of_several_lists_is_said(opened):
    lead_uv = made.leads_uv()[:, 1]
    joined = opened(made.as_json([{"ecg": own} for own in lead_uv.reshape(30, -1)]), **BARE)
    assert joined.duration_s == 15 and "follow one another" in joined.notes[0]
    strangers = opened(made.npz(ecg=[lead_uv, np.roll(lead_uv, 95)], **made.FACTS))
    assert "do not move together" in strangers.notes[0]


def two_groups(root):
    root["a/ecg_uV"], root["b/ecg_uV"], root["fs"] = 2 * made.leads_uv(), made.leads_uv(), 250


SEVERAL = {
    "HDF5": lambda: made.hdf5(two_groups),
    "JSON": lambda: made.as_json(
        [
            {"id": name, "ecg": made.leads_uv() * size, **made.FACTS}
            for name, size in (("a", 2), ("b", 1))
        ]
    ),
    "ZIP": lambda: made.zipped({"a.csv": made.csv()[:9000], "b.csv": made.csv()}),
    "ZIP of records": lambda: made.zipped(made.wfdb_members("a") | made.wfdb_members("b")),
    "xlsx": lambda: made.xlsx(
        {"a": [made.HEADING, *made.rows()[:300]], "b": [made.HEADING, *made.rows()]}
    ),
}


@pytest.mark.parametrize("name", SEVERAL)
def test_one_of_several_recordings_is_taken_by_name(opened, name):
    data = SEVERAL[name]()
    for take in (None, "c"):
        with pytest.raises(UserError, match=r"--take with one of \S*a\S*, \S*b"):
            opened(data, take=take)
    assert is_clean(opened(data, take="b"))


@pytest.mark.parametrize("name", ["CSV", "MUSE", "npz"])
def test_a_part_that_is_not_there_is_refused(opened, name):
    with pytest.raises(UserError, match="no part 'b'"):
        opened(bytes_of(name), take="b")


def linked(root):
    import h5py

    root["ecg"] = h5py.ExternalLink("other.h5", "ecg")


ENTITY = b'<?xml version="1.0"?><!DOCTYPE x [<!ENTITY e "250">]>'


def xlsx_with_entity(name="xl/workbook.xml"):
    with zipfile.ZipFile(io.BytesIO(bytes_of("xlsx"))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    return made.zipped(parts | {name: ENTITY + parts["xl/workbook.xml"]})


REFUSED = {
    "Philips XML.*aECG": b'<?xml version="1.0"?>\n<restingecgdata xmlns="x"><waveforms/>',
    "CardioSoft": b'<?xml version="1.0"?>\n<CardiologyXML>',
    "ZOLL defibrillator.*review program": made.as_json({"ZOLL": {"UnpackedSamples": [1] * 900}}),
    "LIFEPAK defibrillator": b'<?xml version="1.0"?>\n<Case><Device Model="LIFEPAK 15"/>',
    "FHIR": b'{"resourceType": "Observation", "component": []}',
    "SCP-ECG.*save2gdf": bytes(16) + b"SCPECG" + bytes(99),
    "a PDF.*no samples": b"%PDF-1.7\n" + b"1 0 obj\n" * 99,
    "a picture": b"\x89PNG\r\n\x1a\n" + bytes(99),
    r"\.xls workbook.*\.xlsx": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99),
    "a tar archive.*unpack": gzip.compress(b"a.csv".ljust(257, b"\0") + b"ustar" + bytes(999)),
    "a Python pickle": pickle.dumps({"ecg": [1, 2]}),
    "XML of a kind that is not read": b"<log>\n<sample>1</sample></log>",
    "not an ECG recording": bytes(range(256)),
    "DICOM with no waveform": lambda: made.dicom(frames=[]),
    "deflated DICOM": lambda: made.dicom("1.2.840.10008.1.2.1.99"),
    "as if it held several recordings": lambda: made.npy(np.zeros((100, 5000, 12), "i2")),
    "lies in another file": lambda: made.hdf5(linked),
    "gain 200.*--units": lambda: made.as_json({"ecg": made.counts(), "gain": 200, "unit": "mV"}),
    "declares an XML entity": lambda: ENTITY + made.muse().split(b"\n", 2)[2],
    "declares an XML entity, which": xlsx_with_entity,
    "XML entity, which is never": lambda: xlsx_with_entity("xl/calcChain.xml"),
    "line 3 is not JSON.*--skip-bad-rows": b'{"ecg": 1}\n{"ecg": 2}\n{"ecg: 3}\n{"ecg": 4}\n',
    "holds no recording": made.zipped({"a.txt": "Hello", "b.txt": "there"}),
    "is not packed by deflate": lambda: made.zipped({"a": made.csv()}, zipfile.ZIP_BZIP2),
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_refusal_names_what_it_is_and_the_way_out(opened, tmp_path, words):
    data = REFUSED[words]
    with pytest.raises(UserError, match=words) as refusal:
        opened(data() if callable(data) else data)
    assert str(refusal.value).startswith(str(tmp_path / "export.csv"))


@pytest.mark.parametrize(
    "name", sorted(set(FORMATS) - {"CSV", "EDF", "ISHNE", "WAV", "JSON lines"})
)
def test_half_a_file_is_refused(opened, name):
    data = bytes_of(name)
    with pytest.raises(UserError, match=r"damaged|not JSON|well-formed"):
        opened(data[: len(data) // 2], **FORMATS[name][1])


@pytest.mark.parametrize("name", ["ISHNE", "WAV", "JSON lines"])
def test_half_a_stream_is_read_with_a_note(opened, name):
    data = bytes_of(name)
    source = opened(data[: len(data) // 2], **FORMATS[name][1])
    assert 7 < source.duration_s < 8 and len(source.notes) == 1


def test_a_crash_of_the_hdf5_library_is_a_refusal(opened, tmp_path, monkeypatch):
    (tmp_path / "h5py.py").write_text("import os\nos._exit(134)\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(UserError, match="damaged or incomplete HDF5"):
        opened(bytes_of("HDF5"))


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(opened, tmp_path):
    objects = np.array([Touch(tmp_path / "ran")], object)
    for data in (made.npy(objects), made.npz(ecg=objects), pickle.dumps(objects)):
        with pytest.raises(UserError, match="pickle"):
            opened(data)
    source = opened(made.npz(ecg=made.leads_uv(), about=objects, **made.FACTS))
    assert is_clean(source) and "about is pickled" in source.notes[0]
    assert not (tmp_path / "ran").exists()


def test_a_library_is_loaded_only_for_its_format(tmp_path):
    names = ["CSV", "JSON", "MUSE", "ISHNE", "npz", "DICOM"]
    for name in names:
        (tmp_path / name).write_bytes(bytes_of(name))
    script = (
        "import sys, pathlib, wcd_tools.cli.main, wcd_tools.bench.job as job\n"
        "for name in sys.argv[1:]:\n"
        "    job.open_recording(pathlib.Path(name))\n"
        "    slow = 'h5py pyarrow pydicom openpyxl scipy.io soundfile wfdb edfio'.split()\n"
        "    print(*(library for library in slow if library in sys.modules))\n"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script, *names], cwd=tmp_path, text=True
    )
    assert output.splitlines() == [""] * 5 + ["pydicom"]

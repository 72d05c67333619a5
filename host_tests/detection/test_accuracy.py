"""`wcd train` and `wcd evaluate`, on a small corpus of simulated records."""

import re
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec

import numpy as np
import pytest
import wfdb

from support import leads_uv, write_record
from wcd.models import NAMES, Models
from wcd.pipeline import Listener, Pipeline
from wcd.settings import Settings
from wcd_tools.detection.analysis import analyze, drive
from wcd_tools.detection.corpus.catalogue import find_records
from wcd_tools.detection.corpus.labels import read_labels
from wcd_tools.detection.evaluation.trials import LYING, PRODUCT, Trial
from wcd_tools.detection.training.packing import read_model
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    root = tmp_path_factory.mktemp("corpus")
    for database in ("mitdb", "vfdb", "nstdb"):
        (root / database).mkdir()
    sinus = Patient([Phase(330)], 1)
    write_record(root / "mitdb/100", leads_uv(sinus)[:, :2])
    wfdb.wrann(
        "100",
        "atr",
        np.rint(np.array(sinus.beats_s) * 500).astype(int),
        ["N"] * len(sinus.beats_s),
        write_dir=str(root / "mitdb"),
    )
    write_record(root / "vfdb/400", leads_uv(Patient([Phase(30), Phase(40, "vf")], 2))[:, :2])
    wfdb.wrann(
        "400",
        "atr",
        np.array([1, 15_000]),
        ["+", "+"],
        aux_note=["(N", "(VF"],
        write_dir=str(root / "vfdb"),
    )
    for seed, kind in enumerate(("em", "ma", "bw")):
        write_record(
            root / "nstdb" / kind,
            leads_uv(Patient([Phase(80, "asystole", activity="moving")], seed))[:, :2],
        )
    return root


def test_evaluate_prints_the_tables_and_writes_annotations_that_wfdb_reads(wcd, corpus, tmp_path):
    status, output, _ = wcd(
        "evaluate", "--data", corpus, "--out", tmp_path, "--stages", "--simulated-hours", 0.25
    )
    assert status == 0
    assert all(
        word in output
        for word in ("xqrs", "sleepecg", "contiguous windows", "1 of 1", "simulated daily life")
    )
    assert "| wcd | 100.00 (100.00-100.00) |" in (tmp_path / "summary.md").read_text()
    assert "| vfdb | 1 | 0 | 0 |" in (tmp_path / "summary.md").read_text()
    assert "| Coarse VF | shock | 5 | 1 |" in (tmp_path / "summary.md").read_text()
    assert "vfdb/400" in (tmp_path / "records.md").read_text()
    found, truth = (
        wfdb.rdann(str(tmp_path / "annotations/mitdb/100"), "wcd"),
        wfdb.rdann(str(corpus / "mitdb/100"), "atr"),
    )
    assert found.sample == pytest.approx(truth.sample, abs=15)
    assert "[" in wfdb.rdann(str(tmp_path / "annotations/vfdb/400"), "wcd").symbol


def test_a_recording_can_be_scored_as_if_its_patient_lay_still(corpus):
    record = next(each for each in find_records(corpus) if each.name == "vfdb/400")
    plain, lying = (Trial(record, corpus, None, each).source() for each in (PRODUCT, LYING))
    assert np.array_equal(lying.ecg_uv(0, lying.frame_count), plain.ecg_uv(0, plain.frame_count))
    for source in (plain, lying):
        pipeline = Pipeline(Settings(), Listener())
        drive(pipeline, source, 0, 5000)
        assert pipeline.motion.collapsed == (source is lying)


def test_the_worst_errors_are_plotted(wcd, corpus, tmp_path):
    data = shutil.copytree(corpus, tmp_path / "data")
    wfdb.wrann("400", "atr", np.array([1]), ["+"], aux_note=["(N"], write_dir=str(data / "vfdb"))
    wcd("evaluate", "--data", data, "--out", tmp_path, "--records", "vfdb/*")
    assert {path.name for path in tmp_path.glob("*.png")} == {
        "worst-false-alarms.png",
        "worst-wrong-advice.png",
        "worst-wrong-shocks.png",
    }


@pytest.mark.skipif(not find_spec("jax"), reason="needs JAX, which this system lacks")
def test_training_writes_every_model_and_the_beat_model_again_from_its_seed(
    wcd, corpus, tmp_path, monkeypatch
):
    # Compiling the same step for each fold would take most of the time.
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", str(tmp_path / "compiled"))
    monkeypatch.setenv("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
    for folder, only in (("all", NAMES), ("again", ["beats"])):
        options = ("--out", tmp_path / folder, "--effort", 0.004, "--only", *only)
        assert wcd("train", "--data", corpus, *options)[0] == 0
    models = {name: read_model(tmp_path / "all" / f"{name}.py") for name in NAMES}
    assert analyze(Patient([Phase(6)], 1), models=Models(**models)).seconds
    assert read_model(tmp_path / "again" / "beats.py") == models["beats"]
    status, output, _ = wcd("train", "--data", corpus, "--out", tmp_path / "all", "--effort", 0.004)
    assert (status, set(re.findall(r"(\d+) to do", output))) == (0, {"0"})


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def physionet(corpus, tmp_path, monkeypatch):
    """A loopback server with four databases, laid out as wfdb expects PhysioNet to be."""
    site = tmp_path / "site"
    for project in ("vfdb", "challenge-2011", "challenge-2017", "ecg-arrhythmia"):
        (site / f"content/{project}/1.0.0").mkdir(parents=True)
        (site / f"content/{project}/index.html").write_text("<p>Version: 1.0.0</p>")
    files = shutil.copytree(corpus / "vfdb", site / "files/vfdb/1.0.0")
    (files / "RECORDS").write_text("400\n")
    (files / "ANNOTATORS").write_text("atr\treference\n")

    files = site / "files/challenge-2017/1.0.0/training"
    (files / "A00").mkdir(parents=True)
    (site / "content/challenge-2017/1.0.0/training").mkdir()
    write_record(files / "A00/A00001", leads_uv(Patient([Phase(10)], 1))[:, :1])
    (files / "RECORDS").write_text("A00/A00001\n")
    (files / "REFERENCE.csv").write_text("A00/A00001,~\n")

    files = site / "files/challenge-2011/1.0.0/set-a"
    files.mkdir(parents=True)
    (site / "content/challenge-2011/1.0.0/set-a").mkdir()
    write_record(files / "1002603", leads_uv(Patient([Phase(10)], 1)))
    for listing in ("RECORDS", "RECORDS-unacceptable"):
        (files / listing).write_text("1002603\n")

    files = site / "files/ecg-arrhythmia/1.0.0/WFDBRecords/01"
    files.mkdir(parents=True)
    (files.parents[1] / "RECORDS").write_text("WFDBRecords/01/\n")
    (files / "RECORDS").write_text("JS1\nJS2\nJS3\n")
    for name, rate_bpm, code in (("JS1", 180, 426761007), ("JS2", 110, 426761007), ("JS3", 180, 1)):
        wearer = Patient([Phase(10, "svt", rate_bpm)], 1)
        write_record(files / name, leads_uv(wearer), names=["I", "II", "V2", "V6"])
        with (files / f"{name}.hea").open("a") as header:
            header.write(f"# Dx: {code}\n")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site)) as server:
        threading.Thread(target=server.serve_forever).start()
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(wfdb.io.download, "PN_CONTENT_URL", f"{address}/content/")
        monkeypatch.setattr(wfdb.io.download, "PN_INDEX_URL", f"{address}/files/")
        monkeypatch.setattr(wfdb.io.download.config, "db_index_url", f"{address}/files/")
        yield
        server.shutdown()


def test_downloads_through_wfdb_and_leaves_no_half_database(wcd, physionet, corpus, tmp_path):
    data = tmp_path / "data"
    status, _, errors = wcd(
        "evaluate", "--data", data, "--out", tmp_path, "--download", "vfdb", "cudb"
    )
    assert (status, [path.name for path in data.iterdir()]) == (2, ["vfdb"])
    assert "cannot download cudb" in errors
    assert (data / "vfdb/400.dat").read_bytes() == (corpus / "vfdb/400.dat").read_bytes()
    assert "1 of 1" in wcd("evaluate", "--data", data, "--out", tmp_path, "--download", "vfdb")[1]


def test_clips_are_downloaded_with_their_labels_and_only_the_fast_ones(wcd, physionet, tmp_path):
    data = tmp_path / "data"
    wanted = ("challenge2011", "challenge2017", "fast")
    status, output, errors = wcd(
        "evaluate", "--data", data, "--out", tmp_path, "--download", *wanted
    )
    assert errors == ""
    assert status == 0
    assert {record.name: read_labels(record).comments for record in find_records(data)} == {
        "challenge2011/1002603": ["unacceptable"],
        "challenge2017/A00001": ["noisy"],
        "fast/JS1": ["supraventricular tachycardia"],
    }
    assert "0 of 1" in output


def test_a_database_that_physionet_lacks_is_named_with_its_source(wcd, tmp_path):
    status, _, errors = wcd("evaluate", "--data", tmp_path, "--download", "ohca")
    assert status == 2
    assert "Mendeley Data" in errors


def test_missing_data_or_models_get_a_clear_line(wcd, corpus, tmp_path):
    assert "add --download" in wcd("evaluate", "--data", tmp_path)[2]
    assert (
        "wcd train" in wcd("evaluate", "--data", corpus, "--models", tmp_path, "--out", tmp_path)[2]
    )

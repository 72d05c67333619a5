"""A file that is too large or too deep is refused by name. benchmarks/refusals.py times that."""

import gc
import gzip
import re
import tempfile

import pytest

import containers as made
from absurd_files import FILES, FLAGS
from wcd_tools.inputs.files import open_recording


@pytest.mark.parametrize("name", FILES)
def test_it_is_refused_in_one_line(wcd, tmp_path, name):
    write, words = FILES[name]
    write(tmp_path / "export")
    status, _, errors = wcd("analyze", tmp_path / "export", *FLAGS, "--out", tmp_path / "out")
    (tmp_path / "export").unlink()
    assert (status, errors.count("\n")) == (2, 1) and re.search(words, errors), errors


def test_what_is_unpacked_stays_in_its_folder_and_goes_with_the_recording(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    (tmp_path / "a.zip").write_bytes(made.zipped({"a/../../../b": gzip.compress(made.ishne())}))
    source = open_recording(tmp_path / "a.zip")
    assert [path.parent.parent.name for path in tmp_path.rglob("b")] == ["scratch"] * 2
    del source
    gc.collect()
    assert not list((tmp_path / "scratch").iterdir())

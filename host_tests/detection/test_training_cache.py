"""Training goes on where it stopped, and does again only what a change affects."""

import numpy as np
import pytest

from wcd_tools.detection.training import fingerprint, hyperparameters
from wcd_tools.detection.training.cache import Cache, Stage


@pytest.fixture
def lines():
    return []


@pytest.fixture
def cache(tmp_path, lines, monkeypatch):
    """Its stages run in this process, which is quicker."""
    monkeypatch.setattr(
        "wcd_tools.detection.training.cache.run_jobs", lambda _, work, jobs: [*map(work, jobs)]
    )
    return Cache(tmp_path, lines.append)


def test_an_interrupted_run_keeps_the_stages_that_it_finished(cache, lines):
    with pytest.raises(ValueError, match="math domain"):
        cache.run("Roots", [Stage("a", root, (4,)), Stage("b", root, (-1,))])
    results = cache.run("Roots", [Stage("a", root, (4,)), Stage("b", root, (9,))])
    assert [stored.load() for stored in results] == [2, 3]
    assert lines[-1] == "Roots: 1 to do, and 1 reused."


def root(number):
    if number < 0:
        raise ValueError("math domain")
    return float(np.sqrt(number))


def test_a_later_stage_is_reused_if_its_input_comes_out_the_same(cache, lines):
    def both(number):
        (size,) = cache.run("Size", [Stage("size", abs, (number,))])
        return cache.run("Root", [Stage("root", root, (size,))])[0].load()

    assert [both(4), both(-4), both(9)] == [2, 2, 3]
    assert [line.split()[1] for line in lines] == ["1", "1", "1", "0", "1", "1"]


def test_only_the_two_latest_results_of_a_stage_are_kept(cache, tmp_path, lines):
    (tmp_path / "a").mkdir()
    (tmp_path / "a/partial-1").write_bytes(b"cut short")
    for number in (1, 4, 9, 4):
        cache.run("Root", [Stage("a", root, (number,))])
    assert (len(list((tmp_path / "a").iterdir())), lines[-1]) == (2, "Root: 0 to do, and 1 reused.")


def digest(module):
    fingerprint.code_fingerprint.cache_clear()
    return fingerprint.code_fingerprint(f"wcd_tools.detection.training.{module}")


def test_a_hyperparameter_changes_only_the_stages_that_use_it(monkeypatch):
    modules = ("models.lead_network", "models.window_network", "data.lead_examples")
    before = [digest(module) for module in modules]
    monkeypatch.setattr(hyperparameters.WindowNetwork, "ONSET_WEIGHT", 7)
    changed = [digest(module) != old for module, old in zip(modules, before, strict=True)]
    fingerprint.code_fingerprint.cache_clear()
    assert changed == [False, True, False]


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("const(154)", "const(155)", True),
        ("# Samples are", "# All are", False),
        ("reads one", "", False),
    ],
    ids=["code", "comment", "docstring"],
)
def test_the_devices_code_counts_but_not_its_comments(monkeypatch, tmp_path, old, new, counts):
    find, name = fingerprint._source_path, "wcd.rhythm.lead_network"
    before, source = digest("models.lead_network"), find(name).read_text()
    assert old in source
    (tmp_path / "edited.py").write_text(source.replace(old, new))
    monkeypatch.setattr(
        fingerprint,
        "_source_path",
        lambda each: tmp_path / "edited.py" if each == name else find(each),
    )
    after = digest("models.lead_network")
    fingerprint.code_fingerprint.cache_clear()
    assert (after != before) == counts

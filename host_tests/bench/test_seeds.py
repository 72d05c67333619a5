"""A scenario on many seeds."""

import csv
from xml.etree import ElementTree

import pytest

from wcd_tools.bench.scenarios.pass_rate import PassRate
from wcd_tools.bench.scenarios.scenario import read_scenario
from wcd_tools.review.results import Outcome

SHORT = "seed = 7\n[[phase]]\nduration_s = 6\n"
LOW_BATTERY = "[[expect]]\nevent = 'fault'\nwhere = { fault = 'low_battery' }\n"
NO_SHOCK = "[[expect]]\nevent = 'shock'\ncount = 0\n"
RECORDING = "t,II (mV)\n" + "".join(f"{n / 250},{n % 9 / 9}\n" for n in range(999))


def rate(tmp_path, text, *failing):
    """Each of `failing` holds the seeds, of 20, on which one expectation fails."""
    (tmp_path / "s.toml").write_text(text)
    outcomes = {seed: [Outcome("", "", seed not in each) for each in failing] for seed in range(20)}
    summed = PassRate(read_scenario(tmp_path / "s.toml"), outcomes).outcomes
    return [outcome.passed for outcome in summed]


def test_18_of_20_seeds_have_to_pass_every_expectation_at_once(tmp_path):
    text = SHORT + 2 * LOW_BATTERY
    assert rate(tmp_path, text, {1, 2}, {2}) == [True, True, True]
    assert rate(tmp_path, text, {1, 2}, {3}) == [True, True, False]
    assert rate(tmp_path, text, {1, 2, 3}, {}) == [False, True, False]


def test_a_known_limit_lowers_the_rate_but_never_allows_a_forbidden_shock(tmp_path):
    text = "pass_percent = 50\nknown_limit = 'it is hard'\n" + SHORT + LOW_BATTERY + NO_SHOCK
    assert rate(tmp_path, text, range(10), {}) == [True, True, True]
    assert rate(tmp_path, text, range(11), {}) == [False, True, False]
    assert rate(tmp_path, text, {}, {4}) == [True, False, True]


def test_run_plays_each_seed_with_the_commands_faults_and_gives_the_rate_in_junit(wcd, tmp_path):
    (tmp_path / "s.toml").write_text(SHORT + LOW_BATTERY)
    status, output, _ = wcd(
        *("run", tmp_path / "s.toml", "--seeds", 3, "--fault", "low-battery@2"),
        *("--out", tmp_path, "--junit", tmp_path / "j.xml"),
    )
    assert (status, output.count("3 of 3 seeds")) == (0, 2)
    found = ElementTree.parse(tmp_path / "j.xml").iter("property")
    assert {(each.get("name"), each.get("value")) for each in found} >= {
        ("seeds", "3"),
        ("pass_percent", "100"),
    }
    with (tmp_path / "seeds.csv").open() as file:
        assert [(row["seed"], row["result"]) for row in csv.DictReader(file)] == [
            (seed, "pass") for seed in "789"
        ]
    assert len({(tmp_path / f"seed-{n}/beats.csv").read_text() for n in (7, 8, 9)}) == 3
    assert [path.parent.name for path in tmp_path.glob("*/report.html")] == ["seed-7"]


def test_a_suite_that_passes_too_seldom_fails_and_links_the_seeds_that_failed(wcd, tmp_path):
    (tmp_path / "s.toml").write_text(SHORT + LOW_BATTERY)
    status, output, _ = wcd(
        *("suite", tmp_path / "s.toml", "--seed", 30, "--seeds", 2),
        *("--out", tmp_path, "--junit", tmp_path / "j.xml"),
    )
    assert (status, "0 of 2 seeds, 2 needed (seed 30; seed 31)" in output) == (1, True)
    assert len(list(ElementTree.parse(tmp_path / "j.xml").iter("failure"))) == 2
    assert 'href="s/seed-31/report.html"' in (tmp_path / "report.html").read_text()
    assert (tmp_path / "s/seed-31/report.html").exists()


@pytest.mark.parametrize(
    ("name", "text", "option", "words"),
    [
        ("s.toml", SHORT + NO_SHOCK, "--seeds=0", "from 1 to 10000"),
        ("s.toml", SHORT + NO_SHOCK, "--seed=x", "from 0 to 999999"),
        ("s.toml", SHORT, "--seeds=2", "add an [[expect]]"),
        ("s.toml", "pass_percent = 89\n" + SHORT, "--seeds=2", "add known_limit"),
        ("s.csv", RECORDING, "--seeds=2", "leave out --seeds"),
        ("s.csv", RECORDING, "--seed=2", "leave out --seed"),
    ],
    ids=[
        "no seeds",
        "no number",
        "no expectation",
        "no reason",
        "a recording",
        "a recording's seed",
    ],
)
def test_a_request_that_makes_no_sense_gets_one_clear_line(
    wcd, tmp_path, name, text, option, words
):
    (tmp_path / name).write_text(text)
    status, _, errors = wcd("run", tmp_path / name, option, "--out", tmp_path / "out")
    assert status == 2
    assert words in errors.splitlines()[-1]

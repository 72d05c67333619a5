"""Users' own descriptions of their boards."""

import json

import pytest

from wcd_tools.target.board_file import checked, read_board, shipped_boards

BASE = 'base = "ads1298"\n'


@pytest.mark.parametrize("name", shipped_boards())
def test_what_a_board_gets_reads_back_the_same(tmp_path, name):
    (tmp_path / "board.json").write_bytes(read_board(name).to_bytes())
    assert read_board(str(tmp_path / "board.json")) == read_board(name)
    assert checked(json.loads(read_board(name).to_bytes()), "").name == name


def test_a_file_changes_only_what_it_names_however_it_was_saved(tmp_path):
    text = BASE + 'without = ["sensors"]\r\n[screen]\r\nchip = "sh1106"\r\n'
    (tmp_path / "Bänk 1.toml").write_bytes(text.encode("utf-16"))
    usual = read_board("ads1298").parts
    del usual["sensors"]
    changed = {"name": "B-nk 1", "screen": {"chip": "sh1106"}}
    assert read_board(str(tmp_path / "Bänk 1.toml")).parts == usual | changed


@pytest.mark.parametrize(
    ("changes", "timed"),
    [
        ({}, {"phase_1": 2, "phase_2": 3, "pace": 8}),
        ({"outputs": {"gel": 3}}, {"pace": 8}),
        ({"voice": {"uart": 1, "tx": 8, "rx": 9}}, {"phase_1": 2, "phase_2": 3}),
        ({"front_end": {"capture": "irq"}}, {}),
        ({"front_end": {"capture": "irq"}, "outputs": {"pace": 9}}, {"pace": 9}),
        ({"without": ["phase_1"]}, {"pace": 8}),
        ({"outputs": {"phase_1": 8, "phase_2": 9}}, {"phase_1": 8, "phase_2": 9}),
    ],
)
def test_the_bases_timed_lines_give_way_to_what_a_file_needs(changes, timed):
    lines = checked({"name": "own", "base": "ads1298"} | changes, "own").parts["outputs"]
    assert {name: pin for name, pin in lines.items() if name.startswith("p")} == timed


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BASE + "[outputs]\nphase_2 = 9", "move it to GP3"),
        (BASE + "[outputs]\npace = 16", "GP16 is both charge and pace"),
        (BASE + 'without = ["phase_2"]\n[outputs]\nphase_1 = 2', "give both, or neither"),
        ("[[", "no board's description"),
        ("version = 2", "upgrade it"),
        ("# nothing", "has no part"),
        ('base = "ads1299"', "one of ads1292r"),
        (BASE + "[screan]", "use screen"),
        (BASE + "without = [[1]]", "takes only parts"),
        (BASE + 'without = ["switches"]', "no [switches]"),
        (BASE + 'without = ["front_end"]', "no [front_end]"),
        (BASE + "[led]\npin = 25", "only a bare board"),
        (BASE + "[outputs]\nrelay = 16", "GP16 is both charge and relay"),
        (BASE + "[outputs]\nrelay = 40", "from 0 to 29"),
        (BASE + "[sensors]\npads = 9", "from 26 to 29"),
        (BASE + "[front_end]\nsclk = 9", "use one of 10, 14, 26"),
        (BASE + "[front_end]\ndrdy = 9", "move it to GP14"),
        (BASE + '[front_end]\nchip = "ads1292r"', "has no channel 4"),
        (BASE + '[front_end]\nchannels = ["V1"]', "up to 6 of"),
        (BASE + "[front_end]\nchannels = [[]]", "up to 6 of"),
        (BASE + '[front_end]\nchannels = ["pace-1"]', "must have a vector"),
        (BASE + '[front_end]\nchannels = ["front-wilson"]', "needs left-right"),
        ('[screen]\nchip = "sh1106"', "no [i2c]"),
        ("[i2c]\nbus = 0", "lacks sda"),
    ],
)
def test_a_wrong_description_gets_one_line_before_any_board_is_touched(wcd, tmp_path, text, words):
    (tmp_path / "own.toml").write_text(text)
    status, _, errors = wcd("deploy", "--board", tmp_path / "own.toml", "--port", tmp_path / "none")
    assert (status, errors.count("\n")) == (2, 1)
    assert words in errors


@pytest.mark.parametrize("command", [["deploy"], ["run", "demo"], ["simulate"], ["suite"]])
def test_an_unknown_board_gets_the_names(wcd, command):
    assert "ads1298-12lead" in wcd(*command, "--board", "ads1299")[2]

"""Settings, scenarios and boards that no parser should be handed."""

import pytest

from wcd_tools.inputs.nesting import check_nesting

ABSURD = {
    "dotted key": ("a" + ".a" * 40_000 + " = 1\n", "nests over 32"),
    "quoted parts": ('"a"' + ' . "a"' * 40_000 + " = 1\n", "nests over 32"),
    "dotted table": ("[a" + ".a" * 40_000 + "]\n", "nests over 32"),
    "arrays": ("a = " + "[" * 5000 + "]" * 5000, "nests over 32"),
    "objects": ('{"a":' * 5000 + "1" + "}" * 5000, "nests over 32"),
    "long number": ('{"a": ' + "9" * 5000 + "}", "over 600 digits"),
}


@pytest.mark.parametrize("name", ABSURD)
@pytest.mark.parametrize("before", [(), ("demo", "--board"), ("demo", "--settings")])
def test_it_is_refused_in_our_own_words(wcd, tmp_path, name, before):
    text, words = ABSURD[name]
    (tmp_path / "a.toml").write_text(text)
    status, _, errors = wcd("run", *before, tmp_path / "a.toml", "--out", tmp_path / "out")
    assert (status, errors.count("\n")) == (2, 1) and words in errors


@pytest.mark.parametrize("form", ['a = "{}"', "a = '{}'", 'a = """\n"{}"""', "# it's {}\na = 1"])
def test_text_and_comments_are_no_levels(form):
    assert check_nesting("a.toml", form.format("[" * 50 + ".a" * 50)) is None

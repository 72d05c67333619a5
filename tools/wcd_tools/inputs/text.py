"""Text files as editors, Windows and spreadsheets save them."""

import codecs
import json
import re
from collections import Counter
from pathlib import Path

from wcd.settings import Settings, SettingsError
from wcd_tools.inputs.nesting import check_nesting
from wcd_tools.support.errors import UserError

_SNIFF_BYTES = 1 << 16
_LARGEST_BYTES = 1 << 20
_ABSURD_NUMBER = re.compile(r"(?<![\d_.])[\d_]{601}")  # Python may refuse to convert it.
_CONTROLS = bytes([*range(9), *range(14, 26), *range(27, 32)])
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(path: Path) -> None:
    if path.is_dir():
        raise UserError(f"{path} is a folder: name a file in it")
    if not path.exists():
        raise UserError(f"{path} does not exist: check the path")
    if path.is_file() and path.stat().st_size == 0:
        raise UserError(f"{path} is empty: save or copy it again")


def encoding_of(path: Path) -> str | None:
    with path.open("rb") as file:
        return encoding_of_bytes(file.read(_SNIFF_BYTES))


def encoding_of_bytes(head: bytes) -> str | None:
    """Returns None if it is not text. Only names and units go beyond ASCII, so a guess is safe."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if b"\0" in head:
        for zeros, text, encoding in (
            (head[1::2], head[::2], "utf-16-le"),
            (head[::2], head[1::2], "utf-16-be"),
        ):
            if zeros.count(0) > 0.8 * len(zeros) and b"\0" not in text:
                return encoding
        # Text may be padded with NULs, or have a few from a serial line.
        head = head.rstrip(b"\0")
        if not head or len(head.translate(None, _CONTROLS)) < 0.98 * len(head):
            return None
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def read_small_text(path: Path) -> str:
    require_file(path)
    encoding = encoding_of(path)
    if encoding is None or path.stat().st_size > _LARGEST_BYTES:
        raise UserError(f"{path} is not a text file of under 1 MB: check the path")
    text = path.read_text(encoding=encoding, errors="replace")
    return text.rstrip("\x1a").replace("\N{NO-BREAK SPACE}", " ")


def read_nested_text(path: Path) -> str:
    """Text that is safe to hand to a parser of TOML or JSON."""
    text = read_small_text(path)
    check_nesting(path, text)
    if _ABSURD_NUMBER.search(text):
        raise UserError(f"{path} has a number of over 600 digits: correct it")
    return text


def read_settings(path: Path) -> Settings:
    try:
        text = read_nested_text(path)
        stored = json.loads(text, object_pairs_hook=_once_each, parse_float=_whole_if_it_is)
        return Settings.from_dict(stored)
    except json.JSONDecodeError as error:
        raise UserError(
            f"{path} line {error.lineno} is not JSON ({error.msg}): correct it"
        ) from error
    except SettingsError as error:
        raise UserError(f"{path}: {error}") from error


def _whole_if_it_is(text: str) -> float:
    number = float(text)
    return int(number) if number.is_integer() else number


def _once_each(pairs: list[tuple[str, object]]) -> dict[str, object]:
    for name, count in Counter(name for name, _ in pairs).items():
        if count > 1:
            raise SettingsError(f"{name} is set twice: keep one")
    return dict(pairs)

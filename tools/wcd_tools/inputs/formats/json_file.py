"""JSON, and JSON lines."""

import json
from pathlib import Path
from typing import Any

from wcd_tools.inputs.formats.foreign import refuse_json_of_a_maker
from wcd_tools.inputs.formats.json_values import MOST_VALUES, add_values, too_many
from wcd_tools.inputs.formats.signatures import HEAD_BYTES
from wcd_tools.inputs.formats.variables import Variables
from wcd_tools.inputs.nesting import too_deep
from wcd_tools.inputs.recording import ReadOptions, Recording
from wcd_tools.inputs.text import encoding_of
from wcd_tools.support.errors import UserError

_VALUES_FOR_A_CONTAINER = 3  # It takes as much memory.


def _not_json(path: Path, line: int, cure: str = "") -> UserError:
    return UserError(f"{path} line {line} is not JSON: correct it{cure}")


def _parse(path: Path, text: str, lenient: bool, notes: list[str]) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise _not_json(path, error.lineno) from error
    return _parse_lines(path, text.splitlines(), lenient, notes)


def _parse_lines(path: Path, lines: list[str], lenient: bool, notes: list[str]) -> list[Any]:
    documents: list[Any] = []
    skipped = 0
    for number, line in enumerate(lines, 1):
        try:
            documents += [json.loads(line)] if line.strip() else []
        except json.JSONDecodeError as error:
            if number == len(lines):
                notes.append("the last line is cut short, and is left out")
            elif lenient:
                documents.append(None)
                skipped += 1
            else:
                cure = ", or pass --skip-bad-rows to read such lines as gaps"
                raise _not_json(path, number, cure) from error
    notes += [f"{skipped:,} unreadable lines are read as gaps"] * bool(skipped)
    return documents


def open_json(path: Path, options: ReadOptions) -> Recording:
    text = path.read_text(encoding_of(path), "replace").rstrip("\0\x1a")
    refuse_json_of_a_maker(path, text[:HEAD_BYTES].lstrip())
    values = max(text.count(","), text.count("\n") // 2)
    if values + _VALUES_FOR_A_CONTAINER * (text.count("{") + text.count("[")) > MOST_VALUES:
        raise too_many(path)
    variables = Variables(path, "JSON")
    try:
        parsed = _parse(path, text, options.skip_bad_rows, variables.notes)
    except RecursionError as error:
        raise too_deep(path) from error
    except ValueError as error:
        raise UserError(f"{path} has a number of thousands of digits: correct it") from error
    add_values(variables, (), parsed)
    return variables.recording(options)

"""Finds the arrays in nested lists and objects, each of which is a lead, a packet or a sample."""

import re
from collections import Counter, defaultdict
from itertools import chain
from typing import Any

import numpy as np

from wcd_tools.inputs import names as naming
from wcd_tools.inputs.formats.facts import Key, is_fact
from wcd_tools.inputs.formats.variables import FEWEST_SAMPLES, Variables
from wcd_tools.inputs.recording import MOST_COLUMNS
from wcd_tools.inputs.tables.headings import name_and_unit
from wcd_tools.inputs.tables.time_column import is_named_time
from wcd_tools.support.errors import UserError

MOST_VALUES = 8_000_000
_TYPE_FIELD = re.compile(r"(type|kind|name|label|lead|sensor|channel|signal|stream|topic|id)$")
_LONGEST_PACKET = 600
_MOST_SIGNALS_IN_A_ROW = 16


def too_many(name: object) -> UserError:
    return UserError(
        f"{name} has over {MOST_VALUES:,} values: split it, or convert it to WFDB or EDF"
    )


def add_values(variables: Variables, key: Key, value: Any) -> None:
    variables.visit(key)
    if isinstance(value, dict) and _is_numbered(value):
        _add_numbered(variables, key, value)
    elif isinstance(value, dict):
        for name, inner in value.items():
            add_values(variables, (*key, name), inner)
    elif not isinstance(value, list):
        variables.add_fact(key, value)
    elif (kinds := set(map(type, value))) & {dict}:
        _add_objects(variables, key, [each if isinstance(each, dict) else {} for each in value])
    elif list in kinds:
        _add_lists(variables, key, _filled(variables, value))
    else:
        variables.add(key, _array(value, kinds))


def _is_numbered(values: dict[str, Any]) -> bool:
    return len(values) >= FEWEST_SAMPLES and all(name[:1].isdigit() for name in values)


def _add_numbered(variables: Variables, key: Key, values: dict[str, Any]) -> None:
    """pandas saves a column as an object, with the index or the time of each row as its name."""
    add_values(variables, (*key, ""), list(values.values()))
    if list(values)[-1] != str(len(values) - 1):
        variables.add((*key, "timestamp"), np.array(list(values), object))


def _array(values: list[Any], kinds: set[type]) -> np.ndarray:
    if kinds <= {int, float, bool, type(None)}:
        try:
            return np.array(values, float)
        except OverflowError:
            pass
    return np.array(values, object)


def _usual_length(lists: list[list[Any]]) -> tuple[int, bool]:
    """Also says whether they are so short and so alike that they may be the rows of a table."""
    usual, count = Counter(map(len, lists)).most_common(1)[0]
    return usual, 0 < usual <= _MOST_SIGNALS_IN_A_ROW and count > 0.9 * len(lists)


def _filled(variables: Variables, values: list[Any]) -> list[list[Any]]:
    """What is no list stands for an empty row. Among short rows, an odd one is made to fit."""
    usual, are_rows = _usual_length([each for each in values if isinstance(each, list)])
    filler = [None] * usual
    lists = [each if isinstance(each, list) else filler for each in values]
    if are_rows:
        lists = [each if len(each) == usual else (each + filler)[:usual] for each in lists]
    if sum(map(len, lists)) > 2 * MOST_VALUES:
        raise too_many(variables.path)
    return lists


def _add_lists(variables: Variables, key: Key, lists: list[list[Any]]) -> None:
    """Each is a row of a table, a whole lead, or a packet of a lead's samples."""
    lengths, kinds = set(map(len, lists)), set(map(type, chain.from_iterable(lists)))
    if len(lists) == 1:
        add_values(variables, (*key, ""), lists[0])
    elif len(lists) <= MOST_COLUMNS and max(lengths) > _LONGEST_PACKET and len(lengths) > 1:
        for number, own in enumerate(lists, 1):
            add_values(variables, (*key, f"column {number}"), own)
    elif len(lengths) > 1 or kinds & {list, dict}:
        _add_joined(variables, (*key, ""), lists, is_timed=False)
    elif all(isinstance(each, str) for each in lists[0]) and str not in map(type, lists[-1][-1:]):
        for name, *column in zip(*lists, strict=True):  # The first row is a heading.
            add_values(variables, (*key, name), column)
    else:
        flat = _array(list(chain.from_iterable(lists)), kinds)
        variables.add(key, flat.reshape(len(lists), -1))


def _add_joined(variables: Variables, key: Key, lists: list[list[Any]], is_timed: bool) -> None:
    values = list(chain.from_iterable(lists))
    if not is_timed and len(lists) > 1 and len(values) >= FEWEST_SAMPLES:
        name = "/".join(filter(None, key))[:60] or "it"
        variables.notes.append(
            f"the {len(lists):,} lists of {name} are taken to follow one another"
        )
    add_values(variables, key, values)


def _fields(variables: Variables, key: Key, objects: list[dict[str, Any]]) -> dict[Key, list[Any]]:
    """Each field's value in every object, or None. An object within one gives more fields."""
    names = dict.fromkeys(chain.from_iterable(objects))
    if len(names) * len(objects) > 2 * MOST_VALUES:
        raise too_many(variables.path)
    fields: dict[Key, list[Any]] = {}
    for name in names:
        variables.visit((*key, name))
        values = [each.get(name) for each in objects]
        if dict in set(map(type, values)):
            empty: dict[str, Any] = {}
            inner = [each if isinstance(each, dict) else empty for each in values]
            fields |= _fields(variables, (*key, name), inner)
        else:
            fields[(*key, name)] = values
        if len(fields) * len(objects) > 4 * MOST_VALUES:
            raise too_many(variables.path)
    return fields


def _is_heading(objects: list[dict[str, Any]]) -> bool:
    """The first object may describe the others, and then shares no field with them."""
    later = set(chain.from_iterable(objects[1:]))
    return bool(objects[0]) and later.isdisjoint(objects[0])


def _add_objects(variables: Variables, key: Key, objects: list[dict[str, Any]]) -> None:
    if len(objects) > FEWEST_SAMPLES and _is_heading(objects):
        add_values(variables, (*key, ""), objects.pop(0))
    fields = _fields(variables, key, objects)
    kinds = {own: set(map(type, values)) - {type(None)} for own, values in fields.items()}
    lists = {own: fields.pop(own) for own in kinds if list in kinds[own]}
    if lists and (types := _types(fields, kinds, _are_long(lists))):
        groups = defaultdict(list)
        for word, each in zip(types, objects, strict=True):
            groups[word].append(each)
        for word, group in groups.items():
            _add_objects(variables, (*key, word), group)
        return
    for own, values in list(fields.items()):
        distinct = set(values) - {None}
        is_rare = len(values) - values.count(None) < FEWEST_SAMPLES
        if len(distinct) == 1 and (is_rare or is_fact(own[-1])):
            variables.add_fact(own, distinct.pop())
            del fields[own]
    times = {own: values for own, values in fields.items() if _is_time(own, values)}
    has_rows = False
    for own, values in lists.items():
        has_rows |= _add_packets(variables, own, values, times)
    for own, values in fields.items():
        if kinds[own] and (has_rows or not lists or own not in times):
            variables.add(own, _array(values, kinds[own]))


def _is_time(key: Key, values: list[Any]) -> bool:
    return (
        is_named_time(*name_and_unit(key[-1])) and key[-1].lower() != "x" and len(set(values)) > 4
    )


def _are_long(lists: dict[Key, list[Any]]) -> bool:
    values = chain.from_iterable(lists.values())
    return any(isinstance(each, list) and len(each) > _LONGEST_PACKET for each in values)


def _types(
    fields: dict[Key, list[Any]], kinds: dict[Key, set[type]], are_long: bool
) -> list[str] | None:
    """For each object, the signal that its samples are of, if some field says so."""
    candidates = {}
    for key, values in fields.items():
        if kinds[key] in ({str}, {int}) and 1 < len(set(values) - {None}) <= MOST_COLUMNS:
            prefix = f"{key[-1]} " * (kinds[key] == {int})
            candidates[key] = ["" if each is None else f"{prefix}{each}" for each in values]
    for key, words in candidates.items():
        if kinds[key] == {str} and any(map(naming.is_ecg, set(words))):
            return words
    for key, words in candidates.items():
        # A packet may have a name of its own, but that of a signal comes again.
        if _TYPE_FIELD.search(naming.words_of(key[-1])) and (
            are_long or len(set(words)) < len(words)
        ):
            return words
    return None


def _add_packets(
    variables: Variables, key: Key, values: list[Any], times: dict[Key, list[Any]]
) -> bool:
    """Returns whether each object has become a row, to stand beside its other fields."""
    rows = [row for row, each in enumerate(values) if isinstance(each, list)]
    lists = [values[row] for row in rows]
    lengths = list(map(len, lists))
    usual, are_rows = _usual_length(lists)
    is_even = (are_rows or len(set(lengths)) == 1) and not {list, dict} & set(map(type, lists[0]))
    if is_even and usual <= MOST_COLUMNS and len(rows) >= max(FEWEST_SAMPLES, usual + 1):
        # Short lists may as well be one sample of several signals, which the table tells apart.
        _add_lists(variables, key, _filled(variables, values))
        return True
    if not times and len(lists) <= MOST_COLUMNS and min(lengths) > _LONGEST_PACKET:
        _add_lists(variables, key, lists)  # These are whole leads.
        return False
    _add_joined(variables, key, lists, is_timed=bool(times))
    for own, stamps in times.items():
        stamps = [stamps[row] for row in rows]
        if None not in stamps:
            each_sample = np.repeat(_array(stamps, set(map(type, stamps))), lengths)
            variables.add((*key, own[-1]), each_sample)
    return False

"""Gives the columns of an array their names and units."""

import re

from wcd_tools.inputs import counts
from wcd_tools.inputs import names as naming
from wcd_tools.inputs.axes import is_acceleration
from wcd_tools.inputs.formats.array_table import Column, valid_text
from wcd_tools.inputs.formats.facts import Facts, Key
from wcd_tools.inputs.tables import time_column
from wcd_tools.inputs.tables.headings import name_and_unit
from wcd_tools.inputs.units import is_other_quantity, is_voltage, milli_g_per_unit, seconds_per_unit

_GENERIC = re.compile(
    r"data|samples?|values?|vals?|(p |d )?signals?|sig|raw|wave(form)?s?|voltages?|amplitudes?"
    r"|arr \d+|array|tracings?|records?|rows?|table|block\d+ values|values block \d+|"
)


def _name(key: Key) -> tuple[str, str]:
    """The name and any unit in it. `ecg/samples` is `ecg`, and `acc/x` is `acc x`."""
    parts = [name_and_unit(valid_text(part)) for part in key] or [("", "")]
    unit = next(
        (own for _, own in reversed(parts) if is_voltage(own) or is_other_quantity(own)), ""
    )
    telling = [name for name, _ in parts if not _GENERIC.fullmatch(naming.words_of(name))]
    *groups, last = telling or [parts[-1][0]]
    if time_column.is_named_time(last, "") and (
        last != "x" or not any(map(naming.is_motion, groups))
    ):
        return last, parts[-1][1]
    sensors = [name for name in groups if naming.mentions_ecg(name) or naming.is_other_signal(name)]
    if sensors and not (naming.is_standard_lead(last) and naming.is_ecg(sensors[-1])):
        return f"{sensors[-1]} {last}", unit
    return last, unit


def name_columns(key: Key, columns: list[Column], facts: Facts) -> None:
    name, unit = _name(key)
    listed = facts.names(key, len(columns)) if len(columns) > 1 else None
    for place, column in enumerate(columns):
        column.name, column.unit = name or "column 1", unit
        if listed:
            column.name, column.unit = _name((*key, listed[place]))
        elif len(columns) > 1 and time_column.rises(column.first):
            column.name, column.unit = f"column {place + 1}", ""
        elif len(columns) > 1:
            column.name = f"{name or 'column'} {place + 1}"

    def fits(place: int, unit: str) -> bool:
        """A file's one unit is the ECG's, and not also that of its times or its acceleration."""
        own = columns[place]
        if time_column.rises(own.first):
            return bool(seconds_per_unit(unit))
        if is_acceleration(own.name):
            return bool(milli_g_per_unit(unit))
        return not is_other_quantity(unit) or (not naming.is_ecg(own.name) and len(columns) > 1)

    gain = facts.gain(key)
    for column, stated in zip(columns, facts.units(key, len(columns), fits), strict=True):
        column.unit = column.unit or stated
        if gain and is_voltage(column.unit) and counts.are_whole(column.first):
            column.unit = f"counts with {gain}"

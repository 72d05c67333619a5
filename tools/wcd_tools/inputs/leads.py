"""Decides which of a file's signals are ECG, and what their units mean."""

import re

from wcd.sampling import CHANNELS
from wcd_tools.errors import UserError

_MICROVOLTS = {
    "v": 1e6, "volt": 1e6, "volts": 1e6,
    "mv": 1e3, "millivolt": 1e3, "millivolts": 1e3,
    "uv": 1.0, "µv": 1.0, "μv": 1.0, "microvolt": 1.0, "microvolts": 1.0,
    "nv": 1e-3,
}  # fmt: skip
_ECG_NAME = re.compile(
    r"e[ck]g|^(lead[ _]?)?(i{1,3}|av[rlf]|v\d?|v[xyz]|m(cl|l|v)\w*|c[mcs]\d+|d\d)$", re.IGNORECASE
)
_OTHER_NAME = re.compile(
    r"e[emo]g|resp|pleth|ppg|\b(abp|art|bp|pap|cvp|icp)\b|spo2|sao2|co2|temp|acc|gyr|flow|eda|gsr",
    re.IGNORECASE,
)
# From a 12-lead ECG: two pairs, each of one limb lead and one chest lead.
_PREFERRED = ("ii", "v2", "i", "v5")


def is_voltage(unit: str) -> bool:
    return unit.strip().lower() in _MICROVOLTS


def microvolts_per_unit(unit: str, signal_name: str) -> float:
    """The size of `unit`: V, mV, uV, or a step such as `0.0477uV` for raw counts."""
    match = re.fullmatch(r"(\d*\.?\d+(?:e-?\d+)?)?\s*(\D+)", unit.strip().lower())
    if not match or not is_voltage(match[2]) or float(match[1] or 1) == 0:
        stated = f"is in {unit!r}, which is not a voltage" if unit else "has no stated unit"
        raise UserError(
            f"{signal_name} {stated}: pass --units V, mV or uV, or one count's size as in 0.0477uV"
        )
    return float(match[1] or 1) * _MICROVOLTS[match[2]]


def choose_leads(
    file_name: str, names: list[str], units: list[str], leads: str | None
) -> list[int]:
    """Indices of up to four signals: those that `leads` lists, or else the likeliest ECG."""
    if leads is not None:
        return _listed(file_name, names, leads)
    indices = range(len(names))
    found = [index for index in indices if _ECG_NAME.search(names[index].strip())] or [
        index
        for index in indices
        if not _OTHER_NAME.search(names[index])
        and (not units[index] or units[index][-1] in "Vv" or is_voltage(units[index]))
    ]
    if not found:
        raise UserError(
            f"{file_name} has no ECG signal among {', '.join(names) or 'its columns'}: if one is,"
            " pass --leads"
        )
    if len(found) > CHANNELS:
        rank = {name: place for place, name in enumerate(_PREFERRED)}
        found.sort(key=lambda index: rank.get(names[index].lower(), len(rank)))
    return found[:CHANNELS]


def _listed(file_name: str, names: list[str], leads: str) -> list[int]:
    lowered = [name.strip().lower() for name in names]
    chosen: list[int] = []
    for word in (word.strip() for word in leads.split(",")):
        matches = [index for index, name in enumerate(lowered) if name == word.lower()]
        if not matches and word.isdecimal() and int(word) < len(names):
            matches = [int(word)]
        if not matches:
            listing = ", ".join(f"{name} ({index})" for index, name in enumerate(names))
            raise UserError(f"{file_name} has no lead {word!r}: give --leads from {listing}")
        unused = [index for index in matches if index not in chosen]
        if not unused:
            raise UserError(f"--leads lists {word!r} twice: a copied lead is not a second vector")
        chosen.append(unused[0])
    if len(chosen) > CHANNELS:
        raise UserError(f"--leads lists {len(chosen)} leads: give at most {CHANNELS}")
    return chosen

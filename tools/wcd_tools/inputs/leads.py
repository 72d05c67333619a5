"""Decides which of a file's signals are ECG, by their names, their units and what they hold."""

import re
from collections.abc import Callable

from wcd.sampling import CHANNELS
from wcd_tools.inputs import content
from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.units import is_other_quantity
from wcd_tools.support.errors import UserError

_LEAD = r"(lead )?(i{1,3}|av[rlf]|v ?\d?r?|v[xyz]|m(cl|l|v)(i{1,3}|v?\d)?|c[mcs]\d+)"
_ECG_NAME = re.compile(rf"e[ck]g|^{_LEAD}$")
_LIMB_LEAD = re.compile(r"d[123]")  # in French. An EEG cap has D4 and more beside them
_OTHER_NAME = re.compile(
    r"(?<![a-z])(e[emo]g|resp|breath|pleth|ppg|s[pa]o2|(et)?co2|temp|acc|gyr|mag|flow|eda|gsr"
    r"|quality|peak|status|flag|marker|event|trig|annot|count|index|seq|packet|batt|rssi|imped"
    r"|crc|checksum|pulse|heart ?rate|lead ?off|digital|phase|onset|offset)"
    r"|\b(abp|art|bp|pap|cvp|icp|rate|hr|bpm|rr|ibi|hrv|sqi|loff|lo ?[+pnm]?|a[xyz]|sample|nseq)\b"
    r"|^pace ?[12]$"
)
_EEG_NAME = re.compile(r"(fp|af|fc|ft|cp|tp|po|[fcpto])(z|\d{1,2})\b.*|d\d+")
_DERIVED_NAME = re.compile(r"clean|filt|smooth|proc|norm|detrend|denois")
# From a 12-lead ECG: two pairs, each of one limb lead and one chest lead.
_PREFERRED = ("ii", "v2", "i", "v5")

Peek = Callable[[int], tuple[Signal, float | None]]
"""A signal's first samples, and their rate if that is known."""


def words_of(name: str) -> str:
    """The name in lower case, with a space for each underscore and within each camelCase."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", name).strip().lower()


def listing(names: list[str]) -> str:
    return ", ".join(f"{name[:40]} ({index})" for index, name in enumerate(names))


def choose_leads(
    file_name: str, names: list[str], units: list[str], leads: str | None, peek: Peek | None = None
) -> list[int]:
    """Indices of up to four signals: those that `leads` lists, or else the ECG."""
    if leads is not None:
        chosen = listed(file_name, names, leads, "--leads")
        if len(chosen) > CHANNELS:
            raise UserError(f"--leads lists {len(chosen)} leads: give at most {CHANNELS}")
        return chosen
    words = [words_of(name) for name in names]
    possible = [
        index
        for index, name in enumerate(words)
        if not (_OTHER_NAME.search(name) or is_other_quantity(units[index]))
    ]
    named = [index for index in possible if _ECG_NAME.search(words[index])]
    if all(_LIMB_LEAD.fullmatch(name) for name in words if re.fullmatch(r"d\d+", name)):
        named += [index for index in possible if _LIMB_LEAD.fullmatch(words[index])]
    found = named or [index for index in possible if not _EEG_NAME.fullmatch(words[index])]
    found = [index for index in found if not _DERIVED_NAME.search(words[index])] or found
    if peek and not named:
        found = _by_content(file_name, names, found, peek)
    if peek and not all(re.fullmatch(_LEAD, words[index]) for index in found):
        found = content.without_copies({index: peek(index)[0] for index in found})
    if not found:
        raise UserError(
            f"{file_name} has no ECG signal among {listing(names)}: if one is, pass --leads"
        )
    if len(found) > CHANNELS:
        rank = {name: place for place, name in enumerate(_PREFERRED)}
        found.sort(key=lambda index: rank.get(words[index], len(rank)))
    return found[:CHANNELS]


def _by_content(file_name: str, names: list[str], found: list[int], peek: Peek) -> list[int]:
    """Choose among signals whose names say nothing."""
    found = [index for index in found if not content.is_counter(peek(index)[0])]
    for is_other in (lambda samples, _: content.is_status(samples), content.is_slow):
        found = [index for index in found if not is_other(*peek(index))] or found
    if not content.are_related([peek(index)[0] for index in found[:CHANNELS]]):
        raise UserError(
            f"{file_name} does not say which signals are ECG, and they are not of one heart: give"
            f" --leads from {listing(names)}"
        )
    return found


def listed(file_name: str, names: list[str], wanted: str, flag: str) -> list[int]:
    """Find signals by name, by either part of a name such as `ECG (CH1)`, or by number from 0."""
    lowered = [name.strip().lower() for name in names]
    chosen: list[int] = []
    for word in (word.strip() for word in wanted.split(",")):
        matches = [index for index, name in enumerate(lowered) if name == word.lower()]
        if not matches and word.isdecimal() and len(word) < 9 and int(word) < len(names):
            matches = [int(word)]
        matches = matches or [
            index
            for index, name in enumerate(lowered)
            if word.lower() in re.split(r" \(|\)$", name)
        ]
        if not (word and matches):
            raise UserError(
                f"{file_name} has no signal {word!r}: give {flag} from {listing(names)}"
            )
        unused = [index for index in matches if index not in chosen]
        if not unused:
            raise UserError(f"{flag} lists {word!r} twice: a copy is not a second vector")
        chosen.append(unused[0])
    return chosen

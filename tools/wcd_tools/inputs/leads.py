"""Decides which of a file's signals are ECG, by their names, their units and what they hold."""

import re
from collections.abc import Callable, Collection

from wcd.sampling import CHANNELS
from wcd_tools.inputs import content
from wcd_tools.inputs import names as naming
from wcd_tools.inputs.names import listed, listing, words_of
from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.units import is_other_quantity
from wcd_tools.support.errors import UserError

# From a 12-lead ECG: two pairs, each of one limb lead and one chest lead.
_PREFERRED = ("ii", "v2", "i", "v5")
_VAGUE = re.compile(r"e[ck]g|count|sample|digital")

Peek = Callable[[int], tuple[Signal, float | None]]
"""A signal's first samples, and their rate if that is known."""


def choose_leads(
    file_name: str,
    names: list[str],
    units: list[str],
    leads: str | None,
    peek: Peek | None = None,
    barred: Collection[int] = (),
) -> list[int]:
    """Indices of up to four signals: those that `leads` lists, or else the ECG."""
    if leads is not None:
        chosen = listed(file_name, names, leads, "--leads")
        if len(chosen) > CHANNELS:
            raise UserError(f"--leads lists {len(chosen)} leads: give at most {CHANNELS}")
        return chosen
    words, eeg = [words_of(name) for name in names], naming.eeg_among(names)
    free = [n for n in range(len(names)) if n not in barred and not is_other_quantity(units[n])]
    possible = [n for n in free if n not in eeg and not naming.is_other_signal(names[n])]
    named = [
        index
        for index in possible
        if naming.mentions_ecg(names[index])
        # A microcontroller's digital pins are named as these leads are.
        or (re.fullmatch(r"d\d", words[index]) and not (peek and content.is_status(peek(index)[0])))
    ]
    found = named or possible
    found = [index for index in found if not naming.is_derived(names[index])] or found
    if peek and not named and len(names) > 1:
        found = _by_content(file_name, names, found, peek)
    if peek and not found:  # The name may mislead, as `ECG counts` or `T1` does.
        doubtful = [index for index in free if index in eeg or _VAGUE.search(words[index])]
        found = [index for index in doubtful if content.has_complexes(*peek(index))]
    if peek and len(found) > 1 and not all(naming.is_standard_lead(names[n]) for n in found):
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

"""Shares a file's signals out among leads, acceleration and pace signals, and notes the rest."""

from collections.abc import Collection
from functools import cache

from wcd_tools.inputs import content
from wcd_tools.inputs import names as naming
from wcd_tools.inputs.axes import axes_by_content, is_acceleration, listed_axes, named_axes
from wcd_tools.inputs.leads import Peek, choose_leads
from wcd_tools.inputs.pace_signals import choose_pace_signals
from wcd_tools.inputs.recording import Choice, ReadOptions
from wcd_tools.inputs.units import is_other_quantity


def choose(
    file_name: str,
    names: list[str],
    units: list[str],
    options: ReadOptions,
    peek: Peek,
    barred: Collection[int] = (),
) -> Choice:
    """The `barred` signals are not to be leads, unless the user lists them."""
    peek = cache(peek)
    leads = [] if options.leads is None else choose_leads(file_name, names, units, options.leads)
    listed = options.acceleration and listed_axes(file_name, names, options.acceleration)
    named = [] if listed else named_axes(names, units)
    steady, is_sure = (
        ([], False) if listed or named else axes_by_content(file_name, names, units, peek, leads)
    )
    found = listed or named or steady * is_sure
    axes = [] if options.acceleration == "none" or set(named) & set(leads) else found
    leads = leads or choose_leads(file_name, names, units, None, peek, {*barred, *found})
    pace = choose_pace_signals(file_name, names, options.pace)
    notes = []
    if steady and (axes or set(steady) & set(leads)):
        reading = "and are read as acceleration" if axes else "but are taken for ECG with offsets"
        notes.append(
            f"{naming.some([names[index] for index in steady])} have a steady norm, {reading};"
            " --acceleration overrides"
        )
    if options.leads is None and _are_strangers(names, leads, peek):
        notes.append(
            "its leads do not move together, as one heart's do; --leads chooses among them"
        )
    unused = [index for index in range(len(names)) if index not in {*leads, *found, *pace}]
    if not (axes or options.acceleration):
        moving = [n for n in unused if is_acceleration(names[n], units[n])]
        unused = [index for index in unused if index not in moving]
        if moving:
            notes.append(
                f"{naming.some([names[index] for index in moving])}: no three axes can be told, so"
                " the acceleration is not used; --acceleration names them"
            )
    if options.leads is None and (unknown := _unknown(names, units, unused, peek)):
        notes.append(f"not used: {naming.some(unknown)}; --leads and --acceleration choose signals")
    return Choice(leads, axes, pace, notes)


def _are_strangers(names: list[str], leads: list[int], peek: Peek) -> bool:
    """The rows of a matrix named `ecg` may as well be the recordings of several people."""
    if all(naming.is_standard_lead(names[index]) for index in leads):
        return False
    hearts = [peek(index)[0] for index in leads if content.has_complexes(*peek(index))]
    return not content.are_related(hearts)


def _unknown(names: list[str], units: list[str], unused: list[int], peek: Peek) -> list[str]:
    """Those that might have mattered: neither name nor content says what they are."""
    eeg = naming.eeg_among(names)
    return [
        names[index]
        for index in unused
        if naming.is_motion(names[index])
        or not (
            index in eeg
            or naming.is_other_signal(names[index])
            or naming.mentions_ecg(names[index])
            or is_other_quantity(units[index])
            or content.is_counter(peek(index)[0])
            or content.is_status(peek(index)[0])
        )
    ]

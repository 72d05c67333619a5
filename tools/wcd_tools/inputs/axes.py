"""Finds an accelerometer's three axes among a file's signals, by name or by what they hold."""

import re
from collections.abc import Collection

import numpy as np

from wcd_tools.inputs import content, gravity
from wcd_tools.inputs import names as naming
from wcd_tools.inputs.gravity import Evidence
from wcd_tools.inputs.leads import Peek
from wcd_tools.inputs.units import is_other_quantity, is_voltage, milli_g_per_unit
from wcd_tools.support.errors import UserError

_ACCELEROMETER = re.compile(r"acc(?!ur)|beschl|g ?force|^(a|gf) ?[xyz] ?\d*$")
_AXIS = re.compile(
    r"(?:(?<![a-z])|^a|^gf|acc(?:el)?(?:erometer|eration)?|axis)([xyz])(?:axis)?(?![a-z])"
    r"|^([xyz]) ?acc"
)
_WITHOUT_GRAVITY = re.compile(r"lin|user")
_NO_AXIS = re.compile(r"mag|norm|abs|total|time|status")


def listed_axes(file_name: str, names: list[str], wanted: str) -> list[int]:
    axes = [] if wanted == "none" else naming.listed(file_name, names, wanted, "--acceleration")
    if wanted != "none" and len(axes) != 3:
        raise UserError("--acceleration needs three signals, as in ax,ay,az, or else none")
    return axes


def is_acceleration(name: str, unit: str = "") -> bool:
    return bool(_ACCELEROMETER.search(naming.words_of(name)) or milli_g_per_unit(unit))


def named_axes(names: list[str], units: list[str]) -> list[int]:
    """X, Y and Z, or none. Three that have no such letters are taken in their order."""
    words = [naming.words_of(name) for name in names]
    own = [index for index in range(len(names)) if is_acceleration(names[index], units[index])]
    found: dict[str, int] = {}
    for index in sorted(own, key=lambda index: bool(_WITHOUT_GRAVITY.search(words[index]))):
        if axis := _AXIS.search(words[index]):
            found.setdefault(axis[1] or axis[2], index)
    if len(found) == 3:
        return [found[axis] for axis in "xyz"]
    own = [index for index in own if not _NO_AXIS.search(words[index])]
    return own if len(own) == 3 and not found else []


def axes_by_content(
    names: list[str], units: list[str], peek: Peek, leads: Collection[int]
) -> list[int]:
    """The first three signals in a row that have a steady norm, and are no leads with offsets."""
    eeg = naming.eeg_among(names)
    possible = [
        index
        for index, name in enumerate(names)
        if (naming.is_motion(name) and "gyr" not in name.lower())
        or not (naming.is_other_signal(name) or is_other_quantity(units[index]) or index in eeg)
    ]
    unknown = {
        index
        for index in possible
        if not (index in leads or is_voltage(units[index]) or naming.mentions_ecg(names[index]))
    }
    for first in sorted(unknown):
        trio = [first, first + 1, first + 2]
        if unknown.issuperset(trio) and _are_axes(trio, possible, names, peek):
            return trio
    return []


def _are_axes(trio: list[int], possible: list[int], names: list[str], peek: Peek) -> bool:
    own, rate_hz = [peek(index)[0] for index in trio], peek(trio[0])[1]
    second = min(int(np.clip(rate_hz or 100, 10, 1000)), len(own[0]))
    if not second or len(set(map(len, own))) > 1 or any(map(content.is_counter, own)):
        return False
    seconds = np.transpose(own)[: len(own[0]) // second * second].reshape(-1, second, 3)
    evidence = gravity.evidence(seconds)
    others = [index for index in possible if index not in trio]
    if evidence == Evidence.NONE or any(
        content.move_in_step(each, peek(other)[0], rate_hz) for each in own for other in others
    ):
        return False
    # Leads with offsets have a steady norm too, so the less its size says, the more else must.
    if evidence == Evidence.ONE_G:
        return True
    is_like_ecg = any(content.has_complexes(each, rate_hz) for each in own)
    if evidence == Evidence.USUAL_COUNTS:
        return not is_like_ecg or any(
            naming.is_ecg(names[other]) or content.has_complexes(*peek(other)) for other in others
        )
    are_related = any(content.move_in_step(own[n], own[n - 1], rate_hz) for n in range(3))
    return not (is_like_ecg or are_related or any(map(content.is_status, own)))

"""Finds an accelerometer's three axes among a file's signals, by name or by what they hold."""

import re
from collections.abc import Collection

import numpy as np

from wcd_tools.inputs import content, counts, gravity
from wcd_tools.inputs import names as naming
from wcd_tools.inputs.gravity import Evidence
from wcd_tools.inputs.leads import Peek
from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.units import is_other_quantity, is_voltage, milli_g_per_unit
from wcd_tools.support.errors import UserError

_ACCELEROMETER = re.compile(r"acc(?!ur)|beschl|g ?force|^(a|gf) ?[xyz] ?\d*$")
_AXIS = re.compile(
    r"(?:(?<![a-z])|^a|^gf|acc(?:el)?(?:erometer|eration)?|axis)([xyz])(?:axis)?(?![a-z])"
    r"|^([xyz]) ?acc"
)
_WITHOUT_GRAVITY = re.compile(r"lin|user")
_MOST_ROUGHNESS_RATIO = 20
_CLEAN_QRS = 0.9  # of the energy, in a tenth of the time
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
    file_name: str, names: list[str], units: list[str], peek: Peek, leads: Collection[int]
) -> tuple[list[int], bool]:
    """Three signals in a row with a steady norm, and whether they are surely no leads."""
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
    trios = [[n, n + 1, n + 2] for n in sorted(unknown) if unknown >= {n + 1, n + 2}]
    evidence = [_evidence(trio, peek) for trio in trios]
    best = max(evidence, default=Evidence.NONE)
    trios = [trio for trio, own in zip(trios, evidence, strict=True) if best and own == best]

    def are_axes(trio: list[int]) -> bool:
        others = [peek(index)[0] for index in possible if index not in trio]
        return _are_axes(best, [peek(index)[0] for index in trio], others, peek(trio[0])[1])

    sure = list(filter(are_axes, trios))
    if len(sure) > 1 and sure[1][0] in sure[0] and not leads:
        if any(map(naming.is_ecg, names)):
            return [], False
        raise UserError(
            f"{file_name} does not say which signals are ECG and which are acceleration: give"
            f" --leads from {naming.listing(names)}"
        )
    return (sure[0], True) if sure else (trios[0] if best > Evidence.STEADY else [], False)


def _evidence(trio: list[int], peek: Peek) -> Evidence:
    own = [peek(index)[0] for index in trio]
    second = min(int(np.clip(peek(trio[0])[1] or 100, 10, 1000)), len(own[0]))
    if not second or len(set(map(len, own))) > 1 or any(map(content.is_counter, own)):
        return Evidence.NONE
    steps = [np.nan_to_num(abs(np.diff(each))).mean() for each in own if len(each) > 1]
    # The axes of one sensor are stored alike, and are about as rough as each other.
    if len(set(map(counts.are_whole, own))) > 1:
        return Evidence.NONE
    if max(steps, default=0) > _MOST_ROUGHNESS_RATIO * min(steps, default=0):
        return Evidence.NONE
    whole = len(own[0]) // second * second
    return gravity.evidence(np.transpose(own)[:whole].reshape(-1, second, 3))


def _are_axes(
    evidence: Evidence, own: list[Signal], others: list[Signal], rate_hz: float | None
) -> bool:
    """Leads with offsets have a steady norm too, so the less its size says, the more else must."""
    # Heel strikes are as peaky as a QRS, so that alone does not tell.
    is_peaky = any(content.has_complexes(each, rate_hz) for each in own)
    for other in others:
        is_heart = is_peaky and content.has_complexes(other, rate_hz)
        if any(content.move_in_step(each, other, rate_hz, is_heart) for each in own):
            return False
    if evidence == Evidence.ONE_G:
        return bool(others) or not any(content.has_complexes(n, rate_hz, _CLEAN_QRS) for n in own)
    if evidence == Evidence.USUAL_COUNTS:
        return not is_peaky or not all(
            content.is_status(other) or content.is_counter(other) for other in others
        )
    are_related = any(content.move_in_step(own[n], own[n - 1], rate_hz) for n in range(3))
    return not (is_peaky or are_related or any(map(content.is_status, own)))

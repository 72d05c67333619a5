"""The settings that a prescriber may change: their titles, and their values as a form has them.

The fitting and the algorithms' own settings are left to the bench.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wcd.settings import CHOICES, RANGES
from wcd.settings_check import PACING_RATES_BPM
from wcd_tools.support.errors import UserError

_TITLES = {
    "vt_rate_bpm": "VT zone from, /min",
    "vf_rate_bpm": "VF zone from, /min",
    "bradycardia_rate_bpm": "Bradycardia under, /min",
    "vt_response_s": "Time to respond in VT, s",
    "vf_response_s": "Time to respond in VF, s",
    "shock_energy_j": "Energy, J",
    "shock_energies_j": "Energies in turn, J",
    "max_shocks": "Most shocks in an episode",
    "pacing_therapy_bpm": "Demand pacing, /min",
    "pacing_therapy_limit_s": "Longest pacing, s",
    "noise_verifier": "Noise verifier",
    "vt_silent_s": "Longest silent check of VT, s",
    "vf_silent_s": "Longest silent check of VF, s",
    "vt_noise_alarm_s": "Noise alarm in VT, s",
    "vf_noise_alarm_s": "Noise alarm in VF, s",
}
_HINTS = {name: f"{low} to {high}" for name, (low, high) in RANGES.items()} | {
    "shock_energies_j": "such as 120, 150, 200. They take the place of the energy above",
    "pacing_therapy_bpm": "0 for none, or {} to {}".format(*PACING_RATES_BPM),
}
_WHOLE = re.compile(r"[0-9]{1,6}")


@dataclass(frozen=True)
class Field:
    name: str
    title: str
    text: str
    hint: str
    choices: tuple[str, ...]


def _text(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def fields(settings: dict[str, Any], typed: Mapping[str, Any]) -> list[Field]:
    """What was `typed` into a form that was refused is shown again."""
    return [
        Field(
            name,
            title,
            _text(typed.get(name, settings[name])),
            _HINTS.get(name, ""),
            CHOICES.get(name, ()),
        )
        for name, title in _TITLES.items()
        if name in settings
    ]


def read_form(typed: Mapping[str, Any]) -> dict[str, Any]:
    """The values that it has. Their ranges are for `Settings` to check."""
    values: dict[str, Any] = {}
    for name in _TITLES.keys() & typed.keys():
        text = str(typed[name]).strip()
        words = text.replace(",", " ").split() if name == "shock_energies_j" else [text]
        if name in CHOICES:
            values[name] = text
        elif all(map(_WHOLE.fullmatch, words)):
            values[name] = list(map(int, words)) if name == "shock_energies_j" else int(text)
        else:
            raise UserError(f'"{_TITLES[name]}" takes whole numbers only: {_HINTS[name]}')
    return values


def differences(before: dict[str, Any], after: dict[str, Any]) -> list[str]:
    lines = [
        f"{title}: {_text(before.get(name, '')) or 'none'} to {_text(after[name]) or 'none'}"
        for name, title in _TITLES.items()
        if before.get(name) != after.get(name)
    ]
    old, new = (each.get("harmless_rhythms", []) for each in (before, after))
    for verb, these, others in (("Add", new, old), ("Remove", old, new)):
        rates_bpm = [rhythm["rate_bpm"] for rhythm in these if rhythm not in others]
        lines += [f"{verb} the harmless rhythm at {rate_bpm}/min" for rate_bpm in rates_bpm]
    return lines

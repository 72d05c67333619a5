"""Finds the rate, the units and the leads' names among the small variables beside an array."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from wcd_tools.inputs import names as naming
from wcd_tools.inputs.units import seconds_per_unit

Key = tuple[str, ...]
"""A variable's name, after those of the groups that it is in."""

_RATE = r"fs|sr|sfreq|srate|(sampl[a-z]*|data) ?(rate|freq[a-z]*)|samples per sec[a-z]*"
_VAGUE_RATE = r"hz|rate|freq|frequency"
_INTERVAL = r"dt|isi|sampl[a-z]* ?(interval|period)"
_UNIT = r"units?|uom|physical dim[a-z]*"
_NAMES = (
    r"((lead|ch|channel|sig|signal|column) ?)?(names|labels?)|sig name|leads|channels|columns|items"
)
_GAIN = r"(adc )?gain|scale( factor)?|lsb|resolution|sensitivity|[a-z]+ per (count|bit|lsb)"
_NEUTRAL = {"hz", "in", "signal", "data", "amplitude", "value", "voltage", "s", "ms", "us"}
_ANY = re.compile(rf"\b({_RATE}|{_UNIT})\b")


def is_fact(name: str) -> bool:
    """Whether a column of this name would only repeat what holds for every row."""
    return bool(_ANY.search(naming.words_of(name)))


def _number(value: Any) -> float | None:
    if isinstance(value, list):  # Each channel may have its own copy.
        return _number(value[0]) if value and value.count(value[0]) == len(value) else None
    found = re.fullmatch(r"(\d+\.?\d*(?:e[-+]?\d+)?) ?(hz|sps)?", str(value).strip().lower())
    return float(found[1]) if found else None


def _sensor(words: str) -> str:
    if naming.is_motion(words):
        return "gyroscope" if "gyr" in words else "accelerometer"
    if re.search(r"\b(time|t|timestamps?)\b", words):
        return "clock"
    return "other" if naming.is_other_signal(words) else "ecg"


class Facts:
    def __init__(self, values: dict[Key, Any], arrays: list[Key]) -> None:
        self._values = values
        self._groups = {key[:end] for key in arrays for end in range(len(key) + 1)}
        self._words = {key: naming.words_of(key[-1]) for key in values if key}

    def _about(self, array: Key, pattern: str) -> Iterator[tuple[Key, Any]]:
        """The facts of this kind that may be about the array, the likeliest first."""
        own = naming.words_of(" ".join(array))
        ranked = []
        for key, words in self._words.items():
            if not (match := re.search(rf"\b(?:{pattern})\b", words)):
                continue
            shared = max(end for end in range(len(key)) if key[:end] in self._groups)
            if array[:shared] != key[:shared]:  # It belongs to another group's arrays.
                continue
            # `acc_fs`, and `fs` in `header/acc`, are about the acceleration alone.
            others = set((words[: match.start()] + words[match.end() :]).split()) - _NEUTRAL
            folders = [naming.words_of(part) for part in key[shared:-1]]
            others |= {part for part in folders if _sensor(part) != "ecg" or naming.is_ecg(part)}
            if all(word in own or _is_same_sensor(word, own) for word in others):
                ranked.append((not others, -shared, len(key), key))
        return ((key, self._values[key]) for *_, key in sorted(ranked))

    def rate_hz(self, array: Key) -> tuple[Key, float] | None:
        """Also says which fact gave it."""
        for key, value in self._about(array, _RATE):
            if rate_hz := _number(value):
                return key, rate_hz
        for key, value in self._about(array, _INTERVAL):
            unit = self._values.get((*key[:-1], f"{key[-1]}_units"), self._words[key].split()[-1])
            interval = _number(value) or 0
            if interval_s := interval * (seconds_per_unit(str(unit)) or interval <= 0.02):
                return key, round(1 / interval_s, 6)
        for key, value in self._about(array, _VAGUE_RATE):
            # A lower one may be the heart's, or that of the mains.
            if (rate_hz := _number(value) or 0) >= 100:
                return key, rate_hz
        return None

    def units(self, array: Key, count: int, fits: Callable[[int, str], bool]) -> list[str]:
        found = [""] * count
        for _, value in self._about(array, _UNIT):
            units = value if isinstance(value, list) else [value]
            units = units * count if len(units) == 1 else units
            for place, unit in enumerate(map(str, units if len(units) == count else [])):
                found[place] = found[place] or unit * fits(place, unit)
        return found

    def names(self, array: Key, count: int) -> list[str] | None:
        for _, value in self._about(array, _NAMES):
            names = re.split(r"\s*[,;]\s*", value) if isinstance(value, str) else value
            is_list = isinstance(names, list) and len(names) == count
            if is_list and all(isinstance(name, str) and name for name in names):
                return names
        return None

    def gain(self, array: Key) -> str | None:
        """A factor beside counts, as in `gain 200`. Whether it divides or multiplies is unknown."""
        for key, value in self._about(array, _GAIN):
            first = value[0] if isinstance(value, list) and value else value
            if _number(first) not in (None, 1):
                return f"{key[-1]} {_number(first):g}"
        return None


def _is_same_sensor(word: str, own: str) -> bool:
    says_which = naming.is_ecg(word) or _sensor(word) in ("accelerometer", "clock")
    return says_which and _sensor(word) == _sensor(own)

"""What a signal's name says that it is."""

import re

from wcd_tools.support.errors import UserError

_LEAD = r"(lead ?)?(i{1,3}|av[rlf]|v ?\d?r?|v[xyz]|m(cl|l|v)(i{1,3}|v?\d)?|c[mcs]\d+)"
_ECG = re.compile(rf"e[ck]g|^{_LEAD}$")
_MOTION = re.compile(r"(?<![a-z])(acc|gyr|imu|beschl|g ?force)|[xyz]acc|^(a|gf) ?[xyz] ?\d*$")
_OTHER = re.compile(
    r"(?<![a-z])(e[emo]g|resp|breath|pleth|ppg|s[pa]o2|(et)?co2|temp|mag|flow|eda|gsr"
    r"|quality|peak|status|flag|marker|event|trig|annot|count|index|seq|packet|batt|rssi|imped"
    r"|crc|checksum|pulse|heart ?rate|lead ?off|digital|phase|onset|offset)"
    r"|\b(abp|art|bp|pap|cvp|icp|rate|hr|bpm|rr|ibi|hrv|sqi|loff|lo ?[+pnm]?|a[xyz]|sample|nseq)\b"
    r"|^pace ?[12]$"
)
_ELECTRODE = re.compile(r"(fp|af|fc|ft|cp|tp|po|[fcpto])(z|\d{1,2})\b.*|d\d+")
# D1 to D3 are the limb leads in French, and C1 to C6 the chest leads. Holter databases have a D4.
_ALSO_A_LEAD = re.compile(r"[cd]\d")
_MOST_D_LEADS = 3
_DERIVED = re.compile(r"clean|filt|smooth|proc|norm|detrend|denois")
_MOST_LISTED = 70


def words_of(name: str) -> str:
    """The name in lower case, with a space for each underscore and within each camelCase."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", name).strip().lower()


def is_standard_lead(name: str) -> bool:
    return bool(re.fullmatch(_LEAD, words_of(name)))


def mentions_ecg(name: str) -> bool:
    return bool(_ECG.search(words_of(name)))


def is_motion(name: str) -> bool:
    return bool(_MOTION.search(words_of(name)))


def is_other_signal(name: str) -> bool:
    return is_motion(name) or bool(_OTHER.search(words_of(name)))


def is_ecg(name: str) -> bool:
    return mentions_ecg(name) and not is_other_signal(name)


def is_derived(name: str) -> bool:
    return bool(_DERIVED.search(words_of(name)))


def eeg_among(names: list[str]) -> set[int]:
    """A name such as D4 or C3 is an EEG's electrode only in the company of others."""
    words = [words_of(name) for name in names]
    electrodes = {index for index, name in enumerate(words) if _ELECTRODE.fullmatch(name)}
    is_cap = sum(words[index][0] == "d" for index in electrodes) > _MOST_D_LEADS or not all(
        _ALSO_A_LEAD.fullmatch(words[index]) for index in electrodes
    )
    return electrodes if is_cap else set()


def listing(names: list[str]) -> str:
    shown = [f"{name[:40]} ({index})" for index, name in enumerate(names[:_MOST_LISTED])]
    return ", ".join(shown + ["..."] * (len(names) > _MOST_LISTED))


def some(names: list[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(name[:60] for name in names[:most]) + more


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

"""What the lines above a table say of its columns' names and units, and of its rate."""

import itertools
import json
import re
from dataclasses import dataclass
from unicodedata import normalize

from wcd_tools.inputs.tables import cells
from wcd_tools.inputs.units import is_other_quantity, is_voltage, seconds_per_unit

_UNIT_IN_NAME = re.compile(r"(.*?)\s*(?:[(\[](?:in )?(.*)[)\]]|[ _/](?:in )?([^\s_/]+))")
_NUMBER = r"(\d{1,12}(?:[.,]\d+)?(?:e[-+]?\d{1,3})?)"
_VALUE = rf"[^\d\n]{{0,12}}?{_NUMBER}"
_TIME_UNIT = r"\s*((?:m|u|μ)?s(?:ec)?\b)?"
_STATED_RATE = re.compile(
    rf"(?:sampl\w{{0,5}}[ _]?(?:rate|freq\w*)|data[ _]?rate|\bfs\b){_VALUE}\s*(k?)"
)
_STATED_INTERVAL = re.compile(
    rf"(?:sampl\w{{0,5}}[ _]?(?:interval|period)|^interval=){_VALUE}{_TIME_UNIT}", re.MULTILINE
)
_PER_SAMPLE = re.compile(rf"(?<![\d.,]){_NUMBER}{_TIME_UNIT}/sample")
_ANY_RATE = re.compile(rf"(?<![\d.]){_NUMBER} ?(k?)(?:hz|hertz|sps|samples?/s)")
_NOT_THE_RATE = re.compile(r"filt|notch|pass|mains|line|band|cut|power|netz|acc")
_STATED_UNIT = re.compile(r"(?<!horizontal )(?<!time )\bunits?\b[\s\"':=,;|]+([^\s\"',;|]+)")
_SETTING_NAME = re.compile(r"units?|lead|device|name|(sampl\w+ )?rate|.*[:=]", re.IGNORECASE)
_NO_UNIT = re.compile(
    r"[-\u2013\u2014?1]*|n/?a|none|a\.?u\.?|ad[cu]|lsb|raw|counts?|(no.)?units?|[hms:.]+",
    re.IGNORECASE,
)
_OTHER_SENSOR = re.compile(r"acc|gyr|imu|ppg|resp")
_LONGEST_NAME = 200

Rows = list[list[str]]


@dataclass(frozen=True)
class Headings:
    names: list[str]
    units: list[str]
    rate_hz: float | None


def _clean(cell: str) -> str:
    return normalize("NFKC", cell).strip().lstrip("#%").strip().strip("'\"").strip()


def _unit_like(text: str) -> bool:
    return is_voltage(text) or is_other_quantity(text)


def name_and_unit(cell: str) -> tuple[str, str]:
    cell = cell[:_LONGEST_NAME]
    match = _UNIT_IN_NAME.fullmatch(cell)
    if match and (match[2] is not None or _unit_like(match[3])):
        return match[1], (match[2] or match[3] or "").strip()
    return cell, cell if _unit_like(cell) and cell not in ("V", "HR", "hr") else ""


def names_one_signal(cell: str) -> bool:
    name, unit = name_and_unit(_clean(cell))
    return bool(re.search("e[ck]g|volt", name, re.IGNORECASE)) or is_voltage(unit)


def names_two_columns(row: list[str]) -> bool:
    """Whether the row is two headings, and not a setting with its value, such as `Unit,mV`."""
    if len(row) != 2 or not all(map(_clean, row)) or cells.is_number(row[1]):
        return False
    first, second = map(_clean, row)
    lone_unit = is_voltage(second) and not (_unit_like(first) or re.search("time|^t$", first, re.I))
    return not (lone_unit or _SETTING_NAME.fullmatch(first) or _ANY_RATE.search(second.lower()))


def read_headings(above: Rows, beside: Rows, width: int) -> Headings:
    """`beside` are any settings that share the data's first rows."""
    above = [[_clean(cell) for cell in row] for row in above if "".join(row).strip()]
    names, units = _keyed(above, width) or _described(above, width) or _in_rows(above, width)
    names, units = _listed_by_channel(above, names, units)
    settings = above + [[_clean(cell) for cell in row] for row in beside]
    preamble = "\n".join(" ".join(row) for row in settings).lower()
    stated = [match[1]] if (match := _STATED_UNIT.search(preamble)) else []
    if width == 1:  # in any language, a line that ends in a unit
        stated += [re.split("[,;:= ]", " ".join(row))[-1] for row in above[-3:]]
    if unit := next(filter(is_voltage, stated), None):
        units = [own or unit for own in units]
    return Headings(names, units, _stated_rate_hz(preamble, above))


def _unnamed(width: int) -> list[str]:
    return [f"column {number}" for number in range(1, width + 1)]


def _in_rows(above: Rows, width: int) -> tuple[list[str], list[str]]:
    """Take names, and maybe units, from the last one or two rows as wide as the data."""
    last = above[-1][0] if above else ""
    if width == 1 and ("," in last or not last):
        return _unnamed(1), [""]
    rows = [row for row in above[-4:] if len(row) >= width and (width > 1 or len(row) == 1)]
    # Messages may stand between a heading and its data.
    while len(rows) > 1 and not any(map(names_one_signal, rows[-1])) and width == 1:
        rows.pop()
    rows = rows[-2:]
    if not rows:
        return _unnamed(width), [""] * width
    under = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell) for cell in rows[-1][:width]]
    has_two_rows = len(rows) == 2 and all(rows[0][1:width])
    if has_two_rows and _has_voltages_under_bare_names(rows, under):
        return [cell[:_LONGEST_NAME] for cell in rows[0][:width]], under
    if not (has_two_rows and _has_only_units(under)):
        rows, under = rows[-1:], [""] * width
    names, units = zip(*map(name_and_unit, rows[0][:width]), strict=True)
    below = [cell if _unit_like(cell) else "" for cell in under]
    return list(names), [own or other for own, other in zip(units, below, strict=True)]


def _has_voltages_under_bare_names(rows: Rows, under: list[str]) -> bool:
    return (
        any(map(is_voltage, under))
        and all(_unit_like(cell) or cell not in rows[0] for cell in under)
        and not any(
            is_voltage(name_and_unit(cell)[1]) for cell in rows[0] + rows[-1] if " " in cell
        )
    )


def _has_only_units(row: list[str]) -> bool:
    """A dash, or a word such as `counts`, may stand for a unit."""
    return all(_unit_like(cell) or _NO_UNIT.fullmatch(cell) for cell in row)


def _keyed(above: Rows, width: int) -> tuple[list[str], list[str]] | None:
    """LabChart has a line for each of title, unit and range, with a cell for each channel."""
    keyed = {row[0].lower(): row[1:] for row in above}
    titles = keyed.get("channeltitle=", [])[:width]
    if not titles:
        return None
    units = [cell.rpartition(" ")[2] for cell in keyed.get("unitname=") or keyed.get("range=", [])]
    units = (units + [""] * len(titles))[: len(titles)]
    before = width - len(titles)
    return ["time"] * before + titles, ["s"] * before + units


def _described(above: Rows, width: int) -> tuple[list[str], list[str]] | None:
    """OpenSignals has a line of JSON, which names the columns and says what sensor each has."""
    for text in (" ".join(row) for row in above):
        lists = dict(re.findall(r'"(column|label|sensor)": ?(\[[^\]]*\])', text))
        try:
            columns, sensors = (json.loads(lists[key]) for key in ("column", "sensor"))
            labels = json.loads(lists["label"]) if "label" in lists else columns[-len(sensors) :]
        except (KeyError, ValueError, RecursionError):
            continue
        own = {
            str(label): f"{sensor} ({label})"
            for label, sensor in zip(labels, sensors, strict=False)
        }
        if len(columns) == width:
            return [own.get(str(name), str(name)) for name in columns], [""] * width
    return None


def _listed_by_channel(
    above: Rows, names: list[str], units: list[str]
) -> tuple[list[str], list[str]]:
    """AcqKnowledge has `2 channels`, a name and a unit on a line each, and then CH1 and CH2."""
    lines = [" ".join(row).strip() for row in above]
    for at, line in enumerate(lines):
        if match := re.fullmatch(r"(\d{1,2}) channels?", line):
            pairs = lines[at + 1 :][: 2 * int(match[1])]
            channels = [n for n, name in enumerate(names) if re.fullmatch(r"CH\d+", name)]
            if len(pairs) == 2 * len(channels):
                for n, name, unit in zip(channels, pairs[::2], pairs[1::2], strict=True):
                    names[n], units[n] = f"{name} ({names[n]})", unit
    return names, units


def _stated_rate_hz(preamble: str, above: Rows) -> float | None:
    def hertz(match: re.Match[str]) -> float:
        return float(match[1].replace(",", ".")) * (1000 if match[2] else 1)

    def is_of_another_sensor(match: re.Match[str]) -> bool:
        before = re.split("[\n,;]", preamble[max(match.start() - 30, 0) : match.start()])[-1]
        return bool(_OTHER_SENSOR.search(before + match[0])) and "ecg" not in before + match[0]

    if match := min(_STATED_RATE.finditer(preamble), key=is_of_another_sensor, default=None):
        return hertz(match)
    intervals_s = []
    if match := _STATED_INTERVAL.search(preamble) or _PER_SAMPLE.search(preamble):
        unit_s = seconds_per_unit(match[2] or "s") or 1
        intervals_s.append(float(match[1].replace(",", ".")) * unit_s)
    for names, values in itertools.pairwise(above):  # an oscilloscope's "Increment" column
        pairs = zip(names, values, strict=False)
        increments = [value for name, value in pairs if name.lower() == "increment"]
        intervals_s += cells.parse_column(increments, ".")[0].tolist()
    if intervals_s and intervals_s[0] > 0:
        return round(1 / intervals_s[0], 6)
    lines = [line for line in preamble.splitlines() if not _NOT_THE_RATE.search(line)]
    rates_hz = {hertz(match) for line in lines for match in _ANY_RATE.finditer(line)}
    return rates_hz.pop() if len(rates_hz) == 1 and min(rates_hz) >= 100 else None

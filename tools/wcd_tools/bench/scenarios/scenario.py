"""Reads and checks a scenario file."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wcd.settings import Settings, SettingsError
from wcd_tools.bench.scenarios.expectations import EXPECTATION_FIELDS, Expectation
from wcd_tools.inputs.text import read_nested_text
from wcd_tools.simulation.board.ads129x import NEVER_US
from wcd_tools.simulation.board.link import FAULTS, USUAL_PAD_OHM
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import PHASE_FIELDS, Phase
from wcd_tools.support.errors import UserError
from wcd_tools.support.toml_tables import Fields, check_table

FORMAT_VERSION = 1
LIBRARY = Path(__file__).parent / "library"
LONGEST_S = 2 * 3600
PRESS_S = 0.5
USUAL_PASS_PERCENT = 90

_TIME_S = (0.0, float(LONGEST_S))
_TOP_FIELDS: Fields = {
    "version": (1, 1 << 30),
    "description": str,
    "seed": (0, 999_999),
    "pass_percent": (1, 100),
    "known_limit": str,
    "shocks_to_convert": (1, 99),
    "fitted": bool,
    "pad_ohm": (1.0, 1000.0),
    "settings": dict,
    "phase": list,
    "press": list,
    "fault": list,
    "expect": list,
}
_PLAIN_FIELDS = (
    "description", "seed", "pass_percent", "known_limit", "shocks_to_convert", "fitted", "pad_ohm",
)  # fmt: skip
_PRESS_FIELDS: Fields = {"at_s": _TIME_S, "for_s": (0.01, float(LONGEST_S))}
_FAULT_FIELDS: Fields = {"name": list(FAULTS), **_PRESS_FIELDS}


def span_us(at_s: float, for_s: float | None) -> tuple[int, int]:
    """A start and a stop. A span with no length lasts to the end."""
    return round(at_s * 1e6), NEVER_US // 2 if for_s is None else round((at_s + for_s) * 1e6)


@dataclass
class Scenario:
    name: str
    phases: list[Phase]
    description: str = ""
    seed: int = 0
    shocks_to_convert: int = 1
    fitted: bool = False
    """The device was fitted to the first phase's beats."""
    settings: Settings = field(default_factory=Settings)
    presses: list[tuple[int, int]] = field(default_factory=list)
    faults: list[tuple[str, int, int]] = field(default_factory=list)
    expectations: list[Expectation] = field(default_factory=list)
    pass_percent: int = USUAL_PASS_PERCENT
    """Of many seeds, this share has to pass."""
    known_limit: str = ""
    """Why that share is lower than the usual one."""
    pad_ohm: float = USUAL_PAD_OHM

    def patient(self) -> Patient:
        return Patient(self.phases, self.seed, self.shocks_to_convert, self.name)


def shipped_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(LIBRARY.rglob("*.toml"))}


def read_scenario(path: Path) -> Scenario:
    try:
        top = tomllib.loads(read_nested_text(path))
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{path} is not TOML ({error}): correct it") from error
    if type(top.get("version", FORMAT_VERSION)) not in (int, float):
        raise UserError(f"{path}: version must be a number, without quotes: write version = 1")
    if top.get("version", FORMAT_VERSION) != FORMAT_VERSION:
        raise UserError(
            f"{path} is of version {top['version']}; this wcd reads {FORMAT_VERSION}: upgrade it"
        )
    check_table(top, _TOP_FIELDS, ("phase",), str(path))
    if top.get("pass_percent", 100) < USUAL_PASS_PERCENT and not top.get("known_limit"):
        raise UserError(
            f"{path}: a pass_percent under {USUAL_PASS_PERCENT} needs its reason:"
            ' add known_limit = "..."'
        )

    def tables(name: str, fields: Fields, *required: str) -> list[dict[str, Any]]:
        return [
            check_table(table, fields, required, f"{path}, [[{name}]] {number}")
            for number, table in enumerate(top.get(name, []), 1)
        ]

    phases = [Phase(**table) for table in tables("phase", PHASE_FIELDS, "duration_s")]
    duration_s = sum(phase.duration_s for phase in phases)
    if not 1 <= duration_s <= LONGEST_S:
        raise UserError(f"{path} lasts {duration_s:g} s: make its phases add up to 1-{LONGEST_S} s")
    try:
        settings = Settings.from_dict(top.get("settings", {}))
    except SettingsError as error:
        raise UserError(f"{path}, [settings]: {error}") from error
    presses = tables("press", _PRESS_FIELDS, "at_s")
    faults = tables("fault", _FAULT_FIELDS, "name", "at_s")
    return Scenario(
        path.stem,
        phases,
        **{name: top[name] for name in _PLAIN_FIELDS if name in top},
        settings=settings,
        presses=[span_us(press["at_s"], press.get("for_s", PRESS_S)) for press in presses],
        faults=[(fault["name"], *span_us(fault["at_s"], fault.get("for_s"))) for fault in faults],
        expectations=[
            Expectation.from_table(table, duration_s, f"{path}, [[expect]] {number}")
            for number, table in enumerate(tables("expect", EXPECTATION_FIELDS), 1)
        ],
    )

"""What a run found, and the files that it is written to."""

import csv
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wcd.findings import NO_SIGNAL
from wcd.pacing.verdicts import NO_VERDICT, Verdict
from wcd.pipeline import Listener
from wcd.signal.neural import ONE_Q8
from wcd_tools.review import pacing

FORMAT_VERSION = 1
_LONGEST_TO_QRS_MS = 420

Event = dict[str, Any]


@dataclass(frozen=True)
class Excerpt:
    """A stretch of waveforms, one row for each sample."""

    start_s: float
    rate_hz: int
    leads_uv: np.ndarray
    product_log_q8: np.ndarray | None = None
    """The product and its threshold, as two columns."""


class Outcome(NamedTuple):
    """How one of a scenario's expectations turned out."""

    expected: str
    found: str
    passed: bool | None
    """This is None if the expectation could not be judged."""

    @property
    def word(self) -> str:
        return {True: "pass", False: "FAIL", None: "unjudged"}[self.passed]


class Second(NamedTuple):
    t: int
    heart_rate_bpm: int | None
    rhythm: str
    advice: str


class Evidence(NamedTuple):
    """Why a second of a suspected arrest was judged as it was. docs/formats.md has the meanings."""

    t: int
    window: str
    log_odds: float
    suspicion_votes: int
    advice_votes: int
    noise_percent: int | None
    verifier_score: int | None
    last_check: str | None
    bad_electrode: str | None

    @classmethod
    def from_details(cls, t: int, details: dict[str, Any]) -> "Evidence":
        own = {name: details[name] for name in cls._fields if name in details}
        own["last_check"] = {True: "passed", False: "failed", None: None}[own["last_check"]]
        return cls(t, log_odds=round(details["log_odds_q8"] / ONE_Q8, 2), **own)


@dataclass
class Results(Listener):
    """Times are in seconds from the input's first sample."""

    duration_s: float
    beats_s: list[float] = field(default_factory=list)
    pulses_s: list[float] = field(default_factory=list)
    """The times of a pacemaker's pulses."""
    seconds: list[Second] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    lines: dict[str, list[tuple[float, int]]] = field(default_factory=dict)
    """Each change of an output line, the button and the capacitor, on the simulated board."""
    cost: dict[str, int] = field(default_factory=dict)
    """The instructions, the heap and the longest wait, on the emulated chip."""
    evidence_rows: list[Evidence] = field(default_factory=list, compare=False)
    """Its odds rest on floats, whose last digit may differ between two runtimes that agree."""
    verdicts: dict[float, Verdict] = field(default_factory=dict)
    """What each pulse did, by its time. Until `finish`, the latest have none yet."""
    board_cost: dict[str, int] = field(default_factory=dict)
    """The load, the heap and the longest wait, as a bare board has measured them itself."""
    tracebacks: list[str] = field(default_factory=list, compare=False)

    def beat(self, t_ms: int) -> None:
        if t_ms < 1000 * self.duration_s:
            self.beats_s.append(t_ms / 1000)

    def pulse(self, t_ms: int) -> None:
        if 0 <= t_ms < 1000 * self.duration_s:
            self.pulses_s.append(t_ms / 1000)

    def verdict(self, t_ms: int, verdict: Verdict) -> None:
        # The input may have ended between a pulse and its beat.
        if t_ms >= 0 and t_ms + (verdict.to_qrs_ms or _LONGEST_TO_QRS_MS) < 1000 * self.duration_s:
            self.verdicts[t_ms / 1000] = verdict

    def second(self, t_ms: int, rate_bpm: int | None, rhythm: str, advice: str) -> None:
        # After a restart the firmware's seconds are out of step with the input's.
        t = math.ceil(t_ms / 1000)
        self.fill_seconds(t - 1)
        if len(self.seconds) < t <= self.duration_s:
            self.seconds.append(Second(t, rate_bpm, rhythm, advice))

    def event(self, t_ms: int, name: str, details: dict[str, object]) -> None:
        if t_ms <= 1000 * self.duration_s:
            self.events.append({"t": t_ms / 1000, "event": name, **dict(sorted(details.items()))})

    def evidence(self, t_ms: int, details: dict[str, object]) -> None:
        if t_ms <= 1000 * self.duration_s:
            self.evidence_rows.append(Evidence.from_details(math.ceil(t_ms / 1000), details))

    def fill_seconds(self, until_s: float) -> None:
        """Rows for the seconds in which the firmware said nothing."""
        for t in range(len(self.seconds) + 1, int(min(until_s, self.duration_s)) + 1):
            self.seconds.append(Second(t, None, NO_SIGNAL, "no_shock"))

    def finish(self) -> None:
        self.fill_seconds(self.duration_s)
        self.verdicts |= {t: NO_VERDICT for t in self.pulses_s if t not in self.verdicts}
        self.events.sort(key=lambda event: event["t"])

    def named(self, name: str) -> list[Event]:
        return [event for event in self.events if event["event"] == name]

    def times_s(self, name: str) -> list[float]:
        return [event["t"] for event in self.named(name)]

    def write(self, out_dir: Path, about: dict[str, object]) -> None:
        """`about` goes into run.json, which also holds the version of these files' format."""
        for name, times_s in (("beats.csv", self.beats_s), ("pulses.csv", self.pulses_s)):
            _write_csv(out_dir / name, ("t",), ((f"{t:.3f}",) for t in times_s))
        self._write_pacing(out_dir)
        _write_csv(out_dir / "seconds.csv", Second._fields, self.seconds)
        _write_csv(out_dir / "evidence.csv", Evidence._fields, self.evidence_rows)
        with (out_dir / "events.jsonl").open("w", encoding="utf-8") as file:
            file.writelines(json.dumps(event) + "\n" for event in self.events)
        if self.lines:
            changes = [(t, name, value) for name, line in self.lines.items() for t, value in line]
            rows = (
                (f"{t:.6f}", name, value)
                for t, name, value in sorted(changes, key=lambda row: row[0])
            )
            _write_csv(out_dir / "lines.csv", ("t", "line", "value"), rows)
        about = {"format_version": FORMAT_VERSION, "duration_s": self.duration_s, **about}
        about |= {"cost": self.cost} if self.cost else {}
        about |= {"board_cost": self.board_cost} if self.board_cost else {}
        (out_dir / "run.json").write_text(json.dumps(about, indent=2) + "\n", encoding="utf-8")

    def _write_pacing(self, out_dir: Path) -> None:
        beats = pacing.kinds_of(self.beats_s, self.verdicts)
        rows = ((f"{t:.3f}", *rest) for t, *rest in beats)
        _write_csv(out_dir / "beat_kinds.csv", pacing.Beat._fields, rows)
        rows = ((f"{t:.3f}", *self.verdicts.get(t, NO_VERDICT)) for t in self.pulses_s)
        _write_csv(out_dir / "verdicts.csv", ("t", *Verdict._fields), rows)
        days = pacing.by_day(self.beats_s, self.verdicts, self.duration_s)
        summary = {
            "format_version": FORMAT_VERSION,
            "recording": pacing.Summary.of(self.beats_s, self.verdicts).to_dict(),
            "days": [day.to_dict() for day in days],
        }
        (out_dir / "pacing.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")


def _write_csv(path: Path, header: tuple[str, ...], rows: Iterable[tuple[object, ...]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)

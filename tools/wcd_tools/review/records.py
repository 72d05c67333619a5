"""Reads the device's records, and puts an episode together from its parts."""

import json
import struct
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from wcd.episode.evidence import FIELDS
from wcd.pacing import tally
from wcd.pacing.remover import DELAY_FRAMES
from wcd.pacing.verdicts import Verdict
from wcd.pipeline import TRACE_CHANNELS
from wcd.records import format
from wcd.records.format import RecordError
from wcd.sampling import INPUT_RATE_HZ, RATE_HZ
from wcd.signal.baseline import MONITOR_DELAY_FRAMES
from wcd.signal.diagnostic import DIAGNOSTIC_DELAY_FRAMES
from wcd.signal.vectors import ELECTRODES, VECTORS
from wcd_tools.inputs.source import Signal
from wcd_tools.review.results import Event, Evidence, Excerpt, Results, Second
from wcd_tools.review.stored_seconds import (
    StoredBeat,
    StoredSecond,
    read_beat,
    read_diagnostic,
    read_second,
    read_verdicts,
)

MODELLED_NOTE = "The board has no high-voltage sensors, so energy and pads are modelled"

_TRACE_DELAY_SAMPLES = round((DELAY_FRAMES + MONITOR_DELAY_FRAMES) * RATE_HZ / INPUT_RATE_HZ)
_MOST_COUNTED = 1 << 20  # in a minute
_LONGEST_EPISODE_S = 3600
_LATEST_MS = 1 << 40
_LATEST_UNIX_S = 1 << 33


class Minute(NamedTuple):
    """One minute of the trends. `t` is when it ended."""

    t: float
    lowest_bpm: int | None
    mean_bpm: int | None
    highest_bpm: int | None
    activity_mg: int
    posture: str
    pacing_mode: str | None = None
    paced_percent: int | None = None
    worn_s: int | None = None
    steps: int | None = None
    """The first releases count neither, and a board with no accelerometer counts no steps."""


@dataclass
class Record:
    """Times are in seconds from the first sample after the start-up that `boot` names."""

    kind: str
    number: int
    boot: int
    boot_unix_s: int | None
    trigger_ms: int | None = None
    events: list[Event] = field(default_factory=list)
    trends: list[Minute] = field(default_factory=list)
    seconds: dict[int, StoredSecond] = field(default_factory=dict)
    evidence: list[Evidence] = field(default_factory=list)
    verdicts: dict[float, Verdict] = field(default_factory=dict)
    diagnostic_uv: dict[int, Signal] = field(default_factory=dict)
    """Seconds of the diagnostic trace, in the columns of the same second in `seconds`."""
    tallies: dict[float, dict[str, int]] = field(default_factory=dict)
    """The pacing counts of the minutes in `trends`, by their ends."""
    is_wired: bool = False
    """Whether the channels are known to be the garment's vectors."""
    has_modelled_capacitor: bool = False
    alarm_beats: list[StoredBeat] = field(default_factory=list)
    is_last: bool = False
    """Whether it ends its episode."""


def _whole(value: Any, limit: int = _LATEST_MS) -> int:
    if type(value) is not int or not 0 <= value <= limit:
        raise ValueError(f"{value!r:.20} is no whole number in range")
    return value


def _optional(value: Any, limit: int) -> int | None:
    return None if value is None else _whole(value, limit)


def _json(payload: bytes) -> Any:
    def refuse(constant: str) -> None:
        raise ValueError(constant)

    value = json.loads(payload, parse_constant=refuse)
    json.dumps(value, ensure_ascii=False, allow_nan=False).encode()  # refuses half a surrogate pair
    return value


def _evidence(payload: bytes) -> Evidence:
    """A later release may add values, which are left out."""
    t_ms, *values = _json(payload)
    details = dict(zip(FIELDS, values, strict=False))
    _whole(abs(details["log_odds_q8"]), 1 << 16)
    row = Evidence.from_details(_whole(t_ms) // 1000, details)
    return row._replace(
        window=str(row.window),
        suspicion_votes=_whole(row.suspicion_votes, 100),
        advice_votes=_whole(row.advice_votes, 100),
        noise_percent=_optional(row.noise_percent, 100),
        verifier_score=_optional(row.verifier_score, 100),
        bad_electrode=None if row.bad_electrode is None else str(row.bad_electrode),
    )


def _tally(counts: list[Any]) -> dict[str, int]:
    """A count is under 0 if a beat of the minute before has turned out to be of another kind."""
    for count in counts[: len(tally.COUNTS)]:
        _whole(abs(count), _MOST_COUNTED)
    return {name: int(counts[n]) for n, name in enumerate(tally.COUNTS)}


def read_record(data: bytes) -> Record:
    """Raises RecordError for anything but a valid record: these bytes may come from anywhere."""
    try:
        (first_kind, first), *entries = format.entries_of(data)
        header = _json(first) if first_kind == format.HEADER else {}
        record = Record(
            str(header["kind"]),
            _whole(header["number"], 1 << 30),
            _whole(header["boot"], 1 << 30),
            _optional(header["boot_unix_s"], _LATEST_UNIX_S),
            _whole(header["trigger_ms"]) if header["kind"] == "episode" else None,
        )
        record.is_wired = header.get("wired") is True
        record.has_modelled_capacitor = header.get("modelled_capacitor") is True
        record.is_last = header.get("last") is True
        for kind, payload in entries:
            if kind == format.EVENT:
                t_ms, name, details = _json(payload)
                record.events.append({**details, "t": _whole(t_ms) / 1000, "event": str(name)})
            elif kind == format.TREND:
                t_ms, *rates_bpm, activity_mg, posture = _json(payload)
                low, mean, high = (_optional(rate_bpm, 1000) for rate_bpm in rates_bpm)
                t, activity_mg = _whole(t_ms) / 1000, _whole(activity_mg, 1 << 20)
                record.trends.append(Minute(t, low, mean, high, activity_mg, str(posture)))
            elif kind == format.PACING and record.trends:
                _, mode, percent = _json(payload)
                record.trends[-1] = record.trends[-1]._replace(
                    pacing_mode=str(mode), paced_percent=_whole(percent, 100)
                )
            elif kind == format.WEAR and record.trends:
                _, worn_s, steps = _json(payload)
                is_counted = steps or record.trends[-1].posture != "unknown"
                record.trends[-1] = record.trends[-1]._replace(
                    worn_s=_whole(worn_s, 60), steps=_whole(steps, 1000) if is_counted else None
                )
            elif kind == format.SECOND:
                number, second = read_second(payload)
                record.seconds[number] = second
            elif kind == format.EVIDENCE:
                record.evidence.append(_evidence(payload))
            elif kind == format.VERDICTS:
                record.verdicts |= read_verdicts(payload)
            elif kind == format.DIAGNOSTIC:
                record.diagnostic_uv.update([read_diagnostic(payload)])
            elif kind == format.QRS:
                record.alarm_beats.append(read_beat(payload))
            elif kind == format.TALLY:
                t_ms, *counts = _json(payload)
                record.tallies[_whole(t_ms) / 1000] = _tally(counts)
    except RecordError:
        raise
    except (ValueError, TypeError, LookupError, RecursionError, struct.error) as error:
        raise RecordError(f"its content is malformed ({type(error).__name__})") from error
    return record


@dataclass(frozen=True)
class Episode:
    """Times in `results` and the excerpts count from the episode's first stored second."""

    start_s: int
    results: Results
    excerpt: Excerpt
    """The monitor trace. It has a column for each channel that was stored at any time."""
    start_at: float | None = None
    """The Unix time of its first second, where that is known."""
    channels: tuple[int, ...] = (0, 1)
    diagnostic: Excerpt | None = None
    """The diagnostic trace, in the same columns, from the trigger on."""
    is_wired: bool = False
    has_modelled_capacitor: bool = False

    @property
    def lead_names(self) -> list[str]:
        return [f"channel {channel + 1}" for channel in self.channels]

    @property
    def lead_titles(self) -> list[str]:
        """The names, each with its vector where that is known."""
        return [
            f"{name}, {'-'.join(ELECTRODES[end] for end in VECTORS[channel])}"
            if self.is_wired and channel < len(VECTORS)
            else name
            for channel, name in zip(self.channels, self.lead_names, strict=True)
        ]

    @classmethod
    def from_parts(cls, parts: Iterable[Record]) -> "Episode":
        parts = sorted(parts, key=lambda part: part.number)
        seconds = {number: second for part in parts for number, second in part.seconds.items()}
        start_s = min(seconds, default=(parts[0].trigger_ms or 0) // 1000)
        duration_s = min(max(seconds, default=start_s) + 1 - start_s, _LONGEST_EPISODE_S)
        kept = {n - start_s: seconds[n] for n in sorted(seconds) if n - start_s < duration_s}
        used = sorted({channel for second in kept.values() for channel in second.channels.values()})
        unused = [channel for channel in range(TRACE_CHANNELS) if channel not in used]
        channels = sorted(used + unused[: max(TRACE_CHANNELS - len(used), 0)])

        def joined(traces_uv: dict[int, Signal], first_s: int, stop_s: int, rate_hz: int) -> Signal:
            leads_uv = np.full((stop_s - first_s, rate_hz, len(channels)), np.nan)
            for t, trace_uv in traces_uv.items():
                for place, channel in kept[t].channels.items():
                    leads_uv[t - first_s, :, channels.index(channel)] = trace_uv[:, place]
            return leads_uv.reshape(-1, len(channels))

        monitor = {t: second.leads_uv for t, second in kept.items()}
        late_uv = joined(monitor, 0, duration_s + 1, RATE_HZ)[_TRACE_DELAY_SAMPLES:]
        excerpt, diagnostic = Excerpt(0, RATE_HZ, late_uv[: duration_s * RATE_HZ]), None
        stored = {n - start_s: uv for part in parts for n, uv in part.diagnostic_uv.items()}
        if stored := {t: trace_uv for t, trace_uv in stored.items() if t in kept}:
            first_s = min(stored) - (DELAY_FRAMES + DIAGNOSTIC_DELAY_FRAMES) / INPUT_RATE_HZ
            leads_uv = joined(stored, min(stored), max(stored) + 1, INPUT_RATE_HZ)
            diagnostic = Excerpt(first_s, INPUT_RATE_HZ, leads_uv)
        results = _results(parts, kept, start_s, duration_s)
        flags = parts[0].is_wired, parts[0].has_modelled_capacitor
        return cls(start_s, results, excerpt, None, tuple(channels), diagnostic, *flags)


def _results(
    parts: list[Record], seconds: dict[int, StoredSecond], start_s: int, duration_s: int
) -> Results:
    results = Results(duration_s)
    for t in range(duration_s):
        results.seconds.append(Second(t + 1, seconds[t].rate_bpm if t in seconds else None, "", ""))
    for second in seconds.values():
        results.beats_s += [round(t - start_s, 3) for t in second.beats_s]
        results.pulses_s += [round(t - start_s, 3) for t in second.pulses_s]
    judged = {round(t - start_s, 3): own for part in parts for t, own in part.verdicts.items()}
    results.verdicts = {t: judged[t] for t in results.pulses_s if t in judged}
    events = [
        {**event, "t": round(max(event["t"] - start_s, 0), 3)}
        for part in parts
        for event in part.events
    ]
    results.events = sorted(events, key=lambda event: event["t"])
    results.evidence_rows = [
        row._replace(t=row.t - start_s) for part in parts for row in part.evidence
    ]
    return results


def episodes_in(records: Iterable[Record]) -> dict[tuple[int, int], Episode]:
    """The episodes, by their boot and their trigger in ms."""
    parts: dict[tuple[int, int], list[Record]] = {}
    for record in records:
        if record.trigger_ms is not None:
            parts.setdefault((record.boot, record.trigger_ms), []).append(record)
    return {key: Episode.from_parts(own) for key, own in parts.items()}

"""Reads the device's records, and puts an episode together from its parts."""

import json
import struct
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from wcd.episode.evidence import FIELDS
from wcd.pacing.remover import DELAY_FRAMES
from wcd.pipeline import TRACE_CHANNELS
from wcd.records import codec, format
from wcd.records.format import RecordError
from wcd.records.recorder import PULSE_MARK, SECOND_HEAD
from wcd.sampling import INPUT_RATE_HZ, RATE_HZ, TICK_SAMPLES
from wcd.signal.baseline import MONITOR_DELAY_FRAMES
from wcd_tools.inputs.source import Signal
from wcd_tools.review.results import Event, Evidence, Excerpt, Results, Second

LEAD_NAMES = ["channel 1", "channel 2"]
_TRACE_DELAY_SAMPLES = round((DELAY_FRAMES + MONITOR_DELAY_FRAMES) * RATE_HZ / INPUT_RATE_HZ)
_LONGEST_EPISODE_S = 3600
_LATEST_MS = 1 << 40
_LATEST_UNIX_S = 1 << 33


@dataclass(frozen=True)
class StoredSecond:
    rate_bpm: int | None
    leads_uv: Signal
    beats_s: list[float]
    pulses_s: list[float]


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


def _second(payload: bytes) -> tuple[int, StoredSecond]:
    number, rate_bpm, usable = struct.unpack_from(SECOND_HEAD, payload)
    at, ticks = struct.calcsize(SECOND_HEAD), []
    for _ in range(RATE_HZ // TICK_SAMPLES * TRACE_CHANNELS):
        samples_uv, at = codec.unpack(payload, at, TICK_SAMPLES)
        ticks.append(samples_uv)
    leads_uv = (
        np.reshape(ticks, (-1, TRACE_CHANNELS, TICK_SAMPLES))
        .transpose(0, 2, 1)
        .reshape(RATE_HZ, -1)
    )
    leads_uv = np.where([usable >> lead & 1 for lead in range(TRACE_CHANNELS)], leads_uv, np.nan)
    marks = [
        (number + 1 - mark % PULSE_MARK / 1000, mark >= PULSE_MARK)
        for (mark,) in struct.iter_unpack("<H", payload[at:])
    ]
    beats_s, pulses_s = (
        [t for t, is_pulse in marks if is_pulse == wanted] for wanted in (False, True)
    )
    return number, StoredSecond(rate_bpm or None, leads_uv, beats_s, pulses_s)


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
            elif kind == format.SECOND:
                number, second = _second(payload)
                record.seconds[number] = second
            elif kind == format.EVIDENCE:
                record.evidence.append(_evidence(payload))
    except RecordError:
        raise
    except (ValueError, TypeError, LookupError, RecursionError, struct.error) as error:
        raise RecordError(f"its content is malformed ({type(error).__name__})") from error
    return record


@dataclass(frozen=True)
class Episode:
    """Times in `results` and `excerpt` count from the episode's first stored second."""

    start_s: int
    results: Results
    excerpt: Excerpt
    start_at: float | None = None
    """The Unix time of its first second, where that is known."""

    @classmethod
    def from_parts(cls, parts: Iterable[Record]) -> "Episode":
        parts = sorted(parts, key=lambda part: part.number)
        seconds = {number: second for part in parts for number, second in part.seconds.items()}
        start_s = min(seconds, default=(parts[0].trigger_ms or 0) // 1000)
        duration_s = min(max(seconds, default=start_s) + 1 - start_s, _LONGEST_EPISODE_S)
        results = Results(duration_s)
        leads_uv = np.full((duration_s * RATE_HZ + _TRACE_DELAY_SAMPLES, TRACE_CHANNELS), np.nan)
        for offset_s in range(duration_s):
            second = seconds.get(start_s + offset_s)
            results.seconds.append(
                Second(offset_s + 1, second.rate_bpm if second else None, "", "")
            )
            if second:
                leads_uv[offset_s * RATE_HZ : (offset_s + 1) * RATE_HZ] = second.leads_uv
                results.beats_s += [round(t - start_s, 3) for t in second.beats_s]
                results.pulses_s += [round(t - start_s, 3) for t in second.pulses_s]
        events = [
            {**event, "t": round(max(event["t"] - start_s, 0), 3)}
            for part in parts
            for event in part.events
        ]
        results.events = sorted(events, key=lambda event: event["t"])
        results.evidence_rows = [
            row._replace(t=row.t - start_s) for part in parts for row in part.evidence
        ]
        return cls(start_s, results, Excerpt(0, RATE_HZ, leads_uv[_TRACE_DELAY_SAMPLES:]))


def episodes_in(records: Iterable[Record]) -> dict[tuple[int, int], Episode]:
    """The episodes, by their boot and their trigger in ms."""
    parts: dict[tuple[int, int], list[Record]] = {}
    for record in records:
        if record.trigger_ms is not None:
            parts.setdefault((record.boot, record.trigger_ms), []).append(record)
    return {key: Episode.from_parts(own) for key, own in parts.items()}

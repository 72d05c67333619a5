"""Unpacks the entries that `wcd.records` packs. `read_record` catches their errors."""

import struct
from dataclasses import dataclass

import numpy as np

from wcd.beats.template import SEARCH_SAMPLES
from wcd.pacing.verdicts import BEAT_KINDS, EFFECTS, Verdict
from wcd.pipeline import TRACE_CHANNELS
from wcd.records import codec, diagnostic_codec, shapes
from wcd.records.seconds import PULSE_MARK, SECOND_HEAD, VERDICT
from wcd.sampling import CHANNELS, RATE_HZ, TICK_SAMPLES
from wcd_tools.inputs.source import Signal

_TICKS = RATE_HZ // TICK_SAMPLES * TRACE_CHANNELS
_NUMBER = struct.Struct("<I")


@dataclass(frozen=True)
class StoredSecond:
    rate_bpm: int | None
    leads_uv: Signal
    beats_s: list[float]
    pulses_s: list[float]
    channels: dict[int, int]
    """The channel, from 0, of each column of `leads_uv` that has a signal."""


@dataclass(frozen=True)
class StoredBeat:
    interval_samples: int
    shapes: Signal
    """A row for each channel, with its largest sample at 1 or -1."""


def read_beat(payload: bytes) -> StoredBeat:
    samples = np.frombuffer(payload, np.uint8, offset=1).reshape(CHANNELS, SEARCH_SAMPLES)
    return StoredBeat(payload[0], np.clip(samples / shapes.ZERO - 1, -1, 1))


def _in_columns(ticks_uv: list[list[int]]) -> Signal:
    by_lead = np.reshape(ticks_uv, (-1, TRACE_CHANNELS, len(ticks_uv[0]))).astype(float)
    return by_lead.transpose(0, 2, 1).reshape(-1, TRACE_CHANNELS)


def read_second(payload: bytes) -> tuple[int, StoredSecond]:
    number, rate_bpm, leads = struct.unpack_from(SECOND_HEAD, payload)
    at, ticks_uv = struct.calcsize(SECOND_HEAD), []
    for _ in range(_TICKS):
        samples_uv, at = codec.unpack(payload, at, TICK_SAMPLES)
        ticks_uv.append(samples_uv)
    places = range(TRACE_CHANNELS)
    channels = {n: leads >> TRACE_CHANNELS + 3 * n & 7 ^ n for n in places if leads >> n & 1}
    leads_uv = np.where([n in channels for n in places], _in_columns(ticks_uv), np.nan)
    marks = [
        (number + 1 - mark % PULSE_MARK / 1000, mark >= PULSE_MARK)
        for (mark,) in struct.iter_unpack("<H", payload[at:])
    ]
    beats_s, pulses_s = (
        [t for t, is_pulse in marks if is_pulse == wanted] for wanted in (False, True)
    )
    return number, StoredSecond(rate_bpm or None, leads_uv, beats_s, pulses_s, channels)


def read_verdicts(payload: bytes) -> dict[float, Verdict]:
    (number,) = _NUMBER.unpack_from(payload)
    rows = struct.iter_unpack(VERDICT, payload[_NUMBER.size :])
    return {
        number + 1 - ago_ms / 1000: Verdict(
            EFFECTS[effect],
            BEAT_KINDS[beat] if beat else None,
            to_qrs_ms if beat else None,
            av_ms or None,
        )
        for ago_ms, effect, beat, to_qrs_ms, av_ms in rows
    }


def read_diagnostic(payload: bytes) -> tuple[int, Signal]:
    (number,), size = _NUMBER.unpack_from(payload), diagnostic_codec.TICK_BYTES
    starts = range(_NUMBER.size, _NUMBER.size + _TICKS * size, size)
    return number, _in_columns([diagnostic_codec.unpack(payload[at : at + size]) for at in starts])

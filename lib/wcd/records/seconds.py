"""Packs a second of the traces, with its beats, pulses and verdicts, as entries of a record.

A SECOND entry is: the second's number (32 bits), its rate (16, 0 if none), a byte about the leads,
five ticks of each lead's trace in turn, then a 16-bit mark for each beat and pulse reported in
it: ms before the second's end, with the top bit set for a pulse. The byte has a bit for each lead
that is usable, and then three bits for each: its channel from 0, XOR its own place.

A VERDICTS entry is the second's number, and then a `VERDICT` for each that was reported in it.
A DIAGNOSTIC entry is the second's number, and five ticks of each of the same leads in turn.
"""

import struct

from wcd.pacing.verdicts import BEAT_KINDS, EFFECTS, Verdict
from wcd.pipeline import TRACE_CHANNELS, Pipeline
from wcd.records import codec, diagnostic_codec
from wcd.records.format import DIAGNOSTIC, SECOND, VERDICTS
from wcd.runtime import int32_buffer
from wcd.sampling import RATE_HZ, TICK_FRAMES, TICK_SAMPLES
from wcd.signal.diagnostic import DiagnosticPath

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SECOND_HEAD = "<IHB"
PULSE_MARK = 0x8000
VERDICT = "<HBBhH"
"""The ms before the second's end, the effect's and the beat's numbers, and the two times."""

_MOST_MARKS = 32
_MOST_VERDICTS = 24
_ENTRY_HEAD = "<BH" + SECOND_HEAD[1:]
_HEAD_BYTES = struct.calcsize(_ENTRY_HEAD)
_NUMBERED = "<BHI"
_NUMBERED_BYTES = struct.calcsize(_NUMBERED)
_VERDICT_BYTES = struct.calcsize(VERDICT)


class MonitorSeconds:
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._end_ms = 1000
        self._marks = int32_buffer(_MOST_MARKS)
        self._verdicts = bytearray(_NUMBERED_BYTES + _MOST_VERDICTS * _VERDICT_BYTES)
        self._second = bytearray(
            _HEAD_BYTES
            + TRACE_CHANNELS * RATE_HZ * codec.MOST_BYTES_PER_SAMPLE
            + 2 * _MOST_MARKS
            + len(self._verdicts)
        )
        self._mark_count, self._at, self._verdicts_at = 0, _HEAD_BYTES, _NUMBERED_BYTES

    def mark(self, t_ms: int, is_pulse: bool) -> None:
        if self._mark_count < _MOST_MARKS:
            self._marks[self._mark_count] = self._end_ms - t_ms | PULSE_MARK * is_pulse
            self._mark_count += 1

    def verdict(self, t_ms: int, verdict: Verdict) -> None:
        if self._verdicts_at < len(self._verdicts):
            effect = EFFECTS.index(verdict.effect)
            beat = BEAT_KINDS.index(verdict.beat) if verdict.beat else 0
            ago_ms, to_qrs_ms = self._end_ms - t_ms, verdict.to_qrs_ms or 0
            av_ms, at = verdict.av_ms or 0, self._verdicts_at
            struct.pack_into(VERDICT, self._verdicts, at, ago_ms, effect, beat, to_qrs_ms, av_ms)
            self._verdicts_at += _VERDICT_BYTES

    def tick(self) -> None:
        for trace in self._pipeline.traces:
            self._at = codec.pack(trace.monitor_uv, TICK_SAMPLES, self._second, self._at)

    def finish(self, now_s: int) -> bytes:
        pipeline, second, at, leads = self._pipeline, self._second, self._at, 0
        for n in range(self._mark_count):
            struct.pack_into("<H", second, at, self._marks[n])
            at += 2
        for place in range(TRACE_CHANNELS):
            channel = pipeline.traces[place].channel
            leads |= pipeline.beats.leads[channel].usable << place
            leads |= (channel ^ place) << TRACE_CHANNELS + 3 * place
        rate_bpm = pipeline.findings.rate_bpm or 0
        struct.pack_into(_ENTRY_HEAD, second, 0, SECOND, at - 3, now_s - 1, rate_bpm, leads)
        # The verdicts share the second's bytes, since each object costs memory of its own.
        if self._verdicts_at > _NUMBERED_BYTES:
            length = self._verdicts_at
            struct.pack_into(_NUMBERED, self._verdicts, 0, VERDICTS, length - 3, now_s - 1)
            second[at : at + length] = memoryview(self._verdicts)[:length]
            at += length
        self._mark_count, self._at, self._verdicts_at = 0, _HEAD_BYTES, _NUMBERED_BYTES
        self._end_ms = 1000 * now_s + 1000
        return bytes(memoryview(second)[:at])


class DiagnosticSeconds:
    """It runs only when it is wanted, and starts from where the monitor trace's baseline is."""

    def __init__(self, pipeline: Pipeline) -> None:
        samples_uv: Any = memoryview(pipeline.work)[:TICK_FRAMES]
        self._paths = [DiagnosticPath(trace, samples_uv) for trace in pipeline.traces]
        ticks = RATE_HZ // TICK_SAMPLES * TRACE_CHANNELS
        self._second = bytearray(_NUMBERED_BYTES + ticks * diagnostic_codec.TICK_BYTES)
        self._at = _NUMBERED_BYTES

    def rest(self) -> None:
        for path in self._paths:
            path.rest()

    def tick(self) -> None:
        for path in self._paths:
            path.process()
            self._at = diagnostic_codec.pack(path.samples_uv, self._second, self._at)

    def finish(self, now_s: int) -> bytes:
        struct.pack_into(_NUMBERED, self._second, 0, DIAGNOSTIC, self._at - 3, now_s - 1)
        self._at = _NUMBERED_BYTES
        return bytes(self._second)

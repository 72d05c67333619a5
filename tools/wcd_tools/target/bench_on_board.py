"""Times the detection pipeline. It runs on any MicroPython with ulab, and on CPython to compare."""

import gc
import time
from binascii import crc32

from wcd.pipeline import Listener, Pipeline
from wcd.runtime import int32_buffer, ptr32
from wcd.sampling import FRAME_WORDS, TICK_FRAMES
from wcd.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

CASES = ("sinus", "noise", "vf")
_GAINS_Q4 = (16, -11, 9, 13)


def _hump(n: int, centre: int, half_width: int, height_uv: int) -> int:
    away = abs(n - centre)
    return height_uv * (half_width - away) // half_width if away < half_width else 0


def _wave(phase_q10: int) -> int:
    """Nearly a sine, from -1024 to 1024."""
    half = phase_q10 & 511
    return half * (512 - half) // (-64 if phase_q10 & 512 else 64)


class Signals:
    """Made with whole numbers only, so that every interpreter gets the same samples."""

    def __init__(self, case: str) -> None:
        self._case = case
        self._frame = self._phase = 0
        self._random = 1
        self._noise_uv = [0] * len(_GAINS_Q4)

    def fill(self, frames_uv: ptr32) -> None:
        for at in range(0, TICK_FRAMES * FRAME_WORDS, FRAME_WORDS):
            heart_uv = self._heart_uv()
            for channel, gain in enumerate(_GAINS_Q4):
                self._random = (self._random * 75 + 74) % 65537
                kick_uv = (self._random - 32768) // (512 if self._case == "noise" else 16384)
                self._noise_uv[channel] += kick_uv - (self._noise_uv[channel] >> 5)
                frames_uv[at + channel] = heart_uv * gain // 16 + self._noise_uv[channel]
            self._frame += 1

    def _heart_uv(self) -> int:
        if self._case == "vf":
            self._phase = (self._phase + 1400 + _wave(self._frame * 3) // 4) & 0x1FFFF
            return _wave(self._phase >> 7) * (1500 + _wave(self._frame) // 2) >> 11
        n = self._frame % 400
        return (
            _hump(n, 60, 25, 120)
            + _hump(n, 140, 12, 1300)
            + _hump(n, 155, 8, -300)
            + _hump(n, 270, 50, 300)
        )


class _Digest(Listener):
    def __init__(self) -> None:
        self.crc = self.beats = self.alarms = 0

    def _take(self, text: str) -> None:
        self.crc = crc32(text.encode(), self.crc)

    def beat(self, t_ms: int) -> None:
        self.beats += 1
        self._take(str(t_ms))

    def second(self, t_ms: int, rate_bpm: "int | None", rhythm: str, advice: str) -> None:
        self._take(f"{rate_bpm} {rhythm} {advice}")

    def event(self, t_ms: int, name: str, details: dict[str, object]) -> None:
        self.alarms += name == "alarm"
        self._take(f"{t_ms} {name}")


def _elapsed_us(work: "Callable[..., Any]", arguments: "Any") -> "tuple[Any, int]":
    clock: Any = time
    if hasattr(clock, "ticks_us"):
        start_us = clock.ticks_us()
        return work(*arguments), clock.ticks_diff(clock.ticks_us(), start_us)
    start_s = clock.perf_counter()
    return work(*arguments), round((clock.perf_counter() - start_s) * 1e6)


def _time_stages(pipeline: Pipeline) -> dict[str, int]:
    totals_us: dict[str, int] = {}

    def wrap(stage: str, owner: object, method: str) -> None:
        work = getattr(owner, method)
        totals_us[stage] = 0

        def timed(*arguments: object) -> object:
            value, duration_us = _elapsed_us(work, arguments)
            totals_us[stage] += duration_us
            return value

        setattr(owner, method, timed)

    wrap("pace removal", pipeline.remover, "process")
    for trace in pipeline.traces:
        wrap("baseline filter", trace, "process")
    for front_end in pipeline.front_ends:
        wrap("front end", front_end, "process")
    wrap("beats", pipeline.beats, "process")
    for reader in pipeline.rhythm.leads.readers:
        wrap("rhythm", reader, "take")
    wrap("rhythm", pipeline.rhythm, "tick")
    wrap("rhythm", pipeline.rhythm, "step")
    wrap("noise verifier", pipeline.decisions, "act")
    return totals_us


def measure(case: str, seconds: int) -> "dict[str, Any]":
    heap: Any = gc
    used_bytes = getattr(heap, "mem_alloc", lambda: 0)
    digest, signals = _Digest(), Signals(case)
    pipeline, frames_uv = Pipeline(Settings(), digest), int32_buffer(TICK_FRAMES * FRAME_WORDS)
    totals_us = _time_stages(pipeline)
    total_us = worst_us = peak_bytes = allocated_bytes = 0
    for _ in range(5 * seconds):
        signals.fill(frames_uv)
        if used_bytes():
            heap.collect()  # outside the timing; what a tick allocates is reported instead
        live_bytes = used_bytes()
        duration_us = _elapsed_us(pipeline.feed, (frames_uv, TICK_FRAMES))[1]
        allocated_bytes += max(used_bytes() - live_bytes, 0)
        total_us, worst_us, peak_bytes = (
            total_us + duration_us,
            max(worst_us, duration_us),
            max(peak_bytes, live_bytes),
        )
    totals_us["the rest"] = total_us - sum(totals_us.values())
    return {
        "us_per_s": total_us // seconds,
        "stages_us_per_s": {
            stage: duration_us // seconds for stage, duration_us in totals_us.items()
        },
        "worst_block_us": worst_us,
        "peak_heap_bytes": peak_bytes,
        "allocated_bytes_per_s": allocated_bytes // seconds,
        "beats": digest.beats,
        "alarms": digest.alarms,
        "digest": f"{digest.crc:08x}",
    }

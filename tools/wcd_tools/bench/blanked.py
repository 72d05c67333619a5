"""An input as the device saw it, with its own pacing pulses blanked."""

import numpy as np

from wcd.sampling import FRAME_WORDS, INPUT_RATE_HZ
from wcd.therapy.demand.blanker import SETTLED_MS, Blanker
from wcd_tools.inputs.source import Frames, Source, to_words
from wcd_tools.review.results import Results

_FRAME_MS = 1000 // INPUT_RATE_HZ
_AHEAD_FRAMES = 10  # the blanker hears of a pulse before its blank begins


def as_seen(source: Source, results: Results) -> Source:
    pulses_s = [t for t, level in results.lines.get("pace", []) if level]
    return _Blanked(source, pulses_s) if pulses_s else source


class _Blanked(Source):
    def __init__(self, source: Source, pulses_s: list[float]) -> None:
        self.name, self.lead_names = source.name, source.lead_names
        self.frame_count = source.frame_count
        self._source = source
        self._pulses = [round(t * INPUT_RATE_HZ) for t in pulses_s]

    def ecg_uv(self, start: int, stop: int) -> Frames:
        first, stop = max(start - SETTLED_MS // _FRAME_MS, 0), min(stop, self.frame_count)
        words, blanker = to_words(self._source.ecg_uv(first, stop)), Blanker()
        at, after_pulse_ms = first, SETTLED_MS
        for pulse in self._pulses:
            if at < pulse - _AHEAD_FRAMES < stop:
                blanker.process(words, at - first, pulse - _AHEAD_FRAMES - at, after_pulse_ms)
                at, after_pulse_ms = pulse - _AHEAD_FRAMES, -_FRAME_MS * _AHEAD_FRAMES
        blanker.process(words, at - first, stop - at, after_pulse_ms)
        return np.array(words, np.int32).reshape(-1, FRAME_WORDS)[start - first :]

    def acceleration_mg(self, start: int, stop: int) -> Frames:
        return self._source.acceleration_mg(start, stop)

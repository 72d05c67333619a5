"""Knows the wearer's harmless rhythms again (US20180116537, paragraph 0068).

Each is a rate and a QRS that a prescriber has approved. It is loaded only if there are any.
"""

from wcd.beats.detector import BeatDetector
from wcd.beats.template import Template, cut_shape
from wcd.rhythm.assessment import ventricular_rate_bpm
from wcd.rhythm.thresholds import Thresholds
from wcd.rhythm.window import Window

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wcd.health.register import Emit

FEWEST_LEADS = 2
_LONGEST_INTERVAL_SAMPLES = 75  # 100 a minute; slower beats are not worth the work of matching
_LONGEST_SINCE_BEAT_MS = 1000
_BREAK_MS = 10_000  # after which it is another use


def is_same_rate(rate_bpm: int, own_bpm: int) -> bool:
    is_near = abs(rate_bpm - own_bpm) << 8 <= own_bpm * Thresholds.SAME_RATE_Q8
    return is_near and rate_bpm <= Thresholds.FASTEST_EXPLAINED_BPM


class _Rhythm:
    def __init__(self, number: int, stored: "dict[str, Any]") -> None:
        self.number = number
        self.rate_bpm: int = stored["rate_bpm"]
        self.used_ms = -_BREAK_MS
        self.templates: dict[int, Template] = {}
        for channel, values_q4 in enumerate(stored["qrs_templates"]):
            if values_q4:
                self.templates[channel] = Template(0)
                self.templates[channel].load(values_q4)
        self.likeness_q8 = dict.fromkeys(self.templates, 0)
        """How like its templates recent beats are. One beat of another shape undoes it."""

    def fits(self, window: Window) -> bool:
        """Every lead that is believed has to agree, since VT can look alike on some."""
        leads = 0
        for channel in self.templates:
            if window.channels >> channel & 1:
                if self.likeness_q8[channel] < Thresholds.OWN_SHAPE_Q8:
                    return False
                leads += 1
        return (
            leads >= FEWEST_LEADS
            and is_same_rate(window.beat_rate_bpm, self.rate_bpm)
            and is_same_rate(ventricular_rate_bpm(window), self.rate_bpm)
        )


class HarmlessRhythms:
    def __init__(self, stored: "list[dict[str, Any]]", beats: BeatDetector, emit: "Emit") -> None:
        self._rhythms = [_Rhythm(number, each) for number, each in enumerate(stored, 1)]
        self._beats = beats
        self._emit = emit
        self._was_fast = False

    def beat(self, position: int) -> None:
        beats = self._beats
        is_fast = beats.intervals.usual_samples <= _LONGEST_INTERVAL_SAMPLES
        if is_fast:
            shape = beats.memories[0].shape
            for rhythm in self._rhythms:
                for channel in rhythm.templates:
                    cut_shape(beats.leads[channel].band_uv, position, shape)
                    own_q8 = rhythm.templates[channel].match(shape)
                    last_q8 = rhythm.likeness_q8[channel] if self._was_fast else own_q8
                    rhythm.likeness_q8[channel] = last_q8 + (own_q8 - last_q8 >> 2)
        self._was_fast = is_fast

    def explain(self, window: Window, now_ms: int) -> bool:
        """Whether a window that would count as VT shows one of them. Each use is logged."""
        has_beats = self._was_fast and window.since_beat_ms <= _LONGEST_SINCE_BEAT_MS
        if window.fibrillating_q8 > 0 or not has_beats:
            return False
        for rhythm in self._rhythms:
            if rhythm.fits(window):
                if now_ms - rhythm.used_ms >= _BREAK_MS:
                    rate_bpm = window.beat_rate_bpm
                    self._emit("harmless_rhythm", {"number": rhythm.number, "rate_bpm": rate_bpm})
                rhythm.used_ms = now_ms
                return True
        return False

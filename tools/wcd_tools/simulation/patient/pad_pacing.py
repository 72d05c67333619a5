"""What a pacing pulse through the therapy pads does to a simulated wearer.

The artefact's size and tail are guesses. A real front end may clip, and recover more slowly.
"""

import bisect

import numpy as np

from wcd.sampling import CHANNELS, INPUT_RATE_HZ
from wcd.therapy.demand.pacer import PULSE_MS
from wcd_tools.inputs.source import Signal
from wcd_tools.simulation.patient.complexes import BEFORE_FRAMES
from wcd_tools.simulation.patient.conduction import FUSION_S, REFRACTORY_S
from wcd_tools.simulation.patient.heart import Heart, Stretch
from wcd_tools.simulation.patient.phase import VENTRICULAR, Phase
from wcd_tools.simulation.patient.pulse_stretcher import LOGIC_UV, STRETCH_S
from wcd_tools.simulation.patient.torso import between_electrodes

_PULSE_UV = 150_000
_TAIL_UV, _TAIL_S = 5000, 0.01
_SPREAD = between_electrodes(np.array([[0.6, 0.3, -0.4, -0.2]]))
_TO_R_PEAK_S = 0.14
_LONGEST_INTERVAL_S = 1.5


def _artefact_uv(has_stretcher: bool) -> Signal:
    """Whole frames, from the pulse's start. Each of its edges trips a pulse stretcher."""
    time_s, width_s = np.arange(INPUT_RATE_HZ // 5)[:, None] / INPUT_RATE_HZ, PULSE_MS / 1000
    wave_uv = np.where(
        time_s < width_s, _PULSE_UV, -_TAIL_UV * np.exp((width_s - time_s) / _TAIL_S)
    )
    is_stretched = (time_s % width_s < STRETCH_S) & (time_s < 2 * width_s) & has_stretcher
    return np.hstack([wave_uv * _SPREAD, np.repeat(LOGIC_UV * is_stretched, 2, axis=1)])


class PadPacing:
    """It changes `frames_uv` and `beats_s` in place, and never a frame from before the pulse."""

    def __init__(self, heart: Heart, seed: int, frames_uv: Signal) -> None:
        self.beats_s: list[float] = []
        """The R peaks of the heart's own beats that have not been suppressed, and of paced ones."""
        self._heart = heart
        self._rng = np.random.default_rng([seed, 8])
        self._frames_uv = frames_uv
        self._waves: dict[float, tuple[Signal, float]] = {}
        self._pulse_s = -np.inf

    def follow(self, stretch: Stretch, from_s: float) -> None:
        """The heart has been played afresh from this time on."""
        self._waves = dict(zip(stretch.beats_s, stretch.waves, strict=True))
        past_s = self.beats_s if self._pulse_s >= 0 else stretch.beats_s
        self.beats_s = [t for t in past_s if t < from_s] + [t for t in self._waves if t >= from_s]

    def pulse(self, frame: int, phase: Phase) -> None:
        pulse_s, beats_s = frame / INPUT_RATE_HZ, self.beats_s
        interval_s, self._pulse_s = min(pulse_s - self._pulse_s, _LONGEST_INTERVAL_S), pulse_s
        struck_uv = self._frames_uv[frame : frame + INPUT_RATE_HZ // 5]
        struck_uv += _artefact_uv(phase.stretcher)[: len(struck_uv)]
        first = bisect.bisect(beats_s, pulse_s - REFRACTORY_S)
        is_busy = phase.rhythm in VENTRICULAR or first < bisect.bisect(beats_s, pulse_s + FUSION_S)
        if self._rng.random() >= phase.therapy_capture_share or is_busy:
            return
        beat_s = pulse_s + _TO_R_PEAK_S
        stop = bisect.bisect(beats_s, beat_s + REFRACTORY_S)
        for own_s in beats_s[first:stop]:
            shape, size_uv = self._waves[own_s]
            self._draw(-size_uv * shape, own_s, frame, phase)
        beats_s[first:stop] = [beat_s]
        shape = self._heart.paced_shape(phase, interval_s)
        self._draw(1000 * phase.amplitude_mv * shape, beat_s, frame, phase)

    def _draw(self, wave_uv: Signal, beat_s: float, from_frame: int, phase: Phase) -> None:
        for channel in range(CHANNELS):
            lag = round(phase.lag_ms * INPUT_RATE_HZ / 1000) * (channel % 2)
            start = round(beat_s * INPUT_RATE_HZ) - BEFORE_FRAMES + lag
            part_uv = wave_uv[max(from_frame - start, 0) :, channel]
            lead_uv = self._frames_uv[max(start, from_frame) :, channel][: len(part_uv)]
            lead_uv += part_uv[: len(lead_uv)]

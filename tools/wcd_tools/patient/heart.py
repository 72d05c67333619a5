"""Rhythms: when the heart beats, and what the channels show."""

from dataclasses import dataclass

import numpy as np

from wcd.sampling import CHANNELS, INPUT_RATE_HZ
from wcd_tools.inputs.source import Signal
from wcd_tools.patient import complexes
from wcd_tools.patient.phase import Phase
from wcd_tools.patient.randomness import cycles, drift
from wcd_tools.patient.torso import project

# Spread of one interval, as a share of the mean.
_IRREGULARITY = {"sinus": 0.015, "af": 0.2, "svt": 0.004, "vt": 0.012}
_SHORTEST_AF_INTERVAL_S = 0.24


@dataclass(frozen=True)
class Stretch:
    """The heart's signal over a stretch of time, with the true times of its beats."""

    channels_uv: Signal
    beats_s: list[float]


class Heart:
    """One wearer's heart. The seed fixes the shapes of its beats."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._narrow = complexes.conducted(np.random.default_rng([seed, 0]))
        self._blocked = complexes.conducted(np.random.default_rng([seed, 0]), blocked=True)
        self._ventricular = complexes.ventricular(np.random.default_rng([seed, 1]))

    def play(self, phases: list[Phase]) -> Stretch:
        """The phases one after another. Changing a later phase leaves earlier ones as they were."""
        ends = np.cumsum([round(phase.duration_s * INPUT_RATE_HZ) for phase in phases])
        # Room either side for beats that straddle the ends.
        margin = INPUT_RATE_HZ
        canvas = np.zeros((ends[-1] + 2 * margin, CHANNELS))
        beats_s: list[float] = []
        for index, (phase, start, stop) in enumerate(zip(phases, [0, *ends], ends, strict=False)):
            rng = np.random.default_rng([self._seed, 2, index])
            canvas[margin + start : margin + stop] += _continuous_waves(rng, phase, stop - start)
            if phase.rhythm in _IRREGULARITY:
                span_s = start / INPUT_RATE_HZ, stop / INPUT_RATE_HZ
                self._add_beats(rng, phase, span_s, canvas, margin, beats_s)
        return Stretch(canvas[margin:-margin], beats_s)

    def _add_beats(
        self,
        rng: np.random.Generator,
        phase: Phase,
        span_s: tuple[float, float],
        canvas: Signal,
        margin: int,
        beats_s: list[float],
    ) -> None:
        mean_s = 60 / phase.effective_rate_bpm
        own = self._blocked if phase.bundle_branch_block else self._narrow
        own = self._ventricular if phase.rhythm == "vt" else own
        usual = own.render(mean_s, phase.rhythm == "sinus", phase.t_wave_ratio)
        ectopic = 1.3 * self._ventricular.render(mean_s, with_p=False)
        due_s = max(beats_s[-1] + mean_s if beats_s else 0, span_s[0] + min(mean_s / 2, 0.4))
        while due_s < span_s[1]:
            is_ectopic = rng.random() < phase.ectopic_share
            # An ectopic beat comes early and leaves the next one on time.
            beat_s = max(due_s - 0.35 * mean_s * is_ectopic, span_s[0])
            breathing = 1 + 0.05 * np.sin(2 * np.pi * beat_s / 4.3)
            first = margin + round(beat_s * INPUT_RATE_HZ) - complexes.BEFORE_FRAMES
            shape = ectopic if is_ectopic else usual
            canvas[first : first + len(shape)] += shape * (1000 * phase.amplitude_mv * breathing)
            beats_s.append(beat_s)
            spread = _IRREGULARITY[phase.rhythm]
            interval_s = mean_s * np.exp(spread * rng.standard_normal() - spread**2 / 2)
            due_s += max(interval_s, _SHORTEST_AF_INTERVAL_S * (phase.rhythm == "af"))


def _continuous_waves(rng: np.random.Generator, phase: Phase, count: int) -> Signal | float:
    """What a rhythm has besides distinct beats."""
    rate_hz = phase.effective_rate_bpm / 60
    if phase.rhythm == "vf":
        return 1000 * phase.amplitude_mv * _fibrillation(rng, count, rate_hz)
    if phase.rhythm == "torsades":
        return 1000 * phase.amplitude_mv * _torsades(rng, count, rate_hz)
    if phase.rhythm == "af":
        return 60 * phase.amplitude_mv * _fibrillation(rng, count, 6.5)
    return 0.0


def _unit_peak_to_peak(channels: Signal) -> Signal:
    """Scale so that the largest channel's usual wave is 1 from trough to crest."""
    if not len(channels):
        return channels
    return channels / (2 * np.sqrt(2) * np.sqrt(np.mean(channels**2, axis=0)).max())


def _fibrillation(rng: np.random.Generator, count: int, rate_hz: float) -> Signal:
    """Three rotors that wander in rate and strength, each tracing its own ellipse."""
    dipole = np.zeros((count, 3))
    for strength in (1, 0.6, 0.35):
        own_hz = rate_hz * rng.uniform(0.9, 1.12)
        angle = cycles(own_hz * (1 + 0.13 * drift(rng, count, 3))) + rng.uniform(0, 2 * np.pi)
        angle += 0.35 * np.sin(angle + rng.uniform(0, 2 * np.pi))
        size = strength * np.exp(0.35 * drift(rng, count, 1.2))
        dipole += (size * [np.sin(angle), 0.6 * np.cos(angle)]).T @ rng.standard_normal((2, 3))
    return _unit_peak_to_peak(project(dipole))


def _torsades(rng: np.random.Generator, count: int, rate_hz: float) -> Signal:
    """One fast wave whose axis turns every few seconds."""
    angle = cycles(rate_hz * (1 + 0.05 * drift(rng, count, 2)))
    twist = cycles(0.17 * (1 + 0.2 * drift(rng, count, 0.3)))
    wave = np.sin(angle + 0.5 * np.sin(angle))
    axes = np.linalg.qr(rng.standard_normal((3, 3)))[0]
    parts = np.array([wave * np.cos(twist), wave * np.sin(twist), 0.3 * np.cos(angle)])
    return _unit_peak_to_peak(project(parts.T @ axes))

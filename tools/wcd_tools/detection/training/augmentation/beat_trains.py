"""Rhythms that the recordings have too little of, built from their own beats.

The recordings hold VT from a handful of patients, but single ventricular beats from dozens. They
hold almost no slow rhythm so wide that it looks like coarse VF, which must never be shocked.
"""

import numpy as np
from scipy import signal

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.detection.corpus.labels import Labels
from wcd_tools.detection.training.augmentation import artefacts
from wcd_tools.inputs.source import Signal

_TIME_S = np.arange(-90, 260) / INPUT_RATE_HZ  # of a beat that is cut out, from its R peak
_QRS_END_S = 0.08
_MOST_BEATS = 40


class BeatLibrary:
    """Beats of one record that stand clear of their neighbours."""

    def __init__(self, leads_uv: Signal, labels: Labels) -> None:
        beats_s = labels.beats_s
        clear = np.zeros(len(beats_s), bool)
        clear[1:-1] = (np.diff(beats_s)[:-1] > 0.4) & (np.diff(beats_s)[1:] > 0.65)

        def cut(chosen: np.ndarray) -> list[Signal]:
            times_s = beats_s[clear & chosen]
            times_s = times_s[:: len(times_s) // _MOST_BEATS + 1]
            beats = [leads_uv[np.rint((t + _TIME_S) * INPUT_RATE_HZ).astype(int)] for t in times_s]
            taper = signal.windows.tukey(len(_TIME_S), 0.25)[:, None]
            return [
                (beat - np.linspace(beat[:10].mean(axis=0), beat[-10:].mean(axis=0), len(beat)))
                * taper
                for beat in beats
                if np.isfinite(beat).all()
            ]

        self.ventricular = cut(labels.is_ventricular)
        self.conducted = cut(~labels.is_ventricular)

    def tachycardia(self, rng: np.random.Generator, duration_s: float) -> tuple[Signal, np.ndarray]:
        """Monomorphic VT, and the times of its beats."""
        beat = _widened(_any(rng, self.ventricular), rng.uniform(1, 1.35), 0.6)
        intervals_s = 60 / rng.uniform(150, 290) * rng.normal(1, rng.uniform(0.005, 0.04), 400)
        return _train(rng, [(interval_s, beat) for interval_s in intervals_s], duration_s)

    def wide_rhythm(self, rng: np.random.Generator, duration_s: float) -> tuple[Signal, np.ndarray]:
        """A slow and very wide rhythm, with early beats and runs of under 2 s."""
        widening = rng.uniform(1.2, 3)
        wide = [_widened(beat, widening, 0.8) for beat in self.ventricular]
        usual = _any(rng, wide) if wide and rng.random() < 0.6 else None
        if usual is None:
            usual = _widened(_any(rng, self.conducted), 1.6 * widening, 0.8)
        early = _any(rng, wide or [usual]) * rng.uniform(0.8, 1.5)
        interval_s, spread = 60 / rng.uniform(35, 135), rng.choice([0.02, 0.02, 0.15, 0.25])
        early_share, beats = rng.choice([0, 0.1, 0.3]), []
        for _ in range(150):
            beats.append((interval_s * rng.normal(1, spread), usual))
            if rng.random() < early_share:
                beats += [(rng.uniform(0.28, 0.38), early)] * rng.choice([1, 1, 1, 2, 3, 5])
        return _train(rng, beats, duration_s)


def _any(rng: np.random.Generator, beats: list[Signal]) -> Signal:
    return beats[rng.integers(len(beats))]


def _widened(beat: Signal, qrs_factor: float, t_factor: float) -> Signal:
    """Stretched about the R peak, which ends up one second in. T is stretched apart."""
    times_s = qrs_factor * np.minimum(_TIME_S, _QRS_END_S)
    times_s += t_factor * np.maximum(_TIME_S - _QRS_END_S, 0)
    wanted_s = np.arange(-INPUT_RATE_HZ, INPUT_RATE_HZ) / INPUT_RATE_HZ
    return np.transpose([np.interp(wanted_s, times_s, lead) for lead in beat.T])


def _train(
    rng: np.random.Generator, beats: list[tuple[float, Signal]], duration_s: float
) -> tuple[Signal, np.ndarray]:
    times_s = np.cumsum([interval_s for interval_s, _ in beats]) - 1
    times_s = times_s[times_s < duration_s + 1]
    count, leads = round(duration_s * INPUT_RATE_HZ), beats[0][1].shape[1]
    canvas = np.zeros((count + 4 * INPUT_RATE_HZ + 1, leads))
    unevenness = rng.uniform(0.02, 0.12)
    for time_s, (_, beat) in zip(times_s, beats, strict=False):
        first = round((time_s + 1) * INPUT_RATE_HZ)
        canvas[first : first + len(beat)] += beat * rng.normal(1, unevenness, leads)
    return canvas[2 * INPUT_RATE_HZ :][:count], times_s


def agonal(rng: np.random.Generator, duration_s: float) -> tuple[Signal, np.ndarray]:
    """A dying heart's few, uneven and very wide complexes, over a small restless baseline."""
    time_s = np.arange(-INPUT_RATE_HZ, INPUT_RATE_HZ) / INPUT_RATE_HZ

    def complex_uv() -> Signal:
        waves = [
            size * np.exp(-(((time_s - at_s) / np.where(time_s < at_s, rise_s, fall_s)) ** 2))
            for size, at_s, rise_s, fall_s in (
                (1, 0, rng.uniform(0.02, 0.1), rng.uniform(0.04, 0.25)),
                (rng.normal(0, 0.4), rng.uniform(0.15, 0.4), 0.08, rng.uniform(0.08, 0.2)),
            )
        ]
        return np.transpose(waves) @ np.outer([1, 1], size_uv * rng.permutation([1, rng.random()]))

    size_uv = np.exp(rng.uniform(np.log(300), np.log(2000))) * rng.choice([-1, 1])
    shapes = [complex_uv() for _ in range(rng.integers(1, 3))]
    intervals_s = rng.uniform(0.8, 3.5) * np.exp(rng.normal(0, rng.choice([0.05, 0.3, 0.5]), 120))
    leads_uv, beats_s = _train(rng, [(each, _any(rng, shapes)) for each in intervals_s], duration_s)
    ripple = artefacts.ripple(rng, len(leads_uv))
    ripple_uv = min(rng.uniform(8, 60), abs(size_uv) / 10)
    return leads_uv + ripple * ripple_uv / ripple.std(), beats_s

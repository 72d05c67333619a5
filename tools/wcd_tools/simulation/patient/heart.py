"""What the channels show of a heart, phase by phase."""

from dataclasses import dataclass, replace

import numpy as np

from wcd.sampling import CHANNELS, INPUT_RATE_HZ
from wcd_tools.inputs.source import Signal
from wcd_tools.simulation.patient import complexes, fibrillation
from wcd_tools.simulation.patient.conduction import conduct
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.patient.pulse_stretcher import Pulse
from wcd_tools.simulation.patient.randomness import drift, eased
from wcd_tools.simulation.patient.torso import ELECTRODES, between_electrodes

_MARGIN_FRAMES = INPUT_RATE_HZ  # room for beats that straddle either end
# How much wider than the wearer's ventricular beat the complexes of a failing heart are.
_WIDENING = {"idioventricular": 1.5, "agonal": 2.2, "post_shock": 1.3}
_WIDEST = 3.0
_UNEVENNESS = {"agonal": 0.3, "post_shock": 0.2}  # the spread of a beat's size


@dataclass(frozen=True)
class Stretch:
    """The heart's signal over a stretch of time, with the truth about it."""

    channels_uv: Signal
    beats_s: list[float]
    pulses: list[Pulse]
    waves: list[tuple[Signal, float]]
    """For each beat, the shape that it was drawn with, and its size in microvolts."""


class Heart:
    """One wearer's heart. The seed fixes the shapes of its beats."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._narrow = complexes.conducted(np.random.default_rng([seed, 0]))
        self._blocked = complexes.conducted(np.random.default_rng([seed, 0]), blocked=True)
        self._ventricular = complexes.ventricular(np.random.default_rng([seed, 1]))

    def play(self, phases: list[Phase]) -> Stretch:
        """The phases one after another. Changing a later phase leaves earlier ones as they were."""
        ends = np.cumsum([phase.frame_count for phase in phases])
        canvas = np.zeros((ends[-1] + 2 * _MARGIN_FRAMES, CHANNELS))
        stretch = Stretch(canvas[_MARGIN_FRAMES:-_MARGIN_FRAMES], [], [], [])
        for index, (phase, start, stop) in enumerate(zip(phases, [0, *ends], ends, strict=False)):
            rng = np.random.default_rng([self._seed, 2, index])
            stretch.channels_uv[start:stop] += _continuous_waves(rng, phase, stop - start)
            last_beat_s = stretch.beats_s[-1] if stretch.beats_s else -60.0
            activity = conduct(rng, phase, start / INPUT_RATE_HZ, stop / INPUT_RATE_HZ, last_beat_s)
            shapes = {
                name: self._shape(name, phase) for name in {name for _, name in activity.beats}
            }
            for beat_s, name in activity.beats:
                size_uv = (
                    1000 * phase.amplitude_mv * (1 + 0.05 * np.sin(2 * np.pi * beat_s / 4.3))
                )  # breathing
                if phase.rhythm in _UNEVENNESS:
                    size_uv *= np.exp(_UNEVENNESS[phase.rhythm] * rng.standard_normal())
                first = _MARGIN_FRAMES + round(beat_s * INPUT_RATE_HZ) - complexes.BEFORE_FRAMES
                canvas[first : first + len(shapes[name])] += shapes[name] * size_uv
                stretch.beats_s.append(beat_s)
                stretch.waves.append((shapes[name], size_uv))
            stretch.pulses.extend(_pulse(time_s, phase) for time_s in activity.pulses_s)
        on_time_uv = canvas.copy() if any(phase.lag_ms for phase in phases) else canvas
        for phase, stop in zip(phases, ends + _MARGIN_FRAMES, strict=True):
            if lag := round(phase.lag_ms * INPUT_RATE_HZ / 1000):
                start = stop - phase.frame_count
                canvas[start:stop, 1::2] = on_time_uv[start - lag : stop - lag, 1::2]
        return stretch

    def paced_shape(self, phase: Phase, interval_s: float) -> Signal:
        """The wide beat that a pulse through the pads causes."""
        return self._complexes(phase)[1].render(interval_s, with_p=False)

    def _shape(self, name: str, phase: Phase) -> Signal:
        own, ventricular = self._complexes(phase)
        if name == phase.pacing:
            interval_s = 60 / phase.pacing_rate_bpm
            paced = own if name == "atrial" else ventricular
            if name == "dual_chamber":
                paced = replace(paced, p=own.p)
            return paced.render(interval_s, with_p=True)
        interval_s = 60 / phase.effective_rate_bpm
        if name != "own":
            return ventricular.render(interval_s, with_p=False) * (1.3 if name == "ectopic" else -1)
        own = ventricular if phase.rhythm in ("vt", "idioventricular", "agonal") else own
        with_p = phase.rhythm not in ("af", "svt", "post_shock")
        return own.render(interval_s, with_p, phase.t_wave_ratio)

    def _complexes(self, phase: Phase) -> tuple[complexes.Complex, complexes.Complex]:
        """The conducted beat and the ventricular one, as they are in this phase."""
        ratio = min(phase.qrs_width_ratio * _WIDENING.get(phase.rhythm, 1), _WIDEST)
        own = (self._blocked if phase.bundle_branch_block else self._narrow).widened(ratio)
        if phase.rhythm == "post_shock":
            own = own.injured(np.random.default_rng([self._seed, 7]))
        return own, self._ventricular.widened(ratio)


def _pulse(time_s: float, phase: Phase) -> Pulse:
    size_uv, width_s = 1000 * phase.pulse_mv, phase.pulse_ms / 1000
    return Pulse(
        time_s, size_uv, width_s, 1000 * phase.tail_mv, phase.tail_ms / 1000, phase.stretcher
    )


def _continuous_waves(rng: np.random.Generator, phase: Phase, count: int) -> Signal | float:
    """What a rhythm has besides distinct beats."""
    rate_hz = phase.effective_rate_bpm / 60
    if phase.rhythm == "vf":
        return (
            1000 * phase.amplitude_mv * fibrillation.ventricular(rng, count, rate_hz, phase.fade_s)
        )
    if phase.rhythm in ("torsades", "flutter"):
        waves = fibrillation.torsades if phase.rhythm == "torsades" else fibrillation.flutter
        return 1000 * phase.amplitude_mv * waves(rng, count, rate_hz)
    if phase.rhythm == "post_shock":  # the electrodes and the chest have not settled yet
        swings = np.transpose([drift(rng, count, rng.uniform(0.5, 2)) for _ in ELECTRODES])
        return 200 * phase.amplitude_mv * eased(between_electrodes(swings))
    if phase.rhythm == "af":
        return 60 * phase.amplitude_mv * fibrillation.atrial(rng, count)
    return 0.0

"""A simulated wearer who lives through a list of phases and answers to shocks and pacing."""

from dataclasses import replace

import numpy as np

from wcd.sampling import CHANNELS, FRAME_WORDS, INPUT_RATE_HZ
from wcd_tools.inputs.source import FRAMES_PER_MOTION_SAMPLE, Frames, Source, to_frames
from wcd_tools.simulation.patient.environment import polarisation_uv, surroundings_uv
from wcd_tools.simulation.patient.heart import Heart
from wcd_tools.simulation.patient.motion import move
from wcd_tools.simulation.patient.pad_pacing import PadPacing
from wcd_tools.simulation.patient.phase import VENTRICULAR, Phase
from wcd_tools.simulation.patient.pulse_stretcher import sample_pulses
from wcd_tools.simulation.patient.torso import LEAD_NAMES

_CONVERTING_ENERGY_J = 50
_PAUSE_AFTER_SHOCK_S = 2.0
_RECOVERY_RATE_BPM = 64
_PULSE_GAINS = (1, -0.6, 0.9, -0.7)


class Patient(Source):
    """The `shocks_to_convert`-th shock of a ventricular phase turns the rest of it to sinus."""

    def __init__(
        self, phases: list[Phase], seed: int = 0, shocks_to_convert: int = 1, name: str = "patient"
    ) -> None:
        self.name = name
        self.lead_names = LEAD_NAMES
        self._heart = Heart(seed)
        self._phases = list(phases)
        self._shocks_to_convert = shocks_to_convert
        self._shocks_taken = 0
        counts = [phase.frame_count for phase in phases]
        self.frame_count = sum(counts)
        moves = [
            move(np.random.default_rng([seed, 3, index]), phase, count)
            for index, (phase, count) in enumerate(zip(phases, counts, strict=True))
        ]
        self._noise_uv = np.concatenate([noise_uv for noise_uv, _ in moves])
        self._acceleration_mg = np.rint(np.concatenate([mg for _, mg in moves])).astype(np.int32)
        for phase, stop in zip(phases, np.cumsum(counts), strict=True):
            start = stop - phase.frame_count
            self._noise_uv[start:stop] += surroundings_uv(phase, start, phase.frame_count)
        self._rails_uv = np.repeat([1000 * phase.clip_mv or np.inf for phase in phases], counts)
        self._heart_uv = np.empty((self.frame_count, FRAME_WORDS))
        self._pad_pacing = PadPacing(self._heart, seed, self._heart_uv)
        self._play_from(0)

    @property
    def beats_s(self) -> list[float]:
        return self._pad_pacing.beats_s

    def _play_from(self, frame: int) -> None:
        stretch = self._heart.play(self._phases)
        self._pad_pacing.follow(stretch, frame / INPUT_RATE_HZ)
        self.pulses_s = [pulse.time_s for pulse in stretch.pulses]
        paced = sample_pulses(stretch.pulses, self.frame_count, INPUT_RATE_HZ)[frame:]
        self._heart_uv[frame:, :CHANNELS] = (
            stretch.channels_uv[frame:] + paced[:, :1] * _PULSE_GAINS
        )
        self._heart_uv[frame:, CHANNELS:] = paced[:, 1:]

    def ecg_uv(self, start: int, stop: int) -> Frames:
        signals_uv = self._heart_uv[start:stop].copy()
        leads_uv, rails_uv = signals_uv[:, :CHANNELS], self._rails_uv[start:stop, None]
        np.clip(leads_uv + self._noise_uv[start:stop], -rails_uv, rails_uv, out=leads_uv)
        return to_frames(signals_uv)

    def acceleration_mg(self, start: int, stop: int) -> Frames:
        stop = min(stop, self.frame_count)
        return self._acceleration_mg[
            start // FRAMES_PER_MOTION_SAMPLE : stop // FRAMES_PER_MOTION_SAMPLE
        ]

    def pace(self, frame: int) -> None:
        ends = np.cumsum([phase.frame_count for phase in self._phases])
        if frame < ends[-1]:
            self._pad_pacing.pulse(frame, self._phases[np.searchsorted(ends, frame, side="right")])

    def shock(self, frame: int, energy_j: float) -> None:
        polarised_uv = self._noise_uv[frame : frame + 30 * INPUT_RATE_HZ]
        polarised_uv += polarisation_uv(len(polarised_uv))
        ends = np.cumsum([phase.frame_count for phase in self._phases])
        index = int(np.searchsorted(ends, frame, side="right"))
        if index == len(ends) or self._phases[index].rhythm not in VENTRICULAR:
            return
        self._shocks_taken += energy_j >= _CONVERTING_ENERGY_J
        if self._shocks_taken < self._shocks_to_convert:
            return
        self._shocks_taken = 0
        phase = self._phases[index]
        left_s = (ends[index] - frame) / INPUT_RATE_HZ
        pause_s = min(left_s, _PAUSE_AFTER_SHOCK_S)
        self._phases[index : index + 1] = [
            replace(phase, duration_s=phase.duration_s - left_s),
            Phase(pause_s, "asystole", lag_ms=phase.lag_ms),
            Phase(left_s - pause_s, "sinus", _RECOVERY_RATE_BPM, lag_ms=phase.lag_ms),
        ]
        self._play_from(frame)

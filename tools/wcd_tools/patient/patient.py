"""A simulated wearer who lives through a list of phases and answers to shocks."""

from dataclasses import replace

import numpy as np

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.inputs.source import FRAMES_PER_MOTION_SAMPLE, Frames, Source, to_frames
from wcd_tools.patient.heart import Heart
from wcd_tools.patient.motion import move
from wcd_tools.patient.phase import VENTRICULAR, Phase
from wcd_tools.patient.torso import LEAD_NAMES

_CONVERTING_ENERGY_J = 50
_PAUSE_AFTER_SHOCK_S = 2.0
_RECOVERY_RATE_BPM = 64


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
        counts = [round(phase.duration_s * INPUT_RATE_HZ) for phase in phases]
        self.frame_count = sum(counts)
        moves = [
            move(np.random.default_rng([seed, 3, index]), phase, count)
            for index, (phase, count) in enumerate(zip(phases, counts, strict=True))
        ]
        self._noise_uv = np.concatenate([noise_uv for noise_uv, _ in moves])
        self._acceleration_mg = np.rint(np.concatenate([mg for _, mg in moves])).astype(np.int32)
        stretch = self._heart.play(self._phases)
        self.beats_s = stretch.beats_s
        self._heart_uv = stretch.channels_uv

    def ecg_uv(self, start: int, stop: int) -> Frames:
        return to_frames(self._heart_uv[start:stop] + self._noise_uv[start:stop])

    def acceleration_mg(self, start: int, stop: int) -> Frames:
        stop = min(stop, self.frame_count)
        return self._acceleration_mg[
            start // FRAMES_PER_MOTION_SAMPLE : stop // FRAMES_PER_MOTION_SAMPLE
        ]

    def shock(self, frame: int, energy_j: float) -> None:
        ends = np.cumsum([round(phase.duration_s * INPUT_RATE_HZ) for phase in self._phases])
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
            Phase(pause_s, "asystole"),
            Phase(left_s - pause_s, "sinus", _RECOVERY_RATE_BPM),
        ]
        stretch = self._heart.play(self._phases)
        self.beats_s = stretch.beats_s
        self._heart_uv[frame:] = stretch.channels_uv[frame:]

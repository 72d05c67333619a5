"""What the electrodes and the accelerometer see, whether recorded or simulated."""

from abc import ABC, abstractmethod
from array import array
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from wcd.sampling import FRAME_WORDS, FULL_SCALE_UV, INPUT_RATE_HZ, INVALID_UV
from wcd.signal.motion import MOTION_RATE_HZ

Frames = NDArray[np.int32]
Signal = NDArray[np.float64]

FRAMES_PER_MOTION_SAMPLE = INPUT_RATE_HZ // MOTION_RATE_HZ
UPRIGHT_MG = (0, 0, 1000)
LYING_MG = (1000, 0, 0)


def to_frames(leads_uv: Signal) -> Frames:
    """Round signals into frames. NaN, clipped samples and absent leads become invalid."""
    frames = np.full((len(leads_uv), FRAME_WORDS), INVALID_UV, dtype=np.int32)
    rounded = np.rint(leads_uv)
    frames[:, : leads_uv.shape[1]] = np.where(abs(rounded) < FULL_SCALE_UV, rounded, INVALID_UV)
    return frames


def to_signal(frames: Frames) -> Signal:
    """Frames as floats, with NaN where they are invalid."""
    return np.where(frames == INVALID_UV, np.nan, frames)


def to_words(samples: Frames) -> "array[int]":
    """Copy samples into the flat buffer that the device code takes."""
    return array("i", samples.tobytes())


class Source(ABC):
    """Four channels at 500 samples/s and acceleration at 50, read in any order."""

    name: str
    lead_names: list[str]
    frame_count: int
    notes: tuple[str, ...] = ()
    unused_names: tuple[str, ...] = ()
    """A file's other signals."""

    @property
    def duration_s(self) -> float:
        return self.frame_count / INPUT_RATE_HZ

    @abstractmethod
    def ecg_uv(self, start: int, stop: int) -> Frames:
        """Frames `start` to `stop`, cut short at the end of the input."""

    def acceleration_mg(self, start: int, stop: int) -> Frames:
        """X, Y and Z over the same frames. A recording has none."""
        return np.empty((0, 3), dtype=np.int32)

    def shock(self, frame: int, energy_j: float) -> None:  # noqa: B027
        """Deliver a shock. A recording goes on as it was recorded."""

    def pace(self, frame: int) -> None:  # noqa: B027
        """Deliver a pacing pulse, which a recording does not answer either."""

    def held_ecg_uv(self, start: int, stop: int) -> Frames:
        """The same frames as `ecg_uv`, but the last one repeats beyond the end."""
        first = min(start, self.frame_count - 1)
        frames = self.ecg_uv(first, stop)
        if len(frames) == stop - start and first == start:
            return frames
        return frames[np.minimum(np.arange(start, stop) - first, len(frames) - 1)]

    def held_acceleration_mg(self, start: int, stop: int) -> Frames:
        """The same samples as `acceleration_mg`, but the wearer keeps still beyond the end."""
        known = self.acceleration_mg(start, stop)
        still = np.tile(
            np.array(UPRIGHT_MG, np.int32),
            ((stop - start) // FRAMES_PER_MOTION_SAMPLE - len(known), 1),
        )
        return np.concatenate([known, still])

    def spans(self, length_s: int) -> Iterator[tuple[int, int]]:
        """Consecutive (start, stop) frames that cover the input."""
        step = length_s * INPUT_RATE_HZ
        for start in range(0, self.frame_count, step):
            yield start, min(start + step, self.frame_count)


class ArraySource(Source):
    """Leads held in memory, in microvolts at 500 samples/s, and any acceleration."""

    def __init__(
        self,
        name: str,
        leads_uv: Signal,
        acceleration_mg: Frames | None = None,
        lead_names: list[str] | None = None,
    ) -> None:
        self.name = name
        self.lead_names = lead_names or [
            f"lead {number + 1}" for number in range(leads_uv.shape[1])
        ]
        self.frame_count = len(leads_uv)
        self._frames = to_frames(leads_uv)
        self._acceleration_mg = (
            np.empty((0, 3), dtype=np.int32) if acceleration_mg is None else acceleration_mg
        )

    def ecg_uv(self, start: int, stop: int) -> Frames:
        return self._frames[start:stop]

    def acceleration_mg(self, start: int, stop: int) -> Frames:
        return self._acceleration_mg[
            start // FRAMES_PER_MOTION_SAMPLE : stop // FRAMES_PER_MOTION_SAMPLE
        ]

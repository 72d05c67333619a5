"""The one source of noise for training: nstdb's, a real garment's, and the made-up kinds."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.detection.corpus.catalogue import Record
from wcd_tools.detection.corpus.folds import NO_FOLD
from wcd_tools.detection.corpus.noise import detrended_rms, looped, real_noise
from wcd_tools.detection.training.augmentation import artefacts
from wcd_tools.inputs.source import Signal
from wcd_tools.simulation.patient.randomness import eased

Shares = Mapping[str, float]
"""How often each kind is drawn. They need not sum to 1."""

_MADE = {
    "activity": artefacts.activity,
    "compressions": artefacts.compressions,
    "contact": artefacts.bad_contacts,
    "hiss": artefacts.hiss,
    "lumps": artefacts.lumps,
    "pops": artefacts.electrode_pops,
    "rhythmic": artefacts.rhythmic,
    "ripple": artefacts.ripple,
    "strides": artefacts.clipped_strides,
    "tremor": artefacts.tremor,
    "unnatural": artefacts.unnatural,
}
# At the same RMS, these would hide far more of the ECG than the others do.
_GAINS = {"ma": 0.6, "pops": 0.5}
_BLOCK_FRAMES = 4 * INPUT_RATE_HZ
_BURYING_RMS_UV = 1000  # the wearer's own QRS cannot be seen under this much noise


class Noise(NamedTuple):
    samples: Signal
    """Two channels of about unit RMS, at 500 samples/s."""
    fold: int
    """That of the people whom it was recorded on."""


def draw(rng: np.random.Generator, shares: Shares) -> str:
    chances = np.array(list(shares.values()))
    return str(rng.choice(list(shares), p=chances / chances.sum()))


class NoiseMixer:
    def __init__(self, data_dir: Path, garments: list[Record]) -> None:
        """Without recordings of a garment, simulated bad contact stands in for them."""
        self._data_dir = data_dir
        self._garments = garments

    def noise(self, rng: np.random.Generator, shares: Shares, count: int) -> Noise:
        kind, fold = draw(rng, shares), NO_FOLD
        if kind == "garment":
            record = self._garments[rng.integers(len(self._garments))] if self._garments else None
            if record and len(recorded := _garment_noise(record)):
                samples = np.hstack([_excerpt(rng, recorded, count) for _ in "ab"])
                return Noise(samples / (detrended_rms(samples) + 1e-9), record.fold)
            kind = "contact"
        if kind in _MADE:
            samples = _MADE[kind](rng, count)
            samples = (samples - samples.mean(axis=0)) / (detrended_rms(samples) + 1e-9)
        else:
            samples = _excerpt(rng, real_noise(self._data_dir, kind, for_training=True), count)
        return Noise(samples * _GAINS.get(kind, 1), fold)


def _excerpt(rng: np.random.Generator, recorded: Signal, count: int) -> Signal:
    """From anywhere, a little faster or slower, and with its channels swapped or inverted."""
    up, channels = int(rng.integers(7, 14)), recorded.shape[1]
    part = looped(recorded, count * 10 // up + 10, int(rng.integers(2 * len(recorded))))
    part = signal.resample_poly(part, up, 10, padtype="edge")[:count]
    return part[:, rng.permutation(channels)] * rng.choice([-1, 1], channels)


@cache
def _garment_noise(record: Record) -> Signal:
    """The stretches in which the noise buries the heart, or they would add a QRS to VF."""
    source = record.open()
    lead_uv = np.nan_to_num(source.leads_uv(0, source.frame_count)[:, :1])
    blocks_uv = lead_uv[: len(lead_uv) // _BLOCK_FRAMES * _BLOCK_FRAMES].reshape(-1, _BLOCK_FRAMES)
    rms_uv = detrended_rms(blocks_uv.T)
    # Halfway to one size, so that the loudest stretches do not drown the others.
    evened = (blocks_uv - blocks_uv.mean(axis=1, keepdims=True)) / np.sqrt(rms_uv[:, None] + 1)
    return evened[rms_uv > _BURYING_RMS_UV].reshape(-1, 1).astype(np.float32)


def bout(rng: np.random.Generator, count: int) -> Signal:
    """A gain that is 1 for the whole time, or for a stretch of it, and otherwise 0."""
    gain = np.zeros((count, 1))
    start = 0 if rng.random() < 0.25 else rng.integers(count * 2 // 3)
    stretch = gain[start : start + round(rng.uniform(4, 50) * INPUT_RATE_HZ)]
    stretch[:] = eased(stretch + 1)
    return gain


def clipped(rng: np.random.Generator, signals: Signal, largest_share: float) -> Signal:
    """Each column between rails of its own, which cut off up to this share of its samples."""
    ordered, columns = np.sort(signals, axis=0), np.arange(signals.shape[1])
    share = rng.uniform(0.05, 1, len(columns)) * largest_share * (len(signals) - 1)
    below = (share * rng.random(len(columns))).astype(int)
    above = share.astype(int) - below
    return np.clip(signals, ordered[below, columns], ordered[-1 - above, columns])

"""Cuts training windows for the rhythm network and spoils them as a wearable would."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

from wcd.sampling import INPUT_RATE_HZ, RATE_HZ
from wcd_tools.corpus.noise import real_noise
from wcd_tools.inputs.source import Signal
from wcd_tools.training import artefacts
from wcd_tools.training.bank import MAX_SPEED, Bank, filtered_noise
from wcd_tools.training.rhythm_sources import Material

WINDOW_SAMPLES = 4 * RATE_HZ
_BATCH = 2000


@dataclass(frozen=True)
class _Kind:
    material: str
    share: float
    credit: tuple[float, float, float, float]
    """For calling it organised, VT, VF or artefact. The reference labels blur these, so we do."""
    speeds: tuple[float, float]

    @property
    def ventricular(self) -> bool:
        return self.credit[0] < 1


_KINDS = (
    _Kind("organised", 0.36, (1, 0, 0, 0.2), (0.85, 1.45)),
    # Slowed down, a beat grows as wide as drugs, potassium or a dying heart make it.
    _Kind("organised", 0.09, (1, 0, 0, 0.2), (0.45, 0.85)),
    _Kind("slow_vt", 0.02, (1, 0.02, 0, 0.1), (0.5, 0.8)),
    _Kind("rapid_vt", 0.02, (1, 0.02, 0, 0.5), (0.3, 0.48)),
    _Kind("simulated_organised", 0.13, (1, 0, 0, 0.1), (0.9, 1.1)),
    _Kind("simulated_escape", 0.04, (1, 0.01, 0, 0.3), (0.6, 1.05)),
    _Kind("vf", 0.19, (0.002, 0.2, 1, 0.1), (0.85, 1.3)),
    _Kind("rapid_vt", 0.06, (0.002, 1, 0.7, 0.1), (0.85, 1.3)),
    _Kind("slow_vt", 0.02, (0.05, 1, 0.02, 0.02), (0.95, 1.45)),
    _Kind("simulated_vt", 0.04, (0, 1, 0.05, 0), (0.95, 1.1)),
    _Kind("simulated_vf", 0.03, (0, 0.1, 1, 0), (0.9, 1.1)),
)
_ARTEFACT_CREDIT = (0.05, 0, 0, 1)
_ASYSTOLE_CREDIT = (1, 0, 0, 0.3)


@dataclass(frozen=True)
class Examples:
    windows_uv: np.ndarray
    """(count, 2, sample). With one lead the second repeats the first, which the network ignores."""
    credit: np.ndarray
    fold: np.ndarray


def _log_uniform(
    rng: np.random.Generator, low: float, high: float, shape: int | tuple[int, ...]
) -> np.ndarray:
    return np.exp(rng.uniform(np.log(low), np.log(high), shape)).astype(np.float32)


class Spoiler:
    """Adds real and made-up interference to windows."""

    def __init__(self, rng: np.random.Generator, data_dir: Path, variants: int = 300) -> None:
        self._rng = rng

        def real(kind: str) -> Bank:
            return Bank([filtered_noise(real_noise(data_dir, kind, for_training=True))])

        def made(maker: Callable[[np.random.Generator, int], Signal]) -> Bank:
            return Bank([filtered_noise(maker(rng, 15 * INPUT_RATE_HZ)) for _ in range(variants)])

        # Bank, how often it is drawn, and its range of speeds.
        self._noises = [
            (real("em"), 0.3, (0.7, MAX_SPEED)),
            (real("ma"), 0.12, (0.5, 1.2)),
            (real("bw"), 0.06, (0.8, MAX_SPEED)),
            (made(artefacts.activity), 0.24, (0.85, 1.2)),
            (made(artefacts.compressions), 0.08, (0.9, 1.1)),
            (made(artefacts.electrode_pops), 0.14, (0.8, 1.2)),
            (made(artefacts.tremor), 0.06, (0.9, 1.1)),
        ]
        self._spikes = made(artefacts.pacing_spikes), made(artefacts.overloading_spikes)

    def noise(
        self, count: int, length: int = WINDOW_SAMPLES, burst_share: float = 0.25
    ) -> np.ndarray:
        """Windows of one kind of noise each, of unit RMS on each channel where it is not muted."""
        rng = self._rng
        noise = np.empty((count, 2, length), np.float32)
        drawn = rng.choice(len(self._noises), count, p=[share for _, share, _ in self._noises])
        for index, (bank, _, speeds) in enumerate(self._noises):
            rows = drawn == index
            noise[rows] = bank.cut_anywhere(rng, _log_uniform(rng, *speeds, rows.sum()), length)
        noise /= noise.std(axis=2, keepdims=True) + 0.02
        noise *= rng.choice(np.array([-1, 1], np.float32), (count, 2, 1))
        centre, half_width = rng.uniform((0, 30), (length, 250), (count, 2)).T[..., None]
        burst = np.clip((half_width - abs(np.arange(length) - centre)) / 20, 0, 1)
        return noise * np.where(rng.random((count, 1)) < burst_share, burst, 1)[:, None].astype(
            np.float32
        )

    def spikes(self, count: int) -> np.ndarray:
        """Windows of pacing spikes of unit height."""
        narrow, wide = (
            bank.cut_anywhere(self._rng, np.ones(count), WINDOW_SAMPLES) for bank in self._spikes
        )
        spikes = np.where(self._rng.random((count, 1, 1)) < 0.6, narrow, wide)
        return spikes / (abs(spikes).max(axis=(1, 2), keepdims=True) + 0.1)


def _vary_leads(rng: np.random.Generator, windows: np.ndarray, two_leads: np.ndarray) -> np.ndarray:
    """Other electrode places, gains, polarities and recorder bandwidths."""
    count = len(windows)
    mixed = (two_leads & (rng.random(count) < 0.4))[:, None, None]
    mixing = np.eye(2) + mixed * (1 - np.eye(2)) * rng.normal(0, 0.7, (count, 2, 2))
    gains = _log_uniform(rng, 0.5, 1.8, (count, 2, 1)) * rng.choice([-1, 1], (count, 2, 1))
    windows = (mixing * gains).astype(np.float32) @ windows
    curvature = np.zeros_like(windows)
    curvature[..., 1:-1] = np.diff(windows, 2, axis=2)
    windows += rng.uniform(-0.25, 0.3, (count, 1, 1)).astype(np.float32) * curvature
    muffled = rng.random(count) < 0.15
    windows[muffled] = ndimage.gaussian_filter1d(windows[muffled], rng.uniform(1.2, 2.6))
    return np.where(
        (rng.random(count) < 0.5)[:, None, None] & two_leads[:, None, None],
        windows[:, ::-1],
        windows,
    )


def _spoil(
    rng: np.random.Generator,
    spoiler: Spoiler,
    kind: _Kind,
    clean: np.ndarray,
    two_leads: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    count = len(clean)

    def sometimes(share: float) -> np.ndarray:
        return rng.random((count, 1, 1)) < share

    credit = np.tile(np.array(kind.credit, np.float32), (count, 1))
    # Noise is sized against this, so that 1 is about 0 dB.
    size_uv = np.ptp(clean, axis=2, keepdims=True) / np.float32(np.sqrt(8)) + 1
    if kind.ventricular:  # what has faded to under 0.1 mV is asystole, whatever its label
        credit[size_uv.max(axis=(1, 2)) < 45, 0] = 1
    # From 0.15 to 8 mV, so that size says as little as it can, and most of all at the small end.
    resized_uv = _log_uniform(rng, 55, 2800, (count, 1, 1))
    resized_uv = np.where(sometimes(0.2), _log_uniform(rng, 55, 130, (count, 1, 1)), resized_uv)
    gain = np.where(sometimes(0.6), resized_uv / size_uv.max(axis=1, keepdims=True), 1)
    gain = np.minimum(gain, 6)
    clean, size_uv = clean * gain, size_uv * gain

    loudest = 0.6 if kind.ventricular else 1.6
    level = sometimes(0.5 if kind.ventricular else 0.65) * _log_uniform(
        rng, 0.08, loudest, (count, 1, 1)
    )
    level = level * _log_uniform(rng, 0.6, 1.4, (count, 2, 1))
    # One lead lost to noise, or next to flat, while the other still tells.
    level[:, 1:] = np.where(sometimes(0.12), _log_uniform(rng, 0.7, 8, (count, 1, 1)), level[:, 1:])
    clean[:, 1:] *= np.where(sometimes(0.04), 0.02, 1)
    if not kind.ventricular:
        clearest = np.where(two_leads, level.min(axis=(1, 2)), level[:, 0, 0])
        credit[:, 3] = np.clip(clearest**2, credit[:, 3], 0.8)
    windows = clean + level * size_uv * spoiler.noise(count)
    windows += (
        sometimes(0.16 if kind.ventricular else 0.06)
        * _log_uniform(rng, 1, 12, (count, 1, 1))
        * size_uv
        * spoiler.spikes(count)
    )

    if not kind.ventricular:
        swamped, stopped = sometimes(0.09), sometimes(0.03)
        artefact = spoiler.noise(count) + 0.4 * spoiler.noise(count)
        windows = np.where(swamped, artefact * _log_uniform(rng, 100, 4000, (count, 2, 1)), windows)
        quiet = artefact * _log_uniform(rng, 2, 28, (count, 2, 1))
        windows = np.where(stopped, quiet + sometimes(0.3) * 1000 * spoiler.spikes(count), windows)
        credit[swamped.ravel()] = _ARTEFACT_CREDIT
        credit[stopped.ravel()] = _ASYSTOLE_CREDIT
    windows += _log_uniform(rng, 0.5, 20, (count, 1, 1)) * rng.standard_normal(
        windows.shape, np.float32
    )
    return np.where(two_leads[:, None, None], windows, windows[:, :1]), credit


def make_examples(
    rng: np.random.Generator, materials: list[Material], spoiler: Spoiler, count: int
) -> Examples:
    bank = Bank([material.signal_uv for material in materials])
    lead_counts = np.array([material.lead_count for material in materials])
    folds = np.array([material.fold for material in materials])
    parts = []
    for kind in _KINDS:
        name = kind.material
        owners = [index for index, material in enumerate(materials) if name in material.ends_s]
        if not owners:
            continue
        sizes = [len(materials[index].ends_s[name]) for index in owners]
        ends_s = np.concatenate(
            [materials[index].ends_s[name] + bank.starts_s[index] for index in owners]
        )
        # Long records count for more, but not in proportion: variety lies between patients.
        weights = np.repeat(np.power(sizes, -0.55), sizes)
        drawn = rng.choice(len(ends_s), round(count * kind.share), p=weights / weights.sum())
        owner_of = np.repeat(owners, sizes)
        for batch in np.array_split(drawn, len(drawn) // _BATCH + 1):
            jitter_s = rng.uniform(-0.12, 0.12, len(batch))
            speeds = _log_uniform(rng, *kind.speeds, len(batch))
            clean = bank.cut(ends_s[batch] + jitter_s, speeds, WINDOW_SAMPLES)
            has_two = lead_counts[owner_of[batch]] == 2
            clean = _vary_leads(rng, clean, has_two)
            # Most recorded VF has one lead. Drop leads elsewhere too, or that alone would tell.
            two_leads = has_two & (rng.random(len(batch)) < (0.85 if kind.ventricular else 0.62))
            windows, credit = _spoil(rng, spoiler, kind, clean, two_leads)
            parts.append(
                (
                    np.clip(np.rint(windows), -16000, 16000).astype(np.int16),
                    credit,
                    folds[owner_of[batch]],
                )
            )
    return Examples(*(np.concatenate(column) for column in zip(*parts, strict=True)))

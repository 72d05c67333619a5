"""Cuts examples of one lead for the lead network, and degrades them as a wearable would."""

from collections.abc import Iterator

import numpy as np

from wcd.sampling import INPUT_RATE_HZ, RATE_HZ, TICK_SAMPLES
from wcd_tools.detection.corpus.folds import NO_FOLD
from wcd_tools.detection.training.augmentation import artefacts
from wcd_tools.detection.training.augmentation.mixer import NoiseMixer, clipped
from wcd_tools.detection.training.augmentation.signal_pool import (
    SignalPool,
    high_passed,
    low_passed,
)
from wcd_tools.detection.training.augmentation.tracing import traced
from wcd_tools.detection.training.augmentation.wearers import log_uniform
from wcd_tools.detection.training.data import segments
from wcd_tools.detection.training.data.lead_table import (
    ARTEFACT,
    EXAMPLE_TICKS,
    ORGANISED,
    UNSURE,
    WINDOWS,
    LeadTable,
)
from wcd_tools.detection.training.data.recordings import Recordings
from wcd_tools.detection.training.hyperparameters import Credits, Kind, LeadExamples
from wcd_tools.detection.training.plan import Plan
from wcd_tools.support.errors import UserError

_LENGTH = EXAMPLE_TICKS * TICK_SAMPLES
_SETTLING = 3 * TICK_SAMPLES  # for the high-passes, before the example begins
_CUT = _SETTLING + _LENGTH
_BATCH = 500
_NOISE_FRAMES = 30 * INPUT_RATE_HZ
_LIMIT_UV = 16_000  # the front end's
_SLOW_LAG = 50  # 150 a minute
_FLAT_UV = 20  # the mean size of fibrillation of about 0.07 mV


def make_lead_examples(plan: Plan, recordings: Recordings, part: int) -> LeadTable:
    """One of `LeadExamples.PARTS` equal parts, each with its own simulated hearts and noise."""
    rng = plan.rng("lead examples", part)
    sources = [segments.recorded(record) for record in recordings.records]
    if not any("vf" in source.ends_s for source in sources):
        raise UserError(f"{recordings.data_dir} holds no VF to learn from: add cudb or vfdb")
    for database, count in LeadExamples.REARRANGED_PER_RECORD.items():
        for record in recordings.of(database):
            sources += segments.rearranged(rng, record, plan.scaled(count, 1))
    sources += [segments.simulated(rng) for _ in range(plan.scaled(LeadExamples.SIMULATED_HEARTS))]
    pool = SignalPool([source.signal_uv for source in sources])
    noises = _NoisePool(rng, recordings.mixer(), plan)
    per_share = plan.scaled(LeadExamples.COUNT) / sum(kind.share for kind in LeadExamples.KINDS)
    parts = []
    for kind in LeadExamples.KINDS:
        wanted = round(per_share * kind.share)
        if kind.source == "noise":
            batches = _noise_alone(rng, noises, wanted)
        else:
            batches = _cut(rng, pool, sources, kind, wanted)
        parts += [_degraded(rng, noises, kind, *batch) for batch in batches]
    table = LeadTable.joined(parts)
    _splice(rng, table)
    return table


class _NoisePool:
    """The mixer's noise, made once and then cut in bulk."""

    def __init__(self, rng: np.random.Generator, mixer: NoiseMixer, plan: Plan) -> None:
        self._rng = rng
        noises, groups = [], []
        for group, (count, shares) in LeadExamples.NOISES.items():
            for _ in range(plan.scaled(count, 8)):
                noises.append(mixer.noise(rng, shares, _NOISE_FRAMES))
                groups.append(group)
        self._groups = np.array(groups)
        self._folds = np.array([noise.fold for noise in noises])
        self._noises = SignalPool([low_passed(noise.samples) for noise in noises])
        makers = (artefacts.pacing_spikes, artefacts.pacing_spikes, artefacts.overloading_spikes)
        self._spike_count = plan.scaled(LeadExamples.SPIKE_STRETCHES, 3)
        self._spikes = SignalPool(
            [low_passed(makers[n % 3](rng, _NOISE_FRAMES)) for n in range(self._spike_count)]
        )

    def noise(self, count: int, group: str) -> tuple[np.ndarray, np.ndarray]:
        """Rows of noise and their folds."""
        rng = self._rng
        wanted = np.isin(self._groups, ("usual", "like VF") if group == "any" else group)
        drawn = rng.choice(np.flatnonzero(wanted), count)
        rows = self._noises.cut_anywhere(rng, drawn, log_uniform(rng, 0.85, 1.2, count), _CUT)
        rows[self._groups[drawn] == "like VF"] *= LeadExamples.LIKE_VF_GAIN
        centre, half_width = rng.uniform((0, 30), (_CUT, _CUT / 2), (count, 2)).T[..., None]
        burst = np.clip((half_width - abs(np.arange(_CUT) - centre)) / 20, 0, 1)
        in_bursts = rng.random((count, 1)) < LeadExamples.BURST_SHARE
        return rows * np.where(in_bursts, burst, 1).astype(np.float32), self._folds[drawn]

    def spikes(self, count: int) -> np.ndarray:
        """Rows of pacing spikes of unit height."""
        drawn = self._rng.integers(self._spike_count, size=count)
        rows = self._spikes.cut_anywhere(self._rng, drawn, np.ones(count), _CUT)
        return rows / (abs(rows).max(axis=1, keepdims=True) + 1e-6)


def _noise_alone(
    rng: np.random.Generator, noises: _NoisePool, count: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for first in range(0, count, _BATCH):
        rows, folds = noises.noise(min(count - first, _BATCH), "usual")
        yield rows * log_uniform(rng, *LeadExamples.NOISE_ALONE_UV, (len(rows), 1)), folds


def _cut(
    rng: np.random.Generator,
    pool: SignalPool,
    sources: list[segments.Segments],
    kind: Kind,
    count: int,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of clean rows, each with their patients' folds."""
    owners = [index for index, source in enumerate(sources) if kind.source in source.ends_s]
    if not (owners and count):
        return
    sizes = [len(sources[index].ends_s[kind.source]) for index in owners]
    ends_s = np.concatenate([sources[index].ends_s[kind.source] for index in owners])
    # Long records count for more, but not in proportion: variety lies between patients.
    weights = np.repeat(np.power(sizes, LeadExamples.LENGTH_POWER - 1), sizes)
    drawn = rng.choice(len(ends_s), count, p=weights / weights.sum())
    owner_of = np.repeat(owners, sizes)
    for batch in np.array_split(drawn, count // _BATCH + 1):
        own = [sources[index] for index in owner_of[batch]]
        jittered_s = ends_s[batch] + rng.uniform(-0.12, 0.12, len(batch))
        speeds = log_uniform(rng, *kind.speeds, len(batch))
        pairs = pool.cut(owner_of[batch], jittered_s, speeds, _CUT)
        rows = _one_lead(rng, pairs, np.array([source.has_two_leads for source in own]))
        yield rows, np.array([source.fold for source in own])


def _one_lead(rng: np.random.Generator, pairs: np.ndarray, has_two: np.ndarray) -> np.ndarray:
    """Another electrode place, polarity and recorder bandwidth."""
    count = len(pairs)
    on_axis = rng.integers(2, size=count) * np.pi / 2
    angle = has_two * np.where(rng.random(count) < 0.4, rng.uniform(0, np.pi, count), on_axis)
    angle += np.pi * rng.integers(2, size=count)
    leads = pairs[:, 0] * np.cos(angle)[:, None] + pairs[:, 1] * np.sin(angle)[:, None]
    leads[:, 1:-1] += rng.uniform(-0.25, 0.25, (count, 1)) * np.diff(leads, 2)
    return (leads - leads[:, :1]).astype(np.float32)


def _size_uv(signals_uv: np.ndarray) -> np.ndarray:
    """Noise is sized against this, so that 1 is about 0 dB. One spike must not set it."""
    parts = np.ptp(signals_uv[:, -_LENGTH:].reshape(len(signals_uv), 4, -1), axis=2)
    return np.median(parts, axis=1, keepdims=True) / np.float32(np.sqrt(8)) + 1


def _slow_and_regular(signals_uv: np.ndarray) -> np.ndarray:
    """Whether each row repeats itself, and no faster than a wide rhythm that has a pulse."""
    power = abs(np.fft.rfft(signals_uv[:, -_LENGTH:], 2 * _LENGTH)) ** 2
    likeness = np.fft.irfft(power)[:, :RATE_HZ] / (_LENGTH - np.arange(RATE_HZ))
    likeness /= likeness[:, :1] + 1
    fast, slow = likeness[:, 15:_SLOW_LAG].max(axis=1), likeness[:, _SLOW_LAG:].max(axis=1)
    return (slow > 0.6) & (fast < 0.8 * slow)


def _degraded(
    rng: np.random.Generator,
    noises: _NoisePool,
    kind: Kind,
    clean: np.ndarray,
    folds: np.ndarray,
) -> LeadTable:
    count, ventricular = len(clean), kind.credit[ORGANISED] < 1
    how = LeadExamples.ARRHYTHMIA if ventricular else LeadExamples.OTHER

    def sometimes(share: float) -> np.ndarray:
        return rng.random((count, 1)) < share

    def between(low: float, high: float) -> np.ndarray:
        return log_uniform(rng, low, high, (count, 1))

    filtered = high_passed(clean)
    gain = np.where(sometimes(0.5), between(*how.sizes_uv) / _size_uv(filtered), between(0.6, 1.6))
    gain = np.minimum(gain, 5) if kind.source != "noise" else np.ones_like(gain)
    size_uv = gain * _size_uv(filtered)
    credit = np.tile(np.array(kind.credit, np.float32), (count, 1))
    if ventricular:  # what has faded away is asystole, whatever its label
        credit[gain[:, 0] * abs(filtered).mean(axis=1) < _FLAT_UV, ORGANISED] = 1
    if kind.source in ("vf", "traced_vf"):  # and flutter that is this slow is flutter no longer
        credit[_slow_and_regular(filtered)] = Credits.EITHER

    level = sometimes(how.noisy_share) * between(0.06, kind.loudest_noise)
    if kind.noises != "any":  # such a kind is there for its noise, so it always gets much
        level = between(kind.loudest_noise / 6, kind.loudest_noise)
    noise, noise_folds = noises.noise(count, kind.noises)
    noise_folds[level[:, 0] == 0] = NO_FOLD
    spikes_uv = between(2, 14) * size_uv * noises.spikes(count)
    signals = gain * clean + level * size_uv * noise + sometimes(how.paced_share) * spikes_uv
    shows_qrs = np.full(count, kind.shows_qrs)
    shows_qrs[(shows_qrs == 1) & ((level > 0.6) | (size_uv < 2 * _FLAT_UV))[:, 0]] = UNSURE
    if not ventricular:
        credit[:, ARTEFACT] = np.clip(level[:, 0] ** 2, credit[:, ARTEFACT], 1)

        if kind.source == "noise":  # asystole is no artefact, and has a little all the same
            credit[size_uv[:, 0] < 2 * _FLAT_UV] = Credits.ASYSTOLE

    rows = sometimes(how.clipped_share)[:, 0]
    signals[rows] = clipped(rng, signals[rows].T, how.most_clipped).T
    if not ventricular:
        credit[rows, ARTEFACT] = 1
        shows_qrs[rows & (shows_qrs == 1)] = UNSURE
    # Tracing must tell nothing: any rhythm gets it, and what was traced gets its hiss back.
    rows = sometimes(how.traced_share)
    signals[rows[:, 0]] = traced(rng, signals[rows[:, 0]], RATE_HZ)
    hiss = rng.standard_normal((count, _CUT + 1), np.float32)
    signals += ~rows * np.minimum(between(0.3, 20), 0.15 * size_uv) * (hiss[:, 1:] + hiss[:, :-1])

    ongoing = np.where(credit[:, :1] < 1, 1, UNSURE) if ventricular else 0
    no_second = np.full(count, NO_FOLD)
    return LeadTable(
        np.rint(high_passed(signals)[:, _SETTLING:]).clip(-_LIMIT_UV, _LIMIT_UV).astype(np.int16),
        np.stack([credit] * len(WINDOWS), axis=1),
        np.stack([shows_qrs] * len(WINDOWS), axis=1).astype(np.int8),
        np.full((count, EXAMPLE_TICKS), ongoing, np.int8),
        np.stack([folds, noise_folds, no_second, no_second], axis=1).astype(np.int8),
    )


def _splice(rng: np.random.Generator, table: LeadTable) -> None:
    """Let VT or VF begin or end within some examples, by joining each to another rhythm."""
    ventricular = table.ongoing[:, 0] == 1
    others = np.flatnonzero(table.ongoing[:, 0] == 0)
    rows = np.flatnonzero(ventricular & (rng.random(len(ventricular)) < LeadExamples.SPLICED_SHARE))
    ticks = np.arange(EXAMPLE_TICKS) + 1
    for batch in np.array_split(rows, len(rows) // _BATCH + 1):
        count, partners = len(batch), rng.choice(others, len(batch))
        first, last = np.sort(rng.uniform(3, EXAMPLE_TICKS, (2, count, 1)), axis=0)
        shape = rng.choice(["onset", "end", "run"], (count, 1), p=(0.35, 0.4, 0.25))
        start = np.where(shape == "end", -99, first)
        stop = np.where(shape == "onset", 99, last)

        def inside(at_ticks: np.ndarray) -> np.ndarray:
            return np.minimum(at_ticks - start, stop - at_ticks)  # noqa: B023

        own, other = table.signals_uv[batch] * 1.0, table.signals_uv[partners] * 1.0
        gain = _size_uv(own) / _size_uv(other) * log_uniform(rng, 0.5, 4, (count, 1))
        mix = np.clip(0.5 + 2 * inside(np.arange(_LENGTH) / TICK_SAMPLES), 0, 1)
        joined_uv = mix * own + (1 - mix) * other * np.minimum(gain, 4)
        table.signals_uv[batch] = np.clip(joined_uv, -_LIMIT_UV, _LIMIT_UV)
        depth = inside(ticks - 2.5)
        table.ongoing[batch] = np.where(abs(depth) < 1.5, UNSURE, depth > 0)
        for window, (end, length) in enumerate(WINDOWS):
            share = (inside(ticks[end - length : end] - 1.5) > 0).mean(axis=1, keepdims=True)
            table.credit[batch, window] = np.maximum(
                (share > 0.4) * table.credit[batch, window],
                (share < 0.7) * table.credit[partners, window],
            )
            table.shows_qrs[batch, window] = np.select(
                [share[:, 0] > 0.9, share[:, 0] < 0.1],
                [table.shows_qrs[batch, window], table.shows_qrs[partners, window]],
                UNSURE,
            )
        table.folds[batch, 2:] = table.folds[partners, :2]

"""Works out an accelerometer's zero and scale, from its unit or from the gravity that it feels."""

from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from wcd_tools.inputs import counts
from wcd_tools.inputs.excerpt import by_second
from wcd_tools.inputs.recording import ReadOptions
from wcd_tools.inputs.source import UPRIGHT_MG, Signal
from wcd_tools.inputs.units import milli_g_per_unit

_GRAVITY_MG = 1000
_USUAL_UNITS = ("g", "m/s2", "mg")
_ASK = "so it is not used; pass --zero-g and --counts-per-g to use it"
# Counts that have 0 g at mid-scale lie within this of equal axes, whatever the posture.
_OFFSET_DEGREES = 20
_MOST_COUNTS_PER_G = 16_384  # 16 bits for 2 g either way


@dataclass(frozen=True)
class Calibration:
    milli_g_per_step: float
    zero: tuple[float, ...] = (0,)
    bits: int | None = None
    lacks_gravity: bool = False

    def to_mg(self, stored: Signal) -> Signal:
        if not self.lacks_gravity:
            stored = _without_fillers(stored)
        samples_mg = (counts.signed(stored, self.bits) - self.zero) * self.milli_g_per_step
        return samples_mg + UPRIGHT_MG if self.lacks_gravity else samples_mg


def _without_fillers(stored: Signal) -> Signal:
    """Some recorders write three zeros in the rows between a slow accelerometer's samples."""
    return np.where((stored == 0).all(axis=-1, keepdims=True), np.nan, stored)


class _Gravity:
    """What the mean of each second shows."""

    def __init__(self, seconds: Signal) -> None:
        means = by_second(np.nanmean, seconds)
        self.means = means[np.isfinite(means).all(axis=1)]
        sizes = np.linalg.norm(self.means, axis=1)
        self.size = float(np.median(sizes))
        whole = np.linalg.norm(seconds, axis=2)
        self.is_steady = bool(
            self.size > max(0.5 * np.nanmean(whole), 1e-9)
            and np.ptp(np.quantile(sizes, [0.25, 0.75])) < 0.25 * self.size
        )
        steps = abs(np.diff(whole, axis=1))
        steps = steps[np.isfinite(steps)]
        self.is_quiet = not steps.size or bool(np.median(steps) < 0.2 * self.size)

    def degrees_from_equal_axes(self) -> float:
        cosines = self.means.sum(axis=1) / np.sqrt(3) / (np.linalg.norm(self.means, axis=1) + 1e-30)
        return float(np.degrees(np.arccos(np.clip(np.median(cosines), -1, 1))))

    def usual_unit(self, within: float) -> str | None:
        sizes_g = {unit: self.size * _scale(unit) / _GRAVITY_MG for unit in _USUAL_UNITS}
        return next((unit for unit in sizes_g if abs(sizes_g[unit] - 1) < within), None)

    def is_power_of_two(self, least: int, within: float) -> bool:
        nearest = 2 ** np.rint(np.log2(self.size))
        return bool(
            least <= nearest <= _MOST_COUNTS_PER_G and abs(self.size / nearest - 1) < within
        )


def _scale(unit: str) -> float:
    return milli_g_per_unit(unit) or 1


def _has_samples(seconds: Signal) -> bool:
    return bool(np.isfinite(seconds).all(axis=2).any())


def _mid_scale(seconds: Signal) -> int | None:
    """The power of two that the axes stand round, if what is left over could be gravity."""
    if not counts.unsigned_width(seconds):
        return None
    middle = int(2 ** np.rint(np.log2(max(np.nanmedian(seconds), 1))))
    rest = _Gravity(seconds - middle)
    fits = rest.is_steady and 0.02 * middle < rest.size < 0.6 * middle and middle >= 128
    # What is left of a wrong zero is again much the same on each axis.
    return middle if fits and 35 < rest.degrees_from_equal_axes() < 145 else None


def _unsigned_width(seconds: Signal) -> int | None:
    """An axis may be negative throughout, and so never show the leap at zero."""
    if bits := counts.wrapped_width(seconds.reshape(-1, 3)):
        return bits
    bits = counts.unsigned_width(seconds)
    if bits not in (16, 24, 32) or _mid_scale(seconds):
        return None
    return bits if np.nanmax(abs(counts.signed(seconds, bits))) < 0.375 * 2**bits else None


def calibrate(unit: str, seconds: Signal, options: ReadOptions) -> tuple[Calibration | None, str]:
    """`seconds` is an excerpt. The text says what is assumed, or why there is no calibration."""
    stated = _GRAVITY_MG / options.counts_per_g if options.counts_per_g else milli_g_per_unit(unit)
    seconds = _without_fillers(seconds)
    if not _has_samples(seconds):
        return None, "is empty, so it is not used"
    bits = None if options.zero_g else _unsigned_width(seconds)
    said = [f"is read as signed counts of {bits} bits"] if bits else []
    seconds, zero = counts.signed(seconds, bits), options.zero_g or (0,)
    gravity = _Gravity(seconds - zero)
    if not options.zero_g and gravity.degrees_from_equal_axes() < _OFFSET_DEGREES:
        if middle := _mid_scale(seconds):
            zero, gravity = (middle,), _Gravity(seconds - middle)
            said.append(f"is taken to have 0 g at {middle} (see --zero-g)")
        elif not (gravity.usual_unit(0.04) or gravity.is_power_of_two(8192, 0.03)):
            is_small = stated and stated * gravity.size < 0.3 * _GRAVITY_MG
            if not is_small:
                return None, f"has an offset that cannot be told from gravity, {_ASK}"
    if stated:
        size_g = stated * gravity.size / _GRAVITY_MG
        is_mislabelled = gravity.is_steady and gravity.is_quiet and gravity.usual_unit(0.04)
        if size_g < 0.3 and not is_mislabelled and zero == (0,):
            said.append("shows no gravity, so the wearer is taken to be upright")
            return Calibration(stated, zero, bits, lacks_gravity=True), _sentence(said)
        if 0.6 < size_g < 1.5 or options.counts_per_g:
            return Calibration(stated, zero, bits), _sentence(said)
    said.insert(0, f"is not in {unit}, as it says" if stated else "has no unit")
    if not gravity.is_steady or not (gravity.is_quiet or _is_usual(gravity)):
        return None, f"{said[0]} and shows no gravity, {_ASK}"
    if usual := gravity.usual_unit(0.3):
        return Calibration(_scale(usual), zero, bits), _sentence([*said, f"is read as {usual}"])
    said.append("is scaled to a mean of 1 g")
    return Calibration(_GRAVITY_MG / gravity.size, zero, bits), _sentence(said)


def _sentence(clauses: list[str]) -> str:
    return ", ".join([*clauses[:-1], "and " * (len(clauses) > 1) + clauses[-1]] if clauses else [])


def _is_usual(gravity: _Gravity) -> bool:
    return bool(gravity.usual_unit(0.15)) or gravity.is_power_of_two(64, 0.1)


class Evidence(IntEnum):
    """What the norm of three signals says for their being an accelerometer's."""

    NONE = 0
    STEADY = auto()
    USUAL_COUNTS = auto()
    ONE_G = auto()


def evidence(seconds: Signal) -> Evidence:
    seconds = _without_fillers(seconds)
    if not _has_samples(seconds):
        return Evidence.NONE
    gravity = _Gravity(counts.signed(seconds, _unsigned_width(seconds)))
    if not gravity.is_steady:
        return Evidence.NONE
    if gravity.degrees_from_equal_axes() < _OFFSET_DEGREES:
        return Evidence.USUAL_COUNTS if _mid_scale(seconds) else Evidence.STEADY
    if gravity.usual_unit(0.08):
        return Evidence.ONE_G
    return Evidence.USUAL_COUNTS if _is_usual(gravity) else Evidence.STEADY

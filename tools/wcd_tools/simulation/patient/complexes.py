"""The shape of one heartbeat: Gaussian waves, each along its own direction."""

from dataclasses import dataclass, replace

import numpy as np

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.inputs.source import Signal
from wcd_tools.simulation.patient.torso import project

BEFORE_FRAMES = 250  # a rendered beat starts this long before its R peak
_TIME_S = np.arange(-BEFORE_FRAMES, 480) / INPUT_RATE_HZ


def _wave(centre_s: float, width_s: float, direction: Signal) -> Signal:
    return np.exp(-0.5 * ((_TIME_S - centre_s) / width_s) ** 2)[:, None] * direction


def _near(rng: np.random.Generator, direction: Signal, spread: float) -> Signal:
    moved = direction + spread * rng.standard_normal(3)
    return moved / np.linalg.norm(moved)


@dataclass(frozen=True)
class Complex:
    """Scaled so that the QRS is 1 peak to peak on the largest channel."""

    qrs: Signal
    p: Signal
    r_axis: Signal
    t_axis: Signal
    t_ratio: float
    t_delay_s: float
    """R peak to T peak at 60 a minute."""
    t_width_s: float

    def widened(self, ratio: float) -> "Complex":
        """With the QRS stretched about its R peak. A wide QRS is followed by a late, broad T."""
        if ratio == 1:
            return self
        qrs = np.transpose([np.interp(_TIME_S / ratio, _TIME_S, axis) for axis in self.qrs.T])
        later = max(ratio, 1) ** 0.3
        return replace(
            self, qrs=qrs, t_delay_s=self.t_delay_s * later, t_width_s=self.t_width_s * later
        )

    def injured(self, rng: np.random.Generator) -> "Complex":
        """With the raised ST segment that a shock leaves, which runs from the QRS into T."""
        st = _wave(0.14, 0.07, _near(rng, self.r_axis, 0.6) * rng.uniform(0.2, 0.7))
        return replace(self, qrs=self.qrs + st)

    def render(self, interval_s: float, with_p: bool, t_ratio: float | None = None) -> Signal:
        """The four channels of one beat that follows the last by `interval_s`."""
        stretch = np.sqrt(min(interval_s, 1.4))
        # A stated ratio has to hold on every channel, so that T then lies along R.
        t_axis = self.t_axis * self.t_ratio if t_ratio is None else self.r_axis * t_ratio
        t_wave = _wave(self.t_delay_s * stretch, self.t_width_s * stretch, t_axis)
        beat = project(self.qrs + t_wave + self.p * with_p)
        return beat / np.ptp(project(self.qrs), axis=0).max()


def conducted(rng: np.random.Generator, blocked: bool = False) -> Complex:
    """A beat from the atria: narrow, or with a bundle branch block sharp at first and then slow."""
    r_axis = _near(rng, np.array([0.7, 0.6, -0.2]), 0.35)
    width_s = rng.uniform(0.008, 0.012)
    qrs = (
        _wave(-2.2 * width_s, 0.8 * width_s, _near(rng, -r_axis, 0.7) * rng.uniform(0.05, 0.25))
        + _wave(0, width_s, r_axis)
        + _wave(2.3 * width_s, width_s, _near(rng, -r_axis, 0.7) * rng.uniform(0.15, 0.6))
    )
    p = _wave(-rng.uniform(0.13, 0.19), 0.022, _near(rng, r_axis, 0.4) * rng.uniform(0.06, 0.15))
    t_axis, t_ratio = _near(rng, r_axis, 0.4), rng.uniform(0.15, 0.4)
    t_delay_s, t_width_s = rng.uniform(0.25, 0.3), rng.uniform(0.04, 0.055)
    if blocked:
        late_axis = _near(rng, np.zeros(3), 1)
        qrs += _wave(rng.uniform(0.045, 0.06), 0.02, late_axis * rng.uniform(0.4, 0.7))
        t_axis, t_delay_s = _near(rng, -late_axis, 0.3), t_delay_s + 0.04
    return Complex(qrs, p, r_axis, t_axis, t_ratio, t_delay_s, t_width_s)


def ventricular(rng: np.random.Generator) -> Complex:
    """A beat from the ventricles: slow from the start, with a large opposite T wave."""
    r_axis = _near(rng, np.zeros(3), 1)
    width_s = rng.uniform(0.022, 0.036)
    qrs = (
        _wave(-1.3 * width_s, width_s, _near(rng, r_axis, 1) * rng.uniform(0.1, 0.4))
        + _wave(0, width_s, r_axis)
        + _wave(1.4 * width_s, width_s, _near(rng, np.zeros(3), 1) * rng.uniform(0.1, 0.4))
    )
    t_axis = _near(rng, -r_axis, 0.2)
    return Complex(
        qrs, 0 * qrs, r_axis, t_axis, rng.uniform(0.35, 0.7), 0.31, rng.uniform(0.06, 0.085)
    )

"""What a dry electrode gives when it slides, lifts and lands: far more than any heart does."""

import numpy as np
import scipy  # it loads `signal`, which takes a second, only when that is used

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.inputs.source import Signal
from wcd_tools.simulation.patient.randomness import band_noise, cycles, drift


def decaying(impulses: Signal, time_constant_s: float) -> Signal:
    """Each impulse as a step that dies away."""
    pole = np.exp(-1 / (time_constant_s * INPUT_RATE_HZ))
    return scipy.signal.lfilter([1], [1, -pole], impulses, axis=0)


def bad_contact(rng: np.random.Generator, count: int) -> Signal:
    """One electrode's potential, with a mean size of 1. It comes in bouts, and often in step."""
    low_hz = rng.uniform(0.6, 2.5)
    sliding = band_noise(rng, count, low_hz, low_hz * rng.uniform(2.5, 7))
    # Each footfall presses the electrode on the skin, which is when it slides the most.
    stride = cycles(rng.uniform(1.4, 3) * (1 + 0.04 * drift(rng, count, 1)))
    pressure = np.exp(rng.uniform(0, 1.2) * np.sin(stride))
    footfalls = np.sin(stride + rng.uniform(0, 1.5) * np.sin(stride + rng.uniform(0, 2 * np.pi)))
    lands = rng.random(count) < rng.uniform(0.2, 6) * pressure / INPUT_RATE_HZ
    steps = decaying(lands * rng.standard_normal(count), rng.uniform(0.03, 0.4))
    rise_s = np.exp(rng.uniform(np.log(0.002), np.log(0.03)))
    steps = decaying(steps, rise_s) / (rise_s * INPUT_RATE_HZ)
    crackle = band_noise(rng, count, 8, 45) * np.exp(drift(rng, count, 6) - 1)

    of_footfalls, of_steps, of_crackle = rng.uniform(0, (1.5, 3, 0.6)) * (rng.random(3) < 0.75)
    swings = pressure * (sliding + of_crackle * crackle)
    swings += of_footfalls * footfalls + of_steps * steps
    # The skin's potential is larger in one direction than in the other.
    swings += rng.uniform(-0.5, 0.5) * abs(swings)
    bouts = rng.uniform(0.2, 0.9) * drift(rng, count, 0.4)
    swings *= np.exp(bouts + rng.uniform(0.1, 0.5) * drift(rng, count, 3))
    return swings / abs(swings).mean()

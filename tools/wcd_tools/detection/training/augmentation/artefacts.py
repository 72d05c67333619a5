"""Made-up noise for training, at 500 samples/s on two channels, in arbitrary units."""

import numpy as np
from scipy import ndimage, signal

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.inputs.source import Signal
from wcd_tools.simulation.patient.compressions import compress
from wcd_tools.simulation.patient.contact import bad_contact, decaying
from wcd_tools.simulation.patient.motion import move
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.patient.randomness import band_noise, cycles, drift
from wcd_tools.simulation.patient.rhythmic import shake


def activity(rng: np.random.Generator, count: int) -> Signal:
    """The patient simulator's motion noise."""
    phase = Phase(0, activity=rng.choice(["moving", "walking", "running"]))
    return move(rng, phase, count)[0][:, :2]


def rhythmic(rng: np.random.Generator, count: int) -> Signal:
    """The patient simulator's rhythmic artefact."""
    phase = Phase(0, artefact_mv=1, artefact_hz=rng.uniform(1.5, 7))
    return shake(rng, phase, count)[0][:, :2]


def pacing_spikes(rng: np.random.Generator, count: int) -> Signal:
    """One or two pulses a cycle, each with its recharge tail."""
    times = np.arange(rng.integers(200), count - 150, rng.integers(250, 600))
    pulses = np.zeros((count, 2))
    pulses[times] = rng.standard_normal(2) * rng.uniform(0.5, 1, (len(times), 1))
    if rng.random() < 0.3:
        pulses[times + rng.integers(60, 110)] = rng.standard_normal(2)
    tail_s = rng.uniform(0.004, 0.06)
    return pulses + rng.uniform(-1.2, 0.6) * decaying(pulses, tail_s) / (tail_s * INPUT_RATE_HZ)


def overloading_spikes(rng: np.random.Generator, count: int) -> Signal:
    """Pulses that drove the recorder's amplifier so hard that the swing back outweighs them."""
    pulses = np.zeros((count, 2))
    pulses[rng.integers(200) :: rng.integers(330, 600)] = rng.standard_normal(2)
    swing = decaying(decaying(pulses, rng.uniform(0.005, 0.03)), rng.uniform(0.02, 0.1))
    return decaying(pulses, 0.006) - rng.uniform(0.3, 2.5) * swing * (
        abs(pulses).max() / abs(swing).max()
    )


def compressions(rng: np.random.Generator, count: int) -> Signal:
    """The patient simulator's chest compressions."""
    return compress(rng, count)[0][:, :2]


def bad_contacts(rng: np.random.Generator, count: int) -> Signal:
    """The patient simulator's bad contact, now and then at the rails of a recorder."""
    swings = np.transpose([bad_contact(rng, count) for _ in range(2)])
    return np.clip(swings, *rng.uniform((-3, 0.5), (-0.5, 3))) if rng.random() < 0.4 else swings


def clipped_strides(rng: np.random.Generator, count: int) -> Signal:
    """Dry electrodes that slap at each step, so hard that the recorder runs into its rails."""
    phase = Phase(0, activity=rng.choice(["moving", "walking", "running", "running"]))
    swings = move(rng, phase, count)[0][:, :2]
    return np.clip(swings / swings.std(axis=0), *rng.uniform((-1.5, 0.3), (-0.3, 1.5)))


def electrode_pops(rng: np.random.Generator, count: int) -> Signal:
    """Steps of offset as an electrode loses and regains contact, clipped as a recorder would."""
    happens = rng.random((count, 1)) < rng.uniform(0.3, 4) / INPUT_RATE_HZ
    steps = decaying(happens * rng.standard_normal((count, 2)), rng.uniform(0.05, 1))
    rise_s = rng.uniform(0.002, 0.05)
    return np.clip(decaying(steps, rise_s) / (rise_s * INPUT_RATE_HZ), -1, 1)


def tremor(rng: np.random.Generator, count: int) -> Signal:
    """Shivering, brushing or scratching: the noise that looks most like fibrillation."""
    centre_hz = rng.uniform(3, 11)
    sources = [band_noise(rng, count, 0.75 * centre_hz, 1.3 * centre_hz) for _ in range(2)]
    muscle = np.transpose([band_noise(rng, count, 10, 100) for _ in range(2)])
    return np.transpose(sources) @ rng.standard_normal((2, 2)) + rng.uniform(0, 0.8) * muscle


def hiss(rng: np.random.Generator, count: int) -> Signal:
    """The noise of a tape or an amplifier, which on a flat line is faster than any human VF."""
    low_hz = rng.uniform(4, 11)
    high_hz = low_hz * rng.uniform(2.5, 6)
    return np.transpose([band_noise(rng, count, low_hz, high_hz) for _ in range(2)])


def lumps(rng: np.random.Generator, count: int) -> Signal:
    """Slow, smooth and uneven swings, as from handling or gasping."""
    happens = rng.random((count, 1)) < rng.uniform(0.4, 2.5) / INPUT_RATE_HZ
    happens[rng.integers(count)] = True
    kicks = happens * rng.standard_normal((count, 1)) ** 3 * rng.normal(1, 0.3, (count, 2))
    return ndimage.gaussian_filter1d(
        decaying(kicks, rng.uniform(0.05, 0.6)), rng.uniform(0.02, 0.15) * INPUT_RATE_HZ, axis=0
    )


def ripple(rng: np.random.Generator, count: int) -> Signal:
    """Atrial fibrillation or a restless baseline, which between slow beats looks like fine VF."""
    low_hz = rng.uniform(1.5, 5)
    sources = [band_noise(rng, count, low_hz, low_hz * rng.uniform(1.6, 5)) for _ in range(2)]
    return np.transpose(sources) @ rng.normal(np.eye(2), 0.5)


def unnatural(rng: np.random.Generator, count: int) -> Signal:
    """Waves that no body makes, so that what is unlike every rhythm does not pass for VF."""

    def one() -> Signal:
        rate_hz = np.exp(rng.uniform(np.log(0.8), np.log(12)))
        angle = cycles(rate_hz * np.exp(rng.choice([0, 0.1, 0.5]) * drift(rng, count, rate_hz)))
        turns = (angle / np.pi).astype(int)
        square = signal.square(angle, rng.uniform(0.15, 0.85))
        sawtooth = signal.sawtooth(angle, rng.choice([0, 1]))
        staircase = rng.standard_normal(turns[-1] + 1)[turns]
        buzz = np.sin(cycles(rng.uniform(12, 35) * np.exp(0.1 * drift(rng, count, 1))))
        random_walk = np.cumsum(rng.standard_normal(count))
        waves = (square, sawtooth, staircase, buzz, buzz * np.exp(np.sin(angle)), random_walk)
        return waves[rng.integers(len(waves))]

    return np.transpose([one(), one()])

"""Whether the ECG swings in time with the accelerometer. A heart has no reason to."""

from wcd.noise.spectrum import BIN_HZ, share_near
from wcd.runtime import FLOAT, Floats, np
from wcd.signal.fourier import Fourier
from wcd.signal.motion import MOTION_RATE_HZ, RING_SAMPLES, Motion

_SLOWEST_BIN = 3  # 1.2 Hz
_FASTEST_BIN = 32  # 12.5 Hz
_FULL_ACTIVITY_MG = 400


def activity(motion: Motion) -> float:
    """From 0 for a wearer who keeps still, to 1 for one who runs."""
    return min(motion.activity_mg / _FULL_ACTIVITY_MG, 1.0) if motion.active else 0.0


def share_at_cadence(motion: Motion, latest: Floats, fourier: Fourier) -> float:
    """It nears 1 if the acceleration and `latest`, the ECG's density, peak at one frequency."""
    if not motion.active:
        return 0.0
    power = np.ones(RING_SAMPLES // 2, dtype=FLOAT)
    samples = fourier.samples[:RING_SAMPLES]
    for axis in range(3):
        fourier.clear()
        samples += motion.departures_mg(axis)
        power += fourier.power(RING_SAMPLES)[: RING_SAMPLES // 2]
    power /= np.sum(power)
    peak = _SLOWEST_BIN + int(np.argmax(power[_SLOWEST_BIN:_FASTEST_BIN]))
    cadence_share = share_near(power, peak)
    centre = peak + float(power[peak + 1] - power[peak - 1]) / cadence_share
    ecg_bin = centre * MOTION_RATE_HZ / RING_SAMPLES / BIN_HZ
    # An electrode may answer each step once or twice.
    matched = share_near(latest, round(ecg_bin)) + share_near(latest, round(2 * ecg_bin))
    return matched * cadence_share

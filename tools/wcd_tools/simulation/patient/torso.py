"""How four electrodes round the chest turn a dipole and skin potentials into channels."""

import numpy as np

from wcd.sampling import CHANNELS
from wcd.signal import vectors
from wcd_tools.inputs.source import Signal

ELECTRODES = vectors.ELECTRODES
VECTORS = vectors.VECTORS[:CHANNELS]
LEAD_NAMES = [f"{ELECTRODES[positive]}-{ELECTRODES[negative]}" for positive, negative in VECTORS]

# Each electrode's view of a dipole (x left, y down, z forward). The belt is not level,
# so that the vectors span all three axes.
_LEAD_FIELD = np.array(
    [(0.0, -0.3, 0.9), (0.85, 0.45, 0.05), (0.25, 0.15, -0.6), (-0.55, -0.2, -0.05)]
)


def between_electrodes(potentials: Signal) -> Signal:
    """Channels from one column of potential for each electrode."""
    positive, negative = np.transpose(VECTORS)
    return potentials[:, positive] - potentials[:, negative]


def project(dipole: Signal) -> Signal:
    """Channels from one column for each axis of the dipole."""
    return between_electrodes(dipole @ _LEAD_FIELD.T)

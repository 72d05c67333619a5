"""What both ways of converting a simulated front end's input must agree on."""

from wcd.sampling import FRAME_WORDS

FULL_SCALE = 0x7FFFFF
RAIL_UV = 10_000_000
ALL_ATTACHED = 0xC00000
"""The status word while no electrode is off."""
SHORTED, TEST_SIGNAL = 1, 5
"""Settings of a channel's multiplexer. At 0 it converts the electrodes."""

NOISE_PERIOD = 1009
# From -1 to 1, and the same on every interpreter. Its start is repeated, so no frame wraps round.
NOISE = [(n * n * n * 7919 + n * 104_729) % 1009 / 504 - 1 for n in range(NOISE_PERIOD)]
NOISE += NOISE[:FRAME_WORDS]

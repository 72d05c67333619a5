"""Rates and shapes of the sample streams."""

CHANNELS = 4
FRAME_WORDS = 6  # a frame is the ECG channels, then the two stretched pace signals, in microvolts
INPUT_RATE_HZ = 500
RATE_HZ = 125  # after the front end: everything that detects runs at this rate
SAMPLE_MS = 8

# The pipeline works in ticks of fixed length, so results cannot depend on the caller's blocks.
TICK_MS = 200
TICK_FRAMES = 100
TICK_SAMPLES = 25

# Stands in the input for a lost, clipped or lead-off sample. Real ones stay within FULL_SCALE_UV.
INVALID_UV = -(1 << 20)
FULL_SCALE_UV = 400_000

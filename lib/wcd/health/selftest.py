"""What has to come of the front end's test signal."""

from wcd.runtime import ptr32
from wcd.sampling import FRAME_WORDS, INVALID_UV

_TEST_STEP_UV = 2000
_TEST_TOLERANCE_UV = 120
_LARGEST_OFFSET_UV = 10_000  # 500 is typical, and the datasheet gives no maximum
_EDGE_FRAMES = 4  # the chip's filter takes three frames to follow a step
FEWEST_TEST_FRAMES = 260  # the longest half period, and an edge


def square_wave_problem(
    frames_uv: ptr32, count: int, channel: int, half_period_frames: int = 128
) -> "str | None":
    """What is wrong with the test signal on a channel. Its own offset is no fault."""
    samples_uv = [frames_uv[n * FRAME_WORDS + channel] for n in range(count)]
    middle_uv = (max(samples_uv) + min(samples_uv)) // 2
    if INVALID_UV in samples_uv or abs(middle_uv) > _LARGEST_OFFSET_UV:
        return f"channel {channel + 1} is clipped, or far from 0"
    edges, off_level, was_high = [], 0, samples_uv[0] > middle_uv
    for n in range(count):
        swing_uv = samples_uv[n] - middle_uv
        if abs(2 * abs(swing_uv) - _TEST_STEP_UV) > _TEST_TOLERANCE_UV:
            off_level += 1
        elif (swing_uv > 0) != was_high:
            was_high = not was_high
            edges.append(n)
    too_few = len(edges) < count // (half_period_frames + _EDGE_FRAMES)
    if too_few or off_level > _EDGE_FRAMES * (len(edges) + 1):
        return f"channel {channel + 1} does not show the 1 mV test signal"
    if edges[1:] and abs(edges[-1] - edges[-2] - half_period_frames) > _EDGE_FRAMES:
        return f"the test signal on channel {channel + 1} has the wrong period"
    return None

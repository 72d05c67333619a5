"""Known signals, and what has to come of them."""

from wcd.runtime import FLOAT, fft_power, np, ptr32
from wcd.sampling import FRAME_WORDS, INVALID_UV

_TEST_UV = 1000
_TEST_TOLERANCE_UV = 60
_HALF_PERIOD_FRAMES = 128
_EDGE_FRAMES = 4  # the chip's filter takes three frames to follow a step


def spectrum_problem() -> "str | None":
    """What is wrong with the FFT of a tone, if anything. Some ulab builds get spectra wrong."""
    length, tone = 64, 5
    angle = np.array(range(length), dtype=FLOAT) * (2 * np.pi * tone / length)
    power = fft_power(np.sin(angle + 1.0))
    expected = (length / 2) ** 2
    if abs(power[tone] / expected - 1) < 0.001 and abs(np.sum(power) / expected - 2) < 0.002:
        return None
    return "ulab's FFT of a known tone is wrong: use another firmware build"


class SquareWaveCheck:
    """Checks the size and period of the ADS1298's test signal on every channel."""

    def __init__(self) -> None:
        self._frames = 0
        self._last_uv = [0] * FRAME_WORDS
        self._off_level = [0] * FRAME_WORDS
        self._edges: list[list[int]] = [[] for _ in range(FRAME_WORDS)]

    def feed(self, frames_uv: ptr32, count: int) -> None:
        for frame in range(count):
            for channel in range(FRAME_WORDS):
                sample_uv = frames_uv[frame * FRAME_WORDS + channel]
                if sample_uv == INVALID_UV:
                    continue
                if abs(abs(sample_uv) - _TEST_UV) > _TEST_TOLERANCE_UV:
                    self._off_level[channel] += 1
                    continue
                if sample_uv * self._last_uv[channel] < 0:
                    self._edges[channel].append(self._frames)
                self._last_uv[channel] = sample_uv
            self._frames += 1

    def problem(self) -> "str | None":
        if self._frames < 2 * _HALF_PERIOD_FRAMES:
            return "no frames came in the self-test: check the DRDY wire"
        for channel, edges in enumerate(self._edges):
            if len(edges) < 2 or self._off_level[channel] > _EDGE_FRAMES * (len(edges) + 1):
                return f"channel {channel + 1} does not show the 1 mV test signal"
            if abs(edges[1] - edges[0] - _HALF_PERIOD_FRAMES) > _EDGE_FRAMES:
                return f"the test signal on channel {channel + 1} has the wrong period"
        return None

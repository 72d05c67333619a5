"""One channel as the beat detector sees it: its QRS band, envelope, size and quality.

Sizes are kept as log2 of microvolts in Q8, and their names end in `log_q8`. A product is then a
sum, so any number of factors fits in a word, and an exponential decay is a straight line.
"""

from wcd.runtime import const, int16_buffer, int32_buffer, micropython, ptr16, ptr32
from wcd.sampling import TICK_FRAMES

RING_SAMPLES = const(128)
_MASK = const(127)
_TICK = const(25)
ENVELOPE_DELAY = const(3)

# Second-order Butterworth high-pass at 8 Hz, Q13. Inputs under 23 mV keep the sum under 2^31.
_B0 = const(6160)
_A1 = const(11809)
_A2 = const(4641)

_BACKGROUND_Q7 = const(0)
_INNER = const(1)
_OUTER = const(2)
_SIZES = const(3)
_INNERS = const(7)
_LAST_BAND = const(11)
_OLDER_BAND = const(12)
_LAST = const(13)
_SLOPE = const(14)
_STATE_WORDS = 15

_ENVELOPE_FLOOR = const(32)  # 2 uV, in the sixteenths that the smoothing sums to
_PEAK_TICKS = 12
_DOUBLING_Q8 = 256
_QUIETEST_LOG_Q8 = 3 * _DOUBLING_Q8  # 8 uV: a flatter background than this is no merit
_DEAD_TICKS = 3  # a lead stays in use until its last beat has been judged
_FLUSHED_TICKS = 15  # by now its rings and peaks hold nothing old, and it can rest


@micropython.viper
def _follow(
    n: int, sample: int, state: ptr32, samples: ptr32, wave: ptr16, band: ptr16, log_q8: ptr16
) -> int:
    """Append a tick to the three rings from `n` on, and return its highest envelope.

    `sample` is no input: viper keeps only its first two arguments in registers.
    """
    background = state[_BACKGROUND_Q7]
    inner = state[_INNER]
    outer = state[_OUTER]
    last = state[_LAST]
    slope = state[_SLOPE]
    last_band = state[_LAST_BAND]
    older_band = state[_OLDER_BAND]
    highest = 0
    for step in range(_TICK):
        sample = samples[step]
        wave[_MASK & n] = sample
        total = sample - last - slope
        slope = sample - last
        last = sample
        sample = (_B0 * total + _A1 * last_band - _A2 * older_band + 4096) >> 13
        older_band = last_band
        last_band = sample
        if (0x8000 + sample) >> 16:  # only a swing from rail to rail does not fit
            band[_MASK & n] = 0x7FFF if sample > 0 else -0x7FFF
        else:
            band[_MASK & n] = sample

        # A triangle over 56 ms: both lobes of a QRS merge, and channels need not agree in sign.
        # It is two running sums of four, one after the other.
        slot = (3 & n) + _SIZES
        if sample >> 31:
            sample = 0 - sample
        inner += sample - state[slot]
        state[slot] = sample
        slot += _INNERS - _SIZES
        outer += inner - state[slot]
        state[slot] = inner
        sample = (outer + _ENVELOPE_FLOOR) << 3
        level = 0
        while sample >> 11:
            sample >>= 3
            level += 768
        while sample >> 9:
            sample >>= 1
            level += 256
        sample += level  # a straight line between powers of two is within 6%

        log_q8[(n - ENVELOPE_DELAY) & _MASK] = sample
        background += sample - (background >> 7)
        if sample > highest:
            highest = sample
        n += 1
    state[_BACKGROUND_Q7] = background
    state[_INNER] = inner
    state[_OUTER] = outer
    state[_LAST] = last
    state[_SLOPE] = slope
    state[_LAST_BAND] = last_band
    state[_OLDER_BAND] = older_band
    return highest


class Lead:
    """Rings are indexed by sample number modulo `RING_SAMPLES`.

    Viper loads half-words unsigned and the host signed. On both, `sample + 0x8000 & 0xFFFF` is a
    sample of the wave or the band, plus 0x8000. The envelope is never under 0.
    """

    def __init__(self, channel: int, learns_size: bool) -> None:
        """Unless it learns the size of a beat, the lead is normalised by its recent peak."""
        self.channel = channel
        self._learns_size = learns_size
        self.wave_uv = int16_buffer(RING_SAMPLES)
        self.band_uv = int16_buffer(RING_SAMPLES)
        self.envelope_log_q8 = int16_buffer(RING_SAMPLES)
        self.usable = False
        self.weight_q8 = 0
        self.beat_log_q8 = 8 * _DOUBLING_Q8
        self.last_beat_log_q8 = self.beat_log_q8
        self.peak_log_q8 = 0
        self.background_log_q8 = 0
        self.reference_log_q8 = 0
        self.quality_log_q8 = 0
        self._state = int32_buffer(_STATE_WORDS)
        self._state[_BACKGROUND_Q7] = 4 * _DOUBLING_Q8 << 7
        self._tick_peaks = [0] * _PEAK_TICKS
        self._slot = 0
        self._dead_ticks = _FLUSHED_TICKS
        self._beats_seen = 0

    def process(self, samples_uv: ptr32, first: int, invalid_frames: int) -> None:
        """Take the tick that starts at ring position `first`."""
        self._dead_ticks = self._dead_ticks + 1 if invalid_frames == TICK_FRAMES else 0
        self.usable = self._dead_ticks < _DEAD_TICKS
        if self._dead_ticks > _FLUSHED_TICKS:
            self._dead_ticks = _FLUSHED_TICKS
            return
        self._slot = (self._slot + 1) % _PEAK_TICKS
        self._tick_peaks[self._slot] = _follow(
            first, 0, self._state, samples_uv, self.wave_uv, self.band_uv, self.envelope_log_q8
        )
        self._take_levels(max(self._tick_peaks), self._state[_BACKGROUND_Q7] >> 7)

    def _take_levels(self, peak_log_q8: int, background_log_q8: int) -> None:
        self.peak_log_q8, self.background_log_q8 = peak_log_q8, background_log_q8
        # The recent peak caps the reference, so no artefact can leave it too high for over 2.4 s.
        if self._learns_size and self.beat_log_q8 < peak_log_q8:
            peak_log_q8 = self.beat_log_q8
        self.reference_log_q8 = peak_log_q8
        floor_log_q8 = (
            background_log_q8 if background_log_q8 > _QUIETEST_LOG_Q8 else _QUIETEST_LOG_Q8
        )
        self.quality_log_q8 = peak_log_q8 - floor_log_q8

    def learn_beat(self, position: int) -> None:
        """Move the usual beat size towards this beat's, too little for an outlier to harm."""
        self.last_beat_log_q8 = self.envelope_log_q8[position & _MASK]
        error_log_q8 = self.last_beat_log_q8 - self.beat_log_q8
        if self._beats_seen < 4:
            self._beats_seen += 1
            self.beat_log_q8 += error_log_q8 // self._beats_seen
        else:
            self.beat_log_q8 += max(-_DOUBLING_Q8, min(_DOUBLING_Q8 // 2, error_log_q8)) >> 2

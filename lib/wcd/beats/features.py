"""Describes a peak of the product to the beat network, in Q8 numbers of about unit size."""

from array import array

from wcd.beats.lead import Lead
from wcd.beats.rate import Intervals
from wcd.beats.template import Template, cut_shape
from wcd.runtime import const, int16_buffer, micropython, ptr16, ptr32
from wcd.sampling import RATE_HZ

LOOK_AHEAD_SAMPLES = 34
_MASK = const(127)
_LIMIT = const(1024)
_ONE = 256

_WAVE_OFFSETS = array(
    "i", (-24, -17, -12, -9, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 9, 12, 17, 24, 32)
)
_WAVE = const(20)
_LEAD_CONTEXT = const(5)
_PRODUCT_CONTEXT = const(14)
# After its waveform and its context, a lead has these features. A size is the peak's envelope.
_LIKE_USUAL, _SLOPES_LIKE_USUAL, _LIKE_UNUSUAL, _STEADINESS = range(4)
_OVER_USUAL_SIZE, _OFF_USUAL_SIZE, _OVER_LAST_SIZE, _OVER_RECENT_PEAK = range(4, 8)
_OVER_BACKGROUND, _SIZE, _QUALITY, _WEIGHT, _LEAD_FEATURES = range(8, 13)
# After the product's context come these. An interval is the time from one beat to the next.
_HEIGHT, _LATENESS, _OFF_THE_BEAT, _PAIR_OFF_THE_BEAT, _SINCE_FINE, _SINCE_COARSE = range(6)
_USUAL_INTERVAL, _LAST_INTERVAL, _INTERVAL_SPREAD, _TIMING_FEATURES = range(6, 10)
_PER_LEAD = _WAVE + _LEAD_CONTEXT + _LEAD_FEATURES
FEATURE_COUNT = 2 * _PER_LEAD + _PRODUCT_CONTEXT + _TIMING_FEATURES
_MIDDLING_LOG_Q8 = 7 * _ONE  # an envelope of 128 uV
_UNUSUAL_Q8 = 128


@micropython.viper
def _wave(wave: ptr16, band: ptr16, centre: int, offsets: ptr32, out: ptr16, at: int) -> int:
    """The waveform round the lead's own sharpest point, scaled and turned so that it points up."""
    apex = centre
    height = 0
    for step in range(5):
        sample = (band[(centre + step - 2) & _MASK] + 0x8000 & 0xFFFF) - 0x8000
        if sample * sample > height * height:
            height = sample
            apex = centre + step - 2
    height += 8 if height >= 0 else -8
    scale_q12 = (128 << 12) // height
    level = wave[(apex - 6) & _MASK] + 0x8000 & 0xFFFF
    level = (level + (wave[(apex + 6) & _MASK] + 0x8000 & 0xFFFF)) >> 1
    for n in range(_WAVE):
        sample = wave[(apex + offsets[n]) & _MASK] + 0x8000 & 0xFFFF
        sample = (((sample - level) >> 2) * scale_q12) >> 10
        if sample > _LIMIT:
            sample = _LIMIT
        elif sample < -_LIMIT:
            sample = -_LIMIT
        out[at + n] = sample
    return at + _WAVE


@micropython.viper
def _context(
    log_q8: ptr16, centre: int, first: int, width: int, count: int, out: ptr16, at: int
) -> int:
    """The highest level in each of `count` spans from `centre + first` on, against the centre's."""
    own = log_q8[centre & _MASK] + 0x8000 & 0xFFFF
    n = centre + first
    for span in range(count):
        highest = own - _LIMIT
        for _ in range(width):
            level = log_q8[n & _MASK] + 0x8000 & 0xFFFF
            if level > highest:
                highest = level
            n += 1
        out[at + span] = (highest - own) >> 1
    return at + count


class LeadMemory:
    """What past beats looked like on one lead."""

    def __init__(self, fitted_q4: list[int], shape: ptr32) -> None:
        """`shape` is room to work in, which the leads share."""
        self.shape = shape
        self.fitted: Template | None = None
        self.fitted_likeness_q8 = 0
        """How like recent beats are to the QRS that was learned at fitting."""
        if fitted_q4:
            self.fitted = Template(0)
            self.fitted.load(fitted_q4)
        self.usual = Template(4)
        self.unusual = Template(1)
        self.steadiness_q8 = 0
        self.matches_q8 = 0
        """How many beats of the usual shape came lately. Unlike the others, it fades with time."""

    def age(self) -> None:
        """A tick has passed. A match counts for about 3 s."""
        self.matches_q8 = self.matches_q8 * 15 >> 4

    def learn_beat(self, lead: Lead, position: int) -> None:
        cut_shape(lead.band_uv, position, self.shape)
        likeness_q8 = self.usual.match(self.shape)
        self.usual.learn(self.shape)
        self.steadiness_q8 += (likeness_q8 - self.steadiness_q8) >> 3
        self.matches_q8 += 2 * max(likeness_q8 - _UNUSUAL_Q8, 0)
        if self.fitted:
            self.fitted_likeness_q8 += (
                self.fitted.match(self.shape) - self.fitted_likeness_q8
            ) >> 2
        if likeness_q8 < _UNUSUAL_Q8:
            self.unusual.match(self.shape)
            self.unusual.learn(self.shape)


class PeakFeatures:
    """`values` holds the two best leads, the product round the peak, and the peak's timing."""

    def __init__(self) -> None:
        self.values = int16_buffer(FEATURE_COUNT)
        self._no_lead = int16_buffer(_PER_LEAD)

    def describe_lead(self, slot: int, lead: Lead, memory: LeadMemory, position: int) -> None:
        out = self.values
        at = _wave(lead.wave_uv, lead.band_uv, position, _WAVE_OFFSETS, out, slot * _PER_LEAD)
        at = _context(lead.envelope_log_q8, position, -32, 13, _LEAD_CONTEXT, out, at)
        shape = memory.shape
        cut_shape(lead.band_uv, position, shape)
        own_log_q8 = lead.envelope_log_q8[position & _MASK]
        out[at + _LIKE_USUAL] = memory.usual.match(shape)
        out[at + _SLOPES_LIKE_USUAL] = memory.usual.slope_match(shape)
        out[at + _LIKE_UNUSUAL] = memory.unusual.match(shape)
        out[at + _STEADINESS] = memory.steadiness_q8
        out[at + _OVER_USUAL_SIZE] = own_log_q8 - lead.beat_log_q8
        out[at + _OFF_USUAL_SIZE] = min(abs(own_log_q8 - lead.beat_log_q8), 2 * _ONE)
        out[at + _OVER_LAST_SIZE] = (own_log_q8 - lead.last_beat_log_q8) >> 1
        out[at + _OVER_RECENT_PEAK] = (own_log_q8 - lead.peak_log_q8) >> 1
        out[at + _OVER_BACKGROUND] = (own_log_q8 - lead.background_log_q8) >> 1
        out[at + _SIZE] = (own_log_q8 - _MIDDLING_LOG_Q8) >> 1
        out[at + _QUALITY] = lead.quality_log_q8 >> 1
        out[at + _WEIGHT] = lead.weight_q8

    def clear_second_lead(self) -> None:
        self.values[_PER_LEAD : 2 * _PER_LEAD] = self._no_lead

    def describe_timing(
        self, product_log_q8: ptr16, position: int, since: int, intervals: Intervals
    ) -> None:
        """`since` counts the samples from the last beat."""
        out = self.values
        at = _context(product_log_q8, position, -37, 5, _PRODUCT_CONTEXT, out, 2 * _PER_LEAD)
        usual = intervals.usual_samples
        due_q8 = min((since << 8) // usual, 4 * _ONE)
        out[at + _HEIGHT] = product_log_q8[position & _MASK]
        out[at + _LATENESS] = min(due_q8, 5 * _ONE // 2) - _ONE
        # How far off the beat of a steady rhythm: alone, and across a premature or false beat.
        out[at + _OFF_THE_BEAT] = 2 * abs((due_q8 + _ONE // 2) % _ONE - _ONE // 2)
        pair_q8 = ((since + intervals.last_samples) << 8) // usual
        out[at + _PAIR_OFF_THE_BEAT] = 2 * abs((pair_q8 + _ONE // 2) % _ONE - _ONE // 2)
        out[at + _SINCE_FINE] = min(since, RATE_HZ // 2) * 8 - _ONE
        out[at + _SINCE_COARSE] = min(since, 3 * RATE_HZ) - _ONE // 2
        out[at + _USUAL_INTERVAL] = 2 * usual - _ONE
        out[at + _LAST_INTERVAL] = min((intervals.last_samples << 8) // usual, 2 * _ONE) - _ONE
        out[at + _INTERVAL_SPREAD] = min((intervals.spread_samples << 10) // usual, 2 * _ONE)

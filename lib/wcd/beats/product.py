"""Multiplies the leads' envelopes, and finds the product's peaks."""

from wcd.beats.lead import ENVELOPE_DELAY, RING_SAMPLES, Lead
from wcd.runtime import const, int16_buffer, int32_buffer, micropython, ptr16, ptr32

_MASK = const(127)
_TICK = const(25)
_FLOOR_LOG_Q8 = const(-1024)  # a silent factor shrinks the product but cannot zero it
_PEAK_RADIUS = const(8)
_QUALITY_SPAN_LOG_Q8 = 640  # a lead this much worse than the best is left out


@micropython.viper
def _multiply(
    product: ptr16, first: int, log_q8: ptr16, reference: int, weight_q8: int, keep: int
) -> int:
    """Multiply a tick of `product` by one normalised lead. `keep` is 0 for the first factor."""
    for step in range(_TICK):
        n = (first + step) & _MASK
        factor = log_q8[n] - reference
        if factor < _FLOOR_LOG_Q8:
            factor = _FLOOR_LOG_Q8
        product[n] = product[n] * keep + ((factor * weight_q8) >> 8)
    return 0


@micropython.viper
def _find_peaks(product: ptr16, first: int, offsets: ptr32) -> int:
    """List the samples of a tick that top their neighbours for 64 ms either side."""
    count = 0
    for step in range(_TICK):
        n = first + step
        height = product[n & _MASK] + 0x8000 & 0xFFFF
        away = 1
        while (
            away <= _PEAK_RADIUS
            and height > product[(n - away) & _MASK] + 0x8000 & 0xFFFF
            and height >= product[(n + away) & _MASK] + 0x8000 & 0xFFFF
        ):
            away += 1
        if away > _PEAK_RADIUS:
            offsets[count] = step
            count += 1
    return count


class Product:
    """The weighted geometric mean of up to `max_factors` leads; a usual beat's log reaches 0."""

    def __init__(self, leads: list[Lead], max_factors: int) -> None:
        self.log_q8 = int16_buffer(RING_SAMPLES)
        self.ranked: list[Lead] = []
        """The usable leads, best first."""
        self.factors: list[Lead] = []
        self._leads = leads
        self._max_factors = max_factors
        self.peaks = int32_buffer(_TICK // _PEAK_RADIUS + 1)

    def process(self, first: int, left_out: int) -> None:
        """Choose the factors, best first, and multiply the tick that the leads have just taken."""
        ranked = self._rank_leads(left_out) or self._rank_leads(0)
        self.factors = ranked if len(ranked) <= self._max_factors else ranked[: self._max_factors]
        first -= ENVELOPE_DELAY
        if ranked:
            self._weigh_factors(ranked[0].quality_log_q8 - _QUALITY_SPAN_LOG_Q8)
            for lead in self.factors:
                self._multiply_by(lead, first, lead is not ranked[0])
        else:
            for n in range(first, first + _TICK):
                self.log_q8[n & _MASK] = _FLOOR_LOG_Q8

    def find_peaks(self, first: int) -> int:
        """Put in `peaks` their offsets from `first`, within one tick. Returns how many."""
        return _find_peaks(self.log_q8, first, self.peaks)

    def _weigh_factors(self, worst_log_q8: int) -> None:
        total = 0
        for lead in self.factors:
            lead.weight_q8 = (
                lead.quality_log_q8 - worst_log_q8 if lead.quality_log_q8 > worst_log_q8 else 0
            )
            total += lead.weight_q8
        for lead in self.factors:
            lead.weight_q8 = (lead.weight_q8 << 8) // total

    def _multiply_by(self, lead: Lead, first: int, keep: bool) -> None:
        _multiply(
            self.log_q8, first, lead.envelope_log_q8, lead.reference_log_q8, lead.weight_q8, keep
        )

    def _rank_leads(self, left_out: int) -> list[Lead]:
        """Sort in place, by insertion, so that a tie goes to the lower channel everywhere."""
        ranked, count = self.ranked, 0
        for lead in self._leads:
            if lead.usable and not left_out >> lead.channel & 1:
                if count == len(ranked):
                    ranked.append(lead)
                place = count
                while place and ranked[place - 1].quality_log_q8 < lead.quality_log_q8:
                    ranked[place] = ranked[place - 1]
                    place -= 1
                ranked[place] = lead
                count += 1
        while len(ranked) > count:
            ranked.pop()
        return ranked

"""Decides which peaks of the product are heartbeats."""

from wcd.beats.features import LOOK_AHEAD_SAMPLES, LeadMemory, PeakFeatures
from wcd.beats.lead import ENVELOPE_DELAY, RING_SAMPLES, Lead
from wcd.beats.product import Product
from wcd.beats.rate import Intervals
from wcd.beats.template import SEARCH_SAMPLES
from wcd.beats.threshold import make_threshold
from wcd.runtime import int32_buffer
from wcd.sampling import CHANNELS, RATE_HZ, TICK_SAMPLES
from wcd.settings import Settings
from wcd.signal.frontend import DELAY_MS, FrontEnd
from wcd.signal.neural import Network
from wcd.signal.vectors import VECTORS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_INACTIVE_SAMPLES = 22  # 176 ms, so rates to 340 a minute can be counted
_LONG_AGO_SAMPLES = 60 * RATE_HZ
_FRESH_SAMPLES = RATE_HZ
_SMALLEST_BEAT_LOG_Q8 = 4 * 256  # an envelope of 16 uV, from a QRS of about 0.07 mV
# A tick's peaks are judged once this many later samples are in.
JUDGING_DELAY_SAMPLES = LOOK_AHEAD_SAMPLES + ENVELOPE_DELAY
# From an R peak to the peak of the product: the front end, then the 8 Hz high-pass near 12 Hz.
BEAT_DELAY_MS = DELAY_MS + 20


class BeatDetector:
    def __init__(self, settings: Settings, network: Network) -> None:
        self.leads = [Lead(n, settings.beat_method == "network") for n in range(len(VECTORS))]
        templates = settings.qrs_templates
        shape = int32_buffer(SEARCH_SAMPLES)
        self.memories = [
            LeadMemory(templates[n] if n < CHANNELS else [], shape) for n in range(len(VECTORS))
        ]
        self.product = Product(self.leads, settings.product_factors)
        self.threshold = make_threshold(settings.beat_method)
        self.intervals = Intervals()
        self.features = PeakFeatures()
        self.first_judged = -TICK_SAMPLES - JUDGING_DELAY_SAMPLES
        """Ring position of the first sample that the last tick judged."""
        self.found: list[int] = []
        self.review: Callable[[int, bool], bool] | None = None
        """Has the last word on whether the peak at an offset from `first_judged` is a beat."""
        self._network = network if settings.beat_method == "network" else None
        self.since_beat = _INACTIVE_SAMPLES  # as of the first sample not yet judged
        self._gap_samples = 0  # until the judging has passed the last gap
        self._interval_broken = True

    def process(self, front_ends: list[FrontEnd], count: int, left_out: int = 0) -> list[int]:
        """Take a tick of the first `count` leads. Returns its beats, from `first_judged` on.

        `left_out` has a bit for each lead that is not to be a factor.
        """
        first = self.first_judged = (self.first_judged + TICK_SAMPLES) % RING_SAMPLES
        newest = first + JUDGING_DELAY_SAMPLES
        for channel in range(count):
            front_end = front_ends[channel]
            self.leads[channel].process(front_end.samples_uv, newest, front_end.invalid_frames)
            self.memories[channel].age()
        self.product.process(newest, left_out)
        if self.found:
            self.found = []
        if self.product.factors:
            for n in range(self.product.find_peaks(first)):
                offset = self.product.peaks[n]
                is_beat = self._is_beat(offset)
                if self.review(offset, is_beat) if self.review else is_beat:
                    self._learn_beat(offset)
                    self.found.append(offset)
        else:
            self.intervals.forget()
            self.since_beat = 0  # time without a signal is not time without a beat
        self.since_beat = min(self.since_beat + TICK_SAMPLES, _LONG_AGO_SAMPLES)
        if self._gap_samples:
            self._gap_samples = max(self._gap_samples - TICK_SAMPLES, 0)
        return self.found

    def interrupt(self) -> None:
        """Samples were lost on every lead: a beat may have been, so measure no interval across."""
        self._interval_broken = True
        self._gap_samples = JUDGING_DELAY_SAMPLES + 2 * TICK_SAMPLES

    def rate_bpm(self) -> "int | None":
        return self.intervals.rate_bpm(self.since_beat)

    def fitted_likeness_q8(self) -> int:
        """How like the wearer's own QRS recent beats are, on the worse of the two best leads."""
        lowest_q8 = counted = 0
        for lead in self.product.ranked:
            if lead.channel < CHANNELS and counted < 2:  # the derived leads are not fitted
                likeness_q8 = self.memories[lead.channel].fitted_likeness_q8
                lowest_q8 = min(lowest_q8, likeness_q8) if counted else likeness_q8
                counted += 1
        return lowest_q8 if self.since_beat <= _FRESH_SAMPLES else 0

    def judge(self, offset: int) -> bool:
        """Whether the peak that `features` describes is a beat. Training overrides this."""
        assert self._network
        return self._network.run(self.features.values)[0] > 0

    def _is_beat(self, offset: int) -> bool:
        position = (self.first_judged + offset) % RING_SAMPLES
        since = self.since_beat + offset
        product, features = self.product, self.features
        if since < _INACTIVE_SAMPLES or product.log_q8[position] < self.threshold.log_q8(since):
            return False
        best, second = product.factors[0], product.factors[len(product.factors) > 1]
        if (
            max(best.envelope_log_q8[position], second.envelope_log_q8[position])
            < _SMALLEST_BEAT_LOG_Q8
        ):
            return False
        if self._network is None:
            return True
        features.describe_lead(0, best, self.memories[best.channel], position)
        if second is best:
            features.clear_second_lead()
        else:
            features.describe_lead(1, second, self.memories[second.channel], position)
        features.describe_timing(product.log_q8, position, since, self.intervals)
        return self.judge(offset)

    def _learn_beat(self, offset: int) -> None:
        position = (self.first_judged + offset) % RING_SAMPLES
        for lead in self.leads:
            if lead.usable:
                lead.learn_beat(position)
                self.memories[lead.channel].learn_beat(lead, position)
        self.threshold.restart(self.product.log_q8[position])
        if not self._interval_broken:
            self.intervals.add(self.since_beat + offset)
        self._interval_broken = self._gap_samples > 0
        self.since_beat = -offset

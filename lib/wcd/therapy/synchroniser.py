"""Finds R peaks soon enough to time a shock, unlike the beat detector.

Which of a wide complex's waves is its R peak shows only once the complex is over. So that is
decided on a beat that has passed, the model: it is where the vectors bend most sharply. The next
R peak is known by its upstroke being like the model's, and is checked when its own complex is over.
"""

from wcd.runtime import const, int32_buffer, micropython, ptr16, ptr32
from wcd.sampling import CHANNELS, INPUT_RATE_HZ, SAMPLE_MS
from wcd.therapy.quick_leads import DELAY_MS, QuickLeads

_FRAME_MS = 1000 // INPUT_RATE_HZ

# A kernel's constants have to be its own module's. These four are as in `quick_leads`.
_ROW_WORDS = const(7)
_LAST_ROW = const(127)
_VERTICAL = const(6)
_LEVEL = const(2048)
_BENDS = const(128)  # a ring of 16 rows' bends follows the ring of the sharpness
_LAST_BEND = const(15)
_SIX_VECTORS = (1 << _VERTICAL) - 1
_WIRED_VECTORS = (1 << CHANNELS) - 1

# Times are in rows of 8 ms.
_BEND_ROWS = const(4)  # to either side
_SPREAD_ROWS = const(6)  # to either side: a row's sharpness is a weighted mean over a whole QRS
_UPSTROKE_ROWS = const(14)
_LEAD_ROWS = 2  # an upstroke ends this long before its peak, to make up for the filters' delay
_OLDEST_MODEL_ROWS = 100
_CHECKED_ROWS = 3  # to either side of a peak that was found
_LATEST_T_WAVE_ROWS = 70
_IN_TIME_ROWS = 3  # by which an interval may differ from the one before

# The power of the difference from the model's upstroke, as a share of the model's own power.
_SIMILAR_Q8 = 96
_ALIKE_Q8 = 32
_VERY_ALIKE_Q8 = 16
_SAME_Q8 = 8
_QUIET_VERTICAL_Q8 = 64
_LEAST_POWER = 20  # a wide QRS of about 0.05 mV on one vector
_GOOD_PEAKS_NEEDED = 2
_RIVAL_Q8 = 192  # a wave with this share of a peak's sharpness may as well be the R wave


@micropython.viper
def _add_sharpness(rows: ptr16, row: int, vectors: int, late_rows: ptr32, sharpness: ptr32) -> int:
    """Measure the bend at `row`, which completes the sharpness of `_SPREAD_ROWS` before it."""
    total = 0
    for vector in range(_VERTICAL + 1):
        if vectors >> vector & 1:
            bend = 0
            for n in range(_BEND_ROWS):
                bend += rows[((row + late_rows[vector] - n) & _LAST_ROW) * _ROW_WORDS + vector]
                bend -= rows[((row + late_rows[vector] + n + 1) & _LAST_ROW) * _ROW_WORDS + vector]
            total += (bend * bend) >> 7
    sharpness[_BENDS + (row & _LAST_BEND)] = total
    total = 0
    for n in range(2 * _SPREAD_ROWS + 1):
        weight = n + 1 if n < _SPREAD_ROWS else 2 * _SPREAD_ROWS + 1 - n
        total += weight * sharpness[_BENDS + ((row - n) & _LAST_BEND)]
    sharpness[(row - _SPREAD_ROWS) & _LAST_ROW] = total
    return 0


@micropython.viper
def _sharpest_row(sharpness: ptr32, first: int, last: int) -> int:
    best = first
    for row in range(first, last + 1):
        if sharpness[row & _LAST_ROW] >= sharpness[best & _LAST_ROW]:
            best = row
    return best


@micropython.viper
def _power(rows: ptr16, vectors: int, row: int, other_row: int, other_weight: int) -> int:
    """The power of the upstroke that ends at `row`, less `other_weight` times the other one."""
    power = 0
    for vector in range(_VERTICAL + 1):
        if vectors >> vector & 1:
            for n in range(_UPSTROKE_ROWS):
                slope = rows[((row - n) & _LAST_ROW) * _ROW_WORDS + vector] - _LEVEL
                other = rows[((other_row - n) & _LAST_ROW) * _ROW_WORDS + vector] - _LEVEL
                slope -= other_weight * other
                power += (slope * slope) >> 2
    return power


def _share_q8(part: int, whole: int) -> int:
    """It stays within a small integer, at any size."""
    return (part << 8) // whole if part < 1 << 21 else part // ((whole >> 8) + 1)


class Synchroniser:
    """It finds the second beat that it sees, and is sure of the fourth."""

    def __init__(self, delays_ms: list[int]) -> None:
        """`delays_ms` are the fitted ones, so the channel with the most shows the heart first."""
        self.believed = _WIRED_VECTORS
        """A bit for each of the six vectors that is used without proof, while it has a signal."""
        self.is_sure = False
        """The last R peak came in time or was very like the model, and those before it held up."""
        self._leads = QuickLeads(self._take_row)
        self.expect_tails = self._leads.expect_tails
        self._sharpness = int32_buffer(_BENDS + _LAST_BEND + 1)
        self._late_rows = int32_buffer(_VERTICAL + 1)
        for channel in range(CHANNELS):
            late_ms = max(delays_ms) - delays_ms[channel]
            self._late_rows[channel] = (late_ms + SAMPLE_MS // 2) // SAMPLE_MS
        self._unmeasured_rows = _BEND_ROWS + max(self._late_rows) + _SPREAD_ROWS
        self._vertical_is_quiet = True
        self._beats_alike_elsewhere = 0
        self._vectors = self._last_difference = 0
        self._was_nearing = self._has_rival = False
        self._peak_row = -_LAST_ROW
        self._interval_rows = self._good_peaks = self._unlikeness_q8 = 0

    def feed(self, frames_uv: ptr32, first: int, count: int) -> int:
        """Take `count` frames from frame `first` on. Returns the last R peak's age in ms."""
        leads = self._leads
        leads.feed(frames_uv, first, count)
        age_ms = (leads.row - self._peak_row) * SAMPLE_MS + leads.pending_frames * _FRAME_MS
        return age_ms + DELAY_MS

    # The next three run for every row. They have few locals, because MicroPython puts the frame of
    # a function with many on the heap, and every allocation is slow.

    def _take_row(self) -> None:
        shows_the_heart = self._beats_alike_elsewhere >= _GOOD_PEAKS_NEEDED
        self._vectors = (self._possible() if shows_the_heart else self.believed) & self._leads.live
        measured = self._leads.row - self._unmeasured_rows
        self._measure(measured + _SPREAD_ROWS)
        model = _sharpest_row(self._sharpness, self._leads.row - _OLDEST_MODEL_ROWS, measured)
        if measured == self._peak_row + _CHECKED_ROWS:
            self._check_peak(model)
        elif self._leads.row > self._peak_row + _LAST_ROW:
            self._good_peaks, self._beats_alike_elsewhere, self.is_sure = 0, 0, False
        if model < measured:
            self._compare(model - _LEAD_ROWS)
        else:  # a new model is no peak yet while the sharpness is still rising
            self._was_nearing, self._last_difference = False, 0

    def _measure(self, row: int) -> None:
        vectors = self._vectors
        if vectors == _SIX_VECTORS and self._vertical_is_quiet:
            vectors |= 1 << _VERTICAL
        _add_sharpness(self._leads.slopes_uv, row, vectors, self._late_rows, self._sharpness)

    def _compare(self, model_end: int) -> None:
        difference = _power(self._leads.slopes_uv, self._vectors, model_end, self._leads.row, 1)
        if self._was_nearing and difference > self._last_difference:
            self._consider(self._leads.row - 1, model_end, self._vectors)
        self._was_nearing = 0 < difference <= self._last_difference
        self._last_difference = difference

    def _consider(self, end: int, model_end: int, vectors: int) -> None:
        """What ended at row `end` was more like the model's upstroke than its neighbours were."""
        slopes_uv, peak = self._leads.slopes_uv, end + _LEAD_ROWS
        power = _power(slopes_uv, vectors, model_end, end, 0)
        if power < _LEAST_POWER:
            return
        unlikeness_q8, interval_rows = (
            _share_q8(self._last_difference, power),
            peak - self._peak_row,
        )
        in_time = abs(interval_rows - self._interval_rows) <= _IN_TIME_ROWS
        is_locked = self._good_peaks >= _GOOD_PEAKS_NEEDED
        # The end of a T wave can be somewhat like an upstroke, but less so than the last beat was.
        may_be_t_wave = (
            interval_rows < _LATEST_T_WAVE_ROWS
            and unlikeness_q8 > 2 * self._unlikeness_q8 + _VERY_ALIKE_Q8
            and not (in_time and is_locked)
        )
        if unlikeness_q8 > _SIMILAR_Q8 or may_be_t_wave:
            return
        if interval_rows <= self._unmeasured_rows + _CHECKED_ROWS:
            self._good_peaks = 0  # no two beats are so close, and the first has had no check
        self.is_sure = (
            self._good_peaks >= _GOOD_PEAKS_NEEDED
            and unlikeness_q8 <= (_ALIKE_Q8 if in_time else _VERY_ALIKE_Q8)
            and not self._has_rival
        )
        self._peak_row, self._interval_rows = peak, interval_rows
        self._unlikeness_q8 = unlikeness_q8
        noise = _power(slopes_uv, 1 << _VERTICAL, model_end, end, 1)
        self._vertical_is_quiet = _share_q8(noise, power) <= _QUIET_VERTICAL_Q8
        self._try_the_doubted_vectors(end, model_end)

    def _possible(self) -> int:
        """The derived vectors are believed only if the wired ones add up."""
        return _SIX_VECTORS if self.believed > _WIRED_VECTORS else _WIRED_VECTORS

    def _try_the_doubted_vectors(self, end: int, model_end: int) -> None:
        """VT that points at an electrode can pass for rubbing, but repeats with each beat."""
        slopes_uv, doubted = self._leads.slopes_uv, self._possible() & ~self.believed
        power = _power(slopes_uv, doubted, end, end, 0)
        difference = _power(slopes_uv, doubted, end, model_end, 1)
        is_alike = power >= _LEAST_POWER and _share_q8(difference, power) <= _SAME_Q8
        self._beats_alike_elsewhere = self._beats_alike_elsewhere + 1 if is_alike else 0

    def _check_peak(self, model: int) -> None:
        """An R peak is about the sharpest row near it, and not far short of the model."""
        sharpness, peak = self._sharpness, self._peak_row
        nearby = _sharpest_row(sharpness, peak - _CHECKED_ROWS, peak + _CHECKED_ROWS)
        own, sharpest = sharpness[peak & _LAST_ROW], sharpness[nearby & _LAST_ROW]
        is_good = own >= sharpest - sharpest // 8 and own >= sharpness[model & _LAST_ROW] // 2
        self._good_peaks = self._good_peaks + 1 if is_good else 0
        self._has_rival = self._vectors != _SIX_VECTORS and self._is_rivalled(sharpest)

    def _is_rivalled(self, sharpest: int) -> bool:
        """With some vectors missing, the T wave of the beat before can be as sharp as the R."""
        peak, quarter_rows = self._peak_row, min(self._interval_rows, _OLDEST_MODEL_ROWS) // 4
        rival = _sharpest_row(self._sharpness, peak - 3 * quarter_rows, peak - quarter_rows - 1)
        return _share_q8(self._sharpness[rival & _LAST_ROW], sharpest + 1) > _RIVAL_Q8

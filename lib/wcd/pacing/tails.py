"""Measures the recharge tail that follows a pulse, and subtracts it as it dies away.

A tail starts with a jump and decays at one rate in all leads. The heart's own waves do not jump.
"""

from wcd.pacing.hum import PAST_FRAMES
from wcd.runtime import const, int32_buffer, micropython, ptr32
from wcd.sampling import CHANNELS

MEASURED_FRAMES = 10
_FEWEST_FRAMES = 5
_WORDS = const(6)
_CHANNELS = const(4)
_INVALID_UV = const(-1048576)
_LOWEST_VALID_UV = const(-500000)
_BEFORE = const(50)
_LAG = const(4)  # the decay is measured over this many frames
_ONE_Q12 = const(4096)
_LARGEST_UV = const(12000)  # in Q4, and times a Q12 decay, two such tails stay under 2^31

# What is measured in each lead.
_EARLY = const(0)  # the mean offset after the cut
_LATE = const(1)  # the same, `_LAG` frames later
_JUMP = const(2)  # a blend of the two in which a smooth curve cancels out
_DOUBT = const(3)  # how far the heart's own waves may have moved these
_MEASURES = const(4)
_CURVING = const(13)  # in eighths, how much further a smooth curve has gone late than early

_SLOWEST_Q12 = 3830  # a time constant of 120 ms
_LEVEL_SHARE = 40  # a tail of 100 ms loses a thirteenth from early to late
_USUAL_Q12 = 2750  # 20 ms
_GROWING_Q12 = 2 * _ONE_Q12 + 200
_SMALLEST_UV = 60  # noise makes smaller jumps, and a smaller tail can be no beat
_NOISE_UV = 8


@micropython.viper
def _measure(lead: ptr32, after: int, count: int, measures: ptr32, at: int) -> int:
    """How far `count` frames from `after` on lie from where the lead was heading before the cut."""
    for n in range(_MEASURES):
        measures[at + n] = 0
    lowest = highest = 0
    for block in range(4):  # a cycle of the hum each
        total = 0
        for n in range(10):
            total += lead[1 + 10 * block + n]
        lowest = total if block == 0 or total < lowest else lowest
        highest = total if block == 0 or total > highest else highest
    older = newer = 0
    for n in range(5):
        older += lead[_BEFORE - 5 - n]
        newer += lead[_BEFORE - n]
        if lead[_BEFORE - 5 - n] < _LOWEST_VALID_UV or lead[_BEFORE - n] < _LOWEST_VALID_UV:
            return 0
    early = late = bend = 0
    for n in range(count):
        if lead[after + n] < _LOWEST_VALID_UV:
            return 0
        away = lead[after + n] - (5 * newer + (newer - older) * (after + n + 2 - _BEFORE)) // 25
        early += away if n < count - _LAG else 0
        late += away if n >= _LAG else 0
        bend += away if n < 2 or n >= count - 2 else 0
        bend -= 2 * away if n == (count - 1) >> 1 else 0
        bend -= 2 * away if n == count >> 1 else 0
    early //= count - _LAG
    late //= count - _LAG
    if early < _LARGEST_UV and early > -_LARGEST_UV and late < _LARGEST_UV and late > -_LARGEST_UV:
        measures[at + _EARLY] = early
        measures[at + _LATE] = late
        measures[at + _JUMP] = _CURVING * early - 8 * late
        doubt = (highest - lowest) // 20 + (newer - older if newer > older else older - newer)
        # A tail neither grows nor bulges, as a QRS does.
        growth = late - early if early > 0 else early - late
        bulge = 0 - bend if early > 0 else bend
        doubt += (growth if growth > 0 else 0) + (2 * bulge if bulge > 0 else 0)
        measures[at + _DOUBT] = doubt
    return 0


@micropython.viper
def _root_q12(ratio_q12: int) -> int:
    """The decay in one frame, from that in four."""
    root = 0
    bit = _ONE_Q12 >> 1
    while bit:
        square = ((root + bit) * (root + bit)) >> 12
        if (square * square) >> 12 <= ratio_q12:
            root += bit
        bit >>= 1
    return root


@micropython.viper
def _mean_q12(decay_q12: int, count: int) -> int:
    """The early mean of a tail of 1, measured over `count` frames."""
    total = 0
    level = _ONE_Q12
    for _ in range(count - _LAG):
        total += level
        level = (level * decay_q12) >> 12
    return total // (count - _LAG)


@micropython.viper
def _learn_sizes(measures: ptr32, unit_q8: int, usual_q4: ptr32, sizes_q4: ptr32) -> int:
    """Take the tail for as near the usual size as the doubt allows. Returns the largest, in uV.

    `unit_q8` is the jump that a tail of 1 uV makes.
    """
    largest = 0
    for channel in range(_CHANNELS):
        found = (measures[channel * _MEASURES + _JUMP] << 12) // unit_q8
        found = found if found < _LARGEST_UV << 4 else _LARGEST_UV << 4
        found = found if found > -_LARGEST_UV << 4 else -_LARGEST_UV << 4
        doubt = measures[channel * _MEASURES + _DOUBT] << 4
        size = usual_q4[channel]
        size = size if size < found + doubt else found + doubt
        size = size if size > found - doubt else found - doubt
        sizes_q4[channel] = size
        usual_q4[channel] = size + ((found - size) >> 2)
        size = size if size > 0 else 0 - size
        largest = size if size > largest else largest
    return largest >> 4


@micropython.viper
def _subtract(line: ptr32, first: int, levels_q4: ptr32, decay_q12: int, end: int) -> int:
    """Take the tail from word `first` to word `end`. Returns 0 once nothing of it is left."""
    left = 0
    for channel in range(_CHANNELS):
        sign = 1 if levels_q4[channel] > 0 else -1
        level = levels_q4[channel] * sign
        at = first + channel
        while at < end and level >> 4:
            if line[at] != _INVALID_UV:
                line[at] -= sign * (level >> 4)
            level = (level * decay_q12) >> 12
            at += _WORDS
        levels_q4[channel] = level * sign
        left |= level >> 4
    return left


class Tail:
    """The tails of one chamber's pulses. They are all alike, so each teaches their decay."""

    def __init__(self, line_uv: ptr32) -> None:
        self.is_running = False
        self.size_uv = 0
        """That of the latest, on its largest lead."""
        self._line_uv = line_uv
        self._measures = int32_buffer(CHANNELS * _MEASURES)
        self._usual_q4 = int32_buffer(CHANNELS)
        self._uneven_uv = int32_buffer(CHANNELS)
        self._new_q4 = int32_buffer(CHANNELS)
        self._levels_q4 = int32_buffer(CHANNELS)
        self._ratio_q12 = -1
        """What is left of a tail after `_LAG` frames."""
        self.decay_q12 = 0

    def forget(self) -> None:
        self.size_uv, self._ratio_q12 = 0, -1
        for channel in range(CHANNELS):
            self._usual_q4[channel] = self._uneven_uv[channel] = 0

    def go_on(self, first: int) -> None:
        self.is_running = self._subtract_from(first, self._levels_q4)

    def begin(self, leads_uv: list[ptr32], frames: int, count: int, first: int) -> None:
        """Take any tail from frame `first` of the line on.

        In each of `leads_uv`, a cut of `frames` follows the past, and then `count` smooth frames.
        """
        if count < _FEWEST_FRAMES:
            return
        count = min(count, MEASURED_FRAMES)
        for channel in range(CHANNELS):
            at = channel * _MEASURES
            _measure(leads_uv[channel], PAST_FRAMES + frames, count, self._measures, at)
        ratio_q12 = self._learn_ratio_q12()
        if not self.size_uv and self._is_level():
            return  # a step that stays is an electrode's doing, or a test signal
        decay_q12 = _root_q12(ratio_q12)
        unit_q8 = (_CURVING * _ONE_Q12 - 8 * ratio_q12) * _mean_q12(decay_q12, count) >> 16
        size_uv = _learn_sizes(self._measures, unit_q8, self._usual_q4, self._new_q4)
        self.size_uv = size_uv if size_uv >= _SMALLEST_UV else 0
        if not self.size_uv:
            return
        self.decay_q12 = decay_q12
        self.is_running |= self._subtract_from(first, self._new_q4)
        for channel in range(CHANNELS):
            self._levels_q4[channel] += self._new_q4[channel]

    def _is_level(self) -> bool:
        measures, change_uv, size_uv = self._measures, 0, 0
        for at in range(0, CHANNELS * _MEASURES, _MEASURES):
            change_uv += abs(measures[at + _LATE] - measures[at + _EARLY])
            size_uv += abs(measures[at + _EARLY])
        return _LEVEL_SHARE * change_uv < size_uv

    def _learn_ratio_q12(self) -> int:
        """One tail settles it where all else is flat. Under VF it takes the mean of several."""
        measures, power, lagged, doubt = self._measures, 1, 0, 0
        for at in range(0, CHANNELS * _MEASURES, _MEASURES):
            early_uv = measures[at + _EARLY]
            power += early_uv * early_uv
            lagged += early_uv * measures[at + _LATE]
            doubt += abs(early_uv) * (measures[at + _DOUBT] // 4 + _NOISE_UV)
        while power >> 16:  # a board's small integers end at 2^30
            power, lagged, doubt = power >> 2, lagged >> 2, doubt >> 2
        found_q12 = (max(0, min(lagged, 2 * power)) << 12) // power
        doubt_q12 = (min(doubt, 2 * power) << 12) // power
        mean_q12 = found_q12 if self._ratio_q12 < 0 else (3 * self._ratio_q12 + found_q12) // 4
        self._ratio_q12 = max(found_q12 - doubt_q12, min(mean_q12, found_q12 + doubt_q12))
        # A QRS on top of the tail makes it grow, or decay unevenly in the leads. A short decay then
        # keeps the error within that QRS.
        uneven_q12 = self._unevenness_q12(found_q12)
        sure_q12 = min(self._ratio_q12, _GROWING_Q12 - self._ratio_q12) - uneven_q12
        return min(self._ratio_q12, _SLOWEST_Q12, max(_USUAL_Q12, sure_q12))

    def _unevenness_q12(self, ratio_q12: int) -> int:
        """It counts only as far as earlier pulses had the same, which under VF they have not."""
        measures, usual_uv, uneven_uv, total_uv = self._measures, self._uneven_uv, 0, 1
        for channel in range(CHANNELS):
            early_uv = measures[channel * _MEASURES + _EARLY]
            own_uv = measures[channel * _MEASURES + _LATE] - (early_uv * ratio_q12 >> 12)
            if own_uv * usual_uv[channel] > 0:
                uneven_uv += max(min(abs(own_uv), abs(usual_uv[channel])) - _NOISE_UV, 0)
            usual_uv[channel] += (own_uv - usual_uv[channel]) // 4
            total_uv += abs(early_uv)
        return (3 * uneven_uv << 12) // total_uv

    def _subtract_from(self, first: int, levels_q4: ptr32) -> bool:
        line_uv = self._line_uv
        return _subtract(line_uv, first * _WORDS, levels_q4, self.decay_q12, len(line_uv)) != 0

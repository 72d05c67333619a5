"""What the filtered leads show round each pulse: a remnant of it, a P wave, or a response."""

from wcd.beats.lead import Lead
from wcd.runtime import const, micropython, ptr16
from wcd.sampling import SAMPLE_MS, TICK_MS

_MASK = const(127)
_MOST_CUTS = 12
_PACED_LATELY_MS = 10_000
_LONG_AGO_MS = -_PACED_LATELY_MS
# From a pulse to a peak of the product, in ms.
_REMNANT_MS = (-30, 160)
_P_WAVE_MS = (-260, -30)
_SMALLEST_QRS_UV = 150
_TAIL_TO_REMNANT = 16
# From a peak, in samples: up to its own end, a wide QRS round it, and the QRS that may follow it.
_OWN = (-16, 6)
_WIDE = (-14, 14)
_NEXT = (6, 36)
_RESPONSE = (0, 26)  # from a pulse
_BUSY_UV = 300


@micropython.viper
def _swing(first: int, last: int, wave: ptr16) -> int:
    lowest = highest = wave[last & _MASK] + 0x8000 & 0xFFFF
    while last - first:
        sample = wave[_MASK & first] + 0x8000 & 0xFFFF
        if (sample - lowest) >> 31:  # the sign, which is cheaper than a comparison
            lowest = sample
        elif (highest - sample) >> 31:
            highest = sample
        first += 1
    return highest - lowest


def _swing_uv(leads: list[Lead], position: int, span: tuple[int, int]) -> int:
    """On the larger of the two best leads."""
    first, last = position + span[0], position + span[1]
    swing_uv = _swing(first, last, leads[0].wave_uv) if leads else 0
    return max(swing_uv, _swing(first, last, leads[1].wave_uv)) if len(leads) > 1 else swing_uv


class Aftermath:
    """A `position` is a place in the leads' rings, and `t_ms` is the time that it stands for."""

    def __init__(self) -> None:
        self._cuts: list[tuple[int, int]] = []
        self._latest_ms = self._measured_ms = self._owed_ms = _LONG_AGO_MS
        self._beat_uv = self._owed_uv = 0

    def note(self, t_ms: int, tail_uv: int) -> None:
        """A pulse was cut out, with a tail of this size."""
        self._latest_ms = t_ms
        self._cuts.append((t_ms, tail_uv))
        if len(self._cuts) > _MOST_CUTS:
            self._cuts.pop(0)

    def is_near(self, t_ms: int) -> bool:
        """Whether a pulse may bear on the tick that is judged from `t_ms` on."""
        cuts = self._cuts
        while cuts and t_ms - cuts[0][0] > _REMNANT_MS[1]:
            cuts.pop(0)
        return bool(cuts) and t_ms + TICK_MS - cuts[0][0] >= _P_WAVE_MS[0]

    def is_no_beat(self, leads: list[Lead], position: int, t_ms: int, is_pacing: bool) -> bool:
        """Whether a peak is what is left of a pulse, or a P wave that a pulse follows.

        Where the heart is still, even the few microvolts that a cut leaves would pass for a beat.
        And a wide paced QRS has little in the detector's band, so its P wave can outweigh it
        there. Under VT a pulse may follow any wave, so that needs a pacemaker that `is_pacing`.
        """
        for cut_ms, tail_uv in self._cuts:
            if _REMNANT_MS[0] <= t_ms - cut_ms <= _REMNANT_MS[1]:
                least_uv = _SMALLEST_QRS_UV + tail_uv // _TAIL_TO_REMNANT
                if _swing_uv(leads, position, _WIDE) < least_uv:
                    return True
            elif is_pacing and _P_WAVE_MS[0] <= t_ms - cut_ms < _P_WAVE_MS[1]:
                next_uv = _swing_uv(leads, position, _NEXT)
                if 3 * _swing_uv(leads, position, _OWN) < 2 * next_uv:
                    self._owed_ms, self._owed_uv = cut_ms, next_uv * 2 // 3
                    return True
        return False

    def is_owed(self, leads: list[Lead], position: int, t_ms: int) -> bool:
        """Whether a peak is the QRS of a P wave that was taken for the beat, and so that beat."""
        if not 0 < t_ms - self._owed_ms <= _REMNANT_MS[1]:
            return False
        if _swing_uv(leads, position, _WIDE) < self._owed_uv:
            return False
        self._owed_ms = _LONG_AGO_MS
        return True

    def learn_beat(self, leads: list[Lead], position: int, t_ms: int) -> None:
        if t_ms - self._latest_ms < _PACED_LATELY_MS:
            swing_uv = _swing_uv(leads, position, _WIDE)
            self._beat_uv += (swing_uv - self._beat_uv) // 4 if self._beat_uv else swing_uv

    def next_busy_ms(self, leads: list[Lead], position: int, t_ms: int) -> int:
        """A new pulse, up to `t_ms`, after which the leads swung half as far as in a beat, or 0.

        If no beat is found after it, that proves nothing: the beat may be missed, or lost in noise.
        """
        for cut_ms, tail_uv in self._cuts:
            if self._measured_ms < cut_ms <= t_ms:
                self._measured_ms = cut_ms
                swing_uv = _swing_uv(leads, position + (cut_ms - t_ms) // SAMPLE_MS, _RESPONSE)
                if swing_uv > max(self._beat_uv // 2, _BUSY_UV) + tail_uv // _TAIL_TO_REMNANT:
                    return cut_ms
        return 0

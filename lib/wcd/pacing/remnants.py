"""Tells the beat detector which of its peaks are a pacemaker's doing, and no beats."""

from wcd.beats.lead import Lead
from wcd.runtime import const, micropython, ptr32

_MASK = const(127)
_KEPT = 6
# From a pulse to a peak, in ms.
_REMNANT_MS = (-30, 160)
_P_WAVE_MS = (-260, -30)
_SMALLEST_QRS_UV = 150
_TAIL_TO_REMNANT = 16
# From a peak, in samples: its own wave, that and a wide QRS, and the QRS that a P wave leads to.
_OWN = (-6, 6)
_WIDE = (-14, 14)
_NEXT = (6, 36)


@micropython.viper
def _swing(wave: ptr32, first: int, last: int) -> int:
    lowest = highest = wave[last & _MASK]
    for n in range(first, last):
        sample = wave[n & _MASK]
        lowest = sample if sample < lowest else lowest
        highest = sample if sample > highest else highest
    return highest - lowest


def _swing_uv(leads: list[Lead], position: int, span: tuple[int, int]) -> int:
    swing_uv = 0
    for lead in leads:
        swing_uv = max(swing_uv, _swing(lead.wave_uv, position + span[0], position + span[1]))
    return swing_uv


class Remnants:
    """Where the heart is still, even the few microvolts that a cut leaves would pass for a beat."""

    def __init__(self) -> None:
        self._cuts: list[tuple[int, int]] = []

    def note(self, t_ms: int, tail_uv: int) -> None:
        """A pulse was cut out, with a tail of this size."""
        self._cuts.append((t_ms, tail_uv))
        if len(self._cuts) > _KEPT:
            self._cuts.pop(0)

    def is_near(self, t_ms: int) -> bool:
        return bool(self._cuts) and t_ms - self._cuts[-1][0] <= _REMNANT_MS[1]

    def explain(self, t_ms: int, leads: list[Lead], position: int, is_pacing: bool) -> bool:
        """Whether the peak at `t_ms` is what is left of a pulse, or a P wave that a pulse follows.

        A wide paced QRS has little in the detector's band, so the P wave can outweigh it there.
        Under VT a pulse may follow any wave, and so that needs a pacemaker that `is_pacing`.
        """
        for cut_ms, tail_uv in self._cuts:
            if _REMNANT_MS[0] <= t_ms - cut_ms <= _REMNANT_MS[1]:
                least_uv = _SMALLEST_QRS_UV + tail_uv // _TAIL_TO_REMNANT
                if _swing_uv(leads, position, _WIDE) < least_uv:
                    return True
            elif is_pacing and _P_WAVE_MS[0] <= t_ms - cut_ms < _P_WAVE_MS[1]:
                return 3 * _swing_uv(leads, position, _OWN) < 2 * _swing_uv(leads, position, _NEXT)
        return False

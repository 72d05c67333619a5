"""Senses the heart's own beats soon enough to hold back a pacing pulse.

The beat detector is up to half a second late, and a pulse would then fall on a T wave. This takes
any steep slope for a beat. So noise holds pulses back too, which is the lesser harm.
"""

from wcd.runtime import const, micropython, ptr16, ptr32
from wcd.sampling import SAMPLE_MS
from wcd.therapy.quick_leads import DELAY_MS, QuickLeads

# A kernel's constants have to be its own module's. These four are as in `quick_leads`.
_ROW_WORDS = const(7)
_LAST_ROW = const(127)
_VECTORS = const(6)
_LEVEL = const(2048)

LONG_AGO_MS = 60_000
_ONSET_ROWS = const(4)
_LEAST_STEEPNESS_UV = 28  # any less, and P waves and noise would hold pulses back
# A complex is timed from its pulse. One of the heart's own is taken up as if it had had one.
_STEEPEST_MS = 140
_LATEST_CAPTURE_MS = 220
_QRS_END_MS = 320
_T_WAVE_END_MS = 720
# What counts as a beat, as a share of the steepness of the last complexes.
_T_WAVE_SHARE_Q4 = 8
_LATER_SHARE_Q4 = 3


@micropython.viper
def _steepness_uv(rows: ptr16, row: int, vectors: int) -> int:
    """The most that a vector moves in a row, if it has begun to do so within the last few.

    A T wave and wander can move as fast as a small QRS, but they gather speed slowly.
    """
    steepest = 0
    for vector in range(_VECTORS):
        if vectors >> vector & 1:
            slope = rows[(row & _LAST_ROW) * _ROW_WORDS + vector] - _LEVEL
            change = rows[((row - _ONSET_ROWS) & _LAST_ROW) * _ROW_WORDS + vector] - _LEVEL - slope
            slope = slope if slope > 0 else 0 - slope
            change = change if change > 0 else 0 - change
            slope = slope if slope < change else change
            steepest = slope if slope > steepest else steepest
    return steepest


class BeatSensor:
    def __init__(self) -> None:
        self.beat_age_ms = LONG_AGO_MS
        """From the last beat of the heart's own to the newest frame."""
        self.has_signal = False
        self.captured = 0
        """How many pulses a complex has followed. That it moved any blood cannot be told."""
        self._leads = QuickLeads(self._take_row)
        self._believed = 0
        self._cycle_ms = _T_WAVE_END_MS
        self._peak_uv = self._usual_uv = 0
        """The steepness of the latest complex, and of the last few."""
        self._is_paced = self._awaits_capture = False

    def feed(self, frames_uv: ptr32, first: int, count: int, believed: int) -> None:
        """Take `count` blanked frames. `believed` has a bit for each vector that is to be used."""
        self._believed = believed
        self._leads.feed(frames_uv, first, count)
        self.has_signal = believed & self._leads.live > 0

    def pulse_given(self) -> None:
        self._begin_complex(0)
        self._is_paced = self._awaits_capture = True

    def _begin_complex(self, cycle_ms: int) -> None:
        """The memory fades, so that one large complex does not hide small ones for long."""
        self._cycle_ms, self._peak_uv = cycle_ms, 0
        self._usual_uv -= self._usual_uv >> 1

    def _take_row(self) -> None:
        leads = self._leads
        steepness_uv = _steepness_uv(leads.slopes_uv, leads.row, self._believed & leads.live)
        self.beat_age_ms = min(self.beat_age_ms + SAMPLE_MS, LONG_AGO_MS)
        self._cycle_ms = min(self._cycle_ms + SAMPLE_MS, _T_WAVE_END_MS)
        if steepness_uv >= _LEAST_STEEPNESS_UV:
            self._take_wave(steepness_uv)

    def _take_wave(self, steepness_uv: int) -> None:
        if self._cycle_ms > (_LATEST_CAPTURE_MS if self._awaits_capture else _QRS_END_MS):
            share_q4 = _T_WAVE_SHARE_Q4 if self._cycle_ms < _T_WAVE_END_MS else _LATER_SHARE_Q4
            if steepness_uv << 4 <= self._usual_uv * share_q4:
                return
            self._begin_complex(_STEEPEST_MS)
            self._is_paced = self._awaits_capture = False
        # A beat is timed by its steepest part, since what began it may have been the P wave.
        if steepness_uv > self._peak_uv and not self._is_paced:
            self.beat_age_ms, self._cycle_ms = DELAY_MS, _STEEPEST_MS
        self._peak_uv = max(self._peak_uv, steepness_uv)
        self._usual_uv = max(self._usual_uv, steepness_uv)
        self.captured += self._awaits_capture
        self._awaits_capture = False

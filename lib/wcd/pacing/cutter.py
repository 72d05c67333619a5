"""Cuts a pulse and its tail out of a line of frames."""

from wcd.pacing import hum
from wcd.pacing.hum import PAST_FRAMES, QUIET_FRAMES
from wcd.pacing.tails import MEASURED_FRAMES, Tail
from wcd.runtime import const, int32_buffer, micropython, ptr32
from wcd.sampling import CHANNELS, TICK_FRAMES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LONGEST_FRAMES = const(14)
_WORDS = const(6)
_INVALID_UV = const(-1048576)
_BEFORE = const(50)  # the place in a lead's copy of the last frame before the cut
_HUM_BEFORE = const(9)  # and the same in its hum
_AHEAD_FRAMES = LONGEST_FRAMES + MEASURED_FRAMES
_LEAD_WORDS = PAST_FRAMES + _AHEAD_FRAMES
_COPY_WORDS = _LEAD_WORDS + QUIET_FRAMES + _AHEAD_FRAMES  # a lead, and then its hum
_PAIRED_FRAMES = 140  # a pulse that follows another this soon goes to another chamber
_REMEMBERED_FRAMES = 5000
_SMOOTH_UV = 130  # a hum of about 0.1 mV, which matters only to the measuring of a tail
_LARGE_TAIL_UV = 800  # the synchroniser does better to bear with a smaller one than to remove it
# Sharpness is the second difference, summed over the leads.
_SHARP_UV = const(300)
_SHARPER_THAN_A_QRS_UV = const(1500)


@micropython.viper
def _copy_lead(lead: ptr32, count: int, line: ptr32, past: ptr32, at: int) -> int:
    for n in range(count):
        lead[n] = line[at] if at >= 0 else past[at + _BEFORE * _WORDS]
        at += _WORDS
    return 0


@micropython.viper
def _add_sharpness(sharpness: ptr32, count: int, lead: ptr32, keep: int) -> int:
    for n in range(count - 1):
        curve = lead[_BEFORE + n - 1] - 2 * lead[_BEFORE + n] + lead[_BEFORE + n + 1]
        sharpness[n] = sharpness[n] * keep + (curve if curve > 0 else 0 - curve)
    return 0


@micropython.viper
def _find_places(sharpness: ptr32, frames: int, count: int, places: ptr32) -> int:
    """Find the middle of the pulse, where it is over, smeared or not, and where the next starts."""
    sharpest = 0
    for n in range(frames):
        sharpest = sharpness[n] if sharpness[n] > sharpest else sharpest
    total = 1
    moment = 0
    for n in range(frames):
        total += sharpness[n] >> 4
        moment += n * (sharpness[n] >> 4)
    places[0] = (moment + (total >> 1)) // total
    sharp = sharpest // 6 if sharpest // 6 > _SHARP_UV else _SHARP_UV
    sharp = sharp if sharp < _SHARPER_THAN_A_QRS_UV else _SHARPER_THAN_A_QRS_UV
    first = frames
    for n in range(frames, count - 1):
        if sharpness[n] > sharp and n <= LONGEST_FRAMES + 1:
            first = n + 1
    places[1] = first = first if first <= LONGEST_FRAMES and first < count else frames
    while first < count - 1 and sharpness[first] <= sharp:
        first += 1
    places[2] = first - 1 if first < count - 1 else count
    return 0


@micropython.viper
def _reject(line: ptr32, at: int, frames: int, hum_uv: ptr32) -> int:
    """Replace the frames between two by the mean of holding the first and a line joining both."""
    held = line[at]
    end = line[at + frames * _WORDS]
    if held != _INVALID_UV and end != _INVALID_UV:
        held -= hum_uv[_HUM_BEFORE]
        end -= hum_uv[_HUM_BEFORE + frames]
        for n in range(1, frames):
            joined = held + (end - held) * n // frames
            line[at + n * _WORDS] = ((held + joined) >> 1) + hum_uv[_HUM_BEFORE + n]
    return 0


class Cutter:
    def __init__(self, line_uv: ptr32, work: "ptr32 | None" = None) -> None:
        """`work` is scratch memory, which others may use between two cuts."""
        self.end = -_REMEMBERED_FRAMES
        """The first frame of the line after the latest cut."""
        self.middle = 0
        """The frame of its pulse."""
        self._line_uv = line_uv
        self._past_uv = int32_buffer(PAST_FRAMES * _WORDS)
        self._past = memoryview(self._past_uv)
        first = (TICK_FRAMES - PAST_FRAMES) * _WORDS
        self._leaving = memoryview(line_uv)[first : TICK_FRAMES * _WORDS]
        self._cosines_q8 = hum.cosines_q8()
        words: Any = memoryview(work or int32_buffer(CHANNELS * _COPY_WORDS))
        starts = range(0, CHANNELS * _COPY_WORDS, _COPY_WORDS)
        self._leads_uv = [words[at : at + _LEAD_WORDS] for at in starts]
        self._hums_uv = [words[at + _LEAD_WORDS : at + _COPY_WORDS] for at in starts]
        self._sharpness_uv = int32_buffer(_AHEAD_FRAMES)
        self._places = int32_buffer(3)
        self._tails = Tail(line_uv), Tail(line_uv)
        self._is_second = False

    def remember(self) -> None:
        """Keep the frames that are about to leave the line."""
        self._past[:] = self._leaving
        if self.end > -_REMEMBERED_FRAMES:
            self.end -= TICK_FRAMES

    def follow_tails(self, first: int) -> None:
        """Take what is left of earlier tails from the line's new frames, which start at `first`."""
        for tail in self._tails:
            if tail.is_running:
                tail.go_on(first)

    def cut(self, before: int, after: int) -> int:
        """Replace the frames between two of the line, and more if the pulse goes on.

        Returns the size of its tail in microvolts.
        """
        line_uv, tail = self._line_uv, self._tail_for(before)
        smooth_uv = 0 if tail.size_uv else _SMOOTH_UV
        ahead = min(len(line_uv) // _WORDS - before, _AHEAD_FRAMES)
        for channel in range(CHANNELS):
            lead_uv, at = self._leads_uv[channel], (before - PAST_FRAMES) * _WORDS + channel
            _copy_lead(lead_uv, PAST_FRAMES + ahead, line_uv, self._past_uv, at)
            hum.set_aside(
                lead_uv, PAST_FRAMES + ahead, self._cosines_q8, self._hums_uv[channel], smooth_uv
            )
            _add_sharpness(self._sharpness_uv, ahead, lead_uv, channel > 0)
        _find_places(self._sharpness_uv, after - before, ahead, self._places)
        middle, frames, smooth_until = self._places
        self.middle = before + middle
        self.end = before + frames
        tail.begin(self._leads_uv, frames, smooth_until - frames, self.end)
        for channel in range(CHANNELS):
            _reject(line_uv, before * _WORDS + channel, frames, self._hums_uv[channel])
        return tail.size_uv

    def tail_decay_q8(self) -> int:
        """That of the larger tail in one frame, or 0 if there has been no large one lately."""
        first, second = self._tails
        tail = first if first.size_uv > second.size_uv else second
        matters = self.end > -_REMEMBERED_FRAMES and tail.size_uv >= _LARGE_TAIL_UV
        return (tail.decay_q12 + 8) >> 4 if matters else 0

    def _tail_for(self, before: int) -> Tail:
        if self.end <= -_REMEMBERED_FRAMES:
            for tail in self._tails:
                tail.forget()
        self._is_second = not self._is_second and before - self.end < _PAIRED_FRAMES
        return self._tails[self._is_second]

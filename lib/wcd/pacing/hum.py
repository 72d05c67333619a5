"""Puts the mains hum back into the frames from which a pulse was cut.

The later filters remove only a hum that is unbroken. A break in it would pass for a beat.
"""

from array import array
from math import cos, pi

from wcd.runtime import const, int32_buffer, micropython, ptr32
from wcd.sampling import CHANNELS, INVALID_UV, TICK_FRAMES

_WORDS = const(6)
_PAST_FRAMES = const(50)  # five cycles at 50 Hz, and six at 60
_TURN = const(100)  # angles are in hundredths of a turn
_TO_SINE = const(75)
_FRAME_ANGLES = (10, 12)  # at 50 and at 60 Hz
_LEAST_STEP_UV = const(60)  # from frame to frame, which is a hum of 0.1 mV
_LARGEST_STEP_UV = const(16000)  # x 50 frames x 2^8 stays under 2^28
_AMPLITUDE_DIVISOR = const(6400)  # half of 50 frames, and the cosines' 2^8


@micropython.viper
def _correlate(line: ptr32, past: ptr32, cosines_q8: ptr32, at: int, angle: int, turn: int) -> int:
    """The amplitude of one wave in the steps that lead up to `at`. Slow waves make small steps."""
    total = 0
    later = line[at]
    for _ in range(_PAST_FRAMES):
        at -= _WORDS
        earlier = line[at] if at >= 0 else past[at + _PAST_FRAMES * _WORDS]
        step = later - earlier
        if step < _LARGEST_STEP_UV and step > 0 - _LARGEST_STEP_UV:
            total += step * cosines_q8[angle]
        later = earlier
        angle = (angle + turn) % _TURN
    return total // _AMPLITUDE_DIVISOR


class Hum:
    def __init__(self, line_uv: ptr32) -> None:
        self._line_uv = line_uv
        self._past_uv = int32_buffer(_PAST_FRAMES * _WORDS)
        self._past = memoryview(self._past_uv)
        first = (TICK_FRAMES - _PAST_FRAMES) * _WORDS
        self._leaving = memoryview(line_uv)[first : TICK_FRAMES * _WORDS]
        self._cosines_q8 = array("i", [round(256 * cos(2 * pi * n / _TURN)) for n in range(_TURN)])

    def remember(self) -> None:
        """Keep the frames that are about to leave the line."""
        self._past[:] = self._leaving

    def restore(self, before: int, after: int) -> None:
        """Add the hum between two frames of the line. `before` is 2 or more."""
        line, frames = self._line_uv, after - before
        for at in range(before * _WORDS, before * _WORDS + CHANNELS):
            # A hum is steep or curved at every point, and most pulses come where all is flat.
            step_uv = line[at] - line[at - _WORDS]
            curve_uv = step_uv - line[at - _WORDS] + line[at - 2 * _WORDS]
            if abs(step_uv) + abs(curve_uv) < _LEAST_STEP_UV:
                continue
            if line[at] != INVALID_UV and line[at + frames * _WORDS] != INVALID_UV:
                for turn in _FRAME_ANGLES:
                    self._continue(at, frames, turn)

    def _continue(self, at: int, frames: int, turn: int) -> None:
        line, cosines_q8 = self._line_uv, self._cosines_q8
        cosine_uv = _correlate(line, self._past_uv, cosines_q8, at, 0, turn)
        sine_uv = _correlate(line, self._past_uv, cosines_q8, at, _TO_SINE, turn)
        if abs(cosine_uv) + abs(sine_uv) < _LEAST_STEP_UV:
            return
        rise_q8 = 0
        for n in range(1, frames + 1):
            rise_q8 += cosine_uv * cosines_q8[n * turn % _TURN]
            rise_q8 -= sine_uv * cosines_q8[(n * turn + _TO_SINE) % _TURN]
            if n < frames:
                line[at + n * _WORDS] += rise_q8 >> 8
        # The rejection has already followed half of the hum's rise across the cut.
        for n in range(1, frames):
            line[at + n * _WORDS] -= (rise_q8 >> 9) * n // frames

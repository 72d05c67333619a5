"""Puts the mains hum back into the frames from which a pulse was cut.

The later filters remove only a hum that is unbroken. A break in it would pass for a beat.
"""

from array import array
from math import cos, pi

from wcd.runtime import const, int32_buffer, micropython, ptr32
from wcd.sampling import TICK_FRAMES

_WORDS = const(6)
_CHANNELS = const(4)
_INVALID_UV = const(-1048576)
_PAST_FRAMES = const(50)  # five cycles at 50 Hz, and six at 60
_TURN = const(100)  # entries in the table of cosines
_TO_SINE = const(75)
_STRIDE_50_HZ = const(10)  # in the table, from one frame to the next
_STRIDE_60_HZ = const(12)
_LEAST_STEP_UV = const(60)  # from frame to frame, which is a hum of 0.1 mV
_LARGEST_STEP_UV = const(16000)  # x 50 frames x 2^8 stays under 2^28
_AMPLITUDE_DIVISOR = const(6400)  # half of 50 frames, and the table's 2^8


@micropython.viper
def _restore(line: ptr32, past: ptr32, cosines_q8: ptr32, before: int, after: int) -> int:
    """The hum is measured in the steps between frames, in which the ECG's slow waves are small."""
    for channel in range(_CHANNELS):
        at = before * _WORDS + channel
        if line[at] == _INVALID_UV or line[after * _WORDS + channel] == _INVALID_UV:
            continue
        # A hum is steep or curved at every point, and most pulses come where the line is neither.
        step = line[at] - line[at - _WORDS]
        curve = step - line[at - _WORDS] + line[at - 2 * _WORDS]
        if (step if step > 0 else 0 - step) + (curve if curve > 0 else 0 - curve) < _LEAST_STEP_UV:
            continue
        stride = _STRIDE_50_HZ
        while stride <= _STRIDE_60_HZ:
            in_phase = 0
            quadrature = 0
            later = line[at]
            for age in range(_PAST_FRAMES):
                source = at - (age + 1) * _WORDS
                earlier = line[source] if source >= 0 else past[source + _PAST_FRAMES * _WORDS]
                step = later - earlier
                later = earlier
                if step < _LARGEST_STEP_UV and step > 0 - _LARGEST_STEP_UV:
                    in_phase += step * cosines_q8[age * stride % _TURN]
                    quadrature += step * cosines_q8[(age * stride + _TO_SINE) % _TURN]
            in_phase = in_phase // _AMPLITUDE_DIVISOR
            quadrature = quadrature // _AMPLITUDE_DIVISOR
            size = in_phase if in_phase > 0 else 0 - in_phase
            if size + (quadrature if quadrature > 0 else 0 - quadrature) >= _LEAST_STEP_UV:
                frames = after - before
                rise_q8 = 0
                for n in range(1, frames + 1):
                    rise_q8 += in_phase * cosines_q8[n * stride % _TURN]
                    rise_q8 -= quadrature * cosines_q8[(n * stride + _TO_SINE) % _TURN]
                    if n < frames:
                        line[at + n * _WORDS] += rise_q8 >> 8
                # The rejection has already followed half of the hum's rise across the cut.
                for n in range(1, frames):
                    line[at + n * _WORDS] -= (rise_q8 >> 9) * n // frames
            stride += _STRIDE_60_HZ - _STRIDE_50_HZ
    return 0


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
        _restore(self._line_uv, self._past_uv, self._cosines_q8, before, after)

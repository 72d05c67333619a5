"""Finds the mains hum round a pulse, so that it can be set aside and then put back.

The later filters remove only a hum that is unbroken. A break in it would pass for a beat.
"""

from array import array
from math import cos, pi

from wcd.runtime import const, micropython, ptr32

PAST_FRAMES = const(50)  # five cycles at 50 Hz, and six at 60
QUIET_FRAMES = const(10)
"""This many frames, up to the last before the cut, are cleared of hum too."""
_FIRST = const(41)  # of those
_TURN = const(100)  # angles are in hundredths of a turn, and a frame is 10 or 12 of them
_TO_SINE = const(75)
_LARGEST_STEP_UV = const(16000)  # x 50 frames x 2^8 stays under 2^28
_AMPLITUDE_DIVISOR = const(6400)  # half of 50 frames, and the cosines' 2^8


def cosines_q8() -> ptr32:
    """A turn and three quarters, so that a sine is found without wrapping round."""
    return array("i", [round(256 * cos(2 * pi * n / _TURN)) for n in range(_TURN + _TO_SINE)])


@micropython.viper
def set_aside(lead: ptr32, count: int, cosines: ptr32, hum: ptr32, smooth: int) -> int:
    """Fit the hum to `lead` up to `PAST_FRAMES`, and move it from the frames after to `hum`.

    The fit is to the steps from frame to frame, because slow waves make small steps. It takes
    long, and is skipped if the last eight second differences add up to less than `smooth`.
    """
    for n in range(count - _FIRST):
        hum[n] = 0
    rough = 0
    for n in range(_FIRST + 1, PAST_FRAMES):
        curve = lead[n - 1] - 2 * lead[n] + lead[n + 1]
        rough += curve if curve > 0 else 0 - curve
    if rough < smooth:
        return 0
    for turn in range(10, 14, 2):
        cosine = 0
        sine = 0
        angle = 0
        for n in range(PAST_FRAMES):
            step = lead[n + 1] - lead[n]
            if step < _LARGEST_STEP_UV and step > 0 - _LARGEST_STEP_UV:
                cosine += step * cosines[angle]
                sine += step * cosines[angle + _TO_SINE]
            angle += turn if angle + turn < _TURN else turn - _TURN
        cosine = (cosine + _AMPLITUDE_DIVISOR // 2) // _AMPLITUDE_DIVISOR
        sine = (sine + _AMPLITUDE_DIVISOR // 2) // _AMPLITUDE_DIVISOR
        angle = _FIRST * turn % _TURN
        rise_q8 = 128
        for n in range(1, count - _FIRST):
            rise_q8 += cosine * cosines[angle] + sine * cosines[angle + _TO_SINE]
            hum[n] += rise_q8 >> 8
            angle += turn if angle + turn < _TURN else turn - _TURN

    # A QRS or a spike among the past frames is fitted too, but only true hum smooths what follows.
    left = 0
    for n in range(1, QUIET_FRAMES - 1):
        curve = lead[_FIRST + n - 1] - 2 * lead[_FIRST + n] + lead[_FIRST + n + 1]
        curve -= hum[n - 1] - 2 * hum[n] + hum[n + 1]
        left += curve if curve > 0 else 0 - curve
    for n in range(count - _FIRST):
        if 4 * left > 5 * rough:
            hum[n] = 0
        lead[_FIRST + n] -= hum[n]
    return 0

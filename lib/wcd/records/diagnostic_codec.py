"""Packs a tick of the diagnostic trace into 58 bytes, whatever it holds.

The rate is fixed because these bytes wait in memory before a shock. The first sample comes in 24
bits, in microvolts. Then each block of 20 has a byte for its step, as a power of two microvolts,
and four bits a sample: 8 more than the steps by which it lies above the last sample plus three
quarters of the last rise. The error is half a step at most.
"""

from wcd.runtime import const, micropython, ptr8, ptr32

TICK_BYTES = 58
_SAMPLES = const(100)
_BLOCK = const(20)
_FINEST_BITS = const(2)
_COARSEST_BITS = 22


@micropython.viper
def pack(samples_uv: ptr32, out: ptr8, at: int) -> int:
    """Write a tick at `at`. Returns where it ends."""
    last = samples_uv[0]
    rise = 0
    for n in range(3):
        out[at + n] = (last >> (8 * n)) & 255
    at += 3
    for first in range(0, _SAMPLES, _BLOCK):
        bits = _FINEST_BITS
        level = last
        slope = rise
        n = 0
        while n < _BLOCK:
            slope -= slope >> 2
            steps = ((samples_uv[first + n] - level - slope + (1 << (bits - 1))) >> bits) + 8
            if steps >> 4:  # it does not fit, so the block starts again with a coarser step
                bits += 1
                level = last
                slope = rise
                n = 0
            else:
                slope += (steps - 8) << bits
                level += slope
                place = at + 1 + (n >> 1)
                out[place] = out[place] | steps << 4 if n & 1 else steps
                n += 1
        out[at] = bits
        at += 1 + _BLOCK // 2
        last = level
        rise = slope
    return at


def unpack(data: bytes) -> list[int]:
    """A tick's samples in microvolts. Raises ValueError if the data is none that `pack` wrote."""
    if len(data) != TICK_BYTES or max(data[3 :: 1 + _BLOCK // 2]) > _COARSEST_BITS:
        raise ValueError("it is no tick of the diagnostic trace")
    level, slope, samples_uv = int.from_bytes(data[:3], "little", signed=True), 0, []
    for at in range(3, TICK_BYTES, 1 + _BLOCK // 2):
        for n in range(_BLOCK):
            steps = (data[at + 1 + n // 2] >> 4 * (n & 1) & 15) - 8
            slope += (steps << data[at]) - (slope >> 2)
            level += slope
            samples_uv.append(level)
    return samples_uv

"""Packs the monitor trace into about a byte a sample, in steps of 8 uV.

Each sample is stored as its change from the last, in one byte if that is within +-127 steps, and
otherwise as 0x80 and the sample itself in 16 bits, low byte first.
"""

from wcd.runtime import const, micropython, ptr8, ptr32

STEP_UV = const(8)
MOST_BYTES_PER_SAMPLE = 3
_ESCAPE = const(0x80)
_LIMIT = const(32767)


@micropython.viper
def pack(samples_uv: ptr32, count: int, out: ptr8, at: int) -> int:
    """Write `count` samples at `at`. Returns where they end."""
    last = 0
    for n in range(count):
        steps = (samples_uv[n] + STEP_UV // 2) >> 3
        if steps > _LIMIT or steps < -_LIMIT:
            steps = _LIMIT if steps > 0 else -_LIMIT
        change = steps - last
        last = steps
        if change < _ESCAPE and change > -_ESCAPE:
            out[at] = change & 255
            at += 1
        else:
            out[at] = _ESCAPE
            out[at + 1] = steps & 255
            out[at + 2] = (steps >> 8) & 255
            at += 3
    return at


def unpack(data: bytes, at: int, count: int) -> tuple[list[int], int]:
    """`count` samples in microvolts, and where they end. Raises IndexError if the data is short."""
    samples_uv, steps = [], 0
    for _ in range(count):
        if data[at] == _ESCAPE:
            steps = ((data[at + 1] | data[at + 2] << 8) ^ 0x8000) - 0x8000
            at += 3
        else:
            steps += (data[at] ^ 0x80) - 0x80
            at += 1
        samples_uv.append(steps * STEP_UV)
    return samples_uv, at

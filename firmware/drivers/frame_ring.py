"""The ring of raw frames between capture and the tasks, and their decoding.

A slot is eight words of 24 bits: the frame's number over a byte of rubbish, the status, and six
channels. The number counts down, as a PIO register does. A jump in it is how lost frames show.
"""

from firmware.drivers.ads129x import ADS129x
from wcd.runtime import const, int32_buffer, micropython, ptr32
from wcd.sampling import CHANNELS
from wcd.signal.vectors import VECTORS

SLOT_BYTES = const(32)
_SLOT_WORDS = const(8)
_SLOT_MASK = const(511)  # 1 s
_NUMBER_MASK = const(0xFFFF)
_WORDS = const(6)
_HEADER = const(0xC)
_HALVES = const(3513)  # of the counts that are dropped, and of a microvolt
_INVALID_UV = const(-1048576)

# The state starts with a plan for each word of a frame: its place in a slot, in the low three bits,
# and above those the bits of the status that make it invalid.
_READ_SLOT = const(6)
_NEXT_NUMBER = const(7)
_LOST = const(8)
_REJECTED = const(9)
_GOOD = const(10)  # in the last call
_SCALE = const(11)  # sixteen counts in microvolts, Q12
_RAIL = const(12)  # a code this far from 0 is clipped
_STATE_WORDS = const(13)

_ALWAYS = const(0x800000)  # a bit of the header
_NEVER = const(0x1000000)  # only the status of a lost frame has this bit
_USUAL_REFERENCE_MV = const(2400)
_USUAL_SCALE = const(3125)


@micropython.viper
def _decode(
    word: int, code: int, state: ptr32, to: int, ring: ptr32, end_slot: int, out: ptr32, room: int
) -> int:
    """Write frames in microvolts from word `to` on. Returns how many, `room` at most.

    `word` and `code` are no inputs: viper keeps only its first two arguments in registers.
    """
    slot = state[_READ_SLOT]
    count = state[_GOOD] = 0
    scale = state[_SCALE]
    rail = state[_RAIL]
    while slot - end_slot and room - count:
        at = slot * _SLOT_WORDS
        status = -1
        if (ring[at] >> 8) - state[_NEXT_NUMBER]:
            state[_LOST] += 1
        else:
            slot = (slot + 1) & _SLOT_MASK
            if (ring[at + 1] >> 20) - _HEADER:
                state[_REJECTED] += 1
            else:
                status = ring[at + 1]
                state[_GOOD] += 1
        state[_NEXT_NUMBER] = (state[_NEXT_NUMBER] - 1) & _NUMBER_MASK

        word = _WORDS
        while word:
            word -= 1
            plan = state[word]
            code = (ring[(plan & 7) + at] ^ 0x800000) - 0x800000
            # The sign bit shows a code that is beyond either rail.
            if (plan & status) >> 3 or ((rail + code) | (rail - 1 - code)) >> 31:
                code = _INVALID_UV
            else:  # The product needs 31 bits.
                code = ((code >> 4) * scale + _HALVES) >> 12
            out[to + word] = code
        to += _WORDS
        count += 1
    state[_READ_SLOT] = slot
    return count


class FrameReader:
    """Reads a ring that something else fills. Lost and damaged frames come out as invalid."""

    def __init__(self, ring: memoryview, chip: ADS129x) -> None:
        self._ring = ring
        self._chip = chip
        self._state = state = int32_buffer(_STATE_WORDS)
        state[_SCALE] = _USUAL_SCALE * chip.reference_mv // _USUAL_REFERENCE_MV
        # A higher reference reaches beyond the library's full scale, and that counts as clipped.
        state[_RAIL] = 0x7FFFFF - 0x800000 // state[_SCALE] * (state[_SCALE] - _USUAL_SCALE)
        self._is_testing = False
        self._from_wilson = None
        if chip.map.has_wilson:
            from firmware.drivers.wilson import to_vectors

            self._from_wilson = to_vectors

    def restart(self, test_signal: bool = False, dead_channels: int = 0) -> None:
        """The next frame is the first, in slot 0. The mask `dead_channels` reads as invalid.

        With the test signal each word is the chip's channel of that number, and the lead-off bits,
        which still follow the electrodes, are ignored.
        """
        state, chip = self._state, self._chip
        state[_READ_SLOT], state[_NEXT_NUMBER] = 0, _NUMBER_MASK
        self._is_testing = test_signal
        for word in range(_WORDS):
            channel, spoilers = word if test_signal else chip.map.sources[word], _NEVER
            if channel not in chip.used_channels:
                channel, spoilers = 0, _ALWAYS
            elif not test_signal:
                spoilers |= _ALWAYS * (dead_channels >> channel & 1)
                for electrode in VECTORS[word] if word < CHANNELS else ():
                    spoilers |= chip.lead_off_bit(chip.map.inputs[electrode])
            state[word] = spoilers | 2 + channel

    def read(self, end_slot: int, frames_uv: ptr32, first: int, room: int) -> int:
        count = _decode(0, 0, self._state, first * _WORDS, self._ring, end_slot, frames_uv, room)  # type: ignore[arg-type]
        if self._from_wilson and not self._is_testing:
            self._from_wilson(frames_uv, first, count)
        return count

    def backlog(self, end_slot: int) -> int:
        """Frames not yet read."""
        return (end_slot - self._state[_READ_SLOT]) & _SLOT_MASK

    @property
    def saw_good_frame(self) -> bool:
        """Whether the last `read` found a valid frame."""
        return self._state[_GOOD] > 0

    @property
    def lost_frames(self) -> int:
        return self._state[_LOST]

    @property
    def rejected_frames(self) -> int:
        """Frames whose status word did not begin with 1100."""
        return self._state[_REJECTED]

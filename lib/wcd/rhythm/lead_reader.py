"""Reads one lead with the lead network, a tick at a time and on new samples only.

Each tick becomes a short description of the last 1.8 s. A window is judged from its ticks'
descriptions and those of as long again before it, so overlapping windows share all the work.
"""

from wcd.rhythm.lead_network import GAIN_TICKS, QRS, LeadNetwork, normalise
from wcd.runtime import const, int16_buffer, int32_buffer, micropython, ptr8, ptr16, ptr32

SHORT_TICKS = 9
"""The network is trained on windows of this length as well as on those of 4 s."""
_CONTEXT_TICKS = 40
_FLUSH_TICKS = 15  # after a gap this long, what came before it is forgotten
# The ring keeps a byte of each word, so Q8 becomes Q4. The size needs two bits more than that.
_DROPPED_BITS = const(4)
_SIZE_EXTRA_BITS = const(2)


@micropython.viper
def _store(description: ptr16, width: int, ring: ptr8, at: int) -> int:
    while width:
        width -= 1
        value = (description[width] + (1 << (_DROPPED_BITS - 1))) >> _DROPPED_BITS
        ring[width + at] = value if value < 256 else 255  # it is rectified, so never under 0
    return 0


@micropython.viper
def _pool(
    n: int,
    value: int,
    out: ptr16,
    words: int,
    ring: ptr8,
    present: ptr8,
    slot: int,
    ticks: int,
    context: int,
) -> int:
    """Each word's mean and maximum in the `ticks` up to `slot`, and then its mean in `context`.

    Returns how many of the `ticks` are present. `n` and `value` are no inputs: viper keeps only its
    first two arguments in registers.
    """
    sums = 2 * words
    for n in range(3 * words):
        out[n] = 0
    count = 0
    inside = 0
    for tick in range(context):
        if present[slot]:
            count += 1
            at = (slot - 1) * words
            is_inside = tick < ticks
            n = words
            while n:
                n -= 1
                value = ring[at + n]
                if value:
                    out[sums + n] = out[sums + n] + value
                    if is_inside and (out[words + n] - value) >> 31:
                        out[words + n] = value
        slot = slot - 1 if slot > 1 else present[0]
        if tick + 1 == ticks and count:
            inside = count
            for n in range(words):
                out[n] = ((out[n + sums] << _DROPPED_BITS) + (count >> 1)) // count
    for n in range(words, sums + words):
        value = out[n] << _DROPPED_BITS
        out[n] = (value + (count >> 1)) // count if n >= sums and count > 1 else value
    for n in range(1, 4):
        out[n * words - 1] = out[n * words - 1] >> _SIZE_EXTRA_BITS
    return inside


class LeadReader:
    """Takes every tick of a lead. `read` then judges the window that ends with the last one."""

    def __init__(self, network: LeadNetwork) -> None:
        self.ongoing_q8 = 0
        """Log odds that VT or VF was going on half a second ago, from the newest tick alone."""
        self.odds_q8 = int32_buffer(QRS + 1)
        self.size_q8 = 0
        """The window's mean size, as `wcd.rhythm.size` defines it."""
        self.valid_ticks = 0
        self._network = network
        self._kept = [memoryview(int16_buffer(words)) for words in network.kept_words]
        self._gain = int32_buffer(GAIN_TICKS + 1)
        # Slots count from 1. Byte 0 tells the kernel how many there are.
        self._present = bytearray([_CONTEXT_TICKS] + [0] * _CONTEXT_TICKS)
        self._ring = bytearray(_CONTEXT_TICKS * network.width)
        self._slot = self._live_slot = 1
        self._gap_ticks = _CONTEXT_TICKS

    @property
    def empty(self) -> bool:
        """It holds nothing, so it need not be told of any more ticks without a signal."""
        return self._gap_ticks == _CONTEXT_TICKS

    def take(self, samples_uv: ptr32, live: bool) -> None:
        """A tick that is not `live` is left out, and the signal is joined across it."""
        self._slot = self._slot % _CONTEXT_TICKS + 1
        self._present[self._slot] = live
        if live:
            self._gap_ticks, self._live_slot = 0, self._slot
            self._describe(normalise(samples_uv, self._gain, self._network.lines[0]))
        elif self._gap_ticks < _CONTEXT_TICKS:
            self._gap_ticks += 1
            if self._gap_ticks == _FLUSH_TICKS:
                self.forget()

    def _describe(self, size_q8: int) -> None:
        network = self._network
        lines, layers = network.lines, network.convolutions
        for n in range(len(layers)):
            network.fronts[n][:] = self._kept[n]
            layers[n].apply(lines[n], lines[n + 1])
            self._kept[n][:] = network.backs[n]
        description = lines[-1]
        description[-1] = size_q8 << _SIZE_EXTRA_BITS
        _store(description, len(description), self._ring, (self._slot - 1) * len(description))

    def forget(self) -> None:
        """Start afresh, as at power-on."""
        for words in self._kept + [self._gain]:
            for n in range(len(words)):
                words[n] = 0
        for slot in range(1, len(self._present)):
            self._present[slot] = 0

    def read(self, ticks: int) -> bool:
        """Returns whether half of the last `ticks` held a signal. If so, its figures are set."""
        network = self._network
        self.valid_ticks = 0 if self.empty else self._pool(self._slot, ticks, 2 * ticks)
        if 2 * self.valid_ticks < ticks:
            return False
        self.size_q8 = network.pooled[network.width - 1]
        odds_q8 = network.window.run(network.pooled)
        for answer in range(len(self.odds_q8)):
            self.odds_q8[answer] = odds_q8[answer]
        self._pool(self._live_slot, 1, 1)
        self.ongoing_q8 = network.ongoing.run(network.pooled)[0]
        return True

    def _pool(self, slot: int, ticks: int, context_ticks: int) -> int:
        network, context_ticks = self._network, min(context_ticks, _CONTEXT_TICKS)
        return _pool(
            0,
            0,
            network.pooled,
            network.width,
            self._ring,
            self._present,
            slot,
            ticks,
            context_ticks,
        )

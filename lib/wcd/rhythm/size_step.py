"""How much the size of the signal has changed from one window to the next.

A lead that comes off or back changes the largest size, though the heart has not changed. Steady VT
would then pass for a rubbed electrode, and its shock would wait.
"""

from wcd.rhythm.lead_reader import LeadReader

_EVERY_LEAD = -1
_SETTLING_MS = 10_000  # a lead that comes back reads too small for a little longer than a window


class SizeStep:
    """Each set of leads here is a number with a bit for each."""

    def __init__(self, readers: list[LeadReader]) -> None:
        self.step_q8 = 0
        """The size of the largest believed lead, less that of the last window that had any."""
        self._readers = readers
        self._sizes_q8 = [0] * len(readers)
        self._believed = self._disturbed = self._settling_ms = 0

    def disturb(self, leads: int) -> None:
        """These leads have just lost their signal, or got it back."""
        self._disturbed |= leads
        self._settling_ms = _SETTLING_MS

    def take(self, believed: int, elapsed_ms: int) -> None:
        """While some leads are disturbed, compare the others that both windows believed."""
        compared = believed & self._believed & ~self._disturbed
        if not (self._disturbed and compared):
            compared = _EVERY_LEAD
        sizes_q8, now_q8, before_q8 = self._sizes_q8, 0, 0
        for number in range(len(sizes_q8)):
            size_q8 = self._readers[number].size_q8 if believed >> number & 1 else 0
            if compared >> number & 1:
                now_q8, before_q8 = max(now_q8, size_q8), max(before_q8, sizes_q8[number])
            sizes_q8[number] = size_q8
        self.step_q8, self._believed = now_q8 - before_q8, believed
        self._settling_ms = max(self._settling_ms - elapsed_ms, 0)
        if not self._settling_ms:
            self._disturbed = 0

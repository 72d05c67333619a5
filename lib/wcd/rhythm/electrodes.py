"""Finds a bad electrode, by setting the three vectors that touch it against the three that do not.

Artefact at one electrode only adds to the vectors that touch it. So if any electrode is bad it is
the loudest, and where the two groups disagree the quiet one is right.
"""

from wcd.rhythm.lead_network import FIBRILLATING, QRS, VENTRICULAR
from wcd.rhythm.lead_reader import LeadReader
from wcd.rhythm.size import mean_uv
from wcd.rhythm.thresholds import Thresholds
from wcd.signal.neural import ONE_Q8
from wcd.signal.vectors import TOUCHING

NO_ELECTRODE = -1


class LeadGroup:
    """The means of some leads' figures."""

    def __init__(self) -> None:
        self.leads = 0
        """A bit for each of them."""
        self.count = self.size_uv = self.ventricular_q8 = self.fibrillating_q8 = self.qrs_q8 = 0

    def take(self, readers: list[LeadReader], leads: int) -> None:
        self.leads = leads
        count = size_uv = ventricular_q8 = fibrillating_q8 = qrs_q8 = 0
        for number in range(len(readers)):
            if leads >> number & 1:
                odds_q8 = readers[number].odds_q8
                count += 1
                size_uv += mean_uv(readers[number].size_q8)
                ventricular_q8 += odds_q8[VENTRICULAR]
                fibrillating_q8 += odds_q8[FIBRILLATING]
                qrs_q8 += odds_q8[QRS]
        self.count, count = count, max(count, 1)
        self.size_uv, self.ventricular_q8 = size_uv // count, ventricular_q8 // count
        self.fibrillating_q8, self.qrs_q8 = fibrillating_q8 // count, qrs_q8 // count


class ElectrodeCheck:
    def __init__(self, readers: list[LeadReader]) -> None:
        self.bad = NO_ELECTRODE
        self.loud = LeadGroup()
        """The vectors that touch the loudest electrode."""
        self.quiet = LeadGroup()
        self.quiet_share_q8 = ONE_Q8
        """The quiet vectors' size over the loud ones'. It is 1 where they cannot be compared."""
        self._readers = readers
        self._bad_ms = 0

    def take(self, leads: int, elapsed_ms: int) -> None:
        """Compare the vectors that have just been read. `leads` has a bit for each."""
        loudest = self._find_loudest(leads)
        self._bad_ms = max(self._bad_ms - elapsed_ms, 0)
        if loudest != NO_ELECTRODE:
            self._split(leads, loudest)
            if self._is_bad():
                self.bad, self._bad_ms = loudest, Thresholds.BAD_ELECTRODE_MS
        if loudest != self.bad or not self._bad_ms:
            self.bad = NO_ELECTRODE

    def _split(self, leads: int, electrode: int) -> None:
        self.loud.take(self._readers, leads & TOUCHING[electrode])
        self.quiet.take(self._readers, leads & ~TOUCHING[electrode])

    def _find_loudest(self, leads: int) -> int:
        loudest, self.quiet_share_q8 = NO_ELECTRODE, ONE_Q8
        for electrode in range(len(TOUCHING) if leads else 0):
            self._split(leads, electrode)
            # Three vectors against three, or with an electrode off, two against one.
            if self.loud.count > 1 and self.quiet.count == 2 * self.loud.count - 3:
                share_q8 = self.quiet.size_uv * ONE_Q8 // self.loud.size_uv
                if share_q8 < self.quiet_share_q8:
                    loudest, self.quiet_share_q8 = electrode, share_q8
        return loudest

    def _is_bad(self) -> bool:
        quiet, loud, share_q8 = self.quiet, self.loud, self.quiet_share_q8
        if share_q8 <= (Thresholds.LONE_SHARE_Q8 if quiet.count > 1 else Thresholds.NULL_SHARE_Q8):
            return True
        return share_q8 <= Thresholds.LOUDER_SHARE_Q8 and (
            _contradicts(quiet.ventricular_q8, loud.ventricular_q8)
            or _contradicts(quiet.qrs_q8, loud.qrs_q8)
        )


def _contradicts(quiet_q8: int, loud_q8: int) -> bool:
    """Whether the quiet vectors show something that the loud ones, with more signal, do not."""
    return (
        loud_q8 < Thresholds.SHOWN_Q8 <= quiet_q8
        and quiet_q8 - loud_q8 >= Thresholds.CONTRADICTED_Q8
    )

"""Decides which leads the network reads, and which of them are believed.

While the first two channels both show a plain QRS, they are all that is read: between them they
touch every electrode, and reading is what costs the most. Any doubt wakes the others.
"""

from wcd.rhythm.electrodes import NO_ELECTRODE, ElectrodeCheck
from wcd.rhythm.lead_network import QRS, VENTRICULAR, LeadNetwork
from wcd.rhythm.lead_reader import LeadReader
from wcd.rhythm.size_step import SizeStep
from wcd.rhythm.thresholds import Thresholds
from wcd.sampling import CHANNELS
from wcd.signal.channels import Channels
from wcd.signal.vectors import TOUCHING

_ALWAYS_READ = 2
_WIRED, _DERIVED = 0b001111, 0b110000
_WATCHFUL_MS = 10_000  # after the last doubt


class LeadSet:
    """Each set of leads here is a number with a bit for each."""

    def __init__(self, network: LeadNetwork, channels: Channels) -> None:
        self.channels = channels.all
        self.readers = [LeadReader(network) for _ in channels.all]
        self.electrodes = ElectrodeCheck(self.readers)
        self.size_step = SizeStep(self.readers)
        self.present = 0
        """The leads that held a signal in the latest window."""
        self.unnatural = 0
        """Those of them with a signal that no heart makes."""
        self.believed = 0
        """Those that the window is judged on."""
        self.watchful_ms = 1
        """For this much longer every lead is read. At power-on, that is until the first window."""
        self._vectors = channels.vectors
        self._live = 0

    @property
    def spoiled(self) -> int:
        """The leads that touch a bad electrode."""
        return 0 if self.electrodes.bad == NO_ELECTRODE else TOUCHING[self.electrodes.bad]

    @property
    def unfit_for_beats(self) -> int:
        """A derived lead gives beats only in place of wired ones, and once it has settled."""
        spoiled = self.spoiled
        replacing = spoiled or self.present & _WIRED != _WIRED
        return spoiled | (_DERIVED & ~self.present if replacing else _DERIVED)

    def take(self, number: int) -> bool:
        """Give a lead's reader the newest tick. Returns whether the network had to run."""
        channel, reader = self.channels[number], self.readers[number]
        live = channel.live and (number < _ALWAYS_READ or self.watchful_ms > 0)
        # The derived leads come and go with the wired ones, and also whenever they rest.
        if number < CHANNELS and channel.live != self._live >> number & 1:
            self._live ^= 1 << number
            self.size_step.disturb(1 << number | _DERIVED)
        if live or not reader.empty:
            reader.take(channel.wander.samples_uv, live)
        return live

    def forget(self) -> None:
        for reader in self.readers:
            reader.forget()

    def read(self, ticks: int, elapsed_ms: int) -> None:
        """Read the window that ends with this tick, `elapsed_ms` after the last one."""
        present = unnatural = dead = plain = large = 0
        for number in range(len(self.readers) if self.watchful_ms else _ALWAYS_READ):
            reader = self.readers[number]
            if reader.read(ticks):
                present |= 1 << number
                unnatural |= self.is_unnatural(number) << number
                dead |= (reader.size_q8 <= Thresholds.DEAD_SIZE_Q8) << number
                large |= (reader.size_q8 > Thresholds.ASYSTOLE_SIZE_Q8) << number
                plain |= _is_plain(reader) << number
        self.present, self.unnatural = present, unnatural
        has_derived = self._vectors.known and present & _DERIVED
        self.electrodes.take(present if has_derived else 0, elapsed_ms)
        believed = present & ~self.spoiled
        believed = believed & ~unnatural or believed
        # A dead or shorted channel reads as asystole, and would outvote the others. So it is left
        # out, unless no lead shows more than asystole does.
        self.believed = believed & ~dead if believed & large else believed
        calm = (plain & self.believed) % (1 << _ALWAYS_READ) == (1 << _ALWAYS_READ) - 1
        self.watchful_ms = max(self.watchful_ms - elapsed_ms, 0) if calm else _WATCHFUL_MS
        if believed:
            self.size_step.take(self.believed, elapsed_ms)

    def is_unnatural(self, number: int) -> bool:
        """Whether a lead, as just read, is too large for a heart or swings between rails."""
        rails = self.channels[number].rails
        return self.readers[number].size_q8 > Thresholds.LARGEST_SIZE_Q8 or (
            rails.share_q8 >= Thresholds.CLIPPED_SHARE_Q8
            and rails.lesser_share_q8 >= Thresholds.EACH_RAIL_SHARE_Q8
        )


def _is_plain(reader: LeadReader) -> bool:
    odds_q8 = reader.odds_q8
    return odds_q8[QRS] >= Thresholds.SHOWN_Q8 and odds_q8[VENTRICULAR] <= Thresholds.ORGANISED_Q8

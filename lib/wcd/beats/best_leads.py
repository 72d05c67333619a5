"""Keeps the traces on the best of the wired channels, and moves them seldom."""

from wcd.beats.lead import Lead
from wcd.sampling import CHANNELS
from wcd.signal.baseline import BaselineFilter
from wcd.signal.channel import Channel

_CLEARLY_BETTER_LOG_Q8 = 384  # nearly three times the QRS, for the same noise
_PATIENCE_S = 10
_SOUND_LOG_Q8 = 1 << 14  # more than any quality


class BestLeads:
    def __init__(
        self, traces: list[BaselineFilter], channels: list[Channel], leads: list[Lead]
    ) -> None:
        self._traces, self._channels, self._leads = traces, channels, leads
        self._worse_s = 0

    def second(self, spoiled: int) -> None:
        """`spoiled` has a bit for each channel on a bad electrode. Those give way at once."""
        while True:
            first, second = self._traces
            is_worse = self._merit(first.channel, spoiled) < self._merit(second.channel, spoiled)
            worst, spare = first if is_worse else second, -1
            for channel in range(CHANNELS):
                is_free = channel != first.channel and channel != second.channel
                if is_free and self._merit(channel, spoiled) > self._merit(spare, spoiled):
                    spare = channel
            gain_log_q8 = self._merit(spare, spoiled) - self._merit(worst.channel, spoiled)
            self._worse_s = self._worse_s + 1 if gain_log_q8 > _CLEARLY_BETTER_LOG_Q8 else 0
            if gain_log_q8 < _SOUND_LOG_Q8 // 2 and self._worse_s < _PATIENCE_S:
                return
            worst.follow(spare)
            self._worse_s = 0

    def _merit(self, channel: int, spoiled: int) -> int:
        if channel < 0 or not self._channels[channel].live:
            return 0
        return self._leads[channel].quality_log_q8 + _SOUND_LOG_Q8 * (2 - (spoiled >> channel & 1))

"""Counts beats and pulses by their verdicts, for a minute on the board and for longer on a host."""

from wcd.pacing.verdicts import BEAT_KINDS, EFFECTS, PACED, Verdict

# A time is kept as a sum and a count, so that tallies can be added up.
COUNTS = ("beats",) + BEAT_KINDS[1:] + EFFECTS + ("to_qrs_sum_ms", "av_count", "av_sum_ms")
_BEATS, _TO_QRS_SUM, _AV_COUNT, _AV_SUM = 0, 8, 9, 10


class Tally:
    def __init__(self) -> None:
        self.counts = [0] * len(COUNTS)
        self.has_pulses = False
        """Whether any has ever been counted."""
        self._beat_ms = 0
        self._last: Verdict | None = None

    def beat(self) -> None:
        self.counts[_BEATS] += 1

    def verdict(self, t_ms: int, verdict: Verdict) -> None:
        """Of a beat's pulses, the last one says what kind of beat it is."""
        self.has_pulses = True
        self.counts[len(BEAT_KINDS) + EFFECTS.index(verdict.effect)] += 1
        if verdict.beat:
            if self._last and t_ms + verdict.to_qrs_ms == self._beat_ms:
                self._count_beat(self._last, -1)
            self._beat_ms, self._last = t_ms + verdict.to_qrs_ms, verdict
            self._count_beat(verdict, 1)

    def finish(self) -> list[int]:
        """The counts, in the order of `COUNTS`. It then starts again."""
        counts, self.counts = self.counts, [0] * len(COUNTS)
        return counts

    def _count_beat(self, verdict: Verdict, times: int) -> None:
        counts = self.counts
        counts[BEAT_KINDS.index(verdict.beat)] += times
        if verdict.beat == PACED:
            counts[_TO_QRS_SUM] += times * verdict.to_qrs_ms
        if verdict.av_ms:
            counts[_AV_COUNT] += times
            counts[_AV_SUM] += times * verdict.av_ms

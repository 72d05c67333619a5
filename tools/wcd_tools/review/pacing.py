"""What a pacemaker did: to each beat, and in sum over a recording or a day."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import NamedTuple

from wcd.pacing import verdicts
from wcd.pacing.tally import COUNTS, Tally
from wcd.pacing.verdicts import Verdict

DAY_S = 86_400
# WFDB has no code for pseudofusion, whose QRS is the heart's own.
WFDB_CODES = {
    verdicts.NATIVE: "N",
    verdicts.PACED: "/",
    verdicts.FUSION: "f",
    verdicts.PSEUDOFUSION: "N",
}


class Beat(NamedTuple):
    t: float
    kind: str = verdicts.NATIVE
    to_qrs_ms: int | None = None
    av_ms: int | None = None


def kinds_of(beats_s: Iterable[float], judged: dict[float, Verdict]) -> list[Beat]:
    """Of a beat's pulses, the last one says what kind of beat it is."""
    by_beat = {
        round(1000 * t) + verdict.to_qrs_ms: verdict[1:]
        for t, verdict in sorted(judged.items())
        if verdict.beat
    }
    return [Beat(t, *by_beat.get(round(1000 * t), ())) for t in beats_s]


@dataclass(frozen=True)
class Summary:
    """The fields are those of `wcd.pacing.tally.COUNTS`."""

    beats: int
    paced: int
    fusion: int
    pseudofusion: int
    captured: int
    ineffective: int
    undersensed: int
    unjudged: int
    to_qrs_sum_ms: int
    av_count: int
    av_sum_ms: int

    @classmethod
    def of(cls, beats_s: Sequence[float], judged: dict[float, Verdict]) -> "Summary":
        tally = Tally()
        for t, verdict in sorted(judged.items()):
            tally.verdict(round(1000 * t), verdict)
        return cls(**dict(zip(COUNTS, tally.finish(), strict=True)) | {"beats": len(beats_s)})

    @property
    def native(self) -> int:
        return max(self.beats - self.paced - self.fusion - self.pseudofusion, 0)

    def to_dict(self) -> dict[str, int | None]:
        counts = {name: count for name, count in asdict(self).items() if name in COUNTS[:8]}
        return counts | {
            "native": self.native,
            "paced_percent": round(100 * self.paced / max(self.beats, self.paced, 1)),
            "mean_to_qrs_ms": round(self.to_qrs_sum_ms / self.paced) if self.paced else None,
            "mean_av_ms": round(self.av_sum_ms / self.av_count) if self.av_count else None,
        }


def by_day(
    beats_s: Sequence[float], judged: dict[float, Verdict], duration_s: float
) -> list[Summary]:
    """Each 24 hours from the start."""
    return [
        Summary.of(
            [t for t in beats_s if t // DAY_S == day],
            {t: verdict for t, verdict in judged.items() if t // DAY_S == day},
        )
        for day in range(int(-(-duration_s // DAY_S)))
    ]

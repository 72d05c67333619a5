"""A device's trends as SVG paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

_LEFT, _WIDTH = 86, 1100
_MINUTE_S = 60


@dataclass(frozen=True)
class TrendChart:
    first_at: float
    last_at: float
    bar_width: float
    ranges: str
    means: str
    activity: str
    upright: str
    paced: str
    worn: str
    steps: str


def trend_chart(rows: Sequence[Any]) -> TrendChart | None:
    """A bar a minute, from rows of time, three rates, activity, posture, pacing, wear and steps."""
    if not rows:
        return None
    first_at, span_s = (
        rows[0][0] - _MINUTE_S,
        max(rows[-1][0] - rows[0][0] + _MINUTE_S, 30 * _MINUTE_S),
    )

    def rate_y(bpm: int) -> float:
        return 130 - min(bpm, 300) * 0.4

    ranges, means, activity, upright, paced, worn, walked = [], [], [], [], [], [], []
    for at, lowest, mean, highest, activity_mg, posture, paced_percent, worn_s, steps in rows:
        x = f"M{_LEFT + (at - _MINUTE_S / 2 - first_at) / span_s * _WIDTH:.1f} "
        if None not in (lowest, mean, highest):
            ranges.append(f"{x}{rate_y(lowest):.0f}V{rate_y(highest):.0f}")
            means.append(f"{x}{rate_y(mean) - 1:.0f}v2")
        activity.append(f"{x}180v-{min(activity_mg / 25 + 1, 40):.0f}")
        upright += [f"{x}190v10"] * (posture == "upright")
        paced += [f"{x}230v-{paced_percent / 4:.0f}"] if paced_percent else []
        worn_s = _MINUTE_S * (mean is not None) if worn_s is None else worn_s
        worn += [f"{x}252v-{worn_s / 5:.0f}"] if worn_s else []
        walked += [f"{x}290v-{min(steps / 6, 32):.0f}"] if steps else []
    paths = map("".join, (ranges, means, activity, upright, paced, worn, walked))
    return TrendChart(
        first_at, first_at + span_s, max(0.9 * _WIDTH * _MINUTE_S / span_s, 0.5), *paths
    )

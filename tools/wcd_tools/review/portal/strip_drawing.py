"""A few seconds of an episode as SVG paths, for pages that show several strips side by side."""

from dataclasses import dataclass

import numpy as np

from wcd_tools.review.records import Episode

BEFORE_S, AFTER_S = 8, 4
_PX_PER_S, _PX_PER_MV, _LEAD_PX = 100, 40, 120  # 25 mm/s and 10 mm/mV, at 4 to the millimetre


@dataclass(frozen=True)
class StripDrawing:
    width: int
    height: int
    alarm_x: int
    leads: list[tuple[str, int, str]]
    """Each lead's title, the top of its row, and its path."""


def round_the_alarm(episode: Episode) -> StripDrawing:
    excerpt, alarm_s = episode.excerpt, min(episode.results.times_s("alarm"), default=0)
    start_s = max(alarm_s - BEFORE_S, 0)
    first = round(start_s * excerpt.rate_hz)
    shown_uv = excerpt.leads_uv[first : first + round((BEFORE_S + AFTER_S) * excerpt.rate_hz)]
    leads: list[tuple[str, int, str]] = []
    for title, lead_uv in zip(episode.lead_titles, shown_uv.T, strict=True):
        top, (known,) = _LEAD_PX * len(leads), np.nonzero(np.isfinite(lead_uv))
        heights = top + _LEAD_PX / 2 - lead_uv * _PX_PER_MV / 1000
        moves = np.where(np.diff(known, prepend=-2) > 1, "M", "L")
        path = "".join(
            f"{move}{n * _PX_PER_S / excerpt.rate_hz:.1f} {heights[n]:.1f}"
            for move, n in zip(moves, known, strict=True)
        )
        leads += [(title, top, path)] if path else []
    alarm_x = round((alarm_s - start_s) * _PX_PER_S)
    return StripDrawing((BEFORE_S + AFTER_S) * _PX_PER_S, _LEAD_PX * len(leads), alarm_x, leads)

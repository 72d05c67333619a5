"""The waveform of each shock, as its event gives it, ready to be drawn."""

from dataclasses import dataclass

import numpy as np

from wcd.therapy.waveform import GAP_US
from wcd_tools.review.report.timeline import describe
from wcd_tools.review.results import Event

_WIDTH = 380  # as in the template
_LEFT, _ZERO_Y, _PEAK_HEIGHT = 56, 108, 92
_SPAN_MS, _TICK_MS = 22, 5
_POINTS = 20  # in each phase
_FIELDS = ("start_v", "end_v", "peak_current_ma", "phase_1_us", "phase_2_us")
_LARGEST = 1 << 20
_MOST_DRAWN = 30


@dataclass(frozen=True)
class Drawing:
    title: str
    figures: str
    path: str
    peak: str
    peak_y: int = _ZERO_Y - _PEAK_HEIGHT
    zero_y: int = _ZERO_Y
    left: int = _LEFT
    ticks: tuple[tuple[float, int], ...] = ()
    """The place of each mark on the time axis, and its milliseconds."""


def _x(t_ms: float) -> float:
    return round(_LEFT + 6 + (_WIDTH - _LEFT - 12) * min(t_ms / _SPAN_MS, 1), 1)


def current_shares(event: Event) -> list[tuple[float, float]]:
    """Milliseconds, and the current over its peak. It decays evenly between the two voltages."""
    first_ms, second_ms = event["phase_1_us"] / 1000, event["phase_2_us"] / 1000
    left_share = min(max(event["end_v"], 1) / event["start_v"], 1)
    points = []
    for sign, done_ms, length_ms in ((1, 0, first_ms), (-1, first_ms, second_ms)):
        start_ms = done_ms + GAP_US / 1000 * (sign < 0)
        curve = [
            (start_ms + t, sign * left_share ** ((done_ms + t) / (first_ms + second_ms)))
            for t in np.linspace(0, length_ms, _POINTS).tolist()
        ]
        points += [(start_ms, 0), *curve, (start_ms + length_ms, 0)] if length_ms else []
    return points


def drawings(shocks: list[Event]) -> list[Drawing]:
    """An event of an earlier release lacks the figures, and a damaged one is not drawn either."""
    return [
        _draw(event)
        for event in shocks[:_MOST_DRAWN]
        if all(type(event.get(name)) is int and 0 <= event[name] < _LARGEST for name in _FIELDS)
        and event["start_v"]
        and event["phase_1_us"]
    ]


def _draw(event: Event) -> Drawing:
    lengths_ms = [f"{event[name] / 1000:.1f}" for name in _FIELDS[-2:] if event[name]]
    steps = (f"{_x(t)} {_ZERO_Y - _PEAK_HEIGHT * share:.1f}" for t, share in current_shares(event))
    return Drawing(
        describe(event),
        f"{event['start_v']} to {event['end_v']} V in {' + '.join(lengths_ms)} ms",
        "M" + "L".join(steps),
        f"{event['peak_current_ma'] / 1000:.1f} A",
        ticks=tuple((_x(t_ms), t_ms) for t_ms in range(0, _SPAN_MS, _TICK_MS)),
    )

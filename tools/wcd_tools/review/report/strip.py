"""The data that the strip viewer draws, for the offline report and the portal alike."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np

from wcd.pacing.verdicts import NATIVE, NO_VERDICT
from wcd_tools.review.pacing import kinds_of
from wcd_tools.review.report.shocks import drawings
from wcd_tools.review.report.timeline import clock_time, describe, periods, printable
from wcd_tools.review.results import Excerpt, Results

_MARKS = {
    "detection": "DETECTED",
    "alarm": "ALARM",
    "shock": "SHOCK",
    "pacing_therapy": "PACING",
    "response": "BUTTON",
    "fault": "FAULT",
    "alert": "ALERT",
    "observation": "OBSERVED",
    "marker": "MARKER",
}
_GAP = -32768
_LEAD_IN_S = 8
_LEAD_OUT_S = 2
_ONSET_S = 40  # before an observation
_SPANS_S = (24, 48)  # The viewer's two widest steps of zoom.


def mark_of(event: dict[str, Any]) -> str:
    """The short label of an event on a strip, or nothing."""
    return (
        printable(f"flag {event.get('flag')!s:.5}")
        if event["event"] == "flag"
        else _MARKS.get(event["event"], "")
    )


def _packed(columns: np.ndarray | None) -> list[str]:
    if columns is None:
        return []
    halves = np.nan_to_num(np.clip(columns, _GAP + 1, -_GAP - 1), nan=_GAP).astype("<i2")
    return [base64.b64encode(column.tobytes()).decode() for column in halves.T]


def _first_view_s(results: Results) -> tuple[float, int]:
    """The start and the length of a view of the first trigger, with its alarm if that was held."""
    triggers_s = [
        t for name in ("detection", "flag", "alarm", "alert") for t in results.times_s(name)
    ]
    if not triggers_s and (observed_s := results.times_s("observation")):
        return max(observed_s[0] - _ONSET_S, 0), _SPANS_S[1]
    start_s = max(min(triggers_s or results.times_s("marker"), default=0) - _LEAD_IN_S, 0)
    alarm_s = min(results.times_s("alarm"), default=start_s) - start_s
    fitting = (span_s for span_s in _SPANS_S if alarm_s + _LEAD_OUT_S <= span_s)
    return start_s, next(fitting, _SPANS_S[0])


def _excerpt_data(excerpts: Sequence[Excerpt]) -> list[dict[str, Any]]:
    return [
        {
            "start": excerpt.start_s,
            "rate": excerpt.rate_hz,
            "leads": _packed(excerpt.leads_uv),
            "product": _packed(excerpt.product_log_q8),
        }
        for excerpt in excerpts
    ]


def strip_data(
    results: Results,
    lead_names: list[str],
    excerpts: Sequence[Excerpt],
    diagnostic: Sequence[Excerpt] = (),
    start_at: float | None = None,
) -> dict[str, Any]:
    opens_at_s, opens_for_s = _first_view_s(results)
    return {
        "duration": results.duration_s,
        "startAt": start_at,
        "opensAt": opens_at_s,
        "opensFor": opens_for_s,
        "leads": lead_names,
        "excerpts": _excerpt_data(excerpts),
        "diagnostic": _excerpt_data(diagnostic),
        "beats": results.beats_s,
        "pulses": results.pulses_s,
        "beatKinds": [
            beat for beat in kinds_of(results.beats_s, results.verdicts) if beat.kind != NATIVE
        ],
        "effects": [results.verdicts.get(t, NO_VERDICT).effect for t in results.pulses_s],
        "rates": [row.heart_rate_bpm for row in results.seconds],
        "rhythms": _runs([(row.t - 1, row.rhythm) for row in results.seconds if row.rhythm]),
        "evidence": [row._asdict() for row in results.evidence_rows],
        "states": _runs(
            [(event["t"], str(event.get("state"))) for event in results.named("state")]
        ),
        "periods": periods(results.events, results.duration_s),
        "lines": results.lines,
        "shocks": [vars(drawing) for drawing in drawings(results.named("shock"))],
        "events": [
            {
                "t": event["t"],
                "time": clock_time(event["t"], start_at),
                "text": describe(event),
                "mark": mark_of(event),
            }
            for event in results.events
        ],
    }


def _runs(values: list[tuple[float, str]]) -> list[tuple[float, str]]:
    return [now for index, now in enumerate(values) if not index or now[1] != values[index - 1][1]]

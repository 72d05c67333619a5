"""An episode on A4 paper, at true scale."""

import io
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from wcd.pacing import verdicts
from wcd_tools.review.pacing import Summary, kinds_of
from wcd_tools.review.records import MODELLED_NOTE, Episode
from wcd_tools.review.report.strip import mark_of
from wcd_tools.review.report.timeline import clock_time, describe, periods
from wcd_tools.review.results import Excerpt, Results

_PAGE_MM = (297, 210)
_ROW_S, _ROW_MM, _ROWS = 10, 55, 3
_HALF_MV = _ROW_MM / 20
_LEADS_SPAN_MV = 5
_STYLES: dict[str, dict[str, Any]] = {
    "monitoring": {"color": "black", "linewidth": 0.5},
    "preconfirmation": {"color": "#1558c0", "linewidth": 0.7, "dashes": (5, 1.5)},
    "alarm": {"color": "#c4161c", "linewidth": 1.0},
}
_PULSE_COLOUR = "#7b2cbf"
_BEAT_LETTERS = {verdicts.PACED: "P", verdicts.FUSION: "F", verdicts.PSEUDOFUSION: "pF"}
_EFFECT_LETTERS = {verdicts.INEFFECTIVE: "x", verdicts.UNDERSENSED: "u"}
_KEY = (
    "25 mm/s, 10 mm/mV. Black: monitoring. Blue, dashed: preconfirmation. Red, bold: alarm."
    " Pulses: x ineffective, u undersensed. Beats: P paced, F fusion, pF pseudofusion."
    " Not a medical device."
)
_PACING = (
    "Beats: {paced} paced ({paced_percent}%), {native} native, {fusion} fusion, {pseudofusion}"
    " pseudofusion. Pulses: {captured} captured, {ineffective} ineffective, {undersensed}"
    " undersensed, {unjudged} unjudged. Mean times in ms: AV {mean_av_ms}, pulse to QRS"
    " {mean_to_qrs_ms}."
)
_LINES_A_PAGE = 44


def _page(heading: str, trace: str = "") -> Figure:
    figure = Figure(figsize=(_PAGE_MM[0] / 25.4, _PAGE_MM[1] / 25.4))
    figure.text(0.08, 0.95, heading, fontsize=11, weight="bold", parse_math=False)
    figure.text(0.92, 0.95, trace, fontsize=9, ha="right")
    figure.text(0.08, 0.025, _KEY, fontsize=7)
    return figure


def _draw_grid(axes: Axes, start_s: int, start_at: float | None) -> None:
    stop_s = start_s + _ROW_S
    for step_mm, colour in ((1, "#fbe3e0"), (5, "#f0b3ad")):
        times_s = np.arange(start_s, stop_s + 1e-6, step_mm / 25)
        levels_mv = np.arange(-_HALF_MV, _HALF_MV + 1e-6, step_mm / 10)
        axes.vlines(times_s, -_HALF_MV, _HALF_MV, colour, linewidth=0.3, zorder=0)
        axes.hlines(levels_mv, start_s, stop_s, colour, linewidth=0.3, zorder=0)
    axes.set(xlim=(start_s, stop_s), ylim=(-_HALF_MV, _HALF_MV), yticks=[], frame_on=False)
    ticks_s = range(start_s, stop_s, 2)
    axes.set_xticks(ticks_s, [clock_time(t, start_at)[:-2] for t in ticks_s], fontsize=6)


def _draw_leads(axes: Axes, episode: Episode, trace: Excerpt, start_s: int) -> None:
    times_s = trace.start_s + np.arange(len(trace.leads_uv)) / trace.rate_hz
    within = (times_s >= start_s) & (times_s <= start_s + _ROW_S)
    times_s, leads_mv = times_s[within], trace.leads_uv[within] / 1000
    present = np.flatnonzero(np.isfinite(leads_mv).any(axis=0))
    offsets_mv = _LEADS_SPAN_MV * (0.5 - (np.arange(len(present)) + 0.5) / max(len(present), 1))
    leads_mv = leads_mv[:, present] + offsets_mv
    for lead, offset_mv in zip(present, offsets_mv, strict=True):
        title = episode.lead_titles[lead].replace(", ", "\n")
        axes.text(start_s - 0.05, offset_mv, title, fontsize=6, ha="right", va="center")
    kinds = np.full(len(times_s), "monitoring", dtype=object)
    for period in periods(episode.results.events, episode.results.duration_s):
        kinds[(times_s >= period["start"]) & (times_s < period["stop"])] = period["kind"]
    for kind, style in _STYLES.items():
        shown = kinds == kind
        if shown.any():
            own_mv = np.where((shown | np.roll(shown, 1))[:, None], leads_mv, np.nan)
            axes.plot(times_s, own_mv, **style)
            label_s = times_s[shown][0] + 0.05
            axes.text(label_s, 0.1 - _HALF_MV, kind, fontsize=7, color=style["color"])


def _draw_marks(axes: Axes, results: Results, start_s: int) -> None:
    def within(t: float) -> bool:
        return start_s <= t < start_s + _ROW_S

    marked = [event for event in results.events if mark_of(event) and within(event["t"])]
    for place, event in enumerate(marked[:40]):
        axes.axvline(event["t"], color="black", linewidth=0.4, dashes=(2, 3))
        label = (event["t"] + 0.03, _HALF_MV - 0.3 * (1 + place % 3), mark_of(event))
        axes.text(*label, fontsize=7, weight="bold", parse_math=False)
    axes.vlines(list(filter(within, results.pulses_s)), _HALF_MV - 0.25, _HALF_MV, _PULSE_COLOUR)
    for t, verdict in results.verdicts.items():
        if within(t) and verdict.effect in _EFFECT_LETTERS:
            letter = _EFFECT_LETTERS[verdict.effect]
            axes.text(t + 0.02, _HALF_MV - 0.2, letter, fontsize=6, color=_PULSE_COLOUR)
    for beat in kinds_of(filter(within, results.beats_s), results.verdicts):
        if letter := _BEAT_LETTERS.get(beat.kind, ""):
            axes.text(beat.t, 0.45 - _HALF_MV, letter, fontsize=6, color=_PULSE_COLOUR, ha="center")


def _add_strips(pages: PdfPages, episode: Episode, trace: Excerpt, heading: str, name: str) -> None:
    """Rows start on the same seconds in both traces. One with next to no signal is left out."""
    stored = np.flatnonzero(np.isfinite(trace.leads_uv).any(axis=1))
    rows, samples = np.unique(
        (trace.start_s + stored / trace.rate_hz) // _ROW_S, return_counts=True
    )
    starts_s = [int(row) * _ROW_S for row in rows[samples > trace.rate_hz // 5]]
    width_mm, height_mm = _PAGE_MM
    for first in range(0, len(starts_s), _ROWS):
        figure = _page(heading, name)
        for row, start_s in enumerate(starts_s[first : first + _ROWS]):
            corner = (23.5 / width_mm, (height_mm - 70 - row * (_ROW_MM + 6)) / height_mm)
            axes = figure.add_axes((*corner, 25 * _ROW_S / width_mm, _ROW_MM / height_mm))
            _draw_leads(axes, episode, trace, start_s)
            _draw_marks(axes, episode.results, start_s)
            _draw_grid(axes, start_s, episode.start_at)
        pages.savefig(figure)


def as_pdf(episode: Episode, heading: str, review: str) -> bytes:
    """The monitor trace, any diagnostic trace, and then the review and the timeline."""
    packed, results = io.BytesIO(), episode.results
    lines = textwrap.wrap(review, 150) + [MODELLED_NOTE] * episode.has_modelled_capacitor
    if results.verdicts:
        counts = Summary.of(results.beats_s, results.verdicts).to_dict()
        words = {name: "none" if count is None else count for name, count in counts.items()}
        lines += textwrap.wrap(_PACING.format(**words), 150)
    lines += [
        f"{clock_time(event['t'], episode.start_at)}   {describe(event)[:150]}"
        for event in results.events
    ]
    with PdfPages(packed) as pages:
        _add_strips(pages, episode, episode.excerpt, heading, "Monitor trace, to 40 Hz")
        if episode.diagnostic:
            _add_strips(pages, episode, episode.diagnostic, heading, "Diagnostic trace, to 150 Hz")
        for first in range(0, max(len(lines), 1), _LINES_A_PAGE):
            figure, text = _page(heading), "\n".join(lines[first : first + _LINES_A_PAGE])
            figure.text(0.08, 0.92, text, fontsize=8, va="top", parse_math=False)
            pages.savefig(figure)
    return packed.getvalue()

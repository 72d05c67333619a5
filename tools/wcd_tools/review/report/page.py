"""Writes the self-contained HTML report."""

from pathlib import Path
from typing import Any

import jinja2

from wcd_tools.inputs.source import Source
from wcd_tools.review.pacing import DAY_S, Summary, by_day
from wcd_tools.review.records import MODELLED_NOTE, Episode
from wcd_tools.review.report.strip import strip_data
from wcd_tools.review.report.timeline import clock_time
from wcd_tools.review.results import Excerpt, Outcome, Results

ASSETS = Path(__file__).parent / "assets"
TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(ASSETS), autoescape=True, undefined=jinja2.StrictUndefined
)


def summary(results: Results) -> dict[str, str]:
    rates = sorted(row.heart_rate_bpm for row in results.seconds if row.heart_rate_bpm)
    cost = (
        {}
        if not results.cost
        else {
            "Instructions": f"{results.cost['instructions_per_s'] / 1e6:.1f} million a second",
            "Live heap": f"{results.cost['peak_live_heap_bytes'] / 1000:.0f} KB at most",
            "Longest wait": f"{results.cost['longest_wait_ms']} ms at most",
        }
    )
    return {
        "Length": clock_time(results.duration_s),
        "Beats": str(len(results.beats_s)),
        "Median rate": f"{rates[len(rates) // 2]}/min" if rates else "none",
        "Alarms": str(len(results.named("alarm"))),
        "Shocks": str(len(results.named("shock"))),
        "Faults": str(len(results.named("fault"))),
        **cost,
        **_board_cost(results.board_cost),
    }


def _board_cost(cost: dict[str, int]) -> dict[str, str]:
    """The simulated board has no heap to measure, and says 0."""
    if not cost:
        return {}
    heap_kb = cost["peak_live_heap_bytes"] / 1000
    return {
        "Load": f"{cost['load_percent']}% ({cost['playing_load_percent']}% for playing)",
        "Highest load": f"{cost['most_load_percent']}%",
        **({"Live heap": f"{heap_kb:.0f} KB at most"} if heap_kb else {}),
        "Longest wait": f"{cost['longest_wait_ms']} ms",
        "Longest wait for the flash": f"{cost['longest_flash_wait_ms']} ms",
        "Frames lost": str(cost["frames_lost"]),
    }


def pacing_summaries(results: Results) -> dict[str, Summary]:
    """The whole, and then each day if there are several. With no pulse judged, there are none."""
    if not results.verdicts:
        return {}
    summaries = {"All": Summary.of(results.beats_s, results.verdicts)}
    if results.duration_s > DAY_S:
        days = by_day(results.beats_s, results.verdicts, results.duration_s)
        summaries |= {f"Day {number}": day for number, day in enumerate(days, 1)}
    return summaries


def _write(
    path: Path,
    title: str,
    method: str,
    results: Results,
    strip: dict[str, Any],
    outcomes: list[Outcome],
) -> None:
    template = TEMPLATES.get_template("report.html")
    page = template.render(
        title=title,
        method=method,
        summary=summary(results),
        pacing=pacing_summaries(results),
        outcomes=outcomes,
        strip=strip,
    )
    path.write_text(page, encoding="utf-8")


def write_report(
    path: Path,
    source: Source,
    excerpts: list[Excerpt],
    diagnostic: list[Excerpt],
    results: Results,
    method: str,
    outcomes: list[Outcome],
) -> None:
    strip = strip_data(results, source.lead_names, excerpts, diagnostic)
    _write(path, Path(source.name).name, method, results, strip, outcomes)


def episode_strip(episode: Episode) -> dict[str, Any]:
    diagnostic = [episode.diagnostic] if episode.diagnostic else []
    results, excerpts = episode.results, [episode.excerpt]
    return strip_data(results, episode.lead_titles, excerpts, diagnostic, episode.start_at)


def write_episode_report(path: Path, episode: Episode) -> None:
    method = f"Stored by the device from {clock_time(episode.start_s)} after it started"
    method += f". {MODELLED_NOTE}" * episode.has_modelled_capacitor
    _write(path, path.stem, method, episode.results, episode_strip(episode), [])

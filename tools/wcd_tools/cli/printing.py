"""Results on the terminal."""

import sys
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from wcd_tools.job import Job
from wcd_tools.report.page import summary
from wcd_tools.report.timeline import clock_time, describe
from wcd_tools.results import Event
from wcd_tools.scenarios.expectations import Outcome

EXIT_FAILED = 1
_MOST_EVENTS = 60
_STYLES = {"alarm": "bold red", "shock": "bold red", "fault": "yellow", "alert": "yellow", "pass": "green", "FAIL": "bold red"}


def say(text: str, style: str | None = None) -> None:
    printable = "".join(character if character.isprintable() else "?" for character in text)
    Console(soft_wrap=True).print(printable, style=style, markup=False, highlight=False, emoji=False)


def print_table(title: str, header: list[str], rows: list[list[str]]) -> None:
    if rows:
        table = Table(*header, title=title, title_justify="left", box=box.SIMPLE_HEAD)
        for row in rows:
            table.add_row(*row)
        Console(width=None if sys.stdout.isatty() else 160).print(table)


def print_event(event: Event) -> None:
    say(f"{clock_time(event['t']):>9}  {describe(event)}", _STYLES.get(event["event"]))


def print_outcomes(outcomes: list[Outcome]) -> int:
    """Returns the exit status."""
    for outcome in outcomes:
        say(f"{outcome.word:>9}  {outcome.expected}: {outcome.found}", _STYLES.get(outcome.word))
    return EXIT_FAILED if any(outcome.passed is False for outcome in outcomes) else 0


def print_outcome(job: Job, out_dir: Path) -> int:
    """Returns the exit status."""
    say(f"{job.source.name} ({', '.join(job.source.lead_names)}). {job.method}.", "bold")
    events = job.results.events
    for event in events[:_MOST_EVENTS]:
        print_event(event)
    if len(events) > _MOST_EVENTS:
        say(f"{'':9}  and {len(events) - _MOST_EVENTS} more in events.jsonl")
    say(", ".join(f"{name.lower()} {value}" for name, value in summary(job.results).items()))
    status = print_outcomes(job.outcomes)
    report = out_dir / "report.html"
    say(f"Report: {report}" if report.exists() else f"Results: {out_dir}")
    return status

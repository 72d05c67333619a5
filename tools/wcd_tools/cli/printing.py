"""Results on the terminal."""

import sys
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from wcd.settings import Settings
from wcd_tools.bench.job import Job
from wcd_tools.bench.usability import warning_about_leads
from wcd_tools.inputs.names import some
from wcd_tools.inputs.prescription import warnings_about
from wcd_tools.review.records import MODELLED_NOTE
from wcd_tools.review.report.page import summary
from wcd_tools.review.report.timeline import clock_time, describe, printable
from wcd_tools.review.results import Event, Outcome
from wcd_tools.target.bench_on_board import CASES
from wcd_tools.target.doctor.check import Check
from wcd_tools.target.telemetry import Message

EXIT_FAILED = 1
_MOST_EVENTS = 60
_STYLES = {
    "alarm": "bold red",
    "shock": "bold red",
    "pacing_therapy": "bold red",
    "fault": "yellow",
    "alert": "yellow",
    "pass": "green",
    "FAIL": "bold red",
}


def say(text: str, style: str | None = None) -> None:
    Console(soft_wrap=True).print(
        printable(text), style=style, markup=False, highlight=False, emoji=False
    )


def warn_about(settings: Settings) -> None:
    for text in warnings_about(settings):
        print(f"wcd: warning: {text}", file=sys.stderr)


def print_table(title: str, header: list[str], rows: list[list[str]]) -> None:
    if rows:
        table = Table(*header, title=title, title_justify="left", box=box.SIMPLE_HEAD)
        for row in rows:
            table.add_row(*row)
        Console(width=None if sys.stdout.isatty() else 200).print(table)


def print_event(event: Event) -> None:
    say(f"{clock_time(event['t']):>9}  {describe(event)}", _STYLES.get(event["event"]))


def print_traceback(text: str) -> None:
    from wcd_tools.target.tracebacks import in_the_sources

    for line in in_the_sources(text).splitlines():
        say(f"{'':9}  {line}", "yellow")


def print_live(message: Message) -> None:
    fields = message.fields
    if message.kind == "event":
        print_event({**fields, "t": message.t_ms / 1000})
    elif message.kind == "answer" and fields.get("to") == "status":
        status = fields["value"]
        count = len(status["standing"])
        say(f"Connected. State: {status['state']}. Faults and alerts that stand: {count}.", "bold")
        about = status.get("about")
        if isinstance(about, dict) and about.get("modelled_capacitor"):
            say(f"{MODELLED_NOTE}.", "yellow")
        for t_ms, event in [*filter(None, [status["self_test"]]), *status["standing"]]:
            print_event({**event, "t": t_ms / 1000})
    elif message.kind == "traceback":
        print_traceback(fields["text"])
    elif message.kind == "blind":
        cause = ", ".join(fields["standing"]) or "it is testing itself, or waits for played samples"
        say(f"{'':9}  The firmware runs, but has no ECG: {cause}", "yellow")
    elif message.kind == "second":
        leads = " ".join(
            str(number) if usable else "-" for number, usable in enumerate(fields["leads"], 1)
        )
        rate = fields["heart_rate_bpm"]
        say(
            f"{clock_time(message.t_ms / 1000):>9}  {'---' if rate is None else rate:>3}/min "
            f" {fields['rhythm']:12} leads {leads}  load {fields['load_percent']}%"
        )


def print_board_bench(found: dict[str, Any]) -> None:
    cases = [found["cases"][name] for name in CASES]
    rows = [
        [f"{stage}, us/s", *(str(case["stages_us_per_s"][stage]) for case in cases)]
        for stage in sorted(cases[0]["stages_us_per_s"])
    ]
    for title, key in (
        ("in all, us/s", "us_per_s"),
        ("worst 200 ms block, us", "worst_block_us"),
        ("peak heap in use, bytes", "peak_heap_bytes"),
        ("allocated, bytes/s", "allocated_bytes_per_s"),
        ("digest", "digest"),
        ("the host's digest", "host_digest"),
    ):
        rows.append([title, *(str(case[key]) for case in cases)])
    print_table(f"The pipeline on the board, with {found['kernels']} kernels", ["", *CASES], rows)


def print_instruction_counts(found: dict[str, Any]) -> None:
    cases = [case["kernels"] for case in found["cases"].values()]
    names = sorted({name for case in cases for name in case})
    rows = [[name, *(f"{case.get(name, 0):,}" for case in cases)] for name in names]
    rows.append(["in all", *(f"{sum(case.values()):,}" for case in cases)])
    print_table(
        "Emulated Thumb-2 instructions for each second of ECG", ["Kernel", *found["cases"]], rows
    )


def print_checks(checks: list[Check]) -> int:
    """Returns the exit status."""
    width = max(len(check.subject) for check in checks)
    for check in checks:
        say(f"{check.word:4}  {check.subject:{width}}  {check.text}", _STYLES.get(check.word))
    return EXIT_FAILED if any(check.passed is False for check in checks) else 0


def print_outcomes(outcomes: list[Outcome]) -> int:
    """Returns the exit status."""
    for outcome in outcomes:
        say(f"{outcome.word:>9}  {outcome.expected}: {outcome.found}", _STYLES.get(outcome.word))
    return EXIT_FAILED if any(outcome.passed is False for outcome in outcomes) else 0


def print_outcome(job: Job, out_dir: Path) -> int:
    """Returns the exit status."""
    say(f"{job.source.name} ({', '.join(job.source.lead_names)}). {job.method}.", "bold")
    if job.source.unused_names:
        say(f"Not used: {some(list(job.source.unused_names), 12)}")
    events = job.results.events
    for event in events[:_MOST_EVENTS]:
        print_event(event)
    if len(events) > _MOST_EVENTS:
        say(f"{'':9}  and {len(events) - _MOST_EVENTS} more in events.jsonl")
    for text in dict.fromkeys(job.results.tracebacks):
        print_traceback(text)
    say(", ".join(f"{name.lower()} {value}" for name, value in summary(job.results).items()))
    if not job.scenario and (warning := warning_about_leads(job.results)):
        print(f"wcd: warning: {job.source.name}: {warning}", file=sys.stderr)
    status = print_outcomes(job.outcomes)
    report = out_dir / "report.html"
    say(f"Report: {report}" if report.exists() else f"Results: {out_dir}")
    return status

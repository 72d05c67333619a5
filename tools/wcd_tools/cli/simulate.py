"""`wcd demo`, `wcd run` and `wcd analyze`."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from wcd_tools.cli.options import (
    Commands,
    add_board_option,
    add_command,
    add_fault_option,
    add_junit_option,
    add_port_option,
    add_reading_options,
    add_runtime_option,
    add_seed_options,
    chosen_board,
    chosen_runtime,
    span,
    tcp_port,
)
from wcd_tools.cli.portal import DEFAULT_PORT, serve_demo
from wcd_tools.cli.scenarios import conclude
from wcd_tools.support.errors import UserError

if TYPE_CHECKING:
    from wcd_tools.bench.job import Job

_INPUT_HELP = "a recording, a scenario file, or the name of a shipped scenario"


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "demo", demo)
    parser.add_argument(
        "--out", type=Path, default=Path("wcd-demo"), metavar="DIR", help="default: wcd-demo"
    )
    parser.add_argument(
        "--serve", action="store_true", help="also send it through the uplink to a review portal"
    )
    parser.add_argument(
        "--port",
        type=tcp_port,
        default=DEFAULT_PORT,
        metavar="N",
        help=f"the portal's; default: {DEFAULT_PORT}",
    )

    parser = add_command(commands, "run", run)
    _add_input(parser, Path("wcd-run"))
    parser.add_argument(
        "--press",
        type=span,
        action="append",
        default=[],
        metavar="T[:SECONDS]",
        help="press the response button, by default for 0.5 s; repeats",
    )
    add_fault_option(parser)
    add_board_option(parser)
    add_port_option(parser, default=None)
    add_seed_options(parser)
    add_runtime_option(parser)
    add_junit_option(parser)

    parser = add_command(commands, "analyze", analyze)
    _add_input(parser)
    parser.add_argument(
        "--signals",
        action="store_true",
        help="write the annotated WFDB records monitor and diagnostic",
    )
    parser.add_argument("--report", action="store_true", help="write report.html")


def _add_input(parser: argparse.ArgumentParser, out_dir: Path | None = None) -> None:
    parser.add_argument("input", metavar="INPUT", help=_INPUT_HELP)
    parser.add_argument(
        "--out",
        type=Path,
        default=out_dir,
        required=not out_dir,
        metavar="DIR",
        help="folder for the results" + f"; default: {out_dir}" * bool(out_dir),
    )
    add_reading_options(parser)


def open_job(arguments: argparse.Namespace, seed: int | None = None) -> "Job":
    from wcd_tools.bench.job import Job
    from wcd_tools.inputs.recording import ReadOptions

    options = ReadOptions(
        arguments.leads,
        arguments.fs,
        arguments.units,
        {"point": ".", "comma": ","}.get(arguments.decimal),
        arguments.acceleration,
        arguments.skip_bad_rows,
        arguments.pace,
        arguments.take,
        arguments.zero_g,
        arguments.counts_per_g,
    )
    job = Job.open(arguments.input, options, arguments.settings, seed)
    for note in job.source.notes:
        print(f"wcd: note: {note}", file=sys.stderr)
    return job


def demo(arguments: argparse.Namespace) -> int:
    """A simulated wearer goes from walking to VF to shock to recovery."""
    from wcd_tools.bench.job import Job
    from wcd_tools.bench.scenarios.scenario import shipped_scenarios
    from wcd_tools.cli.printing import print_outcome

    job = Job.open(str(shipped_scenarios()["demo"]))
    if arguments.serve:
        serve_demo(job, arguments.out, arguments.port)
        return 0
    job.run(arguments.out)
    return print_outcome(job, arguments.out)


def run(arguments: argparse.Namespace) -> int:
    """Run the whole firmware on the simulated board, or with --port on a bare real one."""
    from wcd_tools.bench.scenarios.junit import write_junit
    from wcd_tools.cli.printing import print_outcome, warn_about

    job = open_job(arguments, arguments.seed)
    warn_about(job.settings)
    job.add_to_script(arguments.press, arguments.fault)
    board = chosen_board(arguments)
    job.script.board = board.parts if board else None
    if arguments.port:
        if board and not board.is_bare:
            raise UserError(f"the board {board.name} takes no played samples: use --board bare")
        for name in ("seeds", "runtime", "image"):
            if getattr(arguments, name):
                raise UserError(f"--{name} is for the simulated board: leave it or --port out")
        job.play(arguments.out, arguments.port)
    elif arguments.seeds:
        return _run_seeds(job, arguments)
    else:
        job.run(arguments.out, *chosen_runtime(arguments))
    if arguments.junit:
        write_junit(arguments.junit, {job.source.name: job.outcomes})
    return print_outcome(job, arguments.out)


def _run_seeds(job: "Job", arguments: argparse.Namespace) -> int:
    from wcd_tools.bench.suite import Conditions, run_seeds

    if not job.scenario:
        raise UserError(f"{arguments.input} is no scenario, so it has no seeds: leave out --seeds")
    conditions = Conditions(
        *chosen_runtime(arguments),
        arguments.seed,
        arguments.seeds,
        arguments.settings,
        arguments.press,
        arguments.fault,
        chosen_board(arguments),
    )
    return conclude([run_seeds(arguments.input, arguments.out, conditions)], arguments)


def analyze(arguments: argparse.Namespace) -> int:
    """Run detection alone, fast: alarms, but no therapy."""
    from wcd_tools.cli.printing import print_outcome, warn_about

    job = open_job(arguments)
    warn_about(job.settings)
    job.analyze(arguments.out, arguments.report)
    if arguments.signals:
        from wcd_tools.review.traces import write_signals

        write_signals(job.source, job.results, arguments.out)
    return print_outcome(job, arguments.out)

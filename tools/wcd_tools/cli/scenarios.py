"""`wcd suite`, `wcd export` and `wcd guide`."""

import argparse
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from wcd_tools.cli.options import (
    Commands,
    add_board_option,
    add_command,
    add_junit_option,
    add_port_option,
    add_runtime_option,
    add_seed_options,
    chosen_board,
    chosen_runtime,
)
from wcd_tools.support.errors import UserError

if TYPE_CHECKING:
    from wcd_tools.bench.suite import Entry

_SCENARIO_HELP = "a scenario file, or the name of a shipped one"


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "suite", suite)
    parser.add_argument(
        "names",
        nargs="*",
        default=["bench", "wearers", "verifier", "episodes"],
        metavar="SCENARIO",
        help=f"{_SCENARIO_HELP}, or a group: bench, wearers, verifier or episodes; default: all",
    )
    parser.add_argument(
        "--out", type=Path, default=Path("out/suite"), metavar="DIR", help="default: out/suite"
    )
    add_seed_options(parser)
    add_runtime_option(parser)
    add_board_option(parser)
    add_junit_option(parser)

    parser = add_command(commands, "export", export)
    parser.add_argument("scenario", metavar="SCENARIO", help=_SCENARIO_HELP)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="ending in .csv or .wav"
    )
    parser.add_argument("--leads", help="channels by number from 0, as in 0,1; default: all four")
    parser.add_argument(
        "--no-acceleration", action="store_true", help="leave a CSV's acceleration out"
    )
    parser.add_argument(
        "--pace", action="store_true", help="add the pulse stretcher's two signals at the end"
    )

    parser = add_command(commands, "guide", guide)
    parser.add_argument("scenario", metavar="SCENARIO", help=_SCENARIO_HELP)
    add_port_option(parser)
    parser.add_argument(
        "--no-wait",
        action="store_true",
        help="do not wait for Enter between steps, as when a generator plays an export",
    )
    add_junit_option(parser)


def suite(arguments: argparse.Namespace) -> int:
    """Run many scenarios on the simulated board, and write one report."""
    from wcd_tools.bench.suite import Conditions, run_suite

    conditions = Conditions(
        *chosen_runtime(arguments), arguments.seed, arguments.seeds, board=chosen_board(arguments)
    )
    return conclude(run_suite(arguments.names, arguments.out, conditions), arguments)


def conclude(entries: "list[Entry]", arguments: argparse.Namespace) -> int:
    """Print the outcomes, write them as JUnit XML if that is wanted, and return the exit status."""
    from wcd_tools.bench.scenarios.junit import write_junit
    from wcd_tools.cli.printing import print_outcomes, say

    status = 0
    for entry in entries:
        say(entry.scenario.name, "bold")
        if entry.scenario.known_limit:
            say(f"Known limit: {entry.scenario.known_limit}")
        status |= print_outcomes(entry.outcomes)
    if arguments.junit:
        write_junit(
            arguments.junit,
            {entry.scenario.name: entry.outcomes for entry in entries},
            {entry.scenario.name: entry.figures for entry in entries},
        )
    say(f"Report: {arguments.out / 'report.html'}")
    return status


def export(arguments: argparse.Namespace) -> None:
    """Write a scenario's signals as CSV or WAV, for a waveform generator."""
    from wcd_tools.bench.job import require_scenario
    from wcd_tools.bench.scenarios.export import export
    from wcd_tools.cli.printing import say

    patient = require_scenario(arguments.scenario).patient()
    scale = export(
        patient, arguments.out, arguments.leads, not arguments.no_acceleration, arguments.pace
    )
    say(f"{arguments.out}: {scale}")


def _wait_for_enter() -> None:
    try:
        input("Press Enter at the moment that you apply it. ")
    except EOFError:
        raise UserError("there is no terminal to wait on: pass --no-wait") from None


def guide(arguments: argparse.Namespace) -> int:
    """Say what to select on a patient simulator, and check a board's live events."""
    from wcd_tools.bench.job import require_scenario
    from wcd_tools.bench.scenarios.guide import guide
    from wcd_tools.bench.scenarios.junit import write_junit
    from wcd_tools.cli.printing import print_event, print_outcomes, say
    from wcd_tools.target.console import Console

    scenario = require_scenario(arguments.scenario)
    with closing(Console(arguments.port)) as console:
        results, outcomes = guide(
            scenario, console, say, None if arguments.no_wait else _wait_for_enter
        )
    for event in results.events:
        print_event(event)
    if arguments.junit:
        write_junit(arguments.junit, {scenario.name: outcomes})
    return print_outcomes(outcomes)

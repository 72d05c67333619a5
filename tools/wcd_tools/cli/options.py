"""Options that several commands share."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    Commands: TypeAlias = argparse._SubParsersAction[argparse.ArgumentParser]
else:
    Commands = argparse._SubParsersAction

Command = Callable[[argparse.Namespace], int | None]


def add_command(commands: Commands, name: str, command: Command, epilog: str | None = None) -> argparse.ArgumentParser:
    """The function's docstring is the command's help."""
    parser = commands.add_parser(
        name,
        help=command.__doc__,
        description=command.__doc__,
        epilog=epilog,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(command=command)
    return parser


def number(text: str) -> float:
    """A finite number, not below 0."""
    value = float(text)
    if not math.isfinite(value) or value < 0:
        raise ValueError(text)
    return value


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--leads", help="up to four signals, by name or by number from 0: II,V5")
    parser.add_argument("--fs", type=number, metavar="HZ", help="samples a second, over what the file says")
    parser.add_argument("--units", help="V, mV, uV, or the size of one count such as 0.0477uV")
    add_settings_option(parser)


def add_settings_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, metavar="FILE", help="a JSON file of settings")

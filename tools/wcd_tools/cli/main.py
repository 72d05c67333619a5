"""Parses the command line, and turns what goes wrong into one line and an exit status."""

import argparse
import atexit
import gc
import sys
from importlib.metadata import version
from typing import NoReturn

from wcd_tools.cli import accuracy, board, portal, scenarios, simulate, simulated_board
from wcd_tools.support.errors import UserError

EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message}; see `{self.prog} --help`")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="wcd",
        description=(
            "Tools for the wcd firmware. Not a medical device: never connect it to a person."
        ),
    )
    parser.add_argument("--version", action="version", version=f"wcd {version('wcd')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (simulate, scenarios, accuracy, board, simulated_board, portal):
        module.add_commands(commands)
    return parser


def main(argv: list[str] | None = None) -> int:
    if argv is None:
        # Numba makes a great many lasting objects. Collecting among them would take a second, half
        # of it on the way out.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    try:
        arguments = _parser().parse_args(argv)
        return arguments.command(arguments) or 0
    except UserError as error:
        message = str(error)
    except BrokenPipeError:
        return 1
    except OSError as error:
        message = (
            f"{error.filename or 'input or output'}: {error.strerror or error}; check the path and"
            " its permissions"
        )
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    print("wcd:", " ".join(message.split()), file=sys.stderr)
    return EXIT_BAD_INPUT

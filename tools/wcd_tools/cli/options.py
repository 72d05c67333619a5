"""Options that several commands share."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from wcd_tools.simulation.board.link import FAULTS
from wcd_tools.support.errors import UserError

if TYPE_CHECKING:
    from wcd_tools.target.board_file import Description

    Commands: TypeAlias = argparse._SubParsersAction[argparse.ArgumentParser]
else:
    Commands = argparse._SubParsersAction

Command = Callable[[argparse.Namespace], int | None]


def add_command(commands: Commands, name: str, command: Command) -> argparse.ArgumentParser:
    """The function's docstring is the command's help."""
    parser = commands.add_parser(
        name,
        help=command.__doc__,
        description=command.__doc__,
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


def scale(text: str) -> float:
    if not 1e-9 < float(text) < 1e12:
        raise ValueError(text)
    return float(text)


def counts(text: str) -> tuple[float, ...]:
    """One number, or one for each of three axes."""
    values = tuple(map(float, text.split(",")))
    if len(values) not in (1, 3) or not all(abs(value) < 1e12 for value in values):
        raise ValueError(text)
    return values


def tcp_port(text: str) -> int:
    if not 0 <= int(text) <= 65535:
        raise ValueError(text)
    return int(text)


def add_port_option(parser: argparse.ArgumentParser, default: str | None = "auto") -> None:
    parser.add_argument(
        "--port",
        default=default,
        help="as mpremote takes it: auto, a0, COM3, id:SERIAL, socket://HOST:PORT",
    )


def add_board_option(parser: argparse.ArgumentParser, default: str = "ads1298") -> None:
    parser.add_argument(
        "--board",
        metavar="NAME",
        help="ads1298, ads1298-12lead, ads1298-location, ads1292r, ads1292r-respiration, bare,"
        f" or a .toml file of your own; default: {default}",
    )


def chosen_board(arguments: argparse.Namespace) -> "Description | None":
    from wcd_tools.target.board_file import read_board

    return None if arguments.board is None else read_board(arguments.board)


def add_fault_option(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "faults:\n" + "\n".join(f"  {name:14} {text}" for name, text in FAULTS.items())
    parser.add_argument(
        "--fault",
        type=_fault,
        action="append",
        default=[],
        metavar="NAME@T[:SECONDS]",
        help="inject a fault, by default for good; repeats",
    )


def span(text: str, usage: str = "T or T:SECONDS") -> tuple[float, float | None]:
    start, colon, length = text.partition(":")
    try:
        return number(start), number(length) if colon else None
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not {usage}, in seconds") from None


def _fault(text: str) -> tuple[str, float, float | None]:
    name, _, when = text.partition("@")
    if name not in FAULTS:
        raise argparse.ArgumentTypeError(
            f"there is no fault {name!r}: use one of {', '.join(FAULTS)}"
        )
    return name, *span(when, "the T or T:SECONDS of NAME@T")


def add_runtime_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--runtime", choices=("cpython", "micropython", "rp2350"), help="default: cpython"
    )
    add_image_option(parser)


def add_image_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--image",
        type=Path,
        metavar="FILE.uf2",
        help="a MicroPython with ulab, to run on an emulated RP2350",
    )


def chosen_runtime(arguments: argparse.Namespace) -> tuple[str, Path | None]:
    """The runtime, and its image if it takes one. The image is checked now, before any work."""
    runtime, image = getattr(arguments, "runtime", None), arguments.image
    if runtime == "rp2350" and not image:
        raise UserError("--runtime rp2350 needs --image FILE.uf2: see docs/hardware.md for one")
    if image and runtime not in (None, "rp2350"):
        raise UserError(f"--runtime {runtime} takes no image: pass --runtime rp2350, or no --image")
    if image:
        from wcd_tools.simulation.runtimes.emulator.image import Image

        Image.read(image)
    return runtime or ("rp2350" if image else "cpython"), image


def add_junit_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--junit", type=Path, metavar="FILE", help="write the expectations' outcomes as JUnit XML"
    )


def _whole_number(lowest: int, highest: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isascii() and text.isdigit() and lowest <= int(text) <= highest):
            raise argparse.ArgumentTypeError(
                f"{text!r} is not a whole number from {lowest} to {highest}"
            )
        return int(text)

    return parse


def add_seed_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=_whole_number(0, 999_999),
        metavar="N",
        help="in place of the scenario's own: another wearer, with other noise",
    )
    parser.add_argument(
        "--seeds",
        type=_whole_number(1, 10_000),
        metavar="N",
        help="play that seed and those after it, N in all, and give the pass rate",
    )


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--leads", help="up to four signals, by name or by number from 0: II,V5")
    parser.add_argument(
        "--fs", type=number, metavar="HZ", help="samples a second, over what the file says"
    )
    parser.add_argument("--units", help="V, mV, uV, or the size of one count such as 0.0477uV")
    parser.add_argument(
        "--decimal",
        choices=("point", "comma"),
        help="a text table's decimal mark, if that is unclear",
    )
    parser.add_argument(
        "--acceleration", metavar="X,Y,Z", help="three signals, as for --leads, or else none"
    )
    parser.add_argument(
        "--zero-g",
        type=counts,
        metavar="N",
        help="what the accelerometer reads at 0 g, or X,Y,Z for each axis",
    )
    parser.add_argument(
        "--counts-per-g", type=scale, metavar="N", help="by how much 1 g changes that reading"
    )
    parser.add_argument(
        "--take", metavar="NAME", help="one of a file's recordings, sheets or types of row"
    )
    parser.add_argument(
        "--pace",
        metavar="A,B",
        help="a pulse stretcher's two signals, as for --leads, or else none",
    )
    parser.add_argument(
        "--skip-bad-rows", action="store_true", help="read a text table's damaged rows as gaps"
    )
    add_settings_option(parser)


def add_settings_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, metavar="FILE", help="a JSON file of settings")

"""`wcd simulate`, which stands in for a board."""

import argparse
import os

from wcd_tools.cli.options import (
    Commands,
    add_board_option,
    add_command,
    add_fault_option,
    add_image_option,
    add_reading_options,
    chosen_board,
    chosen_runtime,
    number,
    tcp_port,
)
from wcd_tools.support.errors import UserError


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "simulate", simulate)
    parser.add_argument(
        "input",
        nargs="?",
        default="resting",
        metavar="INPUT",
        help="a recording or a scenario; default: resting",
    )
    parser.add_argument(
        "--port",
        type=tcp_port,
        default=7777,
        metavar="N",
        help="TCP port on loopback; default: 7777",
    )
    parser.add_argument("--speed", type=number, default=1, help="times real time; default: 1")
    add_board_option(parser)
    add_fault_option(parser)
    parser.add_argument("--unarmed", action="store_true", help="leave the arm jumper off")
    add_image_option(parser)
    add_reading_options(parser)
    parser.add_argument(
        "--portal", metavar="URL", help="report to http://127.0.0.1:PORT, with $WCD_TOKEN"
    )
    parser.add_argument(
        "--remote-settings", action="store_true", help="take changes from that portal too"
    )


def simulate(arguments: argparse.Namespace) -> None:
    """Serve the simulated board on a socket:// port, to try the board commands without hardware."""
    import socket

    from wcd_tools.cli.printing import say
    from wcd_tools.cli.simulate import open_job
    from wcd_tools.simulation.run import run
    from wcd_tools.simulation.served import ServedWorld

    if not arguments.speed:
        raise UserError("--speed must be above 0")
    job, runtime, board = open_job(arguments), chosen_runtime(arguments), chosen_board(arguments)
    job.add_to_script([], arguments.fault)
    job.script.board, job.script.armed = board.parts if board else None, not arguments.unarmed
    is_bare, files = bool(board and board.is_bare), _simulated_uplink(arguments)
    try:
        listener = socket.create_server(("127.0.0.1", arguments.port))
    except OSError as error:
        raise UserError(
            f"cannot listen on port {arguments.port} ({error.strerror}): pass another --port"
        ) from error
    given = "nothing attached" if is_bare else f"{job.source.duration_s:g} s of input"
    with listener:
        say(
            f"A simulated board with {given} waits for --port"
            f" socket://127.0.0.1:{listener.getsockname()[1]}"
        )
        world = ServedWorld(job.source, listener, arguments.speed, is_bare)
        world.files |= files
        run(world, job.script, job.settings, *runtime)
        world.hang_up()


def _simulated_uplink(arguments: argparse.Namespace) -> dict[str, bytes]:
    from wcd_tools.target import provision

    token = os.environ.get("WCD_TOKEN")
    if not (arguments.portal or arguments.remote_settings):
        return {}
    if not (token and (arguments.portal or "").startswith("http://")) or arguments.image:
        raise UserError(
            "a simulated board reports only to a portal on this computer, and not from an image:"
            " pass --portal http://127.0.0.1:PORT, with the device's token in WCD_TOKEN"
        )
    files = {provision.FILE_NAME: provision.uplink_file(arguments.portal, token, None)}
    leave = {provision.REMOTE_FILE_NAME: provision.REMOTE_FILE}
    return files | leave if arguments.remote_settings else files

"""`wcd serve`, `wcd account`, and the portal behind `wcd demo --serve`."""

import argparse
import ipaddress
import os
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING

from wcd_tools.cli.options import Commands, add_command, tcp_port
from wcd_tools.support.errors import UserError

if TYPE_CHECKING:
    from wcd_tools.bench.job import Job

DEFAULT_PORT = 8000
_WAKING_S = 0.25
_FIRST_REVIEWER = "reviewer"


def _add_database_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        default=Path("wcd-portal"),
        metavar="DIR",
        help="where the SQLite database is; default: wcd-portal",
    )
    parser.add_argument(
        "--database",
        default=os.environ.get("WCD_DATABASE"),
        metavar="URL",
        help="postgresql://... in its place; default: $WCD_DATABASE",
    )


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "serve", serve)
    _add_database_options(parser)
    parser.add_argument(
        "--port", type=tcp_port, default=DEFAULT_PORT, metavar="N", help=f"default: {DEFAULT_PORT}"
    )
    parser.add_argument(
        "--host",
        type=ipaddress.ip_address,
        default="127.0.0.1",
        metavar="ADDRESS",
        help="default: loopback; any other needs --cert",
    )
    parser.add_argument(
        "--cert", type=Path, metavar="FILE", help="serve HTTPS with this PEM certificate"
    )
    parser.add_argument("--key", type=Path, metavar="FILE", help="the certificate's private key")
    parser.add_argument(
        "--notify",
        action="append",
        metavar="URL",
        help="send notices to this Apprise URL; may be repeated; default: those in $WCD_NOTIFY",
    )
    parser.add_argument(
        "--public-url", metavar="URL", help="how reviewers reach the portal, for links in notices"
    )

    parser = add_command(commands, "account", account)
    parser.add_argument("kind", choices=("reviewer", "prescriber", "device"))
    parser.add_argument("name")
    _add_database_options(parser)


def _wait_for(thread: Thread) -> None:
    """On Windows, Ctrl-C does not interrupt a wait that has no time limit."""
    while thread.is_alive():
        thread.join(_WAKING_S)


def serve(arguments: argparse.Namespace) -> None:
    """Run the review portal. Ctrl-C ends it."""
    from sqlalchemy import select
    from sqlalchemy.orm import Session

    from wcd_tools.cli.printing import say
    from wcd_tools.review.portal import accounts
    from wcd_tools.review.portal.app import Server
    from wcd_tools.review.portal.database import open_database
    from wcd_tools.review.portal.schema import Reviewer

    if not (arguments.host.is_loopback or arguments.cert):
        raise UserError(
            f"on {arguments.host}, passwords and ECG would travel in the clear: pass --cert and"
            " --key"
        )
    notify = arguments.notify or os.environ.get("WCD_NOTIFY", "").split()
    public_url = arguments.public_url
    if public_url and not public_url.startswith(("http://", "https://")):
        raise UserError("--public-url must begin with https:// or http://")
    if notify and arguments.host.is_unspecified and not public_url:
        raise UserError(f"a link to {arguments.host} would lead nowhere: pass --public-url")
    engine = open_database(arguments.data, arguments.database)
    address = str(arguments.host), arguments.port
    server = Server(engine, *address, arguments.cert, arguments.key, notify, public_url)
    with Session(engine) as session, session.begin():
        is_new = session.scalar(select(Reviewer.id).limit(1)) is None
        password = accounts.new_password(session, _FIRST_REVIEWER) if is_new else None
    with suppress(KeyboardInterrupt), server.running() as thread:
        if password:
            say(f"Log in as {_FIRST_REVIEWER} with the password {password} (shown only now)")
        say(f"Portal: {server.url}")
        _wait_for(thread)


def account(arguments: argparse.Namespace) -> None:
    """Add a person or a device to the portal, or give one a new secret, and print the secret."""
    from sqlalchemy.orm import Session

    from wcd_tools.review.portal import accounts
    from wcd_tools.review.portal.database import open_database

    with Session(open_database(arguments.data, arguments.database)) as session, session.begin():
        if arguments.kind == "device":
            secret = accounts.new_device_token(session, arguments.name)
        else:
            secret = accounts.new_password(session, arguments.name, arguments.kind == "prescriber")
    print(secret)


def serve_demo(job: "Job", out_dir: Path, port: int) -> None:
    """Run the job with its uplink pointed at a portal of its own, which then stays up."""
    import tempfile

    from sqlalchemy.orm import Session

    from wcd_tools.cli.printing import print_outcome, say
    from wcd_tools.review.portal import accounts
    from wcd_tools.review.portal.app import Server
    from wcd_tools.review.portal.database import open_database
    from wcd_tools.target import provision

    with tempfile.TemporaryDirectory() as scratch:
        engine = open_database(Path(scratch))
        server = Server(engine, "127.0.0.1", port)
        with Session(engine) as session, session.begin():
            password = accounts.new_password(session, _FIRST_REVIEWER)
            token = accounts.new_device_token(session, "simulated wearer")
        with suppress(KeyboardInterrupt), server.running() as thread:
            job.flash[provision.FILE_NAME] = provision.uplink_file(server.url, token, None)
            job.run(out_dir)
            print_outcome(job, out_dir)
            say(f"Log in as {_FIRST_REVIEWER} with the password {password}")
            say(f"Portal: {server.url} (Ctrl-C ends it)")
            _wait_for(thread)

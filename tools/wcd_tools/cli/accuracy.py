"""`wcd evaluate` and `wcd train`."""

import argparse
import os
from fnmatch import fnmatch
from pathlib import Path
from typing import TYPE_CHECKING

from wcd_tools.cli.options import Commands, add_command, number
from wcd_tools.support.errors import UserError

if TYPE_CHECKING:
    from wcd_tools.detection.corpus.catalogue import Record
    from wcd_tools.review.records import Episode

_ON_PHYSIONET = [
    "mitdb", "vfdb", "cudb", "nstdb", "cpsc2021", "challenge2015", "svdb", "challenge2017", "fast",
    "challenge2011",
]  # fmt: skip
_ELSEWHERE = ["ohca", "motion", "pig", "hexoskin", "wrist"]


def _add_data_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("WCD_DATA") or None,
        metavar="DIR",
        help="the folder of databases; default: $WCD_DATA",
    )
    parser.add_argument(
        "--download",
        nargs="*",
        choices=_ON_PHYSIONET + _ELSEWHERE,
        metavar="DATABASE",
        help="first fetch these from PhysioNet, or with none named all of "
        + ", ".join(_ON_PHYSIONET),
    )
    parser.add_argument(
        "--records",
        nargs="+",
        default=["*"],
        metavar="PATTERN",
        help="only these, as in 'mitdb/1*'",
    )


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "evaluate", evaluate)
    _add_data_options(parser)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("out/evaluation"),
        metavar="DIR",
        help="default: out/evaluation",
    )
    parser.add_argument(
        "--models",
        type=Path,
        metavar="DIR",
        help=(
            "from `wcd train --cross-validate`: score each patient with models that never saw them"
        ),
    )
    parser.add_argument("--stages", action="store_true", help="also measure what each stage adds")
    parser.add_argument("--no-peers", action="store_true", help="leave out xqrs and sleepecg")
    parser.add_argument(
        "--simulated-hours",
        type=number,
        default=0,
        metavar="N",
        help="of daily life, for false alarms",
    )

    parser = add_command(commands, "train", train)
    _add_data_options(parser)
    parser.add_argument(
        "--out", type=Path, default=Path("out/models"), metavar="DIR", help="default: out/models"
    )
    parser.add_argument(
        "--cache",
        type=Path,
        metavar="DIR",
        help="where each stage's result is kept for later runs; default: cache, within --out",
    )
    parser.add_argument(
        "--cross-validate", action="store_true", help="also train without each fold of patients"
    )
    parser.add_argument(
        "--only",
        nargs="+",
        choices=("beats", "rhythm", "noise"),
        default=("beats", "rhythm", "noise"),
    )
    parser.add_argument(
        "--marks",
        metavar="PORTAL",
        help="also learn from the marked episodes of a portal: its --data folder or --database URL",
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--effort", type=number, default=1.0, help="scales the examples and the steps; default: 1"
    )


def _records(arguments: argparse.Namespace) -> "list[Record]":
    from wcd_tools.cli.printing import say
    from wcd_tools.detection.corpus.catalogue import find_records
    from wcd_tools.detection.corpus.download import by_hand, download

    if arguments.data is None:
        raise UserError(
            "no recordings: set WCD_DATA or pass --data DIR, with --download to fetch them"
        )
    if arguments.download is not None:
        download(arguments.data, arguments.download or _ON_PHYSIONET)
        for name in _ELSEWHERE if not arguments.download else []:
            if not (arguments.data / name).exists():
                say(f"{by_hand(arguments.data, name)}.", "yellow")
    records = [
        record
        for record in find_records(arguments.data)
        if any(fnmatch(record.name, pattern) for pattern in arguments.records)
    ]
    if not records:
        raise UserError(
            f"{arguments.data} holds no such records: check --data and --records, or add --download"
        )
    return records


def evaluate(arguments: argparse.Namespace) -> None:
    """Score detection on the public recordings, beside xqrs and sleepecg."""
    from wcd_tools.cli.printing import print_table, say
    from wcd_tools.detection.evaluation.evaluate import Evaluation

    evaluation = Evaluation(
        arguments.data,
        _records(arguments),
        arguments.out,
        arguments.models,
        not arguments.no_peers,
        arguments.stages,
        arguments.simulated_hours,
    )
    for table in evaluation.run():
        print_table(table.title, table.header, table.rows)
    if not arguments.models:
        say(
            "These are the shipped models: on records that they were trained on, the figures"
            " flatter them.",
            "yellow",
        )
    say(f"Each record's figures, annotations and plots of the worst errors: {arguments.out}")


def _marked(portal: str | None) -> "tuple[tuple[str, Episode], ...]":
    if portal is None:
        return ()
    from sqlalchemy.orm import Session

    from wcd_tools.review.portal.database import FILE_NAME, open_database
    from wcd_tools.review.portal.ingest import marked_episodes

    if "://" not in portal and not Path(portal, FILE_NAME).is_file():
        raise UserError(f"{portal} holds no portal database: give the --data folder of `wcd serve`")
    with Session(open_database(Path(portal), portal if "://" in portal else None)) as session:
        return tuple(marked_episodes(session))


def train(arguments: argparse.Namespace) -> None:
    """Rebuild the models from the recordings. It resumes, and reuses what has not changed."""
    from wcd_tools.cli.printing import say
    from wcd_tools.detection.training.cache import Cache
    from wcd_tools.detection.training.data.recordings import Recordings
    from wcd_tools.detection.training.plan import Plan
    from wcd_tools.detection.training.train import Training

    records = _records(arguments)
    training = Training(
        Plan(abs(arguments.seed), arguments.effort),
        Recordings.read(arguments.data, records),
        Cache(arguments.cache or arguments.out / "cache", say),
        _marked(arguments.marks),
    )
    if arguments.marks:
        say(f"Learning from {len(training.marked)} marked episodes too.")
    training.write(arguments.out, tuple(arguments.only), arguments.cross_validate)
    say(f"Models: {arguments.out}. To use them, copy its .py files into lib/wcd/models.")

"""The commands that talk to a board."""

import argparse
import json
import os
import sys
from contextlib import closing
from pathlib import Path

from wcd_tools.cli.options import (
    Commands,
    add_board_option,
    add_command,
    add_port_option,
    add_reading_options,
    add_settings_option,
    chosen_board,
    number,
)
from wcd_tools.support.errors import UserError


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "deploy", deploy)
    add_port_option(parser)
    parser.add_argument(
        "--skip-checks", action="store_true", help="deploy whatever the board's MicroPython lacks"
    )
    add_board_option(parser, "the one that it has, or else ads1298")
    parser.add_argument(
        "--plain",
        action="store_true",
        help="compile the sources as they are, which takes more heap",
    )
    add_settings_option(parser)
    uplink = parser.add_argument_group(
        "uplink",
        "The device's token comes from $WCD_TOKEN, and the Wi-Fi's password from"
        " $WCD_WIFI_PASSWORD.",
    )
    uplink.add_argument("--portal", metavar="URL", help="https://HOST[:PORT]")
    uplink.add_argument(
        "--ca", type=Path, metavar="FILE", help="the portal's root certificate, as PEM"
    )
    uplink.add_argument("--wifi", metavar="NAME")
    uplink.add_argument(
        "--remote-settings",
        action="store_true",
        help="let a prescriber change the settings from the portal, until a deploy without this",
    )

    parser = add_command(commands, "doctor", doctor)
    add_port_option(parser)

    parser = add_command(commands, "traceback", traceback)
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="default: standard input"
    )

    parser = add_command(commands, "monitor", monitor)
    add_port_option(parser)
    parser.add_argument(
        "--record", type=Path, metavar="RECORD", help="also write the raw input as this WFDB record"
    )
    parser.add_argument(
        "--seconds", type=number, default=float("inf"), metavar="N", help="stop after this long"
    )

    parser = add_command(commands, "fit", fit)
    parser.add_argument(
        "input",
        nargs="?",
        metavar="INPUT",
        help="a quiet recording; without one, the board records",
    )
    add_port_option(parser, default=None)
    add_reading_options(parser)
    parser.add_argument(
        "--seconds",
        type=number,
        default=30,
        metavar="N",
        help="how long the board records; default: 30",
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the settings here too")
    parser.add_argument(
        "--vt", type=int, dest="vt_rate_bpm", metavar="BPM", help="where the VT zone begins"
    )
    parser.add_argument(
        "--vf", type=int, dest="vf_rate_bpm", metavar="BPM", help="where the VF zone begins"
    )
    parser.add_argument(
        "--energy",
        type=_energies,
        default={},
        metavar="JOULES",
        help="of every shock, or of each in turn, such as 120,150,200",
    )
    parser.add_argument(
        "--pacing",
        type=int,
        dest="pacing_therapy_bpm",
        metavar="BPM",
        help="the rate of demand pacing, or 0 for none",
    )

    parser = add_command(commands, "pull", pull)
    add_port_option(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")

    parser = add_command(commands, "bench", bench)
    add_port_option(parser, default=None)
    parser.add_argument("--json", action="store_true", help="print JSON")

    parser = add_command(commands, "clips", clips)
    parser.add_argument("card", type=Path, metavar="DIR", help="the top folder of the memory card")
    parser.add_argument("--overwrite", action="store_true", help="replace clips that are there")


def deploy(arguments: argparse.Namespace) -> None:
    """Compile the firmware, copy what has changed to a board, and restart it."""
    from wcd_tools.cli.printing import say, warn_about
    from wcd_tools.inputs.text import read_settings
    from wcd_tools.target import board_file, provision
    from wcd_tools.target.deploy import deploy
    from wcd_tools.target.remote import Remote

    board = chosen_board(arguments)
    configuration = {board_file.FILE_NAME: board.to_bytes()} if board else {}
    if arguments.settings:
        settings = read_settings(arguments.settings)
        warn_about(settings)
        configuration["settings.json"] = json.dumps(settings.to_dict()).encode()
    if arguments.portal or arguments.wifi or arguments.ca:
        token, password = os.environ.get("WCD_TOKEN"), os.environ.get("WCD_WIFI_PASSWORD", "")
        if not (arguments.portal and arguments.wifi and token):
            raise UserError(
                "the uplink needs --portal, --wifi and the device's token in WCD_TOKEN: give all"
                " three"
            )
        configuration[provision.FILE_NAME] = provision.uplink_file(
            arguments.portal, token, arguments.ca, arguments.wifi, password
        )
    if arguments.remote_settings:
        configuration[provision.REMOTE_FILE_NAME] = provision.REMOTE_FILE
    done = deploy(Remote(arguments.port), configuration, arguments.skip_checks, arguments.plain)
    say(
        f"{done.copied} files copied and verified, {done.unchanged} unchanged, {done.removed} stale"
        f" removed. The board was restarted, as {done.board_name}."
        + " A prescriber can change its settings from the portal." * arguments.remote_settings
        + " The portal can no longer change its settings." * done.ended_remote_settings
    )


def doctor(arguments: argparse.Namespace) -> int:
    """Check a board's image, flash, parts, leads and Wi-Fi, and say what to mend."""
    from wcd_tools.cli.printing import print_checks
    from wcd_tools.target.doctor.visit import examine

    return print_checks(list(examine(arguments.port)))


def traceback(arguments: argparse.Namespace) -> None:
    """Give a traceback from deployed firmware the files and lines of the sources."""
    from wcd_tools.cli.printing import say
    from wcd_tools.inputs.text import read_small_text
    from wcd_tools.target.tracebacks import in_the_sources

    if arguments.file:
        text = read_small_text(arguments.file)
    else:
        text = sys.stdin.buffer.read().decode(errors="replace")
    for line in in_the_sources(text).splitlines():
        say(line)


def monitor(arguments: argparse.Namespace) -> None:
    """Show a running board's rate, rhythm, leads, load and events. Ctrl-C ends it."""
    from wcd_tools.cli.printing import print_live, say
    from wcd_tools.target.console import Console
    from wcd_tools.target.live import watch

    with closing(Console(arguments.port)) as console:
        watch(console, arguments.seconds, arguments.record, print_live)
    if arguments.record:
        say(f"Recorded: {arguments.record}.hea")


def fit(arguments: argparse.Namespace) -> None:
    """Learn the wearer's channel lags and QRS shape, and store them with the zones and energy."""
    from wcd.settings import Settings, SettingsError
    from wcd_tools.cli.printing import say, warn_about
    from wcd_tools.cli.simulate import open_job
    from wcd_tools.detection import fitting
    from wcd_tools.inputs.text import read_settings
    from wcd_tools.target.console import Console
    from wcd_tools.target.live import record_source

    if arguments.input and not (arguments.port or arguments.out):
        raise UserError("the fitted settings need somewhere to go: pass --out FILE or --port")
    console = Console(arguments.port or "auto") if arguments.port or not arguments.input else None
    try:
        stored = console.ask("settings") if console else {}
        stored = read_settings(arguments.settings).to_dict() if arguments.settings else stored
        changes = arguments.energy | {
            name: getattr(arguments, name)
            for name in ("vt_rate_bpm", "vf_rate_bpm", "pacing_therapy_bpm")
        }
        settings = Settings.from_dict(
            stored | {name: value for name, value in changes.items() if value is not None}
        )
        warn_about(settings)
        source = (
            record_source(console, arguments.seconds)
            if console and not arguments.input
            else open_job(arguments).source
        )
        if console:
            console.close()  # computing takes a while, and nothing would read the port meanwhile
        had_harmless_rhythms = bool(settings.harmless_rhythms)
        settings = fitting.fit(source, settings)
        if arguments.out:
            arguments.out.write_text(json.dumps(settings.to_dict()) + "\n", encoding="utf-8")
        if console:
            console = Console(console.port)
            console.ask("configure", settings.to_dict())
    except SettingsError as error:
        raise UserError(str(error)) from error
    finally:
        if console:
            console.close()
    energies = ", ".join(map(str, settings.shock_energies_j or [settings.shock_energy_j]))
    say(
        f"Channel delays {settings.channel_delays_ms} ms; QRS templates for"
        f" {sum(map(bool, settings.qrs_templates))} channels; VT from {settings.vt_rate_bpm}, VF"
        f" from {settings.vf_rate_bpm} a minute; {energies} J."
        + f" Pacing at {settings.pacing_therapy_bpm} a minute." * bool(settings.pacing_therapy_bpm)
        + " The harmless rhythms are removed: approve them again." * had_harmless_rhythms
        + " Stored on the board, which restarts." * bool(console)
    )


def _energies(text: str) -> dict[str, object]:
    """The settings that it stands for."""
    try:
        energies_j = [int(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError("give whole joules, such as 150 or 120,150,200") from None
    return {"shock_energy_j": energies_j[0], "shock_energies_j": energies_j * (len(energies_j) > 1)}


def pull(arguments: argparse.Namespace) -> int:
    """Copy a running board's records over USB, with a report of each episode."""
    from wcd_tools.cli.printing import say
    from wcd_tools.target.console import Console
    from wcd_tools.target.pull import pull

    with closing(Console(arguments.port)) as console:
        count, reports, damaged = pull(console, arguments.out)
    say(f"{count} records and {len(reports)} episodes in {arguments.out}")
    for line in [*map(str, reports), *damaged]:
        say(f"  {line}")
    return int(bool(damaged))


def bench(arguments: argparse.Namespace) -> int:
    """Time the pipeline on a board; without --port, count its kernels' Thumb-2 instructions."""
    from wcd_tools.cli.printing import print_board_bench, print_instruction_counts
    from wcd_tools.target.bench import bench_board
    from wcd_tools.target.remote import Remote

    if arguments.port:
        found, show = bench_board(Remote(arguments.port)), print_board_bench
    else:
        from wcd_tools.simulation.runtimes.thumb.count import count_instructions

        found, show = count_instructions(), print_instruction_counts
    if arguments.json:
        print(json.dumps(found, indent=2))
    else:
        show(found)
    return int(
        any(case.get("digest") != case.get("host_digest") for case in found["cases"].values())
    )


def clips(arguments: argparse.Namespace) -> None:
    """Write the spoken prompts for the audio module's memory card."""
    from wcd_tools.cli.printing import say
    from wcd_tools.target.clips import write_clips

    paths = write_clips(arguments.card, arguments.overwrite)
    say(f"{len(paths)} clips in {paths[0].parent}")

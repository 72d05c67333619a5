"""The whole firmware on the simulated board."""

import json
from pathlib import Path

from wcd.models import Models
from wcd.sampling import CHANNELS, INPUT_RATE_HZ
from wcd.settings import Settings
from wcd_tools.inputs.source import Source
from wcd_tools.simulation.board.link import RADIO_FAULTS, Script
from wcd_tools.simulation.board.outcomes import HostGaveUp, Violation
from wcd_tools.simulation.few_leads import OnBoardsVectors
from wcd_tools.simulation.runtimes.cpython import run_on_cpython
from wcd_tools.simulation.runtimes.micropython import run_on_micropython
from wcd_tools.simulation.runtimes.virtual_streams import STAND_IN_PORT
from wcd_tools.simulation.world import World
from wcd_tools.support.errors import UserError
from wcd_tools.target import board_file
from wcd_tools.target.board_file import Description
from wcd_tools.target.provision import FILE_NAME, uplink_file


def fit_radio(world: World) -> None:
    """Point a board that has no portal at a stand-in, so that it uses its radio."""
    stand_in = json.loads(uplink_file("http://127.0.0.1", "", None)) | {"port": STAND_IN_PORT}
    world.files.setdefault(FILE_NAME, json.dumps(stand_in).encode())


def expecting_its_leads(source: Source, settings: Settings | None) -> Settings | None:
    """Otherwise a board would take the leads that a recording lacks for electrodes that are off."""
    leads = len(source.lead_names)
    if leads == CHANNELS or (settings and settings.expected_leads):
        return settings
    return Settings.from_dict((settings or Settings()).to_dict() | {"expected_leads": leads})


def run(
    world: World,
    script: Script,
    settings: Settings | None = None,
    runtime: str = "cpython",
    image: Path | None = None,
    models: Models | None = None,
) -> World:
    """Power the board up, play the world's input to its end, and return the world.

    On CPython, `models` take the place of the shipped ones.
    """
    script.frame_count = round(world.results.duration_s * INPUT_RATE_HZ)
    if script.board:
        board = Description(script.board)
        world.files[board_file.FILE_NAME] = board.to_bytes()
        if len(world.source.lead_names) < CHANNELS and not board.is_bare:
            world.source = OnBoardsVectors(world.source, board)
    settings = expecting_its_leads(world.source, settings)
    if settings:
        world.files["settings.json"] = json.dumps(settings.to_dict()).encode()
    if any(name in RADIO_FAULTS for name, _, _ in script.faults):
        if image or runtime != "cpython":
            raise UserError(
                "the radio is simulated only on CPython: leave out --runtime and --image"
            )
        fit_radio(world)
    try:
        if image:
            from wcd_tools.simulation.runtimes.emulator.image import Image
            from wcd_tools.simulation.runtimes.rp2350 import run_on_rp2350

            run_on_rp2350(world, script, Image.read(image))
        elif runtime == "micropython":
            run_on_micropython(world, script)
        else:
            run_on_cpython(world, script, models)
    except Violation as violation:
        raise UserError(f"the firmware broke a rule of the hardware: {violation}") from violation
    except HostGaveUp as reason:
        raise UserError(str(reason)) from reason
    world.results.finish()
    return world

"""Asks a board all that the checks need, and puts them in order."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

from wcd_tools.inputs.source import Signal
from wcd_tools.target import board_file
from wcd_tools.target.board_file import Description
from wcd_tools.target.console import Console
from wcd_tools.target.doctor import leads, parts
from wcd_tools.target.doctor.check import Check, check
from wcd_tools.target.interpreter import Interpreter
from wcd_tools.target.live import record_frames_uv
from wcd_tools.target.remote import Remote

_LEAST_FREE_BYTES = 150_000  # the store leaves more than this, so less is another file's doing
_FIRMWARE_BYTES = 300_000
_SELF_TEST_S = 15
_ECG_S = 7  # by then a loose electrode is a fault, and the audio module has answered
_WIFI_S = 40
_IMAGE_FIX = "flash the image that the README names"
_LINES_OF_A_SECOND = ("second", "blind")


def examine(port: str) -> Iterator[Check]:
    with closing(Console(port)) as console:
        if console.finds_firmware():
            yield from _examine_running(console)
            return
    yield from _examine_stopped(Remote(port))


def _examine_stopped(remote: Remote) -> Iterator[Check]:
    interpreter = Interpreter.of(remote)
    problems = "; ".join(interpreter.problems())
    version = ".".join(map(str, interpreter.version))
    yield check("image", problems and f"{problems}: {_IMAGE_FIX}", f"MicroPython {version}, ulab")
    is_deployed, free_bytes = remote.ask(
        "import os\nsize = os.statvfs('.')\nanswer = 'main.py' in os.listdir(), size[0] * size[3]"
    )
    yield _flash(free_bytes, _LEAST_FREE_BYTES if is_deployed else _FIRMWARE_BYTES)
    yield Check(
        "firmware",
        False,
        "it is stopped: reset the board, and run `wcd doctor` again for the parts"
        if is_deployed
        else "there is none: run `wcd deploy --board NAME`, and then `wcd doctor` for the parts",
    )


def _flash(free_bytes: int, least_bytes: int) -> Check:
    found = f"{free_bytes // 1000} KB are free"
    fix = f"{least_bytes // 1000} are needed: see what takes the room with `mpremote tree -s`"
    return check("flash", f"{found}, and {fix}" * (free_bytes < least_bytes), found)


def _wait(console: Console, seconds: int, event: str = "") -> dict[str, Any] | None:
    """Wait by the board's own clock, or until that event or a failed start. Returns the event."""
    for message in console.messages():
        if message.fields.get("event") == event or message.fields.get("fault") == "start_up":
            return message.fields
        seconds -= message.kind in _LINES_OF_A_SECOND
        if seconds <= 0:
            break
    return None


def _examine_running(console: Console) -> Iterator[Check]:
    if failure := _wait(console, 2):
        yield Check("firmware", False, f"it cannot start ({failure.get('detail')}): deploy again")
        return
    status = console.ask("status")
    if "about" not in status:
        yield Check("firmware", False, "it is of an earlier release: run `wcd deploy`")
        return
    if not status["self_test"]:
        _wait(console, _SELF_TEST_S, "self_test")
    console.ask("stream")  # lines that were already on their way must not count as time recorded
    frames_uv = record_frames_uv(console, _ECG_S)
    facts = _examine_once_online(console)
    faults = {
        event["fault"]: str(event.get("detail"))
        for _, event in console.ask("status")["standing"]
        if "fault" in event
    }
    board = board_file.checked(facts["board"], f"the description on {console.port}")
    yield _image(facts, faults)
    yield _flash(facts["free_bytes"], _LEAST_FREE_BYTES)
    yield Check("firmware", True, f"it runs, as the board {board.name}")
    yield from _examine_parts(board, facts, faults, frames_uv)
    # Each check has taken its own faults out.
    for name, detail in faults.items():
        yield Check(name, False, f"{detail}: see the faults in docs/safety.md")


def _examine_parts(
    board: Description, facts: dict[str, Any], faults: dict[str, str], frames_uv: Signal
) -> Iterator[Check]:
    if board.is_bare:
        yield Check("front end", None, "there is none: play into it with `wcd run demo --port`")
    else:
        front_end = parts.front_end(board, faults)
        yield front_end
        if front_end.passed:
            yield from leads.check_leads(board, frames_uv)
        for name in ("lead_off", "no_leads"):
            faults.pop(name, None)
        yield from parts.switches_and_lines(board, facts, faults)
        yield from parts.sensors(board, facts, faults)
    yield from parts.peripherals(board, facts, faults)
    yield parts.wifi(facts, faults)


def _examine_once_online(console: Console) -> dict[str, Any]:
    """A board that has only just started has yet to try its network."""
    for _ in range(_WIFI_S // 2):
        facts: dict[str, Any] = console.ask("examine")
        is_trying = facts["has_uplink"] and facts["is_joined"] is not None
        if not is_trying or facts["portal_has_answered"] or facts["offline"]:
            break
        _wait(console, 2)
    return facts


def _image(facts: dict[str, Any], faults: dict[str, str]) -> Check:
    if facts["interpreter"] != "micropython":
        return Check("image", None, f"there is none, since this is {facts['interpreter']}")
    problem = faults.pop("self_test", None)
    version = ".".join(map(str, facts["version"]))
    return check("image", problem and f"{problem}; {_IMAGE_FIX}", f"MicroPython {version}, ulab")

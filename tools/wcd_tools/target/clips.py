"""Writes the spoken prompts for the audio module's card, in the voice of eSpeak NG."""

import shutil
import subprocess
from pathlib import Path

from wcd.health import prompts
from wcd_tools.support.errors import UserError

WORDS = {
    prompts.RESPOND: "If you are awake, press the response button.",
    prompts.PRESS_AGAIN: "Let go of the button, and press it again.",
    prompts.HELD_OFF: "The shock is held off while you press.",
    prompts.STAND_CLEAR: "Stand clear. A shock is coming.",
    prompts.ANALYSING: "Do not touch the wearer. Checking the heart.",
    prompts.CALL_HELP: "Call for help. If there is no breathing, start C P R.",
    prompts.DEVICE_FAULT: "The device has a fault, and cannot treat.",
    prompts.NOT_ARMED: "The device is not armed.",
    prompts.CHECK_PADS: "Check the therapy pads.",
    prompts.CHECK_BUTTON: "Check the response button.",
    prompts.CHECK_ELECTRODES: "The heart cannot be read. Check the electrodes.",
    prompts.CHECK_ELECTRODE: "An electrode is loose.",
    prompts.SLOW_RATE: "Your heart rate is slow. Call your clinic.",
    prompts.CHANGE_BATTERY: "The battery is low. Change it soon.",
    prompts.BATTERY_EMPTY: "The battery is empty. Change it now.",
    prompts.CHECK_PACEMAKER: "Your pacemaker may not be working. Call your clinic.",
    prompts.SHOCK_GIVEN: "A shock was given.",
    prompts.START_CPR: "If the wearer does not respond, start C P R, and call for help.",
}
_FOLDER = "01"


def write_clips(card: Path, overwrite: bool) -> list[Path]:
    program = shutil.which("espeak-ng")
    if not program:
        raise UserError("clips need espeak-ng: install it, as with `apt-get install espeak-ng`")
    paths = [card / _FOLDER / f"{number:03d}.wav" for number in range(1, len(prompts.SPOKEN) + 1)]
    if not overwrite and any(path.exists() for path in paths):
        raise UserError(f"{card / _FOLDER} has clips already: pass --overwrite to replace them")
    (card / _FOLDER).mkdir(parents=True, exist_ok=True)
    for path, prompt in zip(paths, prompts.SPOKEN, strict=True):
        command = [program, "-v", "en", "-s", "160", "-w", str(path.absolute()), WORDS[prompt]]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode or not path.is_file():
            raise UserError(f"espeak-ng could not write {path}: {done.stderr.strip()}")
    return paths

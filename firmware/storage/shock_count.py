"""What an episode keeps on the flash, so that a reset loses neither its shocks nor its alarm."""

import json
import os

PATH = "shocks.json"
FORMAT_VERSION = 1


def load() -> tuple[int, int]:
    """The shocks that count against the limit, and the start-ups that an alarm has spanned.

    A file that cannot be read must not withhold treatment, so it counts as none of either.
    """
    try:
        with open(PATH) as file:
            stored = json.load(file)
        return max(int(stored["shocks"]), 0), max(int(stored.get("alarm_boots", 0)), 0)
    except (OSError, KeyError, TypeError, ValueError):
        return 0, 0


def save(shocks: int, alarm_boots: int) -> None:
    """Power may fail at any point: littlefs renames atomically, so the counts are old or new."""
    if not (shocks or alarm_boots):
        os.remove(PATH)
        return
    with open(PATH + ".new", "w") as file:
        json.dump({"version": FORMAT_VERSION, "shocks": shocks, "alarm_boots": alarm_boots}, file)
    os.rename(PATH + ".new", PATH)

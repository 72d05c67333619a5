"""The last change of the settings that the portal sent, and what came of it."""

import json
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PATH = "change.json"
FORMAT_VERSION = 1


def load() -> "dict[str, Any]":
    """Raises ValueError if it is damaged, since an old change could then pass for a new one."""
    if PATH not in os.listdir():
        return {"number": 0, "by": "", "problem": ""}
    try:
        with open(PATH) as file:
            stored: dict[str, Any] = json.load(file)
        is_whole = "by" in stored and ("problem" in stored or "settings" in stored)
        if stored["version"] == FORMAT_VERSION and type(stored["number"]) is int and is_whole:
            return stored
    except (KeyError, OSError, TypeError, ValueError):
        pass
    raise ValueError(f"{PATH} is damaged: run `mpremote rm :{PATH}`")


def save(change: "dict[str, Any]") -> None:
    """Power may fail at any point: littlefs renames atomically, so the file is old or new."""
    with open(PATH + ".new", "w") as file:
        json.dump(dict(change, version=FORMAT_VERSION), file)
    os.rename(PATH + ".new", PATH)

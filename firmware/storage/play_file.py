"""Carries a host's settings through the restart with which each play on a bare board begins."""

import json
import os

from wcd.settings import Settings

_PATH = "play.json"


def save(settings: Settings) -> None:
    with open(_PATH, "w") as file:
        json.dump(settings.to_dict(), file)


def take() -> "Settings | None":
    """They serve one start-up only."""
    try:
        with open(_PATH) as file:
            text = file.read()
        os.remove(_PATH)
        return Settings.from_dict(json.loads(text))
    except (OSError, ValueError):
        return None

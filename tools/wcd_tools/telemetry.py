"""Reads the lines that the firmware prints on its serial port."""

import json
from typing import Any, NamedTuple

_PREFIX = "@wcd "


class Message(NamedTuple):
    kind: str
    t_ms: int
    fields: dict[str, Any]


def parse_line(line: str) -> Message | None:
    """None for any other output, and for a line that was cut short."""
    if not line.startswith(_PREFIX):
        return None
    try:
        return Message(*json.loads(line.removeprefix(_PREFIX)))
    except (ValueError, TypeError):
        return None

"""What the firmware finds, as lines of JSON on the USB serial port."""

import json

PREFIX = "@wcd "
FORMAT_VERSION = 1


def send(kind: str, t_ms: int, fields: dict[str, object]) -> None:
    """`t_ms` counts from the first ECG sample after start-up."""
    print(PREFIX + json.dumps([kind, t_ms, fields]))

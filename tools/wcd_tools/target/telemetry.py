"""Reads the lines that the firmware prints on its serial port.

A serial line has no checksum, so a damaged one may still be JSON. Each is therefore held to the
shape of its kind, and the code that reads a `Message` can trust its fields.
"""

import json
import re
from typing import Any, NamedTuple

from wcd.pacing.verdicts import BEAT_KINDS, EFFECTS, Verdict
from wcd.pipeline import Listener

_PREFIX = "@wcd "
_LATEST_MS = 1 << 40
_BASE64 = re.compile(r"([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?\n?")
_NOTHING = type(None)

# A shape is a type, a pattern, a set of alternatives, [the shape of each item], (the shape of
# the first item, of the second), or the shapes of an object's required fields.
_EVENT = {"event": str}
_FIELDS: dict[str, object] = {
    "event": _EVENT,
    "second": {
        "heart_rate_bpm": {int, _NOTHING},
        "rhythm": str,
        "advice": str,
        "leads": [{bool, int}],
        "load_percent": int,
    },
    "evidence": {
        "window": str,
        "log_odds_q8": int,
        "suspicion_votes": int,
        "advice_votes": int,
        "noise_percent": {int, _NOTHING},
        "verifier_score": {int, _NOTHING},
        "last_check": {bool, _NOTHING},
        "bad_electrode": {str, _NOTHING},
    },
    "verdict": {
        "effect": re.compile("|".join(EFFECTS)),
        "beat": {re.compile("|".join(BEAT_KINDS[1:])), _NOTHING},
        "to_qrs_ms": {int, _NOTHING},
        "av_ms": {int, _NOTHING},
    },
    "blind": {"standing": [str]},
    "line": {"line": re.compile(r"[a-z_0-9]{1,20}"), "value": int},
    "played": {"load_percent": int},
    "traceback": {"text": str},
    "frames": {"words": _BASE64},
}
_ANSWERS: dict[str, object] = {
    "status": {"state": str, "standing": [(int, _EVENT)], "self_test": object},
    "examine": {
        "board": dict,
        "interpreter": str,
        "version": [int],
        **dict.fromkeys(("free_bytes", "capacitor_v", "battery_mv", "pad_ohm"), int),
        **dict.fromkeys(("pressed", "voice_answers", "has_uplink", "portal_has_answered"), bool),
        "low_i2c_lines": [re.compile("sda|scl")],
        "floating_lines": {list, _NOTHING},
        "is_joined": {bool, _NOTHING},
        "offline": {str, _NOTHING},
    },
    "meter": {"wait_ms": int, "write_wait_ms": int, "heap_bytes": {int, _NOTHING}},
    "settings": dict,
    "records": [re.compile(r"\d{8}\w*", re.ASCII)],
    "read": _BASE64,
}


class Message(NamedTuple):
    kind: str
    t_ms: int
    fields: dict[str, Any]

    def tell(self, listener: Listener) -> None:
        """Pass it on as the pipeline on the board first did."""
        kind, t_ms, fields = self
        if kind == "beat":
            listener.beat(t_ms)
        elif kind == "pulse":
            listener.pulse(t_ms)
        elif kind == "verdict" and (fields["beat"] is None) == (fields["to_qrs_ms"] is None):
            listener.verdict(t_ms, Verdict(*(fields[name] for name in Verdict._fields)))
        elif kind == "second":
            listener.second(t_ms, fields["heart_rate_bpm"], fields["rhythm"], fields["advice"])
        elif kind == "evidence":
            listener.evidence(t_ms, fields)
        elif kind == "event":
            listener.event(t_ms, fields["event"], fields)


def request(name: str, *arguments: object) -> bytes:
    """The first line end drops whatever a broken line has left with the board."""
    return b"\n" + json.dumps([name, *arguments]).encode() + b"\n"


def parse_line(line: str) -> Message | None:
    """Returns None for any other output, and for a line that is cut short or damaged."""
    if not line.startswith(_PREFIX):
        return None
    try:
        parts = json.loads(line.removeprefix(_PREFIX))
    except (ValueError, RecursionError):
        return None
    if not _has_shape(parts, (str, int, dict)):
        return None
    kind, _, fields = message = Message(*parts)
    is_whole = _is_answer(fields) if kind == "answer" else _has_shape(fields, _FIELDS.get(kind, {}))
    return message if is_whole else None


def _is_answer(fields: dict[str, Any]) -> bool:
    if "error" in fields:
        return "to" not in fields
    if not _has_shape(fields, {"to": str, "value": object}):
        return False
    name, value = fields["to"], fields["value"]
    if not _has_shape(value, _ANSWERS.get(name, object)):
        return False
    return (
        name != "status" or not value["self_test"] or _has_shape(value["self_test"], (int, _EVENT))
    )


def _has_shape(value: Any, shape: Any) -> bool:
    if isinstance(shape, dict):
        return isinstance(value, dict) and all(
            name in value and _has_shape(value[name], own) for name, own in shape.items()
        )
    if isinstance(shape, list | tuple):
        if not isinstance(value, list):
            return False
        shapes = shape * len(value) if isinstance(shape, list) else shape
        return len(value) == len(shapes) and all(map(_has_shape, value, shapes))
    if isinstance(shape, set):
        return any(_has_shape(value, each) for each in shape)
    if isinstance(shape, re.Pattern):
        return isinstance(value, str) and bool(shape.fullmatch(value))
    return isinstance(value, shape) and not (shape is int and abs(value) > _LATEST_MS)

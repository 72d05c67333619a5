"""The running firmware's serial port. Nothing here stops the firmware."""

import base64
import re
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import serial

from wcd.sampling import FRAME_WORDS, INVALID_UV
from wcd_tools.inputs.source import Signal
from wcd_tools.support.errors import UserError
from wcd_tools.target.telemetry import Message, parse_line, request

_SILENCE_S = 10
_EMULATED_SILENCE_S = 60  # an emulated chip on a socket is slow, most of all as it starts
_PROMPT = b">>> "
_SHORTCUTS = {"a": "/dev/ttyACM", "u": "/dev/ttyUSB", "c": "COM"}
_RENEW_STREAM_MS = 1000
_LONGEST_GAP_MS = 600_000
_LONGEST_LINE_BYTES = 1 << 16
_MOMENT_S = 0.2
_POLL_S = 0.002


def device_path(port: str) -> str:
    """What mpremote would connect to for `port`."""
    if shortcut := re.fullmatch(r"([auc])(\d+)", port):
        return _SHORTCUTS[shortcut[1]] + shortcut[2]
    if port == "auto" or port.startswith("id:"):
        from serial.tools import list_ports

        for found in sorted(list_ports.comports()):
            if found.vid is not None and port in ("auto", f"id:{found.serial_number}"):
                return found.device
        raise UserError(f"no USB serial port matches {port}: plug the board in, or pass --port")
    return port.removeprefix("port:")


class Console:
    def __init__(self, port: str) -> None:
        self.port = port
        self._unread = b""
        self._silence_s = _EMULATED_SILENCE_S if port.startswith("socket://") else _SILENCE_S
        try:
            self._serial = serial.serial_for_url(
                device_path(port), 115_200, timeout=0, write_timeout=self._silence_s
            )
        except (OSError, ValueError) as error:
            raise UserError(f"cannot open {port} ({error}): check the cable and --port") from error

    def close(self) -> None:
        self._serial.close()

    def discard_input(self) -> None:
        self._serial.reset_input_buffer()
        self._unread = b""

    def send(self, name: str, *arguments: object) -> None:
        self.write(request(name, *arguments))

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError as error:
            raise self._lost(error) from error

    def finds_firmware(self) -> bool:
        """A board at its prompt shows that at once. Any other silent one is given its time."""
        self.write(b"\r")
        deadline_s = time.monotonic() + self._silence_s
        while time.monotonic() < deadline_s:
            line = self._read_line()
            if line and parse_line(line):
                return True
            if line is None and self._unread.endswith(_PROMPT):
                break
        return False

    def _read_line(self) -> str | None:
        """Returns None if no line is complete within a moment."""
        deadline_s = time.monotonic() + _MOMENT_S
        while b"\n" not in self._unread:
            if time.monotonic() > deadline_s:
                return None
            # pyserial's own readline takes a byte at a time, which is too slow on some systems.
            try:
                arrived = self._serial.read(_LONGEST_LINE_BYTES)
            except OSError as error:
                raise self._lost(error) from error
            self._unread = self._unread[-_LONGEST_LINE_BYTES:] + arrived
            if not arrived:
                time.sleep(_POLL_S)
        line, _, self._unread = self._unread.partition(b"\n")
        return line.decode(errors="replace").strip()

    def messages(self, with_frames: bool = False) -> Iterator[Message]:
        heard_s, renewed_ms = time.monotonic(), None
        while time.monotonic() - heard_s < self._silence_s:
            line = self._read_line()
            if message := line and parse_line(line):
                heard_s = time.monotonic()
                if with_frames and (
                    renewed_ms is None or abs(message.t_ms - renewed_ms) >= _RENEW_STREAM_MS
                ):
                    self.send("stream")
                    renewed_ms = message.t_ms
                yield message
        raise UserError(
            f"no wcd firmware is running on {self.port}: reset the board, or run `wcd deploy`"
        )

    def ask(self, name: str, *arguments: object) -> Any:
        self.send(name, *arguments)
        asked_s, restarted = time.monotonic(), False
        for message in self.messages():
            # A restart may have lost the request. By the next second it would have been answered.
            if restarted and message.kind in ("second", "blind"):
                self.send(name, *arguments)
                asked_s, restarted = time.monotonic(), False
            restarted = restarted or message.fields.get("event") == "boot"
            if message.kind == "answer" and "error" in message.fields:
                raise UserError(f"the board refused: {message.fields['error']}")
            if message.kind == "answer" and message.fields["to"] == name:
                return message.fields["value"]
            if time.monotonic() - asked_s > self._silence_s:
                break
        raise UserError(f"the board on {self.port} did not answer: try again")

    def _lost(self, error: OSError) -> UserError:
        return UserError(f"the connection to {self.port} was lost ({error}): check the cable")


class FrameJoiner:
    """Turns the firmware's `frames` messages into unbroken frames, with NaN for what was missed."""

    def __init__(self) -> None:
        self._next_ms: int | None = None

    def frames_uv(self, message: Message) -> Signal:
        data = base64.b64decode(message.fields["words"])
        if len(data) % (4 * FRAME_WORDS):  # bytes were lost, so the next message shows a gap
            return np.empty((0, FRAME_WORDS))
        words = np.frombuffer(data, "<i4").reshape(-1, FRAME_WORDS)
        missed_ms = 0 if self._next_ms is None else message.t_ms - self._next_ms
        # A leap beyond any real gap is a damaged time, and filling it could use up the memory.
        missed = missed_ms // 2 if 0 < missed_ms <= _LONGEST_GAP_MS else 0
        self._next_ms = message.t_ms + 2 * len(words)
        return np.concatenate(
            [np.full((missed, FRAME_WORDS), np.nan), np.where(words == INVALID_UV, np.nan, words)]
        )

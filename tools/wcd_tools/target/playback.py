"""Plays a source into a bare board, and gathers what the board makes of it."""

import time
from statistics import mean

import numpy as np

from wcd.records import played
from wcd.sampling import INPUT_RATE_HZ
from wcd.settings import Settings
from wcd_tools.inputs.source import Source
from wcd_tools.review.results import Results
from wcd_tools.support.errors import UserError
from wcd_tools.support.progress import AdvanceTo
from wcd_tools.target.console import Console
from wcd_tools.target.telemetry import Message, request

_PIECE_MS = 1000 * played.FRAMES // INPUT_RATE_HZ
# The board is kept so far ahead, which is also how late a shock reaches the wearer. Its pipeline
# ignores the first second after a shock.
_AHEAD_MS = 600
_RUN_ON_MS = 1000  # past the end of the input, so that its last beats are judged
_LONGEST_START_S = 120  # an emulated chip is slow
_START_UP_MS = 3000
_SEVEN_BITS = np.array([14, 7, 0])


def play(playback: "Playback", console: Console, advance_to: AdvanceTo) -> None:
    """Hold the conversation with a board on a port."""
    asked_s = time.monotonic()
    for message in console.messages():
        if data := playback.hear(message):
            console.write(data)
        advance_to(playback.played_ms / 1000)
        if playback.is_over:
            return
        if not playback.played_ms and time.monotonic() - asked_s > _LONGEST_START_S:
            raise UserError(f"the board on {console.port} does not begin: reset it and try again")


class Playback:
    """The conversation alone: whoever has the port passes messages in, and sends what comes out."""

    def __init__(
        self, source: Source, settings: Settings, presses_us: list[tuple[int, int]]
    ) -> None:
        self.source = source
        self.results = Results(source.duration_s)
        self.board_name = ""
        self.shocks: list[tuple[float, float]] = []
        """(time, joules) as the wearer felt them."""
        self.played_ms = 0
        self.is_over = False
        self._settings = settings
        self._presses_us = presses_us
        self._hear = self._before_asking
        self._next_piece = 0
        self._loads_percent: list[int] = []
        self._feed_loads_percent: list[int] = []

    def hear(self, message: Message) -> bytes:
        """Returns what is to be sent to the board."""
        if message.kind == "answer" and "error" in message.fields:
            problem = message.fields["error"]
            if "_do_play" in problem:
                problem = "its firmware is too old to play into: run `wcd deploy --board bare`"
            raise UserError(f"the board refused: {problem}")
        if message.fields.get("fault") == "start_up":
            raise UserError(
                f"the firmware cannot start ({message.fields.get('detail')}): run `wcd doctor`"
            )
        return self._hear(message)

    def _before_asking(self, message: Message) -> bytes:
        self._hear = self._until_answered
        return request("play", self._settings.to_dict())

    def _until_answered(self, message: Message) -> bytes:
        if message.kind == "answer" and message.fields["to"] == "play":
            self._hear = self._until_restarted
        elif message.fields.get("event") == "boot":  # a restart may have lost the request
            return self._before_asking(message)
        return b""

    def _until_restarted(self, message: Message) -> bytes:
        if message.fields.get("event") == "boot":
            self.board_name = str(message.fields.get("board"))
            message.tell(self.results)
            self._hear = self._while_playing
        return b""

    def _while_playing(self, message: Message) -> bytes:
        kind, t_ms, fields = message
        if fields.get("event") == "boot":
            if not self.played_ms:  # that was the restart for an earlier request
                self.results = Results(self.source.duration_s)
                self._next_piece = 0
                return self._before_asking(message)
            raise UserError(
                f"the board restarted {self.played_ms / 1000:g} s into the input: run `wcd doctor`"
            )
        message.tell(self.results)
        if fields.get("event") == "shock":
            energy_j = float(fields.get("energy_j", 0))
            self.shocks.append((t_ms / 1000, energy_j))
            self.source.shock(self._next_piece * played.FRAMES, energy_j)
        elif kind == "line" and t_ms <= 1000 * self.source.duration_s:
            self.results.lines.setdefault(fields["line"], []).append((t_ms / 1000, fields["value"]))
        elif kind == "second" and t_ms > _START_UP_MS:
            self._loads_percent.append(fields["load_percent"])
        elif kind == "traceback":
            self.results.tracebacks.append(fields["text"])
        elif kind == "played":
            return self._keep_ahead(t_ms, fields["load_percent"])
        return b""

    def _keep_ahead(self, played_ms: int, feed_load_percent: int) -> bytes:
        self.played_ms = played_ms
        if played_ms >= 1000 * self.source.duration_s + _RUN_ON_MS:
            self._hear = self._until_measured
            return request("meter")
        if played_ms > _START_UP_MS:
            self._feed_loads_percent.append(feed_load_percent)
        first = max(self._next_piece, played_ms // _PIECE_MS)
        self._next_piece = max(first, (played_ms + _AHEAD_MS) // _PIECE_MS)
        return self.pieces(first, self._next_piece) if first < self._next_piece else b""

    def _until_measured(self, message: Message) -> bytes:
        if message.kind != "answer" or message.fields["to"] != "meter":
            return b""
        meter, results = message.fields["value"], self.results
        results.finish()
        results.lines["button"] = [
            (t_us / 1e6, level)
            for span_us in sorted(self._presses_us)
            for t_us, level in zip(span_us, (1, 0), strict=True)
        ]
        results.board_cost = {
            "load_percent": round(mean(self._loads_percent or [0])),
            "most_load_percent": max(self._loads_percent, default=0),
            "playing_load_percent": round(mean(self._feed_loads_percent or [0])),
            "peak_live_heap_bytes": meter["heap_bytes"] or 0,
            "longest_wait_ms": meter["wait_ms"],
            "longest_flash_wait_ms": meter["write_wait_ms"],
            "frames_lost": sum(event["frames"] for event in results.named("gap")),
        }
        self.is_over = True
        return request("stop")

    def pieces(self, first: int, stop: int) -> bytes:
        numbers, span = np.arange(first, stop), (first * played.FRAMES, stop * played.FRAMES)
        words = np.zeros((len(numbers), played.WORDS), np.int32)
        words[:, played.NUMBER] = numbers % played.NUMBERS
        t_us = 1000 * _PIECE_MS * numbers
        for start_us, stop_us in self._presses_us:
            words[(start_us < t_us + 1000 * _PIECE_MS) & (t_us < stop_us), played.PRESSED] = 1
        acceleration_mg = self.source.held_acceleration_mg(*span)
        words[:, played.ACCELERATION : played.SAMPLES] = np.clip(acceleration_mg, -4000, 4000)
        words[:, played.SAMPLES :] = self.source.held_ecg_uv(*span).reshape(len(numbers), -1)
        packed = (words[..., None] >> _SEVEN_BITS | 0x80).astype(np.uint8)
        return b"".join(bytes([played.MARK]) + piece.tobytes() + b"\n" for piece in packed)

"""Serves the USB serial port: sends the telemetry, and answers a host while the firmware runs."""

import select
from sys import stdin

import machine

from firmware.device import Device
from firmware.system.outputs import make_safe
from firmware.tasks.storage import StorageTask
from firmware.tasks.task import Task
from wcd.records import played

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.bare.player import PlayerTask
    from firmware.tasks.requests import Requests

_RESTING_PERIOD_MS = 400
_PERIOD_MS = 200
_PLAYING_PERIOD_MS = 100
_BUSY_PERIOD_MS = 10
_LONGEST_LINE = 3200  # settings with every template take 2,800
_MOST_BYTES_A_STEP = 300
_PIECE_COSTS_BYTES = 20  # it is read in one call, which takes as long as so many single bytes
_MOST_WRITES_A_STEP = 60
_BLIND_MS = 2000


class ConsoleTask(Task):
    name = "console"

    def __init__(
        self, device: Device, storage: StorageTask, player: "PlayerTask | None" = None
    ) -> None:
        """Only a bare board has a `player`, so no other can be given samples."""
        super().__init__(device, period_ms=_PERIOD_MS, phase_ms=9)
        self._player = player
        self._storage = storage
        self._line = bytearray()
        self._byte = bytearray(1)
        self._requests: Requests | None = None
        self._told_ms = 0
        self._poll = select.poll()
        self._poll.register(stdin, select.POLLIN)

    def step(self, now_ms: int) -> None:
        device = self.device
        if self._requests and 0 < self._requests.restart_ms <= now_ms:
            make_safe()
            # A soft reset keeps the USB connection, over which the host is about to play.
            (machine.soft_reset if self._player else machine.reset)()
        # With no frames there is no line each second, and the host would think that nothing runs.
        if now_ms - device.stream.fed_ms >= _BLIND_MS and now_ms - self._told_ms >= _BLIND_MS // 2:
            self._told_ms = now_ms
            device.telemetry.send("blind", 0, {"standing": device.health.standing})
        heard = self._has_input() and self._listen(now_ms)
        flowing = device.telemetry.waiting_bytes and device.telemetry.pump(_MOST_WRITES_A_STEP)
        if heard or flowing or now_ms < device.stream_until_ms:
            self.period_ms = _BUSY_PERIOD_MS
        elif self._player:
            self.period_ms = _PLAYING_PERIOD_MS
        else:
            rests = device.decisions.findings.settled and not self._requests
            self.period_ms = _RESTING_PERIOD_MS if rests else _PERIOD_MS

    def _listen(self, now_ms: int) -> bool:
        """Returns whether more may follow. Text would wait for the rest of a broken character."""
        count = 0
        while count < _MOST_BYTES_A_STEP and self._has_input():
            stdin.buffer.readinto(self._byte)  # type: ignore[union-attr]
            byte, count = self._byte[0], count + 1
            if self._player and byte == played.MARK and not self._line:
                self._player.receive()
                count += _PIECE_COSTS_BYTES
            elif byte != 10 and byte != 13:
                if len(self._line) < _LONGEST_LINE:
                    self._line.append(byte)
            elif self._line:
                line, self._line = bytes(self._line), bytearray()
                self._answer(line, now_ms)
        return count >= _MOST_BYTES_A_STEP or (count > 0 and not self._player)

    def _has_input(self) -> bool:
        return any(self._poll.ipoll(0))  # type: ignore[attr-defined]

    def _answer(self, line: bytes, now_ms: int) -> None:
        if line.startswith(b"["):
            from firmware.tasks.requests import Requests

            self._requests = self._requests or Requests(
                self.device, self._storage, bool(self._player)
            )
            self._requests.answer(line, now_ms)

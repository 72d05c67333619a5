"""Speaks the prompts, if an audio module is fitted."""

from firmware.device import Device
from firmware.drivers import dfplayer
from firmware.tasks.task import Task
from wcd.health.prompts import SPOKEN, STAND_INS

_PERIOD_MS = 300
_RESTING_PERIOD_MS = 900
_FOLDER = 1
_VOLUME = 26  # of 30
_URGENT_REPEAT_MS = 6000  # longer than any clip
_GENTLE_REPEAT_MS = 60_000
_PROBE_MS = 20_000
_RETRY_MS = 1000
_TRIES = 3


class VoiceTask(Task):
    """A module that has never answered is not missed."""

    name = "voice"

    def __init__(self, device: Device, player: dfplayer.DFPlayer) -> None:
        super().__init__(device, period_ms=_PERIOD_MS, phase_ms=4)
        self._player = player
        self._prompt = ""
        self._due_ms = self.rest_ms = dfplayer.START_MS
        self._command = 0
        """The one whose reply is awaited."""
        self._fitted = self._is_short_card = False
        self._failures = 0

    def step(self, now_ms: int) -> None:
        self.rest_ms = 0
        if self._command:
            self._take_reply(self._player.reply(), now_ms)
        prompt = self.device.therapy.annunciator.prompt
        if self._is_short_card:
            prompt = STAND_INS.get(prompt, prompt)
        if now_ms >= self._due_ms or (self._fitted and prompt != self._prompt):
            self._say(prompt, now_ms)
        # A suspicion comes seconds before its alarm, so that prompt does not have to wait.
        rests = self.device.decisions.findings.settled and not (prompt or self._command)
        self.period_ms = _RESTING_PERIOD_MS if rests else _PERIOD_MS

    def _say(self, prompt: str, now_ms: int) -> None:
        annunciator = self.device.therapy.annunciator
        has_been_heard = annunciator.is_answered and prompt == self._prompt
        if self._fitted and prompt and not has_been_heard:
            self._send(dfplayer.PLAY_IN_FOLDER, _FOLDER, SPOKEN.index(prompt) + 1)
            repeat_ms = _URGENT_REPEAT_MS if annunciator.is_urgent else _GENTLE_REPEAT_MS
            self._due_ms = now_ms + repeat_ms
        elif self._prompt and not prompt:
            self._send(dfplayer.STOP, 0, 0)
        else:  # Setting the volume shows that it is alive, and mends what its own reset has lost.
            self._send(dfplayer.SET_VOLUME, 0, _VOLUME)
            self._due_ms = now_ms + _PROBE_MS
        self._prompt = prompt if self._fitted else ""

    def _send(self, command: int, high: int, low: int) -> None:
        self._command = command
        self._player.send(command, high, low)
        self.rest_ms = dfplayer.GAP_MS  # after a late step, the next period may begin at once

    def _take_reply(self, reply: int, now_ms: int) -> None:
        self._command = 0
        if reply == dfplayer.ERROR and self._prompt in STAND_INS:
            self._is_short_card = True
            return
        self._failures = 0 if reply == dfplayer.ACKNOWLEDGED else self._failures + 1
        self._fitted = self._fitted or not self._failures
        if 0 < self._failures < _TRIES:
            self._due_ms = now_ms + _RETRY_MS
        detail = "it does not answer" if reply == dfplayer.NO_REPLY else "its card lacks a clip"
        if self._fitted:
            self.device.health.follow(self.name, self._failures >= _TRIES, detail)

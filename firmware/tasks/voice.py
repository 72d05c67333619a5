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
    """A module that has never answered is not missed. It may be a clone, so it is spoken to."""

    name = "voice"

    def __init__(self, device: Device, player: dfplayer.DFPlayer) -> None:
        super().__init__(device, period_ms=_PERIOD_MS, phase_ms=4)
        self._player = player
        self._prompt = ""
        self._due_ms = self.rest_ms = dfplayer.START_MS
        self._reply_due_ms = 0
        """Until then the last command may be replied to."""
        self._is_acknowledged = self._is_short_card = False
        self._failures = 0

    def step(self, now_ms: int) -> None:
        self.rest_ms = 0
        if self._reply_due_ms:
            self._listen(now_ms)
        prompt = self.device.therapy.annunciator.prompt
        if self._is_short_card:
            prompt = STAND_INS.get(prompt, prompt)
        is_ready = self._is_acknowledged or not self._reply_due_ms
        if is_ready and (now_ms >= self._due_ms or prompt != self._prompt):
            self._say(prompt, now_ms)
        # A suspicion comes seconds before its alarm, so that prompt does not have to wait.
        rests = self.device.decisions.findings.settled and not (prompt or self._reply_due_ms)
        self.period_ms = _RESTING_PERIOD_MS if rests else _PERIOD_MS

    def _say(self, prompt: str, now_ms: int) -> None:
        annunciator = self.device.therapy.annunciator
        has_been_heard = annunciator.is_answered and prompt == self._prompt
        if prompt and not has_been_heard:
            self._player.send(dfplayer.PLAY_IN_FOLDER, _FOLDER, SPOKEN.index(prompt) + 1)
            repeat_ms = _URGENT_REPEAT_MS if annunciator.is_urgent else _GENTLE_REPEAT_MS
            self._due_ms = now_ms + repeat_ms
        elif self._prompt and not prompt:
            self._player.send(dfplayer.STOP, 0, 0)
        else:  # Setting the volume shows that it is alive, and mends what its own reset has lost.
            self._player.send(dfplayer.SET_VOLUME, 0, _VOLUME)
            self._due_ms = now_ms + _PROBE_MS
        self._prompt = prompt
        self._reply_due_ms, self._is_acknowledged = now_ms + dfplayer.REPLY_MS, False
        self.rest_ms = dfplayer.GAP_MS  # after a late step, the next period may begin at once

    def _listen(self, now_ms: int) -> None:
        """An error can follow the acknowledgement, so a command has worked only when time is up."""
        device, reply = self.device, self._player.reply()
        device.voice_answers = device.voice_answers or reply != dfplayer.NO_REPLY
        self._is_acknowledged = self._is_acknowledged or reply == dfplayer.ACKNOWLEDGED
        is_refused = reply == dfplayer.ERROR
        if not is_refused and now_ms < self._reply_due_ms:
            return
        self._reply_due_ms = 0
        if is_refused and self._prompt in STAND_INS:
            self._is_short_card = True
        elif device.voice_answers:
            self._failures = self._failures + 1 if is_refused or not self._is_acknowledged else 0
            if 0 < self._failures < _TRIES:
                self._due_ms = now_ms + _RETRY_MS
            detail = "its card lacks a clip" if is_refused else "it does not answer"
            device.health.follow(self.name, self._failures >= _TRIES, detail)

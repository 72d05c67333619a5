"""Chooses the sound, the vibration and the prompt, of all that ask for them."""

from wcd.episode.enquiry import Enquiry
from wcd.health.prompts import ANALYSING, CALL_HELP, RESPOND
from wcd.health.register import Health
from wcd.health.table import URGENT, Condition
from wcd.therapy.request import Request

_CHIRP_MS = 300
_LONGEST_STEP_MS = 50  # the first step counts the time before it too


class Annunciator:
    def __init__(self, health: Health) -> None:
        self.buzzer = False
        self.vibration = False
        self.prompt = ""
        self.is_urgent = False
        self.is_answered = False
        """The prompt is that of an alert which the wearer has answered, so it is not repeated."""
        self._health = health
        self._sounding: Condition | None = None
        self._beep_ms = 0
        # Neither part gives any feedback, so only a person at power-on can tell that they work.
        self._chirp_ms = _CHIRP_MS

    def chirp(self) -> None:
        """Run the buzzer and the motor briefly."""
        self._chirp_ms = _CHIRP_MS

    def step(self, elapsed_ms: int, wanted: Request, enquiry: Enquiry) -> None:
        health = self._health
        is_active = self.buzzer or self.vibration or self.prompt or self._chirp_ms > 0
        if not (health.worst or wanted.prompt or is_active):
            self._sounding = None
            return  # nothing asks for an output, and none has to be switched off
        worst = health.worst_unasked if enquiry.answered else health.worst
        on_ms, period_ms = worst.sound if worst else (0, 1)
        # A new condition sounds at once, or a brief one could pass between two beeps.
        self._beep_ms = (self._beep_ms + elapsed_ms) % period_ms if worst is self._sounding else 0
        self._sounding = worst
        chirping = self._chirp_ms > 0
        if chirping:
            self._chirp_ms -= min(elapsed_ms, _LONGEST_STEP_MS)
        self.buzzer = wanted.siren or self._beep_ms < on_ms or chirping
        self.vibration = wanted.vibration or enquiry.asking or chirping

        prompt = worst.prompt if worst else ""
        # Bystanders should keep their hands off only for as long as the heart may be beating.
        if wanted.prompt and not (wanted.prompt == ANALYSING and prompt == CALL_HELP):
            prompt = wanted.prompt
        elif enquiry.asking and prompt != CALL_HELP:
            prompt = RESPOND
        self.is_answered = enquiry.answered and not prompt
        self.prompt = health.asking.prompt if self.is_answered and health.asking else prompt
        self.is_urgent = (
            bool(wanted.prompt) or enquiry.asking or (worst is not None and worst.sound == URGENT)
        )

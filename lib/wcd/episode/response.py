"""The response button. A response is a press that begins once an arrest is suspected."""

_HOLD_MS = 60_000  # an unconscious body can lie on a button
# Each press adds a second to a store that drains in real time. Only a very fast run fills it.
_PRESS_MS = 1000
_CHATTER_MS = 15_000


class Response:
    def __init__(self) -> None:
        self.pressed_anew = False
        """The button went down in this step, whether or not anything was being asked."""
        self.holding = False
        """A response is still held down. It outlasts its alarm, since the arrhythmia may return."""
        self.down_ms = 0
        self.stuck = False
        self.chattering = False
        """The button chatters. Its presses still count, since a frightened hand may make them."""
        self.lately = True
        """The button is down, or has been pressed of late."""
        self._presses_ms = 0
        self._was_pressed = True  # a button that is down at start-up was not pressed for us

    def step(self, elapsed_ms: int, pressed: bool, takes_response: bool) -> None:
        if not (pressed or self.lately):
            return  # nothing has happened for long, so all is as it was
        self.pressed_anew = pressed and not self._was_pressed
        held = pressed and self._was_pressed
        self.down_ms = min(self.down_ms + elapsed_ms, _HOLD_MS) if held else 0
        self.stuck = self.down_ms >= _HOLD_MS
        responds = takes_response and self.pressed_anew
        self.holding = responds or (self.holding and held and not self.stuck)
        self._was_pressed = pressed

        presses_ms = self._presses_ms + _PRESS_MS * self.pressed_anew - elapsed_ms
        self._presses_ms = max(0, min(presses_ms, _CHATTER_MS))
        self.chattering = presses_ms >= _CHATTER_MS or (self.chattering and presses_ms > 0)
        self.lately = pressed or presses_ms > 0

"""The response button: a press that begins after the alarm, and counts for 60 s at most."""

HOLD_MS = 60_000


class Response:
    def __init__(self) -> None:
        self.began = False
        """A response began in this step."""
        self.holding = False
        self.down_ms = 0
        self._was_pressed = True

    def step(self, elapsed_ms: int, pressed: bool, alarmed: bool) -> None:
        self.began = alarmed and pressed and not self._was_pressed
        self.down_ms = self.down_ms + elapsed_ms if pressed and self._was_pressed else 0
        # An unconscious body can lie on a button.
        self.holding = self.began or (self.holding and alarmed and 0 < self.down_ms < HOLD_MS)
        self._was_pressed = pressed

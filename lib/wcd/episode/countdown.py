"""The time that is left until a shock. It only ever shrinks, except after a break."""

LEAST_MS = 12_000
"""Enough to charge, and to tell bystanders to stand clear."""
HELP_MS = 60_000
"""A shock that is this long overdue calls for help."""
_CARRY_MS = 30_000
_LONGEST_STEP_MS = 100  # a longer step was a stall, and the wearer may not have been warned in it


class Countdown:
    def __init__(self) -> None:
        self.warned_ms = 0
        """How long the wearer has been warned without responding. Short breaks keep it."""
        self.left_ms = 0
        """It goes on below 0 while the shock is being aimed."""
        self.overdue_ms = 0
        """How long a shock has been wanted and not given, up to `HELP_MS`. Breaks keep it too."""
        self._running = False
        self._break_ms = 0
        self._unwanted_ms = 0

    @property
    def has_run_out(self) -> bool:
        return self._running and self.left_ms < 0

    def run(self, elapsed_ms: int, window_ms: int) -> None:
        """The wearer is being warned. A shorter `window_ms` than before brings the end closer."""
        if not self.warned_ms:
            # The step in which a warning starts counts for nothing: the wearer has felt nothing.
            self.warned_ms, self.left_ms = 1, window_ms
        elif not self._running:
            self.left_ms = max(self.left_ms, LEAST_MS)
        else:
            self.warned_ms += min(elapsed_ms, _LONGEST_STEP_MS)
            self.left_ms -= min(elapsed_ms, _LONGEST_STEP_MS)
        self._running, self._break_ms = True, 0
        self.left_ms = min(self.left_ms, max(window_ms - self.warned_ms, LEAST_MS))
        # Breaks can keep the last 12 s from ever running out, so the whole warning counts too.
        if self.overdue_ms or self.left_ms < 0 or self.warned_ms > window_ms:
            self._fall_behind(elapsed_ms)

    def pause(self, elapsed_ms: int, shock_wanted: bool = False) -> None:
        """The warning has stopped though nobody responded, so it still counts for a while."""
        self._running = False
        if self.warned_ms:
            self._break_ms += elapsed_ms
            if self._break_ms > _CARRY_MS:
                self.warned_ms = 0
        if shock_wanted:
            self._fall_behind(elapsed_ms)
        elif self.overdue_ms:
            self._unwanted_ms += elapsed_ms
            if self._unwanted_ms > _CARRY_MS:
                self.overdue_ms = 0

    def restart(self) -> None:
        """There has been a response or a shock, so the next warning is to be a full one."""
        self.warned_ms = self.overdue_ms = 0

    def make_overdue(self) -> None:
        self._fall_behind(HELP_MS)

    def _fall_behind(self, elapsed_ms: int) -> None:
        self.overdue_ms, self._unwanted_ms = min(self.overdue_ms + elapsed_ms, HELP_MS), 0

"""The board's own measurements of how long its tasks wait, and of its heap."""


class Meter:
    def __init__(self) -> None:
        self.wait_ms = 0
        """The latest that any task has run, but for a write to the flash."""
        self.write_wait_ms = 0
        """The same, when such a write came between. That includes its erases."""
        self.written_ms = 0
        """Clock time at which the last write ended."""
        self.heap_bytes: int | None = None
        """The most that a collection has kept. Asking takes time, so with None nobody asks."""

    def waited(self, due_ms: int, now_ms: int) -> None:
        if due_ms < self.written_ms:
            self.write_wait_ms = max(self.write_wait_ms, now_ms - due_ms)
        else:
            self.wait_ms = max(self.wait_ms, now_ms - due_ms)

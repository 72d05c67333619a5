"""Writes an episode's counts and finished records to the flash, when a stall can do no harm."""

from firmware.device import Device
from firmware.storage import shock_count, store
from firmware.tasks.task import ROUND_MS, Task
from wcd.records.recorder import Draft

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_PERIOD_MS = 200
_IDLE_PERIOD_MS = 1000
_PHASE_MS = 57  # a step takes up to 45 ms, and is then done by the next round
_TURN_MS = 8  # a step that is this young goes on to its next change
_LATE_MS = 5
_TRIES = 3
_COUNT_RETRY_MS = 2000  # records get their turn meanwhile


class StorageTask(Task):
    """It changes the flash in short steps, so that the other tasks run between two stalls."""

    name = "storage"

    def __init__(self, device: Device) -> None:
        super().__init__(device, period_ms=_PERIOD_MS, phase_ms=_PHASE_MS)
        self.store: store.Store | None = None
        self.boot = 0
        """Names this start-up in records: the number that its first one gets."""
        self.boot_unix_s: int | None = None
        self._episode: tuple[object, int] = (None, 0)
        self._saved_shocks = device.episode.shocks
        self._saved_boots = device.earlier_alarm_boots
        self._count_retry_ms = 0
        self._marking = self._gave_way = False
        self._writing: Iterator[None] | None = None
        self._failures = 0
        self._earned_ms = self.stepped_ms
        try:
            self.recover()
        except OSError as error:
            self.on_crash(error)

    def recover(self) -> None:
        self._writing = None
        if not self.store:
            self.store = store.Store()
            self.boot = self.store.next_number

    def step(self, now_ms: int) -> None:
        device = self.device
        shocks, boots = device.episode.shocks, device.count_alarm_boots()
        has_changed = shocks != self._saved_shocks or boots != self._saved_boots
        count_is_due = has_changed and now_ms >= self._count_retry_ms
        wanted = count_is_due or device.recorder.ready or self._marking or self._writing
        self.period_ms = _PERIOD_MS if wanted or device.episode.alarmed else _IDLE_PERIOD_MS
        if not (wanted and device.may_stall):
            return
        # If this task is late, so are others. They go first, but only once, so that it does write.
        self._gave_way = (now_ms - _PHASE_MS) % ROUND_MS > _LATE_MS and not self._gave_way
        if self._gave_way:
            self.period_ms = ROUND_MS
            return
        if count_is_due:
            self._save_counts(shocks, boots, now_ms)
        else:
            self._serve_records(now_ms)
            self.period_ms = ROUND_MS if self._writing else self.period_ms
        device.meter.written_ms = device.clock.now_ms()

    def _save_counts(self, shocks: int, boots: int, now_ms: int) -> None:
        try:
            shock_count.save(shocks, boots)
            self._saved_shocks, self._saved_boots = shocks, boots
        except OSError as error:
            self._complain(error)
            self._count_retry_ms = now_ms + _COUNT_RETRY_MS

    def _serve_records(self, now_ms: int) -> None:
        device = self.device
        try:
            if self._marking and self.store:
                self._marking = self.store.mark_treated(self._episode[1])
                return
            self._writing = self._writing or self._write(device.recorder.ready[0], now_ms)
            for _ in self._writing:
                if device.clock.now_ms() - now_ms >= _TURN_MS:
                    return
            self._writing, self._failures = None, 0
        except OSError as error:
            self._complain(error)
            self._writing, self._marking = None, False
            self._failures += 1
            if self._failures >= _TRIES and device.recorder.ready:  # or it would block the rest
                device.recorder.ready.pop(0)
                self._failures = 0

    def _complain(self, error: OSError) -> None:
        self.device.health.report(self.name, f"cannot write to the flash ({error})")

    def _write(self, draft: Draft, now_ms: int) -> "Iterator[None]":
        device, records, header, kind = self.device, self.store, draft.header, store.LOG
        assert records
        records.earn(now_ms - self._earned_ms)
        self._earned_ms = now_ms
        if header.get("minor"):
            kind = store.MINOR
        elif header["kind"] == "episode":
            kind = store.TREATED if header["treated"] else store.EPISODE
            if header["trigger_ms"] != self._episode[0]:
                self._episode = header["trigger_ms"], records.next_number
        header = dict(header, boot=self.boot, boot_unix_s=self.boot_unix_s)
        header.update(device.about)
        is_kept = records.can_afford(kind, draft.entries)
        if is_kept:
            yield from records.append(kind, header, draft.entries)
        if draft in device.recorder.ready:  # meanwhile the recorder may have had to let it go
            device.recorder.ready.remove(draft)
        self._marking = kind == store.TREATED
        device.health.follow(self.name, not is_kept, "the day's erase budget is spent")

"""Writes finished records to the flash, when a stall can do no harm."""

from firmware import store
from firmware.device import Device
from firmware.tasks.task import Task


class StorageTask(Task):
    name = "storage"
    period_ms = 500
    phase_ms = 7

    def __init__(self, device: Device) -> None:
        super().__init__(device)
        self.store: store.Store | None = None
        self.boot = 0
        """Names this start-up in records: the number that its first one gets."""
        self.boot_unix_s: int | None = None
        self._episode: tuple[object, int] = (None, 0)
        try:
            self.store = store.Store()
            self.boot = self.store.next_number
        except OSError as error:
            self.on_crash(error)

    def step(self, now_ms: int) -> None:
        device, records = self.device, self.store
        assert records
        records.earn(now_ms - self.stepped_ms)
        if not (device.recorder.ready and device.may_stall):
            return
        draft = device.recorder.ready.pop(0)
        header, kind = draft.header, store.LOG
        try:
            if header["kind"] == "episode":
                kind = store.TREATED if header["treated"] else store.EPISODE
                if header["trigger_ms"] != self._episode[0]:
                    self._episode = header["trigger_ms"], records.next_number
            kept = records.append(
                kind, dict(header, boot=self.boot, boot_unix_s=self.boot_unix_s), draft.entries
            )
            if kind == store.TREATED:
                records.mark_treated(self._episode[1])
        except OSError as error:
            device.faults.report(self.name, f"cannot write a record ({error})")
        else:
            device.faults.follow(self.name, not kept, "the day's erase budget is spent")

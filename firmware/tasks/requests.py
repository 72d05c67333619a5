"""Answers a host's requests. It is loaded with the first one, to spare the heap.

A request is one line: a JSON list of a name and its arguments.
"""

import json
from binascii import b2a_base64

from firmware.device import Device
from firmware.storage import play_file, settings_file
from firmware.tasks.storage import StorageTask
from wcd.settings import Settings

_RESTART_MS = 300  # for the answer to leave
_LAST_RECORDS_MS = 1500  # for those that wait to reach the flash
_STREAM_MS = 3000  # a host that has gone must not leave the board talking
_PIECE_BYTES = 2000


class Requests:
    def __init__(self, device: Device, storage: StorageTask, is_bare: bool) -> None:
        self.device = device
        self.restart_ms = 0
        """When the board is to restart, if a request has asked for that."""
        self._storage = storage
        self._is_bare = is_bare

    def answer(self, line: bytes, now_ms: int) -> None:
        try:
            name, *arguments = json.loads(line)
            answer = {"to": name, "value": getattr(self, "_do_" + name)(*arguments)}
        except (AttributeError, OSError, TypeError, ValueError) as error:
            answer = {"error": str(error)}
        self.device.telemetry.send("answer", self.device.stream.time_ms(now_ms), answer)

    def _do_stream(self) -> None:
        self.device.stream_until_ms = self.device.clock.now_ms() + _STREAM_MS

    def _do_status(self) -> dict[str, object]:
        device = self.device
        return {
            "about": device.about,
            "state": device.episode.state,
            "battery_percent": device.therapy.battery.percent,
            "standing": [device.latest[name] for name in device.health.standing],
            "self_test": device.latest.get("self_test event"),
        }

    def _do_settings(self) -> dict[str, object]:
        return self.device.settings.to_dict()

    def _do_configure(self, stored: object) -> None:
        self._require_calm()
        if self.device.health.asking:  # the restart would silence it
            raise ValueError("the board has an alert about the wearer: try again after it")
        settings_file.save(Settings.from_dict(stored))
        self.restart_ms = self.device.clock.now_ms() + _RESTART_MS

    def _do_play(self, stored: object) -> None:
        if not self._is_bare:
            raise ValueError(
                "a board with a front end takes no played samples: run `wcd deploy --board bare`"
            )
        play_file.save(Settings.from_dict(stored))
        self.restart_ms = self.device.clock.now_ms() + _RESTART_MS

    def _do_stop(self) -> None:
        """The play is over, and the board is to wait for the next."""
        if self._is_bare:
            self.restart_ms = self.device.clock.now_ms() + _LAST_RECORDS_MS

    def _do_meter(self) -> dict[str, object]:
        meter = self.device.meter
        return {
            "wait_ms": meter.wait_ms,
            "write_wait_ms": meter.write_wait_ms,
            "heap_bytes": meter.heap_bytes,
        }

    def _do_examine(self) -> dict[str, object]:
        from firmware.tasks.examination import examine

        # A board with no ECG is never calm, and is the one that most needs examining.
        if self.device.episode.alarmed or not self.device.may_stall:
            raise ValueError("the board is busy with an alarm or a charge: try again after it")
        return examine(self.device, self._storage.boot_unix_s is not None)

    def _do_records(self) -> list[str]:
        return self._storage.store.names() if self._storage.store else []

    def _do_read(self, number: str, offset: int) -> str:
        self._require_calm()
        store = self._storage.store
        for name in self._do_records():
            if store and name.startswith(number):
                with store.open(name) as file:
                    file.seek(offset)
                    return b2a_base64(file.read(_PIECE_BYTES)).decode()
        raise ValueError(f"there is no record {number}")

    def _require_calm(self) -> None:
        if not self.device.idle:
            raise ValueError(
                "the board is busy with a possible arrhythmia, or is pacing: try again after it"
            )

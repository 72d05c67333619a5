"""Takes a prescriber's change from the portal. It is loaded only after `deploy --remote-settings`.

A change is noted first, with its number. Then the settings' file is replaced, and the board
restarts. That start-up, or the one after a power cut, compares the two files to learn the outcome.
"""

from asyncio import sleep_ms

import machine

from firmware.device import Device
from firmware.links.uplink import Uplink
from firmware.storage import change_file, settings_file
from firmware.system.outputs import make_safe
from wcd.findings import ASYSTOLE
from wcd.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_POLL_MS = 250
_LAST_RECORDS_MS = 5000
_LONGEST_TEXT = 200
_RETRY_MS = 120_000  # a failure may cost the connection, which an alarm needs open


class RemoteSettings:
    """Raises ValueError if the note of the last change is damaged."""

    def __init__(self, device: Device, can_pace: bool) -> None:
        self._device = device
        self._can_pace = can_pace
        self._due_ms = 0
        last = self._outcome = change_file.load()
        self._last_number: int = last["number"]
        if "settings" in last:
            is_applied = last["settings"] == device.settings.to_dict()
            self._conclude(last, "" if is_applied else "the power failed before it was stored")

    def is_due(self) -> bool:
        return self._device.clock.now_ms() >= self._due_ms and self._device.may_use_radio()

    def is_calm(self) -> bool:
        """Whether a restart would neither break into anything nor silence a call."""
        device = self._device
        episode, findings = device.episode, device.pipeline.findings
        return (
            device.may_use_radio()
            and findings.settled
            and findings.rhythm != ASYSTOLE
            and not (episode.alarmed_lately or episode.shocks or episode.response.lately)
            and not device.therapy.annunciator.is_urgent
        )

    async def exchange(self, uplink: Uplink) -> None:
        """Report the settings and the last outcome, and take the change that the answer holds."""
        outcome, self._due_ms = self._outcome, self._device.clock.now_ms() + _RETRY_MS
        answer = await uplink.send_settings(
            {
                "settings": self._device.settings.to_dict(),
                "last_number": self._last_number,
                "outcome": {"number": outcome["number"], "problem": outcome["problem"]},
            }
        )
        # A change that has to wait is not kept, since it may be withdrawn. The portal repeats it.
        if answer.get("change") and self.is_calm():
            await self._take(answer["change"])
        self._due_ms = 0

    async def _take(self, sent: "Any") -> None:
        if not (isinstance(sent, dict) and type(sent.get("number")) is int):
            raise OSError("the portal sent a change with no number")
        change = {"number": sent["number"], "by": str(sent.get("by"))[:_LONGEST_TEXT]}
        if change["number"] <= self._last_number:
            self._report(change, f"it is not newer than change {self._last_number}")
            return
        try:
            settings = self._checked(sent.get("settings"))
            if await self._store_last_records():
                change_file.save(dict(change, settings=settings.to_dict()))
                settings_file.save(settings)
                make_safe()
                machine.reset()
        except ValueError as error:
            self._conclude(change, str(error)[:_LONGEST_TEXT])
        except OSError as error:
            self._conclude(change, f"the flash cannot be written ({error})")

    def _checked(self, stored: object) -> Settings:
        settings = Settings.from_dict(stored)
        if not isinstance(stored, dict) or len(stored) != len(settings.to_dict()):
            raise ValueError("it lacks some settings, which would go back to their defaults")
        if settings.pacing_therapy_bpm and not self._can_pace:
            raise ValueError("this board cannot pace")
        return settings

    async def _store_last_records(self) -> bool:
        """The restart would lose them. Returns whether they are stored, and all is still calm."""
        for _ in range(_LAST_RECORDS_MS // _POLL_MS):
            if not self.is_calm():
                break
            if self._device.recorder.flush():
                return True
            await sleep_ms(_POLL_MS)
        return False

    def _conclude(self, change: "dict[str, Any]", problem: str) -> None:
        """The change's number is used up, whether it was applied or not."""
        self._report(change, problem)
        self._last_number = change["number"]
        try:
            change_file.save(self._outcome)
        except OSError as error:
            self._device.health.report("storage", f"cannot write to the flash ({error})")

    def _report(self, change: "dict[str, Any]", problem: str) -> None:
        details = {"number": change["number"], "by": change["by"]}
        if self._outcome != dict(details, problem=problem):  # repeats must not fill the log
            self._outcome = dict(details, problem=problem)
            self._device.log("settings_change", dict(details, applied=not problem, detail=problem))

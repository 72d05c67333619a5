"""Keeps the portal up to date, giving way to detection and treatment."""

import asyncio

from firmware.device import Device
from firmware.links.calendar import Calendar
from firmware.links.gate import Gate
from firmware.links.uplink import Uplink
from firmware.links.wifi import WiFi
from firmware.storage.store import Store
from firmware.storage.uplink_file import UplinkConfig
from firmware.system import watchdog
from firmware.tasks.storage import StorageTask
from firmware.tasks.task import Task
from wcd.health.table import condition

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.tasks.remote_settings import RemoteSettings

_STATUS_MS = 10_000
_SUBJECTS = {"alarm": "zone", "shock": "number", "alert": "alert", "fault": "fault"}
_MINOR_SUBJECTS = {"observation": "rhythm", "marker": ""}
_ENDINGS = ("alert_cleared", "fault_cleared", "episode_end", "settings_change")
_MOST_NEWS = 12
_MOST_ALERTS = 20
_MOST_FAILED_JOINS = 2

_FIRST_WINDOW_MS = 2000  # beyond the window's length; until it is judged, the rhythm is not calm
_FIRST_RETRY_MS = 2000
_LONGEST_RETRY_MS = 120_000
_LASTING_MS = 60_000  # a connection that ends sooner counts as a failure, whatever it carried
_REST_PER_STALL = 20  # so the radio stops the other tasks for a twentieth of the time at most
_FIRST_RECORD_RETRY_MS = 10_000
_LONGEST_REST_MS = 600_000
_AFTER_RADIO_RESET_MS = (0, 30_000, _LONGEST_REST_MS)  # by the number of them in a row


class UplinkTask(Task):
    name = "uplink"

    def __init__(self, device: Device, storage: StorageTask) -> None:
        super().__init__(device, period_ms=250, phase_ms=4)
        self.remote_settings: RemoteSettings | None = None
        self._storage = storage
        self._gate = Gate(device.clock, device.may_use_radio)
        self._status_due_ms = self._record_due_ms = self._retry_at_ms = 0
        self._record_retry_ms = self._answered_ms = 0
        self._is_offline = self._last_sent_status = False
        self._delivered: str | None = None
        self._news: list[list[object]] = []
        """Events that the portal has not acknowledged yet."""
        self._location: dict[str, object] | None = None
        device.on_event = self._take_news  # type: ignore[method-assign]
        for name in device.health.standing:
            self._take_news(device.latest[name][0], condition(name).kind, device.latest[name][1])
        try:
            self._config = UplinkConfig()
            self._wifi = WiFi(self._config, self._gate)
            self._calendar = Calendar(self._config.written_unix_s)
            # Before monitoring starts this loses no frames. But a restart may be in an arrest.
            if not (watchdog.CAUSED_RESET or device.earlier_alarm_boots):
                self._wifi.start()
        except (OSError, KeyError, TypeError, ValueError) as error:
            self.on_crash(error)

    def _take_news(self, t_ms: int, name: str, details: dict[str, object]) -> None:
        """The logs have every event, so the news may drop some. A minor one pushes out none."""
        if name in _SUBJECTS:
            self._news = self._news[1 - _MOST_NEWS :]
            self._news.append([t_ms, name, str(details[_SUBJECTS[name]])])
        elif name in _MINOR_SUBJECTS and len(self._news) < _MOST_NEWS // 2:
            self._news.append([t_ms, name, details.get(_MINOR_SUBJECTS[name], "")])
        elif name == "location":
            self._location = dict(details, t_ms=t_ms)
        elif name not in _ENDINGS:
            return
        self._status_due_ms = self._retry_at_ms = 0

    async def run(self) -> None:
        records, clock = self._storage.store, self.device.clock
        if self.crashed or not records:
            return
        uplink, wait_ms = Uplink(self._config, records, self._gate), 0
        least_ms = _AFTER_RADIO_RESET_MS[min(watchdog.count_radio_resets(), 2)]
        await asyncio.sleep_ms(least_ms + self.device.settings.window_ms + _FIRST_WINDOW_MS)
        while True:
            began_ms, least_ms = clock.now_ms(), _FIRST_RETRY_MS
            wait_ms = min(2 * wait_ms or _FIRST_RETRY_MS, _LONGEST_RETRY_MS)
            try:
                await self._serve_one_connection(uplink, records)
            except OSError as error:
                if not self._is_offline:
                    self.device.log("offline", {"detail": str(error)[:100]})
                self._is_offline = True
                # A wearer may walk out of reach. But a network that never worked is set up wrongly.
                if self._wifi.failed_joins >= _MOST_FAILED_JOINS and not self._wifi.has_joined:
                    self.device.health.report(self.name, str(error))
                if self._calendar.guess_again(str(error)):
                    wait_ms = _FIRST_RETRY_MS
            except Exception as error:
                self.on_crash(error)
                least_ms = self.retry_ms
            await uplink.close()
            if self._answered_ms - began_ms >= _LASTING_MS:
                wait_ms = _FIRST_RETRY_MS
            stall_rest_ms = min(_REST_PER_STALL * self._gate.stalled_ms, _LONGEST_REST_MS)
            await self._rest(max(least_ms, stall_rest_ms), wait_ms)

    async def _rest(self, least_ms: int, wait_ms: int) -> None:
        """News cuts it short, but not to under `least_ms`."""
        clock = self.device.clock
        self._gate.stalled_ms, self._retry_at_ms = 0, clock.now_ms() + wait_ms
        await asyncio.sleep_ms(least_ms)
        while clock.now_ms() < self._retry_at_ms:
            await asyncio.sleep_ms(self.period_ms)

    async def _serve_one_connection(self, uplink: Uplink, records: Store) -> None:
        device = self.device
        is_first_join = not self._wifi.has_joined
        await self._wifi.join()
        if is_first_join:
            device.health.clear(self.name)
        await self._gate.wait()
        self._keep_books(records)
        # A server that takes one request on a connection still has to get all the rest.
        is_others_turn = self._last_sent_status and not self._news
        if not (is_others_turn and await self._send_other(uplink, records)):
            await self._send_status(uplink)
        opened_ms = device.clock.now_ms()
        while uplink.connected and self._wifi.is_joined():
            await asyncio.sleep_ms(self.period_ms)
            self._keep_books(records)
            now_ms = device.clock.now_ms()
            if now_ms - opened_ms >= _LASTING_MS:
                self._gate.stalled_ms = 0  # the handshake has been rested for by now
            if now_ms >= self._status_due_ms and device.may_stall:
                await self._send_status(uplink)
            else:
                await self._send_other(uplink, records)

    async def _send_other(self, uplink: Uplink, records: Store) -> bool:
        """Send the settings or a record, if either is due. Returns whether one was."""
        remote = self.remote_settings
        if remote and uplink.wants_settings and remote.is_due():
            self._last_sent_status = False
            await remote.exchange(uplink)
        elif name := self._due_record(records):
            await self._send_record(uplink, name)
        else:
            return False
        return True

    def _keep_books(self, records: Store) -> None:
        """Both of these write to the flash."""
        if self._delivered and self.device.may_stall:
            records.mark_uploaded(self._delivered)
            self._delivered = None
        if self.device.idle:
            self._calendar.save_daily()

    def _due_record(self, records: Store) -> "str | None":
        is_due = not self._delivered and self.device.clock.now_ms() >= self._record_due_ms
        name = records.waiting() if is_due else None
        return name if name and self._gate.is_open() else None

    async def _send_record(self, uplink: Uplink, name: str) -> None:
        """Records back off by themselves, since a portal may take statuses and fail on these."""
        self._last_sent_status = False
        try:
            await uplink.send_record(name)
        except OSError:
            retry_ms = min(2 * self._record_retry_ms or _FIRST_RECORD_RETRY_MS, _LONGEST_REST_MS)
            self._record_retry_ms = retry_ms
            self._record_due_ms = self.device.clock.now_ms() + retry_ms
            if not uplink.connected:
                raise
        else:
            self._record_retry_ms, self._delivered = 0, name

    async def _send_status(self, uplink: Uplink) -> None:
        device, findings = self.device, self.device.pipeline.findings
        now_ms = device.clock.now_ms()
        t_ms, news, location = device.stream.time_ms(now_ms), self._news[:], self._location
        status: dict[str, object] = {
            "boot": self._storage.boot,
            "t_ms": t_ms,
            "heart_rate_bpm": findings.rate_bpm,
            "rhythm": findings.rhythm,
            "state": device.episode.state,
            "alerts": device.health.standing[:_MOST_ALERTS],
            "battery_percent": max(device.therapy.battery.percent, 0),
            "pacing_mode": device.pipeline.pacing.report.mode,
            "paced_percent": device.pipeline.pacing.report.paced_percent,
            "news": news,
        }
        if self.remote_settings:
            status["remote_settings"] = "calm" if self.remote_settings.is_calm() else "busy"
        if location:
            status["location"] = location
        self._status_due_ms = now_ms + _STATUS_MS  # first, so that news meanwhile can undo it
        unix_s = await uplink.send_status(status)
        self._news = [each for each in self._news if each not in news]
        self._location = None if self._location is location else self._location
        self._storage.boot_unix_s = unix_s - t_ms // 1000
        self._calendar.learn(unix_s)
        self._answered_ms, self._last_sent_status = device.clock.now_ms(), True
        self._is_offline, self.retry_ms = False, 0
        watchdog.forget_radio_resets()
        device.health.clear(self.name)

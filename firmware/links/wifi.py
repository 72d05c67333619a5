"""Starts the radio and joins the network, and finds a chip that has hung before it can do harm."""

import asyncio

import network

from firmware.links.gate import Gate
from firmware.storage.uplink_file import UplinkConfig

_HUNG_MS = 500  # a command takes a few milliseconds, and the driver gives up after a second
_JOIN_MS = 15_000
_POLL_MS = 250
_NO_ADDRESS, _WRONG_PASSWORD = 2, -3


class RadioError(Exception):
    """The radio itself is at fault, and not the network."""


class WiFi:
    def __init__(self, config: UplinkConfig, gate: Gate) -> None:
        self._config = config
        self._gate = gate
        self._wlan = network.WLAN(network.STA_IF)
        self._is_started = False
        self.has_joined = False
        self.failed_joins = 0

    def start(self) -> None:
        """This stops every task for over a second."""
        self._wlan.active(True)
        self._is_started = True

    def is_joined(self) -> bool:
        """The driver knows this without asking the chip."""
        return bool(self._wlan.isconnected())

    async def join(self) -> None:
        """Raises OSError if the network is out of reach, and RadioError if the chip has hung."""
        gate, wlan = self._gate, self._wlan
        if not self._is_started:
            await gate.call(self.start)
        # Joining takes eleven commands, which outlast any watchdog if none is answered. So one
        # command goes first, to see that they are.
        before_ms = gate.stalled_ms
        await gate.call(wlan.status, "rssi")
        try:
            if gate.stalled_ms - before_ms > _HUNG_MS:
                raise OSError
            if not self.is_joined():
                await gate.call(wlan.connect, self._config.ssid, self._config.password)
        except OSError:
            self._is_started = False
            await gate.call(wlan.deinit)
            raise RadioError("the radio does not answer, and has been switched off") from None
        for _ in range(_JOIN_MS // _POLL_MS):
            if self.is_joined():
                self.has_joined = True
                return
            await asyncio.sleep_ms(_POLL_MS)
        self.failed_joins += 1
        status = wlan.status()
        if status == _WRONG_PASSWORD:
            raise OSError("the Wi-Fi refuses the password: deploy with WCD_WIFI_PASSWORD set")
        if status == _NO_ADDRESS:
            raise OSError("the Wi-Fi gives no address: check its DHCP server")
        raise OSError("the Wi-Fi cannot be joined: check its name, and that it is on 2.4 GHz")

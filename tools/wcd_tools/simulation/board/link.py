"""All that passes between the simulated board and the world outside it."""

from wcd_tools.simulation.board.nmea import GREENWICH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

BLOCK_FRAMES = 500
USUAL_PAD_OHM = 60


class Link:
    """Times are in microseconds from the input's first sample."""

    def frames_uv(self, second: int) -> "Sequence[int]":
        raise NotImplementedError

    def acceleration_mg(self, second: int) -> "Sequence[int]":
        """Fifty samples of X, Y and Z."""
        raise NotImplementedError

    def shock(self, t_us: int, energy_j: float) -> None:
        raise NotImplementedError

    def pace(self, frame: int) -> None:
        """A pacing pulse reaches the wearer. This frame of the input is the first to show it."""
        raise NotImplementedError

    def trace(self, name: str, t_us: int, value: int) -> None:
        """An output line, the button or the capacitor has changed, or the ECG stream has begun."""
        raise NotImplementedError

    def output(self, t_us: int, data: bytes) -> None:
        """What a host reads from the serial port."""
        raise NotImplementedError

    def typed(self, t_us: int) -> bytes:
        """What a host has sent to the serial port since the last call."""
        return b""


class Script:
    """What is done to the board. Spans are (start, stop) in microseconds of the input."""

    def __init__(self, **given: object) -> None:
        self.board: dict[str, Any] | None = None
        """Its description, if it is not the default board."""
        self.frame_count = 0
        self.presses: list[tuple[int, int]] = []
        self.faults: list[tuple[str, int, int]] = []
        self.armed = True
        self.pad_ohm: float = USUAL_PAD_OHM
        """The load between the therapy pads, once they have their gel."""
        self.erase_ms = 45
        self.slowness = 1.0
        """Scales the time that computing takes. At 1 it is as on the emulated chip."""
        self.config2_after_reset = 0x40
        self.offset_uv = 500
        self.noise_uv = 2.5
        """The front end's own typical offset, and the peak of its noise."""
        self.accelerometer_address = 0x18
        self.screen_address = 0x3C
        self.voice_clips: int | None = 18
        """The clips on the audio module's card. With None, no module is fitted."""
        self.voice_reply_ms: int | None = 30
        """How long that module takes over a command. With None it is a clone that never replies."""
        self.location_degrees = GREENWICH
        """The latitude and longitude that an NMEA receiver finds."""
        self.without_pull_down: list[str] = []
        """The output lines that lack their resistor."""
        self.has_radio = True
        self.wifi_password_is_right = True
        self.radio_start_ms = 1150
        self.handshake_ms = 0
        """For how long a new connection's cryptography stops all code."""
        self.round_trip_ms = 20
        self.portal_closes = False
        """The portal's stand-in closes each connection after one request."""
        for name, value in given.items():
            getattr(self, name)  # refuses a misspelt name
            setattr(self, name, value)


RADIO_FAULTS = ("radio-hang", "wifi-lost")
LOCATION_FAULTS = ("location-dead", "location-lost", "location-noise")
FAULTS = {
    "afe-stall": "the front end stops converting",
    "afe-reset": "the front end resets itself, once",
    "spi-stuck": "its data line sticks high",
    "bit-slip": "its data comes one bit late",
    "clock-error": "its clock runs 2% slow, from its next start",
    "lead-off": "the front electrode comes off, or the left one if there is none",
    "channel-dead": "its third channel, or the first of two, reads 0 whatever its input",
    "host-stalled": "the host holds the USB port open and stops reading",
    "i2c-hang": "the I2C bus sticks: no screen, no accelerometer",
    "voice-dead": "the audio module stops answering",
    "radio-hang": "the radio stops answering, until it is switched off and on",
    "wifi-lost": "the access point is out of reach",
    "location-dead": "the NMEA receiver, if the board has one, falls silent",
    "location-lost": "it loses its fix",
    "location-noise": "it sends noise without a pause",
    "button-stuck": "the response button sticks down",
    "charger-dead": "the charger gives nothing",
    "overvoltage": "the charger runs whatever its line says",
    "relay-welded": "the discharge relay sticks closed",
    "relay-open": "the discharge relay does not close",
    "pads-dry": "the pads read 300 ohm until they have gel",
    "pads-off": "a therapy pad comes off",
    "low-battery": "the battery drops to 10 V",
    "empty-battery": "the battery is all but empty",
    "task-crash": "a call in the therapy task raises, once",
    "task-hang": "a call in the therapy task never returns, once",
    "screen-crash": "a call in the screen's task raises, once",
    "start-crash": "a call at start-up raises MemoryError, at every start while it lasts",
    "brownout": "the supply dips and the board restarts, once",
    "flash-stall": "all code stops for 400 ms, as in a slow flash erase, once",
    "ctrl-c": "Ctrl-C arrives on the serial port",
}

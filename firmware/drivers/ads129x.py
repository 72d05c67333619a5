"""The commands and the bus that TI's ECG front ends have in common. The START pin is tied low."""

import time

from machine import SPI, Pin

from firmware.drivers.channel_map import ChannelMap
from wcd.runtime import const
from wcd.sampling import CHANNELS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

READ_BYTES = 22  # the RDATA opcode, the status word and six channels

_CMD_START = const(0x08)
_CMD_STOP = const(0x0A)
_CMD_SDATAC = const(0x11)
_CMD_RDATA = const(0x12)
_CMD_RREG = const(0x20)
_CMD_WREG = const(0x40)
_REG_ID = const(0x00)

_GAIN_6_ELECTRODES = const(0x00)  # +-400 mV, so a 300 mV electrode offset does not clip
_GAIN_6_TEST = const(0x05)
_POWERED_DOWN = const(0x81)

_POWER_ON_MS = const(135)  # 2^18 of an ADS1298's clock periods


class FrontEndError(Exception):
    """The chip does not answer as it should."""


class ADS129x:
    baud: int
    """In SPI mode 1. An unbroken burst at this rate meets the decode time of a slow clock too."""
    decode_us: int
    """Four clock periods."""
    reference_mv: int
    test_half_period_frames: int
    first_channel_register: int

    def __init__(self, spi: SPI, cs: Pin, reset: Pin, channel_map: ChannelMap) -> None:
        self.map = channel_map
        self.used_channels: list[int] = []
        self._channel_count = 0
        self._spi = spi
        self._cs = cs
        self._reset = reset
        self._read_command = bytes([_CMD_RDATA]) + bytes(READ_BYTES - 1)

    def count_channels(self, chip_id: int) -> int:
        """How many a chip with this ID has, or 0 if it is not of this driver's kind."""
        raise NotImplementedError

    def set_up(self) -> "Iterator[int]":
        """Write the registers of a chip that has just been reset. Yields the waits in ms."""
        raise NotImplementedError

    def lead_off_bit(self, input_number: int) -> int:
        """The bit of the status word that is set while this input's electrode is off."""
        raise NotImplementedError

    def configure(self) -> "Iterator[int]":
        """Bring the chip from any state to ready. Yields the waits in ms, for the caller."""
        self._reset.value(1)
        yield _POWER_ON_MS
        self._reset.value(0)
        time.sleep_us(self.decode_us)
        self._reset.value(1)
        time.sleep_us(5 * self.decode_us)
        self._transfer(bytes([_CMD_SDATAC]))  # after a reset it streams, and ignores registers
        chip_id = self._read(_REG_ID, 1)[0]
        count = self._channel_count = self.count_channels(chip_id)
        # The pace signals can be done without, but no lead can.
        if count <= max(self.map.sources[:CHANNELS]):
            raise FrontEndError(f"the ID reads 0x{chip_id:02X}: run `wcd doctor` for the cause")
        self.used_channels = [channel for channel in range(count) if channel in self.map.sources]
        yield from self.set_up()

    def start(self, test_signal: bool) -> None:
        """Convert the electrodes or the test signal. The first frame after this is settled."""
        self._transfer(bytes([_CMD_STOP]))
        settings = [_POWERED_DOWN] * self._channel_count
        for channel in self.used_channels:
            settings[channel] = _GAIN_6_TEST if test_signal else _GAIN_6_ELECTRODES
        self.write(self.first_channel_register, bytes(settings))
        self._transfer(bytes([_CMD_START]))

    def read_frame(self, into: bytearray) -> None:
        """This is safe in a hard interrupt. It uses RDATA, so the next DRDY cannot tear it."""
        self._cs.value(0)
        self._spi.write_readinto(self._read_command, into)
        time.sleep_us(self.decode_us)
        self._cs.value(1)

    def write(self, register: int, values: bytes, checked_bits: int = 0xFF) -> None:
        """Write consecutive registers, and read them back."""
        self._transfer(bytes([_CMD_WREG | register, len(values) - 1]) + values)
        for offset, found in enumerate(self._read(register, len(values))):
            address, wanted = register + offset, values[offset]
            if (found ^ wanted) & checked_bits:
                raise FrontEndError(
                    f"register 0x{address:02X} reads 0x{found:02X}, not 0x{wanted:02X}"
                )

    def _read(self, register: int, count: int) -> bytearray:
        return self._transfer(bytes([_CMD_RREG | register, count - 1]) + bytes(count))[2:]

    def _transfer(self, sent: bytes) -> bytearray:
        received = bytearray(len(sent))
        self._cs.value(0)
        self._spi.write_readinto(sent, received)
        time.sleep_us(self.decode_us)
        self._cs.value(1)
        time.sleep_us(self.decode_us)
        return received

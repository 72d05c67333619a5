"""TI ADS1292 and ADS1292R, after datasheet SBAS502C. Respiration stays off."""

from firmware.drivers.ads129x import ADS129x
from wcd.runtime import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_REG_CONFIG1 = const(0x01)
_REG_CONFIG2 = const(0x02)
_REG_LOFF = const(0x03)
_REG_CH1SET = const(0x04)
_REG_RLD_SENS = const(0x06)  # LOFF_SENS follows it
_REG_RESP1 = const(0x09)  # RESP2 follows it

_RATE_500_HZ = const(0x02)  # CONFIG1
_CONFIG2_RESERVED = const(0x80)
_LEAD_OFF_COMPARATORS_ON = const(0x40)
_REFERENCE_ON = const(0x20)
_TEST_SIGNAL_1_HZ = const(0x03)
_LEAD_OFF_DC_6_NA = const(0x10)  # LOFF, whose bit 4 has to be set
_RIGHT_LEG_ON = const(0x20)  # RLD_SENS
_RESP1_RESERVED = const(0x02)
_RESP2_RESERVED = const(0x01)
_RIGHT_LEG_AT_MID_SUPPLY = const(0x02)
_RESPIRATION_64_KHZ = const(0x04)  # the chip without respiration needs this bit

_IDS = (0x53, 0x73)
_FIRST_LEAD_OFF_BIT = const(0x8000)
_REFERENCE_MS = const(160)


class ADS1292R(ADS129x):
    baud = 500_000  # its clock is 512 kHz, and registers can be reached at twice that at most
    decode_us = 10
    reference_mv = 2420
    test_half_period_frames = 253  # "1 Hz" is 250 frames, or 256 if it divides the clock by 2^19
    first_channel_register = _REG_CH1SET

    def count_channels(self, chip_id: int) -> int:
        return 2 if chip_id in _IDS else 0

    def lead_off_bit(self, input_number: int) -> int:
        return _FIRST_LEAD_OFF_BIT << input_number

    def set_up(self) -> "Iterator[int]":
        config2 = _CONFIG2_RESERVED | _LEAD_OFF_COMPARATORS_ON | _REFERENCE_ON | _TEST_SIGNAL_1_HZ
        self.write(_REG_CONFIG2, bytes([config2]))
        yield _REFERENCE_MS
        self.write(_REG_CONFIG1, bytes([_RATE_500_HZ]))
        self.write(_REG_LOFF, bytes([_LEAD_OFF_DC_6_NA]))
        sensed = sum([1 << number for number in self.map.inputs if number >= 0])
        self.write(_REG_RLD_SENS, bytes([_RIGHT_LEG_ON | sensed, sensed]))
        resp2 = _RESP2_RESERVED | _RIGHT_LEG_AT_MID_SUPPLY | _RESPIRATION_64_KHZ
        self.write(_REG_RESP1, bytes([_RESP1_RESERVED, resp2]))

"""TI ADS1294, ADS1296 and ADS1298, with or without the R, after datasheet SBAS459K."""

from firmware.drivers.ads129x import ADS129x
from wcd.runtime import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_REG_CONFIG1 = const(0x01)
_REG_CONFIG2 = const(0x02)
_REG_CONFIG3 = const(0x03)
_REG_LOFF = const(0x04)
_REG_CH1SET = const(0x05)
_REG_RLD_SENSP = const(0x0D)  # RLD_SENSN, LOFF_SENSP and LOFF_SENSN follow it
_REG_CONFIG4 = const(0x17)
_REG_WCT1 = const(0x18)

_HIGH_RESOLUTION = const(0x80)  # CONFIG1
_RATE_500_HZ = const(0x06)
_TEST_SIGNAL_INTERNAL = const(0x10)  # CONFIG2
_TEST_SIGNAL_2_HZ = const(0x01)
_CONFIG2_CHECKED = const(0xBF)  # bit 6 differs between chip and datasheet
_REFERENCE_ON = const(0x80)  # CONFIG3
_CONFIG3_RESERVED = const(0x40)
_RIGHT_LEG_AT_MID_SUPPLY = const(0x08)
_RIGHT_LEG_ON = const(0x04)
_CONFIG3_CHECKED = const(0xFE)  # bit 0 is a status
_LEAD_OFF_COMPARATORS_ON = const(0x02)  # CONFIG4
_LEAD_OFF_DC_6_NA = const(0x03)  # LOFF
_WILSON_A_ON = const(0x08)  # WCT1
_WILSON_B_AND_C_ON = const(0xC0)  # WCT2

_ID_OF_ADS1294 = const(0x90)
_ID_RESPIRATION = const(0x40)
_REFERENCE_MS = const(160)


class ADS1298(ADS129x):
    baud = 2_000_000
    decode_us = 3
    reference_mv = 2400
    test_half_period_frames = 128
    first_channel_register = _REG_CH1SET

    def count_channels(self, chip_id: int) -> int:
        size = (chip_id & ~_ID_RESPIRATION) - _ID_OF_ADS1294
        return 4 + 2 * size if 0 <= size <= 2 else 0

    def lead_off_bit(self, input_number: int) -> int:
        return (0x10 if input_number & 1 else 0x1000) << (input_number >> 1)

    def set_up(self) -> "Iterator[int]":
        config3 = _REFERENCE_ON | _CONFIG3_RESERVED | _RIGHT_LEG_ON | _RIGHT_LEG_AT_MID_SUPPLY
        self.write(_REG_CONFIG3, bytes([config3]), _CONFIG3_CHECKED)
        yield _REFERENCE_MS
        self.write(_REG_CONFIG1, bytes([_HIGH_RESOLUTION | _RATE_500_HZ]))
        config2 = _TEST_SIGNAL_INTERNAL | _TEST_SIGNAL_2_HZ
        self.write(_REG_CONFIG2, bytes([config2]), _CONFIG2_CHECKED)
        self.write(_REG_LOFF, bytes([_LEAD_OFF_DC_6_NA]))
        sensed = [0, 0]
        for number in self.map.inputs:
            if number >= 0:
                sensed[number & 1] |= 1 << (number >> 1)
        self.write(_REG_RLD_SENSP, bytes(sensed + sensed))
        self.write(_REG_CONFIG4, bytes([_LEAD_OFF_COMPARATORS_ON]))
        if self.map.has_wilson:
            _, left, back, right = self.map.inputs
            wilson = [_WILSON_A_ON | left, _WILSON_B_AND_C_ON | back << 3 | right]
            self.write(_REG_WCT1, bytes(wilson))

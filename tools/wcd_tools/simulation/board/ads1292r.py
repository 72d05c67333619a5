"""A strict ADS1292R, after datasheet SBAS502C. It runs on its own clock, with respiration off."""

from wcd_tools.simulation.board.ads129x import ADS129x
from wcd_tools.simulation.board.conversion import ALL_ATTACHED
from wcd_tools.simulation.board.lead_wires import LeadWires
from wcd_tools.simulation.board.outcomes import Violation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd_tools.simulation.board.ads129x import Electrodes

_ID, _CONFIG1, _CONFIG2, _LOFF, _CH1SET, _CH2SET, _RLD_SENS, _LOFF_SENS = range(8)
_LOFF_STAT, _RESP1, _RESP2, _GPIO = range(8, 12)
_AFTER_RESET = b"\x73\x02\x80\x10\x00\x00\x00\x00\x00\x00\x02\x0c"


class ADS1292R(ADS129x):
    name = "ADS1292R"
    clock_us = 1 / 0.512
    power_on_us = 32_000
    reset_us = 4 * clock_us
    reference_us = 100_000
    reference_uv = 2_420_000
    settling_periods = 4.02
    first_channel_register = _CH1SET
    read_only = (_ID,)
    repeats_frame = True

    def __init__(self, electrodes: "Electrodes", wires: LeadWires) -> None:
        super().__init__(electrodes, wires, _AFTER_RESET, 2)

    def forbids(self, register: int, value: int) -> bool:
        if register in (_CH1SET, _CH2SET):
            is_down_unshorted = value & 0x80 and value & 15 != 1
            return bool(is_down_unshorted or value & 15 > 9 or value & 0x70 == 0x70)
        return bool(
            {
                _CONFIG1: value & 0x78 or value & 7 == 7,
                _CONFIG2: value & 0x94 != 0x80,  # no 4 V reference on a 3 V supply
                _LOFF: value & 0x12 != 0x10,
                _RLD_SENS: value >> 6 == 1,
                _LOFF_SENS: value & 0xC0,
                _LOFF_STAT: value & 0xE0,  # its own clock needs the smaller divider
                _RESP1: not value & 0x02,
                _RESP2: value & 0x79 != 0x01,
                _GPIO: value & 0xF0,
            }.get(register)
        )

    def has_reference(self) -> bool:
        return bool(self.registers[_CONFIG2] & 0x20)

    def clocks_per_frame(self) -> int:
        if not (self.registers[_RESP1] & 0x02 and self.registers[_RESP2] & 0x01):
            raise Violation("ADS1292R: RESP1 and RESP2 each have a bit that has to be set")
        return 4096 >> (self.registers[_CONFIG1] & 7)

    def sensed_inputs(self) -> tuple[int, int]:
        bits = self.registers[_LOFF_SENS]
        if self.registers[_LOFF] & 1 or not self.registers[_CONFIG2] & 0x40:
            return 0, 0
        return bits & 1 | bits >> 1 & 2, bits >> 1 & 1 | bits >> 2 & 2

    def test_signal_uv(self, frame_number: int) -> float:
        config2 = self.registers[_CONFIG2]
        half_period_frames = round(500_000 * self.clock_scale / self.period_us)
        high = not config2 & 1 or frame_number // half_period_frames % 2
        return (1 if high else -1) * self.reference_uv / 2400 if config2 & 2 else 0

    def status_word(self, off_p: int, off_n: int) -> int:
        bits = off_p & 1 | (off_n & 1) << 1 | (off_p & 2) << 1 | (off_n & 2) << 2
        return ALL_ATTACHED | bits << 15

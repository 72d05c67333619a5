"""A strict ADS1294, ADS1296 or ADS1298, after datasheet SBAS459K."""

from wcd_tools.simulation.board.ads129x import ADS129x
from wcd_tools.simulation.board.conversion import ALL_ATTACHED
from wcd_tools.simulation.board.lead_wires import LeadWires
from wcd_tools.simulation.board.outcomes import Violation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from wcd_tools.simulation.board.ads129x import Electrodes

_ID, _CONFIG1, _CONFIG2, _CONFIG3, _LOFF, _CH1SET = range(6)
_RLD_SENSP, _LOFF_SENSP, _LOFF_SENSN, _LOFF_FLIP = 0x0D, 0x0F, 0x10, 0x11
_GPIO, _PACE, _RESP, _CONFIG4, _WCT1, _WCT2 = range(0x14, 0x1A)


class ADS1298(ADS129x):
    name = "ADS1298"
    clock_us = 1 / 2.048
    power_on_us = 128_000
    reset_us = 2 * clock_us
    reference_us = 150_000
    reference_uv = 2_400_000
    settling_periods = 4.5
    first_channel_register = _CH1SET
    read_only = (_ID, 0x12, 0x13)
    repeats_frame = False

    def __init__(
        self,
        electrodes: "Electrodes",
        wires: LeadWires,
        channel_count: int = 8,
        config2_after_reset: int = 0x40,
    ) -> None:
        registers = bytearray(_WCT2 + 1)
        registers[:4] = bytes((0x8E + channel_count // 2, 0x06, config2_after_reset, 0x40))
        registers[_GPIO] = 0x0F
        super().__init__(electrodes, wires, bytes(registers), channel_count)

    def forbids(self, register: int, value: int) -> bool:
        """The registers and the bits of the channels that a smaller chip lacks do not exist."""
        if _CH1SET <= register < _RLD_SENSP:
            is_absent = register - _CH1SET >= self.channel_count
            return is_absent or bool(value & 0x08) or value & 0x70 == 0x70
        if _RLD_SENSP <= register <= _LOFF_FLIP:
            return bool(value >> self.channel_count)
        return bool(
            {
                _CONFIG1: value & 0x18 or value & 7 == 7,
                _CONFIG2: value & 0x88 or value & 3 == 2,
                _CONFIG3: not value & 0x40 or value & 0x20,  # no 4 V reference on a 3 V supply
                _LOFF: value & 3 == 2,
                _PACE: value & 0xE0,
                _RESP: value & 0xE0 != 0x20,
                _CONFIG4: value & 0x11,
            }.get(register)
        )

    def has_reference(self) -> bool:
        return bool(self.registers[_CONFIG3] & 0x80)

    def clocks_per_frame(self) -> int:
        registers = self.registers
        if (registers[_LOFF_SENSP] or registers[_LOFF_SENSN]) and not registers[_LOFF] & 3:
            raise Violation("ADS1298: lead-off sensing is on, but FLEAD_OFF is 0")
        return (64 if registers[_CONFIG1] & 0x80 else 128) << (registers[_CONFIG1] & 7)

    def sensed_inputs(self) -> tuple[int, int]:
        registers = self.registers
        senses_dc = registers[_LOFF] & 3 == 3 and registers[_CONFIG4] & 2
        return (registers[_LOFF_SENSP], registers[_LOFF_SENSN]) if senses_dc else (0, 0)

    def test_signal_uv(self, frame_number: int) -> float:
        config2 = self.registers[_CONFIG2]
        half_period_frames = (1_024_000 >> (config2 & 1)) * self.clock_scale / self.period_us / 2
        high = config2 & 3 == 3 or int(frame_number / round(half_period_frames)) % 2
        return (1000 if high else -1000) * (2 if config2 & 4 else 1) if config2 & 0x10 else 0

    def status_word(self, off_p: int, off_n: int) -> int:
        return ALL_ATTACHED | off_p << 12 | off_n << 4

    def wilson_inputs(self) -> "Sequence[int]":
        first, second = self.registers[_WCT1], self.registers[_WCT2]
        is_on = first & 0x08 and second & 0xC0 == 0xC0
        return (first & 7, second >> 3 & 7, second & 7) if is_on else ()

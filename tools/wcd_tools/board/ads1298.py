"""A strict ADS1298: it imitates the chip's traps, and refuses what the datasheet forbids."""

from wcd.sampling import FRAME_WORDS, INVALID_UV
from wcd_tools.board.outcomes import Violation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    Electrodes = Callable[[], tuple[Sequence[int], int]]
    """The present input: words in microvolts, and where the frame starts in them."""

NEVER_US = 1 << 60
_CLOCK_US = 1 / 2.048
_POWER_ON_US = 128_000
_REFERENCE_US = 150_000
_FRAME_BYTES = 27
_FULL_SCALE = 0x7FFFFF
_GAINS = (6, 1, 2, 3, 4, 8, 12)

_ID, _CONFIG1, _CONFIG2, _CONFIG3, _LOFF, _CH1SET = range(6)
_LOFF_SENSP, _LOFF_SENSN, _GPIO, _PACE, _RESP, _CONFIG4 = 0x0F, 0x10, 0x14, 0x15, 0x16, 0x17
_REGISTERS = 0x1A
_READ_ONLY = (_ID, 0x12, 0x13)
_WAKEUP, _STANDBY, _RESET, _START, _STOP = 0x02, 0x04, 0x06, 0x08, 0x0A
_RDATAC, _SDATAC, _RDATA, _RREG, _WREG = 0x10, 0x11, 0x12, 0x20, 0x40


def _forbidden(register: int, value: int) -> bool:
    if _CH1SET <= register < _CH1SET + 8:
        return bool(value & 0x08) or value & 0x70 == 0x70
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


class ADS1298:
    """Powered at time 0. The board calls `convert` at `next_frame_us`."""

    def __init__(self, electrodes: "Electrodes", config2_after_reset: int = 0x40) -> None:
        self.next_frame_us = NEVER_US
        self.period_us = 4000
        self.clock_scale = 1.0
        self.stuck_bits: dict[int, int] = {}
        """Register to bits that read as 1 whatever is written."""
        self.channels_off = 0
        self.converts_electrodes = False
        self._electrodes = electrodes
        self._config2_after_reset = config2_after_reset
        self._selected = False
        self._busy_until_us: float = _POWER_ON_US
        self._last_clock_us = 0
        self._reset_low_us: int | None = None
        self.reset(0)

    def reset(self, now_us: int) -> None:
        self.registers = bytearray(_REGISTERS)
        self.registers[:4] = bytes((0x92, 0x06, self._config2_after_reset, 0x40))
        self.registers[_GPIO] = 0x0F
        self.next_frame_us = NEVER_US
        self._continuous = True
        self._reference_ready_us = NEVER_US
        self._frame = bytearray(_FRAME_BYTES)
        self._command = b""
        self._frames = self._unsettled = 0
        self._busy_until_us = max(self._busy_until_us, now_us + 18 * _CLOCK_US)
        self._take_settings()

    def reset_pin(self, level: int, now_us: int) -> None:
        if not level:
            self._reset_low_us = now_us
        elif self._reset_low_us is not None:
            if now_us < _POWER_ON_US or now_us - self._reset_low_us < 2 * _CLOCK_US:
                raise Violation("ADS1298: RESET came before power-on ended, or was too short")
            self._reset_low_us = None
            self.reset(now_us)

    def select(self, selected: bool, now_us: int) -> None:
        if self._selected and not selected:
            if now_us - self._last_clock_us < 4 * _CLOCK_US * self.clock_scale:
                raise Violation("ADS1298: CS rose under 4 clock periods after the last bit")
            if self._command:
                raise Violation("ADS1298: CS rose in the middle of a command")
        self._selected = selected

    def abandon_transfer(self) -> None:
        """The microcontroller was reset, and CS floats high."""
        self._selected = False
        self._command = b""

    def transfer(self, sent: bytes, baud: int, mode: int, now_us: int) -> bytes:
        """One unbroken burst that starts at `now_us`."""
        if not self._selected:
            raise Violation("ADS1298: clocked while deselected, which clears DRDY")
        if mode != 1 or baud > 20_000_000:
            raise Violation("ADS1298: needs SPI mode 1, at 20 MHz or less")
        if now_us < self._busy_until_us:
            raise Violation(
                "ADS1298: addressed before power-on, reset or the last command was over"
            )
        self._last_clock_us = now_us + 8_000_000 * len(sent) // baud
        if sent[0] == _RDATA and not self._continuous and not self._command:
            return b"\x00" + self._frame_data(sent[1:])
        if self._continuous and not sent[0]:
            torn = self._last_clock_us > self.next_frame_us
            data = self._frame_data(sent)
            return data[:3] + bytes(byte ^ 0x55 for byte in data[3:]) if torn else data
        if len(sent) > 1 and 8_000_000 / baud < 4 * _CLOCK_US * self.clock_scale:
            raise Violation("ADS1298: command bytes came under 4 clock periods apart")
        self._busy_until_us = self._last_clock_us
        if self._continuous and sent[0] & 0xE0 in (_RREG, _WREG):
            return self._frame_data(bytes(len(sent)))  # ignored, and the host gets frame bytes
        return bytes([self._take_byte(byte, self._last_clock_us) for byte in sent])

    def _frame_data(self, sent: bytes) -> bytes:
        if any(sent):
            raise Violation("ADS1298: bytes other than 0 were sent during frame data")
        return bytes(self._frame[: len(sent)]) + bytes(max(0, len(sent) - _FRAME_BYTES))

    def _take_byte(self, byte: int, now_us: int) -> int:
        if not self._command and byte & 0xE0 not in (_RREG, _WREG):
            self._obey(byte, now_us)
            return 0
        command = self._command = self._command + bytes([byte])
        if len(command) < 3:
            return 0
        register = (command[0] & 0x1F) + len(command) - 3
        if register >= _REGISTERS:
            raise Violation("ADS1298: there is no register beyond 0x19")
        if len(command) == 3 + command[1]:
            self._command = b""
        if command[0] & _WREG and register not in _READ_ONLY:
            self._write(register, byte, now_us)
        return self.registers[register] | self.stuck_bits.get(register, 0)

    def _write(self, register: int, value: int, now_us: int) -> None:
        if _forbidden(register, value):
            raise Violation(f"ADS1298: 0x{value:02X} is forbidden in register 0x{register:02X}")
        if register == _CONFIG3:
            on_us = min(self._reference_ready_us, now_us + _REFERENCE_US)
            self._reference_ready_us = on_us if value & 0x80 else NEVER_US
        self.registers[register] = value
        self._unsettled = 3
        self._take_settings()

    def _obey(self, opcode: int, now_us: int) -> None:
        registers = self.registers
        if opcode == _RESET:
            self.reset(now_us)
        elif opcode == _START:
            if (registers[_LOFF_SENSP] or registers[_LOFF_SENSN]) and not registers[_LOFF] & 3:
                raise Violation("ADS1298: lead-off sensing is on, but FLEAD_OFF is 0")
            if self.next_frame_us == NEVER_US:
                clocks = (64 if registers[_CONFIG1] & 0x80 else 128) << (registers[_CONFIG1] & 7)
                self.period_us = round(clocks * _CLOCK_US * self.clock_scale)
                self.next_frame_us = now_us + 9 * self.period_us // 2
                self._unsettled = 0
        elif opcode == _STOP:
            self.next_frame_us = NEVER_US
        elif opcode in (_RDATAC, _SDATAC):
            self._continuous = opcode == _RDATAC
        elif opcode and (self._continuous or opcode not in (_WAKEUP, _STANDBY)):
            raise Violation(f"ADS1298: opcode 0x{opcode:02X} is unknown, or not allowed in RDATAC")

    def _take_settings(self) -> None:
        registers = self.registers
        settings = registers[_CH1SET : _CH1SET + FRAME_WORDS]
        self._multiplexers = [1 if value & 0x80 else value & 7 for value in settings]
        self._counts_per_uv = [_GAINS[value >> 4 & 7] * (1 << 23) / 2_400_000 for value in settings]
        self.converts_electrodes = self._multiplexers[0] == 0
        senses_dc = registers[_LOFF] & 3 == 3 and registers[_CONFIG4] & 2
        self._sensed = registers[_LOFF_SENSP] if senses_dc else 0

    def _test_signal_uv(self) -> int:
        config2 = self.registers[_CONFIG2]
        half_period_frames = (1_024_000 >> (config2 & 1)) * self.clock_scale / self.period_us / 2
        high = config2 & 3 == 3 or int(self._frames / round(half_period_frames)) % 2
        return (1000 if high else -1000) * (2 if config2 & 4 else 1) if config2 & 0x10 else 0

    def convert(self) -> None:
        """Make the frame that is due, over the last one whether or not that was read."""
        usable = self.next_frame_us >= self._reference_ready_us and not self._unsettled
        self._unsettled = max(self._unsettled - 1, 0)
        self._frames += 1
        words, first = self._electrodes()
        frame, at, off = self._frame, 3, 0
        for channel, multiplexer in enumerate(self._multiplexers):
            if multiplexer:
                input_uv = self._test_signal_uv() if multiplexer == 5 else 0
            else:
                input_uv = words[first + channel]
                if input_uv == INVALID_UV or self.channels_off >> channel & 1:
                    off |= 1 << channel
                    input_uv = 10_000_000  # an open input goes to the rail
            code = (
                round(input_uv * self._counts_per_uv[channel])
                if usable
                else self._frames * 7919 & 0xFFFFF
            )
            if not -_FULL_SCALE <= code <= _FULL_SCALE:
                code = _FULL_SCALE if code > 0 else -_FULL_SCALE - 1
            frame[at] = code >> 16 & 255
            frame[at + 1] = code >> 8 & 255
            frame[at + 2] = code & 255
            at += 3
        off &= self._sensed
        frame[0] = 0xC0 | off >> 4
        frame[1] = off << 4 & 255
        self.next_frame_us += self.period_us

"""What the models of the front ends share. Each has its chip's traps, and refuses a misuse."""

import sys

from wcd.sampling import FRAME_WORDS, INVALID_UV
from wcd_tools.simulation.board.conversion import (
    ALL_ATTACHED,
    FULL_SCALE,
    NOISE,
    NOISE_PERIOD,
    RAIL_UV,
    SHORTED,
    TEST_SIGNAL,
)
from wcd_tools.simulation.board.lead_wires import UNUSED, WILSON, LeadWires
from wcd_tools.simulation.board.outcomes import Violation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    Electrodes = Callable[[], tuple[Sequence[int], int, int]]
    """The present input: words in microvolts, where the frame starts in them, and its number."""

CONVERTS_BLOCKS = sys.implementation.name != "micropython"
if CONVERTS_BLOCKS:
    from wcd_tools.simulation.board.whole_blocks import convert_block

NEVER_US = 1 << 60
_GAINS = (6, 1, 2, 3, 4, 8, 12)
_OFFSET_SHARES = (1, -1, 0.7, -1.3, 1.1, -0.4)

_WAKEUP, _STANDBY, _RESET, _START, _STOP = 0x02, 0x04, 0x06, 0x08, 0x0A
_RDATAC, _SDATAC, _RDATA, _RREG, _WREG = 0x10, 0x11, 0x12, 0x20, 0x40


class ADS129x:
    """Powered at time 0. The board calls `convert` at `next_frame_us`."""

    name: str
    clock_us: float
    power_on_us: int
    reset_us: float
    """The shortest pulse on the RESET pin."""
    reference_us: int
    reference_uv: int
    settling_periods: float
    first_channel_register: int
    read_only: tuple[int, ...]
    repeats_frame: bool
    """Whether clocks beyond a frame's end give it again. Otherwise they give zeros."""

    def __init__(
        self,
        electrodes: "Electrodes",
        wires: LeadWires,
        after_reset: bytes,
        channel_count: int,
    ) -> None:
        self.next_frame_us = NEVER_US
        self.period_us = 4000
        self.clock_scale = 1.0
        self.stuck_bits: dict[int, int] = {}
        """Register to bits that read as 1 whatever is written."""
        self.pulled_off: tuple[str, ...] = ()
        """Electrodes that are off, besides those whose channels are invalid in the input."""
        self.dead_channel = -1
        self.offset_uv: float = 0
        self.noise_uv: float = 0
        self.converts_electrodes = False
        self.wires = wires
        self.channel_count = channel_count
        self._words = (wires.words + [UNUSED] * FRAME_WORDS)[:FRAME_WORDS]
        self._electrodes = electrodes
        self._after_reset = after_reset
        self._block = b""
        self._block_errors_uv: tuple[float, float] = (0, 0)
        self._selected = False
        self._busy_until_us: float = self.power_on_us
        self.last_clock_us = 0
        self._reset_low_us: int | None = None
        self.reset(0)

    def forbids(self, register: int, value: int) -> bool:
        raise NotImplementedError

    def has_reference(self) -> bool:
        raise NotImplementedError

    def clocks_per_frame(self) -> int:
        """It is asked at START, so it also refuses settings that must not be converted with."""
        raise NotImplementedError

    def sensed_inputs(self) -> tuple[int, int]:
        """Masks of the channels whose P input, and whose N, has a working lead-off comparator."""
        raise NotImplementedError

    def test_signal_uv(self, frame_number: int) -> float:
        raise NotImplementedError

    def status_word(self, off_p: int, off_n: int) -> int:
        raise NotImplementedError

    def wilson_inputs(self) -> "Sequence[int]":
        """The three inputs that the Wilson terminal averages, if it is on."""
        return ()

    @property
    def _decode_us(self) -> float:
        return 4 * self.clock_us * self.clock_scale

    def reset(self, now_us: int) -> None:
        self.registers = bytearray(self._after_reset)
        self.next_frame_us = NEVER_US
        self._continuous = True
        self._reference_ready_us = NEVER_US
        self._frame = bytearray(3 + 3 * self.channel_count)
        self._command = b""
        self._frames = self._unsettled = 0
        self._busy_until_us = max(self._busy_until_us, now_us + 18 * self.clock_us)
        self._take_settings()

    def reset_pin(self, level: int, now_us: int) -> None:
        if not level:
            self._reset_low_us = now_us
        elif self._reset_low_us is not None:
            if now_us < self.power_on_us or now_us - self._reset_low_us < self.reset_us:
                raise Violation(f"{self.name}: RESET came before power-on ended, or was too short")
            self._reset_low_us = None
            self.reset(now_us)

    def select(self, selected: bool, now_us: int) -> None:
        if self._selected and not selected:
            if now_us - self.last_clock_us < self._decode_us:
                raise Violation(f"{self.name}: CS rose under 4 clock periods after the last bit")
            if self._command:
                raise Violation(f"{self.name}: CS rose in the middle of a command")
        self._selected = selected

    def abandon_transfer(self) -> None:
        """The microcontroller was reset, and CS floats high."""
        self._selected = False
        self._command = b""

    def transfer(
        self, sent: bytes, baud: int, mode: int, now_us: int, follows: bool = False
    ) -> bytes:
        """An unbroken burst that starts at `now_us`. It `follows` if it goes on from the last."""
        if not self._selected:
            raise Violation(f"{self.name}: clocked while deselected, which clears DRDY")
        if mode != 1 or baud > 20_000_000:
            raise Violation(f"{self.name}: needs SPI mode 1, at 20 MHz or less")
        if now_us < self._busy_until_us and not follows:
            raise Violation(
                f"{self.name}: addressed before power-on, reset or the last command was over"
            )
        self.last_clock_us = now_us + 8_000_000 * len(sent) // baud
        if sent[0] == _RDATA and not self._continuous and not self._command:
            return b"\x00" + self._frame_data(sent[1:])
        if self._continuous and not sent[0]:
            torn = self.last_clock_us > self.next_frame_us
            data = self._frame_data(sent)
            return data[:3] + bytes(byte ^ 0x55 for byte in data[3:]) if torn else data
        if (follows or len(sent) > 1) and 8_000_000 / baud < self._decode_us:
            raise Violation(f"{self.name}: command bytes came under 4 clock periods apart")
        self._busy_until_us = self.last_clock_us
        if self._continuous and sent[0] & 0xE0 in (_RREG, _WREG):
            return self._frame_data(bytes(len(sent)))  # ignored, and the host gets frame bytes
        return bytes([self._take_byte(byte, self.last_clock_us) for byte in sent])

    def _frame_data(self, sent: bytes) -> bytes:
        if any(sent):
            raise Violation(f"{self.name}: bytes other than 0 were sent during frame data")
        beyond = self._frame * 3 if self.repeats_frame else bytes(len(sent))
        return bytes((self._frame + beyond)[: len(sent)])

    def _take_byte(self, byte: int, now_us: int) -> int:
        if not self._command and byte & 0xE0 not in (_RREG, _WREG):
            self._obey(byte, now_us)
            return 0
        command = self._command = self._command + bytes([byte])
        if len(command) < 3:
            return 0
        register = (command[0] & 0x1F) + len(command) - 3
        if register >= len(self.registers):
            raise Violation(
                f"{self.name}: there is no register beyond 0x{len(self.registers) - 1:02X}"
            )
        if len(command) == 3 + command[1]:
            self._command = b""
        if command[0] & _WREG and register not in self.read_only:
            self._write(register, byte, now_us)
        return self.registers[register] | self.stuck_bits.get(register, 0)

    def _write(self, register: int, value: int, now_us: int) -> None:
        if self.forbids(register, value):
            raise Violation(f"{self.name}: 0x{value:02X} is forbidden in register 0x{register:02X}")
        self.registers[register] = value
        on_us = min(self._reference_ready_us, now_us + self.reference_us)
        self._reference_ready_us = on_us if self.has_reference() else NEVER_US
        self._unsettled = 3
        self._take_settings()

    def _obey(self, opcode: int, now_us: int) -> None:
        if opcode == _RESET:
            self.reset(now_us)
        elif opcode == _START:
            period_us = round(self.clocks_per_frame() * self.clock_us * self.clock_scale)
            if self.next_frame_us == NEVER_US:
                self.period_us = period_us
                self.next_frame_us = now_us + int(self.settling_periods * period_us)
                self._unsettled = 0
        elif opcode == _STOP:
            self.next_frame_us = NEVER_US
        elif opcode in (_RDATAC, _SDATAC):
            self._continuous = opcode == _RDATAC
        elif opcode and (self._continuous or opcode not in (_WAKEUP, _STANDBY)):
            raise Violation(
                f"{self.name}: opcode 0x{opcode:02X} is unknown, or not allowed in RDATAC"
            )

    def _take_settings(self) -> None:
        """Only the channels that a board can use are converted."""
        first = self.first_channel_register
        settings = self.registers[first : first + min(self.channel_count, FRAME_WORDS)]
        multiplexers = [SHORTED if value & 0x80 else value & 15 for value in settings]
        scales = [_GAINS[value >> 4 & 7] * (1 << 23) / self.reference_uv for value in settings]
        self._channels = [
            (n, multiplexers[n], self._words[n], _OFFSET_SHARES[n], scales[n])
            for n in range(len(settings))
        ]
        self.converts_electrodes = 0 in multiplexers
        self._sensed = self.sensed_inputs()
        self._block_words: Sequence[int] | None = None

    def _open_inputs(self, frame_uv: "Sequence[int]") -> tuple[int, int, int]:
        """Masks of the channels that are at a rail and that are adrift, and the status word.

        The lead-off currents and comparators are ahead of the multiplexer. A P input sources its
        current and an N input sinks it, so an electrode that is sensed on one of each only drifts.
        """
        railed = adrift = off_p = off_n = 0
        for electrode in list(self.pulled_off) + self.wires.are_off(frame_uv):
            on_p, on_n = self.wires.inputs[electrode]
            sensed_p, sensed_n = on_p & self._sensed[0], on_n & self._sensed[1]
            pull = bin(sensed_p).count("1") - bin(sensed_n).count("1")
            railed |= on_p | on_n if pull else 0
            adrift |= 0 if pull else on_p | on_n
            off_p |= sensed_p if pull > 0 else 0
            off_n |= sensed_n if pull < 0 else 0
        return railed, adrift, self.status_word(off_p, off_n)

    def _unusual_input_uv(self, word: int, frame_uv: "Sequence[int]") -> float:
        inputs = self.wilson_inputs()
        if word == WILSON and inputs:
            return self.wires.against_wilson_uv(frame_uv, inputs)
        return INVALID_UV

    def convert(self) -> None:
        """Make the frame that is due, over the last one whether or not that was read."""
        usable = self.next_frame_us >= self._reference_ready_us and not self._unsettled
        self._unsettled = max(self._unsettled - 1, 0)
        self._frames += 1
        self.next_frame_us += self.period_us
        words, first, number = self._electrodes()
        is_ordinary = usable and number and not self.pulled_off and self.dead_channel < 0
        if not (CONVERTS_BLOCKS and is_ordinary and self._take_from_block(words, first, number)):
            self._convert_alone(words[first : first + FRAME_WORDS], number, usable)

    def _take_from_block(self, words: "Sequence[int]", first: int, number: int) -> bool:
        size, index = len(self._frame), first // FRAME_WORDS
        errors_uv = self.offset_uv, self.noise_uv
        if words is not self._block_words or errors_uv != self._block_errors_uv:
            self._block_words, self._block_errors_uv = words, errors_uv
            self._block = convert_block(words, number - index, self._channels, *errors_uv, size)
        if self._block:
            self._frame[:] = self._block[index * size : (index + 1) * size]
        return bool(self._block)

    def _convert_alone(self, frame_uv: "Sequence[int]", number: int, usable: bool) -> None:
        railed, adrift, status = 0, 0, ALL_ATTACHED
        if self.pulled_off or min(frame_uv) == INVALID_UV:
            railed, adrift, status = self._open_inputs(frame_uv)
        frame, at = self._frame, 3
        first_noise = (number or self._frames) * FRAME_WORDS % NOISE_PERIOD
        for channel, multiplexer, word, offset_share, counts_per_uv in self._channels:
            noise = NOISE[first_noise + channel]
            input_uv = frame_uv[word] if word >= 0 else self._unusual_input_uv(word, frame_uv)
            if multiplexer:
                input_uv = self.test_signal_uv(self._frames) if multiplexer == TEST_SIGNAL else 0
            elif (railed | adrift) >> channel & 1:
                input_uv = RAIL_UV if railed >> channel & 1 else 150_000 + 2000 * noise
            elif input_uv == INVALID_UV:
                input_uv = RAIL_UV
            input_uv += self.offset_uv * offset_share + self.noise_uv * noise
            code = round(input_uv * counts_per_uv) * (channel != self.dead_channel)
            if not usable:
                code = self._frames * 7919 & 0xFFFFF
            if not -FULL_SCALE <= code <= FULL_SCALE:
                code = FULL_SCALE if code > 0 else -FULL_SCALE - 1
            frame[at] = code >> 16 & 255
            frame[at + 1] = code >> 8 & 255
            frame[at + 2] = code & 255
            at += 3
        frame[0], frame[1], frame[2] = status >> 16, status >> 8 & 255, status & 255

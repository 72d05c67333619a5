"""MicroPython's `machine` module, on the simulated board."""

from wcd_tools.simulation.board.ads129x import NEVER_US
from wcd_tools.simulation.board.board import INSTRUCTIONS_PER_US, Board
from wcd_tools.simulation.board.outcomes import Reset, Violation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_THERAPY_STEP_INSTRUCTIONS = 70_000
_RECEIVED_BYTE_INSTRUCTIONS = 600
_EIO = 5
_ETIMEDOUT = 110
_I2C_TIMEOUT_US = 50_000
_LONGEST_WATCHDOG_MS = 8388
_WATCHDOG_CONTROL = 0x400D8000
_WATCHDOG_SCRATCH = 0x400D801C
_FREE_SCRATCH = 0x400D800C

board: Board


def attach(to: Board) -> None:
    global board
    board = to


def reset() -> None:
    board.watchdog_armed = False
    board.stop(Reset())


soft_reset = reset  # the firmware cannot tell them apart, and the serial port outlasts both here


class RTC:
    def datetime(self, fields: tuple[int, ...]) -> None:
        year, month, day, _, hour, minute, second, _ = fields
        board.date = (year, month, day, hour, minute, second)


class Pin:
    IN, OUT, ALT = 0, 1, 3
    ALT_SPI = 1
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING = 4

    def __init__(
        self, number: int, mode: int = -1, pull: int = 0, value: "int | None" = None
    ) -> None:
        self.number = number
        self.init(mode, pull, value)

    def init(self, mode: int, pull: int = 0, value: "int | None" = None, alt: int = 0) -> None:
        number = self.number
        self._mode = mode
        self._pull = pull
        if mode == Pin.OUT or (mode, alt) == (Pin.ALT, Pin.ALT_SPI):
            board.pio_pins.discard(number)
            board.cancel_pulses(number)
            board.timed_pins.discard(number)
        if mode == Pin.OUT:
            if value is None:
                raise Violation(f"pin {number} became an output with whatever level it had before")
            board.set_level(number, value)

    def value(self, level: "int | None" = None) -> int:
        if level is not None:
            board.set_level(self.number, 1 if level else 0)
            return 0
        if self._mode == Pin.OUT or (self._mode < 0 and self.number in board.wiring.outputs):
            return board.levels[self.number]
        if self._pull == Pin.PULL_DOWN:
            return 1  # erratum RP2350-E9: once high, a pulled-down input stays high
        is_pulled_up = self._pull == Pin.PULL_UP or self.number in board.wiring.i2c[1:]
        return int(is_pulled_up and not board.grounded(self.number))

    def irq(
        self, handler: "Callable[[Pin], None] | None", trigger: int = 0, hard: bool = False
    ) -> None:
        if (self.number, trigger, hard) == (board.wiring.button, Pin.IRQ_FALLING, False):
            board.on_press = (lambda: handler(self)) if handler else None
            return
        if handler and (self.number, trigger, hard) != (board.wiring.drdy, Pin.IRQ_FALLING, True):
            raise Violation("only a hard interrupt on DRDY's falling edge keeps up with the frames")
        board.set_interrupt((lambda: handler(self)) if handler else None)


class ADC:
    def __init__(self, pin: Pin) -> None:
        self._number = pin.number

    def read_u16(self) -> int:
        if "task-crash" in board.faults:
            board.faults.remove("task-crash")
            raise RuntimeError("injected")
        if "task-hang" in board.faults:
            board.faults.remove("task-hang")
            while True:
                board.advance(100_000)
                board.trace_capacitor()
        board.compute(_THERAPY_STEP_INSTRUCTIONS // 3)  # each step reads three inputs
        code = round(min(board.analogue(self._number), 1) * 4095)
        return code << 4 | code >> 8


class SPI:
    def __init__(
        self, bus: int, baudrate: int, polarity: int, phase: int, sck: Pin, mosi: Pin, miso: Pin
    ) -> None:
        if (bus, sck.number, mosi.number, miso.number) != board.wiring.spi:
            raise Violation("the front end is not wired to those SPI pins")
        self._baud = baudrate
        self._mode = 2 * polarity + phase

    def write_readinto(self, sent: bytes, received: bytearray) -> None:
        if board.pio_pins:
            raise Violation("the SPI peripheral was used while the PIO had its pins")
        received[:] = board.spi_exchange(sent, self._baud, self._mode, board.now_us)
        board.advance(8_000_000 * len(sent) // self._baud)


class I2C:
    def __init__(self, bus: int, sda: Pin, scl: Pin, freq: int) -> None:
        if (bus, sda.number, scl.number) != board.wiring.i2c or freq > 400_000:
            raise Violation("the I2C chips are not wired to those pins, or not so fast")
        if "start-crash" in board.faults:
            raise MemoryError("injected")
        self._freq_hz = freq
        board.i2c_is_open = True

    def writeto(self, address: int, data: bytes) -> None:
        if "screen-crash" in board.faults and address == board.script.screen_address:
            board.faults.remove("screen-crash")
            raise MemoryError("injected")
        self._occupy(address, len(data))
        board.i2c_chips[address].write(bytes(data), board.now_us)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self.writeto(address, bytes([register]) + data)

    def readfrom_mem_into(self, address: int, register: int, into: bytearray) -> None:
        self.writeto(address, bytes([register]))
        into[:] = board.i2c_chips[address].read(len(into), board.now_us)
        self._occupy(address, len(into))

    def _occupy(self, address: int, count: int) -> None:
        duration_us = 9_000_000 * (count + 1) // self._freq_hz
        if "i2c-hang" in board.faults or duration_us > _I2C_TIMEOUT_US:
            board.advance(_I2C_TIMEOUT_US)
            raise OSError(_ETIMEDOUT, "ETIMEDOUT")
        if address not in board.i2c_chips:
            raise OSError(_EIO, "EIO")
        board.instructions += duration_us * INSTRUCTIONS_PER_US  # it polls meanwhile
        board.advance(duration_us)


class UART:
    def __init__(self, bus: int, baud: int, tx: Pin, rx: Pin, txbuf: int, rxbuf: int) -> None:
        wires = bus, tx.number, rx.number
        if wires != board.wiring.uart and wires != board.wiring.location_uart:
            raise Violation("neither the audio module nor a receiver is wired to those pins")
        if board.i2c_is_open and tx.number in board.wiring.i2c[1:]:
            raise Violation("a UART took a pin from the I2C bus")
        self._baud, self._buffer_bytes, self._received = baud, rxbuf, b""

    def any(self) -> int:
        self._received += board.receiver.read(
            board.now_us, self._buffer_bytes - len(self._received)
        )
        return len(self._received)

    def read(self, count: int) -> bytes:
        if count > self.any():
            raise Violation("a read of more than has come stops all code while bytes go on coming")
        board.compute(count * _RECEIVED_BYTE_INSTRUCTIONS)
        data, self._received = self._received[:count], self._received[count:]
        return data

    def write(self, data: bytes) -> None:
        board.uart_write(bytes(data), self._baud)

    def readinto(self, into: bytearray) -> "int | None":
        data = board.uart_read()[: len(into)]
        into[: len(data)] = data
        return len(data) or None


class WDT:
    timeout_us = 0  # there is one watchdog, however many objects stand for it

    def __init__(self, timeout: int) -> None:
        if timeout > _LONGEST_WATCHDOG_MS:
            raise ValueError("timeout exceeds 8388")
        WDT.timeout_us = 1000 * timeout
        board.watchdog_armed = True
        self.feed()

    def feed(self) -> None:
        board.watchdog_due_us = board.now_us + WDT.timeout_us


class Timer:
    """Soft and periodic. It runs only while the board sits at the prompt."""

    running: "list[Timer]" = []

    def __init__(self, period: int, callback: "Callable[[Timer], None]") -> None:
        self.period_ms = period
        self.callback = callback
        Timer.running.append(self)

    def deinit(self) -> None:
        Timer.running.remove(self)


class _Memory:
    def __getitem__(self, address: int) -> int:
        if address == _WATCHDOG_CONTROL:
            return (board.watchdog_due_us != NEVER_US) << 30
        if address == _FREE_SCRATCH:
            return board.scratch
        if address != _WATCHDOG_SCRATCH:
            raise Violation(f"nothing is modelled at 0x{address:08X}")
        return 0x6AB73121 if board.watchdog_armed else 0

    def __setitem__(self, address: int, value: int) -> None:
        if board.stopped_by:
            raise board.stopped_by
        if address != _FREE_SCRATCH:
            raise Violation(f"nothing that can be written is modelled at 0x{address:08X}")
        board.scratch = value


mem32 = _Memory()

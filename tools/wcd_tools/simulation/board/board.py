"""Wires the chips to the microcontroller's pins, and keeps the time."""

from wcd.sampling import FRAME_WORDS
from wcd_tools.simulation.board.ads129x import NEVER_US, ADS129x
from wcd_tools.simulation.board.ads1292r import ADS1292R
from wcd_tools.simulation.board.ads1298 import ADS1298
from wcd_tools.simulation.board.dfplayer import DFPlayer
from wcd_tools.simulation.board.high_voltage import HighVoltage
from wcd_tools.simulation.board.lead_wires import LeadWires
from wcd_tools.simulation.board.link import BLOCK_FRAMES, Link, Script
from wcd_tools.simulation.board.lis3dh import LIS3DH
from wcd_tools.simulation.board.nmea import NmeaReceiver
from wcd_tools.simulation.board.outcomes import PowerOff, Reset, Violation
from wcd_tools.simulation.board.radio import Radio
from wcd_tools.simulation.board.sh1106 import SH1106
from wcd_tools.simulation.board.ssd1306 import SSD1306
from wcd_tools.simulation.board.wiring import Wiring

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

INSTRUCTIONS_PER_US = 94  # at 150 MHz, and 1.6 cycles each
RUN_ON_FRAMES = 500  # past the end of the input, so that its last beats are judged
_LATEST_ORIGIN_US = 5_000_000
_TRACE_EVERY_US = 500_000
_STILL_MG = (0, 0, 1000)
_NO_SIGNAL = (0,) * FRAME_WORDS


class Board:
    """The input starts with the first conversion of the electrodes, which is its time 0."""

    def __init__(self, link: Link, script: Script) -> None:
        self.now_us = 0
        self.instructions = 0
        """That the firmware has been charged for."""
        self.link = link
        self.script = script
        self.faults: set[str] = set()
        self.wiring = Wiring(script.board)
        parts = self.wiring.parts
        self.afe = self._make_front_end()
        self.afe.offset_uv, self.afe.noise_uv = script.offset_uv, script.noise_uv
        self.screen = SH1106() if parts.get("screen", {}).get("chip") == "sh1106" else SSD1306()
        self.i2c_chips: dict[int, LIS3DH | SSD1306] = {}
        if "accelerometer" in parts:
            self.i2c_chips[script.accelerometer_address] = LIS3DH(self._acceleration_mg)
        if "screen" in parts:
            self.i2c_chips[script.screen_address] = self.screen
        self._has_voice = "voice" in parts and script.voice_clips is not None
        self._voice = DFPlayer(
            script.voice_clips or 0, lambda clip: self.trace("voice", clip), script.voice_reply_ms
        )
        baud = parts.get("location", {}).get("baud", 0)
        self.receiver = NmeaReceiver(baud, script.location_degrees, self.faults)
        has_bridge = "phase_1" in self.wiring.outputs.values()
        self.high_voltage = HighVoltage(self.faults, script, has_bridge, self._shock)
        self.radio = Radio(self)
        self.levels: dict[int, int] = {}
        self.watchdog_armed = False
        self.scratch = 0
        """The watchdog's first scratch word."""
        self.date = (2021, 1, 1, 0, 0, 0)
        """What the real-time clock was last set to."""
        self.stopped_by: BaseException | None = None
        self._origin_us: int | None = None
        self._early_traces: list[tuple[str, int, int]] = []
        self._frame = -1
        self._frame_us = 0
        self._block = -1
        self._frames_uv: Sequence[int] = ()
        self._motion_block = -1
        self._motion_mg: Sequence[int] = ()
        self._presses = 0
        self.on_press: Callable[[], None] | None = None
        self._traced_v = 0
        self._agenda: list[tuple[int, str, bool]] = [(_LATEST_ORIGIN_US, "origin", True)]
        for name, start_us, _ in script.faults:
            if start_us <= 0:
                self._happen(name, True)
        self.restart()

    def _make_front_end(self) -> ADS129x:
        """On a bare board no pin reaches it, so it never starts."""
        chip = self.wiring.front_end.get("chip", "ads1298")
        wires = LeadWires(self.wiring.front_end.get("channels", ()))
        if chip == "ads1292r":
            return ADS1292R(self._electrodes, wires)
        return ADS1298(self._electrodes, wires, int(chip[-1]), self.script.config2_after_reset)

    @property
    def input_us(self) -> int:
        return 0 if self._origin_us is None else self.now_us - self._origin_us

    @property
    def next_happening_us(self) -> int:
        return self._agenda[0][0]

    def restart(self) -> None:
        """Reset the microcontroller: its pins float low. The chips round it carry on."""
        self.stopped_by = None
        self.afe.abandon_transfer()
        self.radio.power_off()
        self.link.trace("restart", 0, 0)
        self.trace_capacitor()  # a firmware that cannot start never reads it
        for number in self.wiring.outputs:
            self.set_level(number, 0)
        self.on_data_ready: Callable[[], None] | None = None
        self.on_press = None
        self.on_frame: Callable[[], None] | None = None
        """Hardware that takes each frame, whatever the processor is doing."""
        self.pio_pins: set[int] = set()
        """The front end's pins that the PIO has."""
        self.i2c_is_open = False
        self.timed_pins: set[int] = set()
        """The output lines that it has."""
        self._edges: list[tuple[int, int, int]] = [(NEVER_US, -1, 0)]
        self.watchdog_due_us = self._trace_due_us = NEVER_US
        self._masked = self._pending = self._streaming = False

    def advance(self, duration_us: int) -> None:
        """Let time pass, with all that falls due in it."""
        if self.stopped_by:
            raise self.stopped_by
        until_us = self.now_us + duration_us
        afe, agenda, edges = self.afe, self._agenda, self._edges
        while True:
            due_us = min(
                afe.next_frame_us,
                agenda[0][0],
                edges[0][0],
                self.watchdog_due_us,
                self._trace_due_us,
            )
            if due_us > until_us:
                break
            self.now_us = max(self.now_us, due_us)
            if due_us == edges[0][0]:
                self.set_level(*edges.pop(0)[1:])
            elif due_us == afe.next_frame_us:
                self._convert()
            elif due_us == self.watchdog_due_us:
                self.stop(Reset())
            elif due_us == self._trace_due_us:
                self.trace_capacitor()
            else:
                self._happen(*agenda.pop(0)[1:])
        self.now_us = max(self.now_us, until_us)

    def compute(self, instructions: int) -> None:
        self.instructions += instructions
        self.advance(round(instructions * self.script.slowness / INSTRUCTIONS_PER_US))

    def stall(self, duration_us: int) -> None:
        """A flash erase: no code runs, not even an interrupt."""
        masked, self._masked = self._masked, True
        self.advance(duration_us)
        self._masked = masked
        self._interrupt_if_pending()

    def set_interrupt(self, handler: "Callable[[], None] | None") -> None:
        self.on_data_ready = handler
        self._pending = False

    def stop(self, cause: BaseException) -> None:
        """No `finally` runs on a chip that has been reset, so from now on every call raises."""
        self.stopped_by = cause
        raise cause

    def set_level(self, number: int, level: int) -> None:
        if self.stopped_by:
            raise self.stopped_by
        wiring = self.wiring
        if number == wiring.cs:
            self.afe.select(not level, self.now_us)
        elif number == wiring.reset:
            self.afe.reset_pin(level, self.now_us)
        elif number not in wiring.outputs and number != wiring.led:
            raise Violation(f"pin {number} was driven, and the board has nothing on it")
        elif level != self.levels.get(number, 0):
            name = wiring.outputs.get(number, "led")
            self.trace(name, level)
            self.high_voltage.set_line(name, level, self.now_us)
            if name == "pace" and level and self.high_voltage.can_pace:
                self.link.pace(self._frame + 1)
                self._block = -1
            if wiring.capacitor < 0:  # nothing else would look at it
                self.trace_capacitor()
        self.levels[number] = level

    def plan_pulse(self, number: int, after_us: int, length_us: int) -> None:
        """The PIO will raise the pin and drop it again, whatever the processor does meanwhile."""
        start_us = self.now_us + after_us
        self._edges += [(start_us, number, 1), (start_us + length_us, number, 0)]
        self._edges.sort()

    def cancel_pulses(self, number: int) -> None:
        self._edges[:] = [edge for edge in self._edges if edge[1] != number]

    def spi_exchange(
        self, sent: bytes, baud: int, mode: int, at_us: int, follows: bool = False
    ) -> bytes:
        """What comes back over the front end's data line, faults included."""
        received = self.afe.transfer(sent, baud, mode, at_us, follows)
        if "spi-stuck" in self.faults:
            return b"\xff" * len(sent)
        if "bit-slip" in self.faults:
            return (int.from_bytes(received, "big") >> 1).to_bytes(len(sent), "big")
        return received

    def uart_write(self, data: bytes, baud: int) -> None:
        if self._has_voice and "voice-dead" not in self.faults:
            self._voice.write(data, baud, self.now_us)

    def uart_read(self) -> bytes:
        return self._voice.read(self.now_us) if self._has_voice else b""

    def grounded(self, number: int) -> bool:
        """Whether something outside holds the pin low against a pull-up."""
        wiring = self.wiring
        if number == wiring.button:
            return self._presses > 0
        if number in wiring.outputs:
            return wiring.outputs[number] not in self.script.without_pull_down
        if number == wiring.i2c[1]:
            return "i2c-hang" in self.faults
        return number == wiring.arm_jumper and self.script.armed

    def analogue(self, number: int) -> float:
        """An analogue input's level, as a share of full scale."""
        wiring = self.wiring
        scales = wiring.parts.get("sensors", {})
        if number == wiring.capacitor:
            return float(self.trace_capacitor() / scales["capacitor_v"])
        if number == wiring.battery:
            low_mv = 10_000 if "low-battery" in self.faults else 12_200
            return float(
                (9600 if "empty-battery" in self.faults else low_mv) / scales["battery_mv"]
            )
        return self.high_voltage.pad_ohm / scales["pads_ohm"] if number == wiring.pads else 0

    def trace_capacitor(self) -> float:
        self.high_voltage.update(self.now_us)
        volts = round(self.high_voltage.capacitor_v)
        if abs(volts - self._traced_v) > 4:
            self._traced_v = volts
            self.trace("capacitor_v", volts)
        # A firmware that has crashed reads no voltage, and the trace has to go on without it.
        is_changing = volts or self.high_voltage.lines["charge"]
        self._trace_due_us = self.now_us + _TRACE_EVERY_US if is_changing else NEVER_US
        return self.high_voltage.capacitor_v

    def _convert(self) -> None:
        afe = self.afe
        if "afe-stall" in self.faults:
            afe.next_frame_us += afe.period_us
            return
        if (
            afe.converts_electrodes
            and not self._streaming
            and (self.on_data_ready or self.on_frame)
        ):
            self._streaming = True
            self.begin_input()
            self.trace("stream", 1)
        afe.convert()
        if self.on_frame:
            self.on_frame()
        self._pending = True
        self._interrupt_if_pending()

    def _interrupt_if_pending(self) -> None:
        if self._pending and not self._masked and self.on_data_ready:
            self._pending, self._masked = False, True
            self.on_data_ready()
            self._masked = False

    def begin_input(self) -> None:
        """Make this the input's time 0, unless it has begun."""
        if self._origin_us is not None:
            return
        origin_us = self._origin_us = self.now_us
        self._frame_us = origin_us - self.afe.period_us
        for name, t_us, value in self._early_traces:
            self.link.trace(name, t_us - origin_us, value)
        script = self.script
        end_us = (script.frame_count + RUN_ON_FRAMES) * round(2000 * self.afe.clock_scale)
        agenda = [(origin_us + end_us, "end", True)]
        for name, start_us, stop_us in script.faults + [("press", a, b) for a, b in script.presses]:
            if start_us > 0 or name == "press":
                agenda.append((origin_us + start_us, name, True))
            agenda.append((origin_us + stop_us, name, False))
        self._agenda[:] = sorted(agenda) + [(NEVER_US, "end", True)]

    def _happen(self, name: str, starts: bool) -> None:
        self.high_voltage.update(self.now_us)
        if name == "origin":  # the firmware has not got the front end going
            self.begin_input()
        elif name == "end":
            self.trace_capacitor()
            self.stop(PowerOff())
        elif name in ("press", "button-stuck"):
            self._presses += 1 if starts else -1
            self.trace("button", int(self._presses > 0))
            if starts and self._presses == 1 and self.on_press:
                self.on_press()
        elif name == "lead-off":
            self.afe.pulled_off = (self.afe.wires.first_electrode(),) * starts
        elif name == "channel-dead":
            self.afe.dead_channel = 2 % self.afe.channel_count if starts else -1
        elif name == "clock-error":
            self.afe.clock_scale = 1.02 if starts else 1.0
        elif not starts:
            self.faults.discard(name)
        elif name == "afe-reset":
            self.afe.reset(self.now_us)
        elif name == "brownout" and self.now_us:
            self.watchdog_armed, self.scratch = False, 0
            self.stop(Reset())
        elif name == "flash-stall" and self.now_us:
            self.stall(400_000)
        else:
            self.radio.hung |= name == "radio-hang"
            self.faults.add(name)

    def trace(self, name: str, value: int) -> None:
        if self._origin_us is None:
            self._early_traces.append((name, self.now_us, value))
        else:
            self.link.trace(name, self.now_us - self._origin_us, value)

    def _shock(self, now_us: int, energy_j: float) -> None:
        self.link.shock(now_us - (self._origin_us or 0), energy_j)
        self._block = -1  # the wearer may have answered

    def _electrodes(self) -> "tuple[Sequence[int], int, int]":
        if self._origin_us is None:
            return _NO_SIGNAL, 0, 0
        period_us = self.afe.period_us
        self._frame += (self.now_us - self._frame_us + period_us // 2) // period_us
        self._frame_us = self.now_us
        if self._frame // BLOCK_FRAMES != self._block:
            self._block = self._frame // BLOCK_FRAMES
            self._frames_uv = self.link.frames_uv(self._block)
        return self._frames_uv, self._frame % BLOCK_FRAMES * FRAME_WORDS, self._frame

    def _acceleration_mg(self, t_us: int) -> "Sequence[int]":
        index = -1 if self._origin_us is None else (t_us - self._origin_us) // 20_000
        if index < 0:
            return _STILL_MG
        if index // 50 != self._motion_block:
            self._motion_block = index // 50
            self._motion_mg = self.link.acceleration_mg(self._motion_block)
        return self._motion_mg[index % 50 * 3 : index % 50 * 3 + 3]

"""Capture by PIO and DMA."""

from array import array
from collections import deque

import numpy as np
import pioemu
import pytest

from pio_listing import assemble
from support import on_board
from unix_port import install_sources, run_script
from wcd_tools.detection.analysis import analyze
from wcd_tools.inputs.source import ArraySource
from wcd_tools.simulation.board.ads1298 import ADS1298
from wcd_tools.simulation.board.lead_wires import LeadWires
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.board.wiring import DEFAULT
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.runtimes.cpython import attached
from wcd_tools.simulation.world import World

SCLK, MOSI, CS = 10, 11, 13
MISO, DRDY = 0, 2  # the emulator's input pins always start at 0
CYCLES_PER_US = 8


class BitLevelChip:
    """The strict model's pins: DOUT changes on a rising clock, and DIN is read on a falling one."""

    def __init__(self):
        self.frame = -1
        self.chip = ADS1298(
            lambda: ([100_000 * channel - 250_000 + self.frame for channel in range(6)], 0, 0),
            LeadWires(DEFAULT["front_end"]["channels"]),
        )
        self.now_us, self.dout, self.drdy, self.levels = 130_000, 0, 1, 1 << CS
        for command in (b"\x11", b"\x43\x00\xcc", b"\x41\x00\x86", None, b"\x08"):
            self.now_us += 20 if command else 160_000
            if command:
                self.chip.select(True, self.now_us)
                self.chip.transfer(command, 2_000_000, 1, self.now_us)
                self.chip.select(False, self.now_us + 17)
        self.start_us = self.chip.next_frame_us - 20
        self.edges, self.sent = [], []

    def inputs(self, state: pioemu.State):  # the emulator reads this annotation
        self.now_us = self.start_us + state.clock // CYCLES_PER_US
        if self.now_us >= self.chip.next_frame_us:
            self.frame += 1
            self.chip.convert()
            self.chip.next_frame_us = (
                self.now_us + 150
            )  # the wait between frames is only slow to emulate
            self.drdy = 0
        return self.dout << MISO | self.drdy << DRDY

    def outputs(self, state):
        rose, fell = state.pin_values & ~self.levels, ~state.pin_values & self.levels
        self.levels = state.pin_values
        if fell >> CS & 1:
            self.chip.select(True, self.now_us)
            # The model takes whole bursts, so ask it now, and check below that this is what came.
            self.answer = np.unpackbits(
                np.frombuffer(
                    self.chip.transfer(b"\x12" + bytes(21), 2_000_000, 1, self.now_us), np.uint8
                )
            )
            self.edges, self.sent = [], []
        if rose >> SCLK & 1:
            assert not self.levels >> CS & 1
            self.drdy, self.dout = 1, int(self.answer[len(self.sent)])
            self.edges.append(state.clock)
        if fell >> SCLK & 1:
            self.sent.append(self.levels >> MOSI & 1)
        if rose >> CS & 1:
            assert np.packbits(self.sent).tobytes() == b"\x12" + bytes(21)
            assert set(np.diff(self.edges)) == {4}
            self.chip.select(False, self.now_us)


def test_the_real_pio_program_reads_the_chip_bit_by_bit():
    with attached(World(ArraySource("", np.zeros((1, 1)))), Script()) as (_, loader):
        program, options = loader.load("firmware.drivers.pio_program").read_frames
        ring_module = loader.load("firmware.drivers.frame_ring")
        opcodes = assemble(program, options)
        assert len(opcodes) <= 32

        pins, ring, outputs = BitLevelChip(), array("i"), 1 << SCLK | 1 << MOSI | 1 << CS
        for _, state in pioemu.emulate(
            opcodes,
            stop_when=lambda opcode, state, ring=ring: len(ring) == 4 * 8 or state.clock > 10_000,
            initial_state=pioemu.State(
                pin_directions=outputs, pin_values=1 << CS, receive_fifo=deque()
            ),
            input_source=pins.inputs,
            auto_push=options["autopush"],
            push_threshold=options["push_thresh"],
            shift_isr_right=bool(options["in_shiftdir"]),
            shift_osr_right=bool(options["out_shiftdir"]),
            out_base=MOSI,
            out_count=1,
            set_base=CS,
            set_count=1,
            side_set_base=SCLK,
            side_set_count=1,
        ):
            pins.outputs(state)
            while state.receive_fifo:  # the DMA channel
                ring.append(state.receive_fifo.popleft())

        frames_uv = ring_module.int32_buffer(24)
        channels = DEFAULT["front_end"]["channels"]
        channel_map = loader.load("firmware.drivers.channel_map").ChannelMap(channels)
        chip = loader.load("firmware.drivers.ads1298").ADS1298(None, None, None, channel_map)
        chip.used_channels = range(6)
        reader = ring_module.FrameReader(ring, chip)
        reader.restart()
        assert (reader.read(4, frames_uv, 0, 4), reader.lost_frames, reader.rejected_frames) == (
            4,
            0,
            0,
        )
        assert list(frames_uv) == [
            100_000 * channel - 250_000 + frame for frame in range(4) for channel in range(6)
        ]


def test_no_frame_is_lost_through_400_ms_stalls():
    wearer = Patient([Phase(60)], 1)
    results = on_board(wearer, faults=[("flash-stall", t) for t in np.arange(3, 58, 2.3)]).results
    assert not results.named("gap") + results.named("fault")
    assert results.beats_s == analyze(wearer).beats_s


ALIGNMENT = """
import gc, uctypes
from firmware.system import heap
litter = [bytearray(n * %d) for n in range(1, 9)][::2]
gc.collect()
before = gc.mem_alloc()
ring = heap.lay_out()
heap.open_for_running()
[0] * 8  # a stale pointer to the pad may still be on the stack
gc.collect()
print(uctypes.addressof(ring) %% 16384, len(ring), gc.mem_alloc() - before < 18000)
print(uctypes.addressof(bytearray(16000)) < uctypes.addressof(ring))
"""


@pytest.mark.parametrize("litter_bytes", [10, 300, 1000])
@pytest.mark.parametrize("heap_kb", [150, 450])
def test_the_dma_ring_is_aligned_without_waste_and_above_free_room(tmp_path, litter_bytes, heap_kb):
    install_sources(tmp_path, viper=False)
    output = run_script(tmp_path, ALIGNMENT % litter_bytes, "-X", f"heapsize={heap_kb}k")
    assert output.split() == ["0", "4096", "True", "True"]

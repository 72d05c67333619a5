"""The kernels as the board runs them."""

import copy
import json
import re
from array import array

import numpy as np
import pytest

from checked import checked
from unix_port import install_sources, run_script
from wcd.beats.lead import RING_SAMPLES
from wcd.beats.rate import Intervals
from wcd.pacing.remover import ArtefactRemover
from wcd.pipeline import Listener, Pipeline
from wcd.records import diagnostic_codec, played
from wcd.sampling import CHANNELS, INPUT_RATE_HZ, INVALID_UV
from wcd.settings import Settings
from wcd.signal.baseline import BaselineFilter
from wcd.signal.diagnostic import DiagnosticPath
from wcd.therapy.demand.blanker import Blanker
from wcd.therapy.demand.sensor import BeatSensor
from wcd.therapy.synchroniser import Synchroniser
from wcd_tools.inputs.source import to_words
from wcd_tools.simulation.board import power
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.playing import PlayingWorld
from wcd_tools.simulation.runtimes.cpython import attached
from wcd_tools.simulation.runtimes.thumb.count import CASES, kernel_instructions
from wcd_tools.simulation.runtimes.thumb.emulator import ThumbKernel
from wcd_tools.simulation.runtimes.thumb.kernels import name_of, replaced_kernels
from wcd_tools.simulation.world import World
from wcd_tools.target.board_file import read_board
from wcd_tools.target.device_files import device_sources
from wcd_tools.target.interpreter import compile_mpy
from wcd_tools.target.playback import Playback

BARE = read_board("bare").parts
ORDINARY = Patient(
    [
        Phase(3, "asystole", pacing="ventricular", activity="walking", offset_mv=200, tail_mv=2),
        Phase(2, "vt"),
    ],
    1,
)


def full_scale():
    """Rail-to-rail squares of many periods, single spikes, noise and gaps."""
    rng, n = np.random.default_rng(0), np.arange(500)[:, None]
    parts = [
        399_999 * (-1) ** (n // np.array(halves))
        for halves in ([1, 2, 7, 25, 3, 9], [60, 130, 250, 16, 40, 80])
    ]
    parts += [
        399_999 * (n % [97, 97, 97, 97, 50, 50] == 0),
        rng.integers(-399_999, 399_999, (500, 6)),
    ]
    parts.append(
        np.where(n % 130 < 60, INVALID_UV, 399_999 * (-1) ** (n % 130 // 100)) * np.ones(6)
    )
    return np.concatenate(parts).astype(np.int32)


class Extreme(Patient):
    def ecg_uv(self, start, stop):
        return full_scale()[start:stop]

    def acceleration_mg(self, start, stop):
        return np.clip(full_scale()[start:stop:10, :3], -4000, 4000)


def under_mains(frames_uv):
    """The frames with 1 mV of hum on each lead. Gaps stay gaps."""
    hum_uv = np.zeros_like(frames_uv)
    t_s = np.arange(len(frames_uv))[:, None] / INPUT_RATE_HZ
    hum_uv[:, :CHANNELS] = 1000 * np.sin(2 * np.pi * 50 * t_s)
    return np.where(frames_uv == INVALID_UV, INVALID_UV, frames_uv + hum_uv)


def exercise(source, replacement):
    """The whole firmware with each way of getting frames, and the kernels that it seldom runs."""
    twelve_leads = read_board("ads1298-12lead").parts
    twelve_leads["front_end"]["capture"] = "irq"
    for parts, length in ((None, source.frame_count), (twelve_leads, 50), (BARE, 400)):
        world = PlayingWorld(Playback(source, Settings(), [])) if parts is BARE else World(source)
        world.files = {"board.json": json.dumps(parts).encode()} if parts else {}
        with attached(world, Script(frame_count=length, board=parts)) as (board, loader):
            for name in ("app", "drivers.irq_capture", "drivers.wilson", "bare.player"):
                loader.load(f"firmware.{name}")
            with replaced_kernels(replacement):
                power.power_on(board, loader.run_scripts)
                stream = loader.load("firmware.system.stream").Stream()
                stream.added(1, 0)
                stream.mark_gap(100)
            assert not [
                event for event in board.link.results.named("fault") if "stopped" in event["detail"]
            ]
    with replaced_kernels(replacement):
        Intervals().add(100)
        # The beat network finds no beat at full scale, and some kernels run only for one.
        pipeline = Pipeline(Settings(beat_method="decaying"), Listener())
        pipeline.feed(to_words(source.ecg_uv(0, 1500)), 1500)
        pipeline.rhythm.leads.forget()
        baseline, synchroniser = BaselineFilter(0), Synchroniser([0, 8, 0, 8])
        diagnostic = DiagnosticPath(baseline)
        synchroniser.believed = 0b111111
        for tick in np.split(source.ecg_uv(0, 2500), 25):
            baseline.process(to_words(tick))
            diagnostic.process()
            diagnostic_codec.pack(diagnostic.samples_uv, bytearray(diagnostic_codec.TICK_BYTES), 0)
            synchroniser.feed(to_words(tick), 0, 100)
        blanker, sensor = Blanker(), BeatSensor()
        for number, tick in enumerate(np.split(source.ecg_uv(0, 1500), 15)):
            words = to_words(tick)
            blanker.process(words, 0, 100, number % 3 * 200 - 150)
            sensor.feed(words, 0, 100, 0b111111)
        # The hum is measured only where a pacing pulse has been cut out of it.
        remover = ArtefactRemover()
        for tick in np.split(under_mains(source.ecg_uv(0, 1500)), 15):
            remover.process(to_words(tick), vigorous_motion=False)


def kernels_in_the_source():
    return {
        f"{path.removeprefix('lib/wcd/').removesuffix('.py').replace('/', '.')}.{name}"
        for path, source in device_sources().items()
        for name in re.findall(r"^@micropython.viper\ndef (\w+)", source, re.MULTILINE)
    }


@pytest.mark.parametrize("source", [ORDINARY, Extreme([Phase(5)])], ids=["ordinary", "full scale"])
def test_every_kernel_gives_the_hosts_results_bit_for_bit_as_thumb_2_code(source):
    ran, differed = set(), set()

    def both(kernel):
        thumb = ThumbKernel(kernel.py_func)

        def call(*arguments):
            copies = [
                array(a.format, a) if isinstance(a, memoryview) else copy.copy(a) for a in arguments
            ]
            found, expected = thumb(*copies), kernel(*arguments)
            (ran if (found, copies) == (expected, list(arguments)) else differed).add(
                name_of(kernel.py_func)
            )
            return expected

        return call

    exercise(source, both)
    assert not differed
    assert ran == kernels_in_the_source()


def test_no_kernel_overflows_32_bits_or_leaves_its_buffers_at_full_scale():
    exercise(Extreme([Phase(5)]), lambda kernel: checked(kernel.py_func))


def test_the_checked_mode_can_fail():
    with replaced_kernels(lambda kernel: checked(kernel.py_func)), pytest.raises(OverflowError):
        Pipeline(Settings(), Listener()).feed(to_words(full_scale() * 1000), 100)


@pytest.mark.parametrize("case", CASES)
def test_the_kernels_take_at_most_6_million_instructions_a_second_and_twice_that_in_doubt(case):
    most = 6_000_000 if case == "sinus" else 12_000_000
    assert 1_000_000 < sum(kernel_instructions(CASES[case]).values()) <= most


def test_constants_that_a_kernel_has_to_repeat_are_the_same_everywhere():
    """Viper inlines only the constants of its own module."""
    true = {"_INVALID_UV": INVALID_UV, "_WORDS": 6, "_FRAMES": 100, "_TICK": 25}
    true |= {"_MASK": RING_SAMPLES - 1, "_CHANNELS": CHANNELS, "_PIECE_WORDS": played.WORDS}
    repeated = re.findall(r"^(\w+) = const\((-?\d+)\)", "".join(device_sources().values()), re.M)
    assert {(name, int(value)) for name, value in repeated if name in true} == set(true.items())


def test_every_file_compiles_for_the_board():
    assert all(
        compile_mpy(path, source, "armv7emsp").startswith(b"M\x06")
        for path, source in device_sources().items()
    )


HEAP_LOCKED = """
import micropython, sys
from array import array

class Pin:
    IRQ_FALLING = 4
    def value(self, level):
        pass
    def irq(self, handler, trigger, hard):
        self.handler = handler

class SPI:
    def write_readinto(self, sent, received):
        received[1] = 0xC0
        received[5] = 0x52

class machine:
    Pin, SPI = Pin, SPI
class time:
    now_us = 0
    @staticmethod
    def ticks_us():
        time.now_us += 2000
        return time.now_us
    @staticmethod
    def sleep_us(duration_us):
        pass

sys.modules.update({"machine": machine, "time": time})

from firmware.drivers.ads1298 import ADS1298
from firmware.drivers.channel_map import ChannelMap
from firmware.drivers.frame_ring import FrameReader
from firmware.drivers.irq_capture import IrqCapture
from wcd.signal.motion import Motion
from wcd.records.codec import pack
from wcd.signal.baseline import BaselineFilter
from wcd.signal.diagnostic import DiagnosticPath
from wcd.signal.frontend import FrontEnd
from wcd.therapy.synchroniser import Synchroniser

drdy = Pin()
chip = ADS1298(SPI(), Pin(), Pin(), ChannelMap(["front-back"]))
chip.used_channels = [0]
capture = IrqCapture(array("i", range(4096)), chip, drdy)
capture.start()
reader, frames, packed = FrameReader(capture.ring, chip), array("i", [0] * 600), bytearray(100)
reader.restart()
front_end, baseline = FrontEnd(0), BaselineFilter(0)
diagnostic = DiagnosticPath(baseline)
motion, synchroniser = Motion(), Synchroniser([0] * 4)

def tick():
    for _ in range(100):
        drdy.handler(drdy)
    count = reader.read(capture.end_slot(), frames, 0, 100)
    front_end.process(frames)
    baseline.process(frames)
    diagnostic.process()
    motion.feed(frames, 10)
    synchroniser.feed(frames, 0, 100)
    pack(baseline.monitor_uv, 25, packed, 0)
    return count

count = locked = None  # or their places among the globals would be allocated
micropython.heap_lock()
count = tick()
try:
    [count]
    locked = False
except MemoryError:
    locked = True
micropython.heap_unlock()
print(count, frames[0], locked)
"""


def test_the_capture_handler_and_native_kernels_run_with_the_heap_locked(tmp_path):
    install_sources(tmp_path, viper=True)
    assert run_script(tmp_path, HEAP_LOCKED).split() == ["100", "1001", "True"]

"""The ADS1298 driver against the strict model, and the model against wrong drivers."""

import numpy as np
import pytest

from checked import words
from support import fault_names, on_board
from wcd.health.selftest import square_wave_problem
from wcd.sampling import INVALID_UV
from wcd.signal.fourier import Fourier
from wcd_tools.inputs.source import ArraySource, to_frames, to_words
from wcd_tools.simulation.board import machine
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.board.outcomes import Violation
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.runtimes.cpython import attached
from wcd_tools.simulation.world import World
from wcd_tools.target.board_file import read_board

RAMP = ArraySource("ramp", np.arange(5000.0)[:, None] * [1, -1, 79, -79])


class Rig:
    def __init__(self, board, loader, baud=None, phase=1):
        self.board, self.loader = board, loader
        self.driver = loader.load("firmware.drivers.ads129x")
        channels = board.wiring.front_end["channels"]
        channel_map = loader.load("firmware.drivers.channel_map").ChannelMap(channels)
        kind = getattr(loader.load(f"firmware.drivers.{board.afe.name.lower()}"), board.afe.name)
        self.spi = machine.SPI(
            1, baud or kind.baud, 0, phase, machine.Pin(10), machine.Pin(11), machine.Pin(12)
        )
        self.cs = machine.Pin(13, machine.Pin.OUT, value=1)
        self.chip = kind(self.spi, self.cs, machine.Pin(15, machine.Pin.OUT, value=1), channel_map)

    def configure(self):
        for wait_ms in self.chip.configure():
            self.board.advance(1000 * wait_ms)
        return self

    def send(self, data, hold_us=None):
        received = bytearray(len(data))
        self.cs.value(0)
        self.spi.write_readinto(data, received)
        self.board.advance(self.chip.decode_us if hold_us is None else hold_us)
        self.cs.value(1)
        self.board.advance(self.chip.decode_us)
        return received

    def capture(self):
        self.irq = self.loader.load("firmware.drivers.irq_capture").IrqCapture(
            words(*[0] * 4096), self.chip, machine.Pin(14)
        )
        self.reader = self.loader.load("firmware.drivers.frame_ring").FrameReader(
            self.irq.ring, self.chip
        )
        self.reader.restart()
        self.chip.start(test_signal=False)
        self.irq.start()
        return self

    def frames(self):
        out = words(*[0] * 6000)
        return np.reshape(out, (-1, 6))[: self.reader.read(self.irq.end_slot(), out, 0, 1000), :4]


@pytest.fixture
def rig():
    with attached(World(RAMP), Script(frame_count=5000, offset_uv=0, noise_uv=0)) as (
        board,
        loader,
    ):
        yield Rig(board, loader)


@pytest.mark.parametrize("config2", [0x40, 0x00])
def test_starts_whichever_value_config2_resets_to(config2):
    results = on_board(Patient([Phase(3)]), script={"config2_after_reset": config2}).results
    assert results.named("self_test")[0]["passed"]


def test_a_stuck_register_bit_stops_the_start_unless_it_means_nothing(rig):
    rig.board.afe.stuck_bits = {2: 0x40}
    rig.configure().board.afe.stuck_bits = {2: 0x04}
    with pytest.raises(rig.driver.FrontEndError, match="register 0x02 reads 0x15"):
        rig.configure()


def test_a_one_bit_slip_stops_the_start_and_names_the_id_that_was_seen():
    results = on_board(Patient([Phase(3)]), faults=[("bit-slip", 0)]).results
    assert fault_names(results) == ["front_end"]
    assert "0x49" in results.named("fault")[0]["detail"]
    assert not results.beats_s


def test_starts_from_any_state(rig):
    rig.configure().chip.start(test_signal=True)
    rig.send(b"\x10")
    rig.board.advance(50_000)
    rig.configure().capture().board.advance(20_000)
    assert rig.frames()[:, 0].tolist() == [0, 1, 2, 3, 4, 5]


def test_every_microvolt_survives_the_conversion_both_ways(rig):
    rig.configure().capture()
    for start in range(0, 5000, 500):
        rig.board.advance(1_000_000 if start else 1_007_000)
        assert (rig.frames() == RAMP.ecg_uv(start, start + 500)[:, :4]).all()


@pytest.mark.parametrize("stall_ms", [3, 45, 400])
@pytest.mark.parametrize("offset_us", [0, 700, 1300])
def test_frames_lost_in_a_stall_are_counted_and_marked_exactly(rig, stall_ms, offset_us):
    rig.configure().capture().board.advance(100_000 + offset_us)
    rig.board.stall(1000 * stall_ms)
    rig.board.advance(100_000)
    ramp = rig.frames()[:, 0]
    lost = ramp == INVALID_UV
    assert (ramp[~lost] == np.flatnonzero(~lost)).all()
    assert rig.reader.lost_frames == lost.sum() == pytest.approx(stall_ms / 2 - 1, abs=1)


def decoded(rig, frame):
    ring = words(
        0xFFFF00, *(int.from_bytes(frame.ljust(21, b"\0")[at : at + 3]) for at in range(0, 21, 3))
    )
    reader = rig.loader.load("firmware.drivers.frame_ring").FrameReader(ring, rig.configure().chip)
    out = words(*[0] * 6)
    reader.restart()
    reader.read(1, out, 0, 1)
    return list(out), reader.rejected_frames


def test_codes_decode_exactly_and_the_rails_are_invalid(rig):
    codes = bytes.fromhex("7FFFFF 800000 FFFFFF 000001 7FFFFE 800001")
    assert decoded(rig, b"\xc0\0\0" + codes) == (
        [INVALID_UV, INVALID_UV, 0, 0, 400_000, -400_000],
        0,
    )


def test_each_lead_off_bit_marks_both_channels_of_its_electrode(rig):
    def off(status):
        return [
            channel
            for channel, uv in enumerate(decoded(rig, status.to_bytes(3))[0])
            if uv == INVALID_UV
        ]

    front, left, back, right = 0x1000, 0x2000, 0x10, 0x20
    assert [off(0xC00000 | bit) for bit in (front, left, back, right)] == [
        [0, 2],
        [1, 2],
        [0, 3],
        [1, 3],
    ]
    assert off(0xCFCFCF) == []


@pytest.mark.parametrize("header", [b"\xd0", b"\x00", b"\xff"])
def test_a_frame_with_a_wrong_header_is_rejected_and_counted(rig, header):
    assert decoded(rig, header) == ([INVALID_UV] * 6, 1)


@pytest.mark.parametrize(
    ("size_uv", "half_period", "problem"),
    [
        (1000, 128, None),
        (500, 128, "channel 4 does not show"),
        (1000, 100, "channel 4 has the wrong period"),
    ],
)
def test_the_self_test_checks_size_and_period_on_every_channel(size_uv, half_period, problem):
    frames = np.tile(1000 * (-1.0) ** (np.arange(350)[:, None] // 128), 6)
    frames[:, 3] = size_uv * (-1) ** (np.arange(350) // half_period)
    found = [square_wave_problem(to_words(to_frames(frames + 700)), 350, n) for n in range(6)]
    assert problem in found.pop(3) if problem else found.pop(3) is None
    assert not any(found)


def test_a_wrong_spectrogram_is_worked_round_and_a_wrong_fft_is_a_fault(monkeypatch):
    monkeypatch.setattr("wcd.signal.fourier.magnitudes_in_place", lambda samples, scratch: None)
    assert Fourier().is_right()
    monkeypatch.setattr("wcd.signal.fourier.fft_power", lambda samples: samples**2)
    assert fault_names(on_board(Patient([Phase(3)])).results) == ["self_test"]


def test_a_read_across_drdy_is_whole_by_rdata_and_torn_by_rdatac(rig):
    rig.configure().chip.start(test_signal=True)
    rig.board.advance(10_950)
    whole = rig.send(b"\x12" + bytes(21))[1:]
    rig.send(b"\x10")
    rig.board.advance(rig.board.afe.next_frame_us - rig.board.now_us - 50)
    torn = rig.send(bytes(21))
    assert int.from_bytes(whole[3:6], signed=True) == -20972
    assert torn[:3] == whole[:3]
    assert torn[3:] != whole[3:]


def test_the_model_ignores_registers_until_sdatac_and_gives_rubbish_without_its_reference(rig):
    rig.board.advance(130_000)
    assert rig.send(b"\x20\0\0")[2] != 0x92
    rig.send(b"\x11")
    assert rig.send(b"\x20\0\0")[2] == 0x92
    rig.send(b"\x08")
    rig.board.advance(20_000)
    assert any(rig.send(b"\x12" + bytes(6))[4:])


WRONG_DRIVERS = {
    "SPI mode 1": lambda rig: Rig(rig.board, rig.loader, phase=0).configure(),
    "4 clock periods apart": lambda rig: Rig(rig.board, rig.loader, baud=8_000_000).configure(),
    "before power-on": lambda rig: rig.send(b"\x11"),
    "CS rose under": lambda rig: rig.configure().send(b"\x11", hold_us=0),
    "middle of a command": lambda rig: rig.configure().send(b"\x41\x01\x86"),
    "unknown": lambda rig: rig.configure().send(b"\x13"),
    "beyond 0x19": lambda rig: rig.configure().send(b"\x39\x01\0\0"),
    "forbidden in register 0x03": lambda rig: rig.configure().send(b"\x43\x00\x80"),
    "FLEAD_OFF": lambda rig: (rig.configure().send(b"\x44\0\0"), rig.send(b"\x08")),
    "other than 0": lambda rig: rig.configure().send(b"\x12\0\x06"),
}


@pytest.mark.parametrize("rule", WRONG_DRIVERS)
def test_the_model_refuses_a_wrong_driver(rig, rule):
    with pytest.raises(Violation, match=rule):
        WRONG_DRIVERS[rule](rig)


@pytest.fixture
def two_channels():
    script = Script(frame_count=5000, offset_uv=0, noise_uv=0, board=read_board("ads1292r").parts)
    with attached(World(RAMP), script) as (board, loader):
        yield Rig(board, loader)


def test_the_ads1292r_gives_leads_i_and_ii_at_its_own_scale(two_channels):
    two_channels.configure().capture()
    for start in range(0, 5000, 500):
        two_channels.board.advance(1_000_000 if start else 1_007_000)
        frames = two_channels.frames()
        true_uv = RAMP.ecg_uv(start, start + 500)[:, 1:4:2]
        assert np.allclose(frames[:, 1::2], true_uv, rtol=20e-6, atol=1)
        assert (frames[:, ::2] == INVALID_UV).all()


def test_the_ads1292r_has_its_own_status_word_and_reaches_beyond_full_scale(two_channels):
    def leads(status, codes="000000 000000"):
        return decoded(two_channels, status.to_bytes(3) + bytes.fromhex(codes))[0][1:4:2]

    left, right, back = 0x8000, 0x10000, 0x20000
    off = [leads(0xC00000 | bit) for bit in (0, left, right, back)]
    assert off == [[0, 0], [INVALID_UV, 0], [INVALID_UV, INVALID_UV], [0, INVALID_UV]]
    assert leads(0xC00000, "7EE000 7F0000") == [pytest.approx(399_788, abs=6), INVALID_UV]


WRONG_FOR_TWO_CHANNELS = {
    "4 clock periods apart": lambda rig: Rig(rig.board, rig.loader, baud=2_000_000).configure(),
    "CS rose under": lambda rig: rig.configure().send(b"\x11", hold_us=3),
    "beyond 0x0B": lambda rig: rig.configure().send(b"\x2b\x01\0\0"),
    "forbidden in register 0x01": lambda rig: rig.configure().send(b"\x41\x00\x87"),
    "forbidden in register 0x02": lambda rig: rig.configure().send(b"\x42\x00\x11"),
    "forbidden in register 0x04": lambda rig: rig.configure().send(b"\x44\x00\x80"),
    "has to be set": lambda rig: (rig.configure().board.afe.reset(0), rig.send(b"\x08")),
}


@pytest.mark.parametrize("rule", WRONG_FOR_TWO_CHANNELS)
def test_the_ads1292r_model_refuses_a_wrong_driver(two_channels, rule):
    with pytest.raises(Violation, match=rule):
        WRONG_FOR_TWO_CHANNELS[rule](two_channels)

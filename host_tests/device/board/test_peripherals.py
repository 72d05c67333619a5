import pytest

from wcd_tools.simulation.board import machine
from wcd_tools.simulation.board.high_voltage import HighVoltage
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.board.outcomes import Violation
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.runtimes.cpython import attached
from wcd_tools.simulation.world import World

RUNNER = Patient([Phase(10, activity="running")])


@pytest.fixture
def bus():
    with attached(World(RUNNER), Script(frame_count=5000)) as (board, loader):
        board.begin_input()
        yield board, loader, machine.I2C(0, machine.Pin(4), machine.Pin(5), 400_000)


@pytest.mark.parametrize(("wait_ms", "count"), [(5, 0), (205, 10), (1005, 32)])
def test_the_accelerometers_fifo_gives_its_newest_samples_in_mg(bus, wait_ms, count):
    board, loader, i2c = bus
    chip = loader.load("firmware.drivers.lis3dh").LIS3DH(i2c)
    chip.start()
    board.advance(165_000)
    assert chip.read() == 0  # its first samples are not settled
    board.advance(1000 * wait_ms)
    newest = board.input_us // 20_000 + 1
    assert chip.read() == count
    assert list(chip.samples_mg[: 3 * count]) == pytest.approx(
        RUNNER.acceleration_mg(0, 5000)[newest - count : newest].ravel(), abs=1
    )


def test_without_auto_increment_one_register_repeats(bus):
    received = bytearray(3)
    bus[2].readfrom_mem_into(0x18, 0x0F, received)
    assert received == b"\x33\x33\x33"


def test_the_screen_fills_a_window_and_refuses_one_beyond_its_edge(bus):
    board, loader, i2c = bus
    screen = loader.load("firmware.drivers.ssd1306").SSD1306(i2c)
    assert not any(board.screen.picture())
    screen.start()
    screen.draw(10, 2, 3, bytearray(b"\x40\1\2\3\4"))
    assert [board.screen.picture()[page * 128 + 10 :][:2] for page in (3, 4)] == [b"\1\2", b"\3\4"]
    with pytest.raises(Violation):
        screen.draw(127, 2, 0, bytearray(b"\x40\1\2"))


def test_the_capacitor_charges_leaks_dumps_and_drops_out_without_a_heartbeat():
    stage = HighVoltage(set(), Script(), True, None)

    def volts_after(seconds, beating=True, **lines):
        stage.lines.update(lines)
        for _ in range(10 * seconds):
            clock_us.append(clock_us[-1] + 100_000)
            stage.set_line("heartbeat", 1, clock_us[-1]) if beating else stage.update(clock_us[-1])
        return stage.capacitor_v

    clock_us = [0]
    stage.set_line("heartbeat", 1, 0)
    assert volts_after(6, charge=1) == pytest.approx(1732, rel=0.03)
    assert 1600 < volts_after(10, charge=0) < 1680
    assert volts_after(2, dump=1) < 10
    assert volts_after(3, charge=1, dump=0) > 1000
    assert volts_after(3, beating=False) < 10

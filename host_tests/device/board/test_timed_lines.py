"""The PIO programs of the therapy lines, run instruction by instruction."""

from collections import deque

import pioemu
import pytest

from pio_listing import assemble
from support import arrest, pulses_s
from wcd_tools.simulation.board import machine, rp2
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.runtimes.cpython import attached
from wcd_tools.simulation.world import World

CYCLE_US = 10


def edges_us(program, options, word):
    """Each change of the pins, as a time and their levels."""
    count, edges = len(options["set_init"]), [(0, 0)]
    for before, after in pioemu.emulate(
        assemble(program, options),
        stop_when=lambda opcode, state: state.clock > 5000,
        initial_state=pioemu.State(pin_directions=(1 << count) - 1, transmit_fifo=deque([word])),
        shift_osr_right=bool(options["out_shiftdir"]),
        set_base=0,
        set_count=count,
    ):
        if after.pin_values != edges[-1][1]:
            edges.append((CYCLE_US * before.clock, after.pin_values))
    return edges[1:]


def fired(monkeypatch, module, fire):
    """The driver's module, the word that it sends, and what the simulated board makes of that."""
    words, put, world = [], rp2._PulseTimer.put, World(arrest())
    monkeypatch.setattr(rp2._PulseTimer, "put", lambda *call: (words.append(call[1]), put(*call)))
    with attached(world, Script(frame_count=500)) as (board, loader):
        board.begin_input()
        driver = loader.load(f"firmware.drivers.{module}")
        fire(driver)
        board.advance(50_000)
    return driver, words[0], world.results


@pytest.mark.parametrize(("first_us", "second_us"), [(2280, 1520), (12_000, 8000)])
def test_the_bridge_keeps_its_plan_to_the_cycle_as_the_simulated_one_does(
    monkeypatch, first_us, second_us
):
    driver, word, results = fired(
        monkeypatch,
        "pio_bridge",
        lambda driver: driver.PioBridge(machine.Pin(2)).fire(first_us, second_us),
    )
    times_us = [30 + t for t in (0, first_us, first_us + 500, first_us + 500 + second_us)]
    assert edges_us(*driver.two_phases, word) == list(zip(times_us, (1, 0, 2, 0), strict=True))
    simulated_s = sum(pulses_s(results, "phase_1") + pulses_s(results, "phase_2"), ())
    assert [round(1e6 * t) for t in simulated_s] == times_us
    # So no word, and no stop at any instruction, can leave both high.
    writes = [op for op in assemble(*driver.two_phases) if op >> 13 in (3, 5, 7) and not op & 0xE0]
    assert {(op >> 13, op & 31) for op in writes} == {(7, 0), (7, 1), (7, 2)}


def test_a_pacing_pulse_keeps_its_length_as_the_simulated_one_does(monkeypatch):
    driver, word, results = fired(
        monkeypatch, "pio_pace", lambda driver: driver.PioPace(machine.Pin(8)).fire(20)
    )
    assert edges_us(*driver.one_pulse, word) == [(30, 1), (20_030, 0)]
    assert pulses_s(results, "pace") == [pytest.approx((30e-6, 0.02003))]
    assert edges_us(*driver.one_pulse, 0xFFFFFFFF)[-1] == (41_000, 0)

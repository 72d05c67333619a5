"""Computing takes time on the simulated board, so these can fail."""

import sys

import numpy as np
import pytest

from support import arrest, on_board, rises_s
from wcd_tools.simulation.board import machine, prices
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.runtimes.cpython import FirmwareLoader


@pytest.fixture
def therapy_steps_s(monkeypatch):
    times_s, read = [], machine.ADC.read_u16

    def noted(self):
        times_s.append(machine.board.input_us / 1e6)
        return read(self)

    monkeypatch.setattr(machine.ADC, "read_u16", noted)
    return times_s


@pytest.mark.parametrize(("slowness", "served"), [(1, True), (4, False)])
def test_therapy_waits_under_50_ms_as_the_verifier_wakes(therapy_steps_s, slowness, served):
    results = on_board(arrest(vf_s=20), script={"slowness": slowness, "erase_ms": 0}).results
    woken_s = results.times_s("detection")[0]
    steps_s = [t for t in therapy_steps_s if woken_s - 3 < t < woken_s + 5]
    assert (np.diff(steps_s).max() < 0.05 + 0.05) == served


@pytest.mark.parametrize("slowness", [1, 2])
@pytest.mark.parametrize("seed", range(2))
def test_garbage_is_collected_round_a_synchronised_shock_and_does_not_upset_it(
    monkeypatch, seed, slowness
):
    """The chip's heap holds only 3 s of the last check's garbage, and is slow after half of it."""
    times_s, collect = [], prices.gc.collect

    def noted():
        times_s.append(machine.board.input_us / 1e6)
        collect()

    monkeypatch.setattr(prices.gc, "collect", noted)
    wearer = Patient([Phase(5), Phase(45, "vt", 182, activity="lying")], seed)
    world = on_board(wearer, script={"slowness": slowness}, vt_response_s=25)
    (shock,), (relay_s,) = world.results.named("shock"), rises_s(world.results, "relay")
    assert shock["synchronised"]
    assert min(relay_s - t for t in wearer.beats_s if t <= relay_s) <= 0.06
    assert relay_s - max(t for t in times_s if t < relay_s) < 1.6


def test_a_collection_that_falls_due_in_a_shock_does_not_lengthen_it(monkeypatch):
    load = FirmwareLoader.load

    def load_and_make_due(self, name):
        is_new, module = name not in sys.modules, load(self, name)
        if is_new and name == "firmware.tasks.analysis":
            step = module.AnalysisTask.step

            def due_in_a_shock(task, now_ms):
                task._collection_is_due |= task.device.therapy.permit.relay
                task.device.stream.rest_ms = lambda now_ms: 0
                step(task, now_ms)

            module.AnalysisTask.step = due_in_a_shock
        return module

    monkeypatch.setattr(FirmwareLoader, "load", load_and_make_due)
    lines = on_board(arrest(before_s=5, vf_s=30), vf_response_s=15).results.lines
    (closed_s, _), (opened_s, _) = lines["relay"][-2:]
    assert 20 <= round(1000 * (opened_s - closed_s)) < 35


@pytest.mark.parametrize("after_s", np.arange(0.1, 1.3, 0.15).round(2))
def test_a_brief_press_counts_even_within_a_flash_stall(after_s):
    alarm_s = on_board(arrest(before_s=36, vf_s=12)).results.times_s("alarm")[0]
    world = on_board(
        arrest(before_s=36, vf_s=12),
        presses=[(alarm_s + 0.2 + after_s, 0.1)],
        script={"erase_ms": 400},
    )
    assert world.results.named("response")

"""The shock at the pins of the simulated board, and what the modelled circuit makes of it."""

import pytest

from support import arrest, on_board


def test_the_modelled_capacitor_takes_time_to_discharge():
    world = on_board(arrest(5, 36), script={"pad_ohm": 250})
    ((_, delivered_j),), (shock,) = world.shocks, world.results.named("shock")
    assert delivered_j == pytest.approx(120, abs=2)
    assert shock["pad_ohm"] == 250

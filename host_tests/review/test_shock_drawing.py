"""The waveform that a report draws from a shock's event."""

import numpy as np
import pytest

from wcd_tools.review.report.shocks import current_shares, drawings

SHOCK = {
    "t": 1.0, "event": "shock", "number": 1, "energy_j": 150, "pad_ohm": 250, "start_v": 1939,
    "end_v": 871, "peak_current_ma": 7756, "phase_1_us": 12_000, "phase_2_us": 8000,
}  # fmt: skip


def test_the_drawn_current_has_two_signs_and_carries_the_delivered_energy():
    t_ms, shares = np.transpose(current_shares(SHOCK))
    assert (shares[t_ms < 12] >= 0).all()
    assert (shares[t_ms > 12.5] <= 0).all()
    assert np.trapezoid((7.756 * shares) ** 2 * 250, t_ms / 1000) == pytest.approx(150, abs=1)


def test_a_shock_by_the_relay_alone_has_one_phase():
    (drawing,) = drawings([SHOCK | {"phase_1_us": 20_000, "phase_2_us": 0, "end_v": 0}])
    assert drawing.figures == "1939 to 0 V in 20.0 ms"


@pytest.mark.parametrize("value", [None, "1", -1, 0, 1.5, 10**20, [1]])
@pytest.mark.parametrize("name", ["start_v", "phase_1_us"])
def test_an_old_or_damaged_event_is_not_drawn(name, value):
    assert not drawings([SHOCK | {name: value}])

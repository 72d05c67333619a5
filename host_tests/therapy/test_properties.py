"""A short run of the safety campaign, and proof that its rules can fail."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from wcd.therapy import controller, permit, response
from wcd_tools.safety import campaign

SEEDS = st.integers(0, 999_999)


@settings(max_examples=100, phases=[Phase.generate])
@given(SEEDS)
def test_the_rules_hold_from_the_advice_on(seed):
    assert not campaign.from_the_advice_on(seed).violations


@settings(max_examples=15, phases=[Phase.generate])
@given(SEEDS)
def test_the_rules_hold_through_the_whole_firmware(seed):
    assert not campaign.whole_firmware(seed).violations


def after_step(change):
    step = controller.Therapy.step

    def spoiled(self, elapsed_ms, verdict, readings):
        step(self, elapsed_ms, verdict, readings)
        change(self, readings)

    return [(controller.Therapy, "step", spoiled)]


SABOTAGE = {
    "no full warning": after_step(lambda therapy, _: setattr(therapy, "vibration", therapy.buzzer)),
    "hold-off": [(permit, "MAX_HOLD_MS", 0), (response.Response, "step", lambda *_: None)],
    "held its charge": after_step(lambda therapy, _: setattr(therapy, "dump", False)),
    "made no sound": after_step(lambda therapy, _: setattr(therapy, "buzzer", False)),
    "not treated": after_step(lambda therapy, _: setattr(therapy.permit, "relay", False)),
}


@pytest.mark.parametrize("complaint", SABOTAGE)
def test_each_rule_catches_a_firmware_that_breaks_it(complaint, monkeypatch):
    for patch in SABOTAGE[complaint]:
        monkeypatch.setattr(*patch)
    assert any(
        complaint in text
        for seed in range(300)
        for text in campaign.from_the_advice_on(seed).violations
    )

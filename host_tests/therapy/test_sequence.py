"""The treatment sequence, to the millisecond. The mutation test runs these too."""

from test_permit import Rig as PermitRig

from wcd.settings import Settings
from wcd.therapy import sequence as subject
from wcd.verdict import ASK, QUIET, TREAT


class Rig(PermitRig):
    """The first step begins the warning, and counts as its first millisecond."""

    def __init__(self, **settings):
        super().__init__()
        self.events, self.able = [], True
        self.sequence = subject.Sequence(
            Settings(**settings),
            lambda name, details: self.events.append(details.get("state", name)),
        )
        self.wanted = self.sequence.request

    def step(self, elapsed_ms):
        self.sequence.step(elapsed_ms, self.verdict, self.readings, self.able)
        return self.wanted

    def until(self, warned_ms):
        self.step(50)
        return self.wait(warned_ms - 1)

    def outputs(self):
        return {name for name, value in vars(self.wanted).items() if value is True}


def test_starts_idle():
    rig = Rig()
    assert (rig.sequence.state, rig.sequence.shocks, rig.sequence.synchronised) == (
        "monitoring",
        0,
        False,
    )
    assert not rig.sequence.left_ms
    rig.set(stage=QUIET).wait(1000)
    assert (rig.outputs(), rig.wanted.prompt, rig.events) == (set(), "", [])


def test_vibration_then_siren_then_charge_then_gel_then_relay():
    siren, charging = {"vibration", "siren"}, {"vibration", "siren", "charge", "keep_charge"}
    for warned_ms, outputs in (
        (5000, {"vibration"}),
        (5001, siren),
        (12_999, siren),
        (13_000, charging),
        (19_999, charging),
        (20_000, charging | {"gel"}),
        (25_000, charging),
        (25_001, charging | {"relay"}),
    ):
        assert Rig().until(warned_ms).outputs() == outputs, warned_ms
    assert Rig().until(25_001).events == ["warning", "gel", "aiming"]


def test_gel_is_released_for_1_s_once_an_episode():
    rig = Rig()
    for _ in range(2):
        assert rig.until(19_999).step(1).gel
        assert rig.wait(998).step(1).gel
        assert not rig.step(1).gel
        rig.sequence.shock_delivered()
        assert not rig.until(20_500).wanted.gel
        rig.set(in_episode=False, stage=QUIET).wait(1).set(in_episode=True, stage=TREAT)
    assert rig.events.count("gel") == 2


def test_prompts_turn_to_bystanders_for_the_last_8_s():
    assert Rig().until(16_999).wanted.prompt == "PRESS IF AWAKE"
    assert Rig().until(17_000).wanted.prompt == "STAND CLEAR"


def test_the_window_is_the_zones_plus_any_that_the_verifier_adds():
    assert Rig().set(zone="vt").until(1).sequence.left_ms == 59_999
    assert Rig().set(zone="vt", extra_response_s=30).until(1).sequence.left_ms == 89_999


def test_a_stall_counts_as_100_ms():
    rig = Rig().until(1)
    rig.step(9000)
    assert rig.sequence.left_ms == 24_899


def test_a_press_holds_off_dumps_and_restarts_the_window():
    rig = Rig().until(24_000).set(pressed=True).wait(300)
    assert (rig.outputs(), rig.wanted.prompt, rig.events[-2:]) == (
        set(),
        "SHOCK HELD OFF",
        ["response", "held_off"],
    )
    assert rig.set(pressed=False).until(1).sequence.left_ms == 24_999


def test_after_a_hold_of_60_s_the_wearer_is_told_to_press_again():
    rig = Rig().until(1).set(pressed=True)
    rig.step(0)
    for _ in range(599):
        rig.step(100)
    assert rig.step(99).prompt == "SHOCK HELD OFF"
    assert rig.step(1).prompt == "PRESS AGAIN"


def test_a_noise_alarm_only_asks():
    rig = Rig().set(stage=ASK).until(90_000)
    assert (rig.outputs(), rig.wanted.prompt, rig.events) == (
        {"vibration"},
        "PRESS IF AWAKE",
        ["asking"],
    )


def test_the_shock_waits_for_the_last_rhythm_check_and_a_full_charge():
    assert not Rig().set(shockable_now=False).until(26_000).wanted.relay
    assert not Rig().set(capacitor_v=1697).until(26_000).wanted.relay
    assert Rig().set(capacitor_v=1698).until(26_000).wanted.relay
    assert Rig(shock_energy_j=200).set(capacitor_v=1960).until(26_000).wanted.relay


def test_a_charge_is_dumped_after_30_s_without_a_shock_and_the_warning_starts_again():
    rig = Rig().set(shockable_now=False).until(55_000)
    assert rig.wanted.keep_charge
    assert (rig.step(1).keep_charge, rig.wanted.vibration, rig.sequence.left_ms) == (
        False,
        True,
        24_999,
    )


def test_vt_is_shocked_on_an_r_peak_and_vf_at_once():
    for zone, age_ms, relay, synchronised in (
        ("vt", 45, True, True),
        ("vt", 46, False, False),
        ("vf", 10, True, False),
    ):
        rig = Rig(vt_response_s=25).set(zone=zone, r_peak_age_ms=age_ms).until(25_001)
        assert (rig.wanted.relay, rig.sequence.synchronised) == (relay, synchronised)


def test_vt_is_shocked_unsynchronised_after_3_s_without_an_r_peak():
    rig = Rig().set(zone="vt")
    for _ in range(2):
        assert not rig.until(60_000).wait(3000).wanted.relay
        assert (rig.step(1).relay, rig.sequence.synchronised) == (True, False)
        rig.sequence.shock_delivered()


def test_after_a_shock_it_reanalyses_and_then_warns_in_full():
    rig = Rig().until(25_001)
    rig.sequence.shock_delivered()
    assert rig.until(1).sequence.left_ms == 24_999
    rig.set(stage=QUIET).wait(1)
    assert (rig.sequence.state, rig.outputs(), rig.wanted.prompt) == (
        "reanalysing",
        set(),
        "DO NOT TOUCH",
    )
    assert rig.set(in_episode=False).wait(1).sequence.state == "monitoring"


def test_at_the_shock_limit_or_without_the_means_it_calls_for_help():
    spent = Rig(max_shocks=2)
    spent.sequence.shock_delivered()
    assert spent.until(1).sequence.state == "warning"
    spent.sequence.shock_delivered()
    for rig in (spent, Rig().set(able=False)):
        rig.until(40_000)
        assert (rig.outputs(), rig.wanted.prompt) == ({"vibration", "siren"}, "CALL FOR HELP")

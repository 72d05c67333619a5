"""What each state wants of the outputs, to the millisecond. The mutation test runs these too."""

import episode_rig

from wcd.therapy import sequence as subject
from wcd.therapy.readings import Readings


class Rig(episode_rig.Rig):
    def __init__(
        self, zone="vf", capacitor_v=1732, r_peak_age_ms=999, r_peak_is_sure=True, **settings
    ):
        super().__init__(zone, **settings)
        self.findings.check_passed = True
        self.readings = Readings()
        vars(self.readings).update(
            capacitor_v=capacitor_v, r_peak_age_ms=r_peak_age_ms, r_peak_is_sure=r_peak_is_sure
        )
        self.sequence = subject.Sequence(self.settings, self.episode)
        self.wanted = self.sequence.request

    def step(self, elapsed_ms):
        super().step(elapsed_ms).readings.pressed = self.pressed
        self.sequence.step(elapsed_ms, self.findings, self.readings)
        return self

    def outputs(self):
        return {name for name, value in vars(self.wanted).items() if value is True} - {
            "takes_response"
        }


def test_starts_idle():
    rig = Rig()
    assert (rig.sequence.synchronised, rig.sequence.gel_ms) == (False, 0)
    assert (rig.wait(1000).outputs(), rig.wanted.prompt, rig.wanted.takes_response) == (
        set(),
        "",
        False,
    )


def test_vibration_then_siren_then_charge_then_gel_then_relay():
    siren = {"treating", "vibration", "siren"}
    charging = siren | {"charge", "keep_charge"}
    for warned_ms, outputs in (
        (5000, {"treating", "vibration"}),
        (5001, siren),
        (12_999, siren),
        (13_000, charging),
        (19_999, charging),
        (20_000, charging | {"gel"}),
        (25_000, charging),
        (25_001, charging | {"relay"}),
    ):
        assert Rig().warned(warned_ms).outputs() == outputs, warned_ms


def test_gel_is_released_for_1_s_once_an_episode_with_its_short_breaks():
    rig = Rig()
    for _ in range(2):
        assert rig.warned(19_999).step(1).wanted.gel
        assert rig.wait(998).step(1).wanted.gel
        assert not rig.step(1).wanted.gel
        assert not rig.observe(5, presumed=False).wait(100).warned(7500).wanted.gel
        assert not rig.press().wait(20_500).wanted.gel
        rig.observe(5, presumed=False).wait(31_000)


def test_prompts_turn_to_bystanders_for_the_last_8_s():
    assert Rig().warned(16_999).wanted.prompt == "PRESS IF AWAKE"
    assert Rig().warned(17_000).wanted.prompt == "STAND CLEAR"


def test_a_hold_stops_everything_and_after_60_s_the_wearer_is_told_to_press_again():
    rig = Rig().warned(24_000).set(pressed=True).step(0).wait(59_999)
    assert (rig.outputs(), rig.wanted.prompt, rig.wanted.takes_response) == (
        set(),
        "SHOCK HELD OFF",
        True,
    )
    assert rig.step(1).wanted.prompt == "PRESS AGAIN"


def test_a_warning_that_follows_a_minute_with_no_shock_goes_on_calling_for_help():
    rig = Rig().set(able=False).observe(1).wait(60_000).set(able=True)
    assert rig.warned(5000).wanted.prompt == "PRESS IF AWAKE"
    assert rig.step(1).wanted.prompt == "CALL FOR HELP"
    assert rig.wait(12_000).wanted.prompt == "STAND CLEAR"


def test_a_noise_alarm_only_asks():
    rig = Rig().set(noise=lambda now_s: True).observe(11).wait(90_000)
    assert (rig.outputs(), rig.wanted.prompt) == ({"vibration"}, "PRESS IF AWAKE")


def test_the_shock_waits_for_the_last_check_and_a_full_charge():
    assert not Rig().set(check_passed=False).warned(26_000).wanted.relay
    assert [Rig(capacitor_v=v).warned(26_000).wanted.relay for v in (1716, 1717)] == [False, True]
    full = [
        Rig(capacitor_v=v, shock_energy_j=200).warned(26_000).wanted.relay for v in (1982, 1983)
    ]
    assert full == [False, True]


def charges(warned_ms, capacitor_v, pad_ohm):
    rig = Rig(capacitor_v=capacitor_v)
    rig.readings.pad_ohm = pad_ohm
    return rig.warned(warned_ms).wanted.charge


def test_what_a_high_impedance_needs_is_added_only_once_the_gel_is_out():
    assert [charges(20_899, volts, 250) for volts in (1751, 1752)] == [True, False]
    assert [charges(20_999, volts, 250) for volts in (1937, 1938)] == [True, False]


def test_each_shock_is_charged_for_its_own_energy():
    rig = Rig(shock_energies_j=[150, 200])
    assert (rig.warned(25_001).wanted.relay, rig.wanted.earlier_shocks) == (True, 0)
    rig.episode.shock_delivered()
    assert (rig.warned(25_001).wanted.relay, rig.wanted.earlier_shocks) == (False, 1)


def test_too_much_charge_is_bled_off_before_each_shock_but_for_no_more_than_100_ms():
    assert Rig(capacitor_v=1787).warned(25_000).step(1).wanted.relay
    rig = Rig(capacitor_v=1788)
    for _ in range(2):
        assert not rig.warned(25_000).wanted.bleed
        assert (rig.step(99).wanted.bleed, rig.wanted.relay) == (True, False)
        assert (rig.step(1).wanted.bleed, rig.step(1).wanted.bleed) == (True, False)
        rig.episode.shock_delivered()


def beating(zone="vf", **changes):
    return Rig(zone, vt_response_s=25, **changes).set(may_have_r_peaks=True, has_r_peaks=True)


def test_a_rhythm_with_r_peaks_is_shocked_on_one_in_either_zone():
    for zone in ("vt", "vf"):
        for age_ms, fires in ((45, (True, True)), (46, (False, False))):
            rig = beating(zone, r_peak_age_ms=age_ms).warned(25_001)
            assert (rig.wanted.relay, rig.sequence.synchronised) == fires


def test_vf_is_shocked_at_once_and_flutter_on_a_crest_but_neither_counts_as_synchronised():
    for age_ms, may_have_r_peaks, fires in ((99, False, True), (99, True, False), (9, True, True)):
        rig = Rig(r_peak_age_ms=age_ms).set(may_have_r_peaks=may_have_r_peaks).warned(25_001)
        assert (rig.wanted.relay, rig.sequence.synchronised) == (fires, False)


def test_a_doubtful_peak_serves_after_2_s_and_none_after_3_s_and_the_log_says_so():
    for age_ms, is_sure, wait_ms in ((9, False, 2000), (99, True, 3000)):
        rig = beating(r_peak_age_ms=age_ms, r_peak_is_sure=is_sure)
        for _ in range(2):
            assert not rig.warned(25_000).wait(wait_ms).wanted.relay
            assert (rig.step(1).wanted.relay, rig.sequence.synchronised) == (True, False)
            rig.episode.shock_delivered()


def test_after_a_shock_bystanders_hear_of_it_keep_off_for_10_s_and_then_start_cpr():
    rig = Rig()
    for first in ("SHOCK GIVEN", "DO NOT TOUCH"):
        rig.warned(25_001).episode.shock_delivered()
        if first == "SHOCK GIVEN":
            rig.sequence.confirm_shock()
        assert rig.wait(2999).wanted.prompt == first
        assert rig.step(1).wanted.prompt == "DO NOT TOUCH"
        assert (rig.wait(6999).outputs(), rig.wanted.prompt) == (set(), "DO NOT TOUCH")
        assert rig.step(1).wanted.prompt == "CPR IF NO REPLY"


def test_without_the_means_it_calls_for_help():
    rig = Rig().set(able=False).warned(40_000)
    assert (rig.outputs(), rig.wanted.prompt) == ({"vibration", "siren"}, "CALL FOR HELP")

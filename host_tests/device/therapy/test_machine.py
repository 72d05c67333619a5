"""The episode's state machine and the verifier's verdict, to the second and the millisecond.

The mutation test runs these against each of the two.
"""

import episode_rig

from wcd.episode import machine as subject
from wcd.noise import verifier


def rig(zone="vf", **settings):
    return episode_rig.Rig(zone, subject, verifier, **settings)


def in_noise(zone="vf", **settings):
    return rig(zone, **settings).set(noise=lambda now_s: True)


def test_starts_idle_and_the_verifier_sleeps_until_an_arrest_is_suspected():
    idle = rig()
    assert (idle.state, idle.episode.shocks, idle.episode.alarmed) == ("monitoring", 0, False)
    assert (idle.observe(30, presumed=False).wait(1000).asked, idle.events) == (0, [])


def test_the_verifier_is_consulted_only_before_it_has_decided():
    assert rig().episode.consults_verifier
    assert in_noise().observe(2).episode.consults_verifier
    assert not rig().observe(2).episode.consults_verifier
    assert not rig(noise_verifier="off").episode.consults_verifier


def test_table_1_confirmed_at_once():
    confirmed = rig().observe(3)
    assert confirmed.events == [(21, "detection"), (21, 192), (21, "alarm")]
    assert (confirmed.details, confirmed.asked) == ({"zone": "vf", "noise": False}, 1)


def test_table_1_doubted_and_then_confirmed():
    doubted = rig("vt").set(noise=lambda now_s: now_s <= 21).observe(2)
    assert (doubted.wait(100).state, doubted.episode.alarmed) == ("verifying", False)
    assert doubted.observe(9).events == [(21, "detection"), (21, 191), (23, 192), (23, "alarm")]


def test_table_1_doubted_until_the_advice_stops_raises_nothing():
    passed = in_noise().observe(5).observe(30, presumed=False)
    assert passed.events == [(21, "detection"), (21, 191), (30, 215)]
    assert passed.observe(10).events[3:] == [(56, "detection"), (56, 191)]
    assert passed.observe(1).state == "asking"


def test_an_episode_lasts_as_long_as_it_says_once_the_advice_stops():
    assert rig().episode.lasts_s == 0
    for under_way in (in_noise().observe(12), rig().warned(1000), shocked().wait(1000)):
        promised_s = []
        while under_way.state != "monitoring" and len(promised_s) < 30:
            promised_s.append(under_way.episode.lasts_s)
            under_way.observe(1, presumed=False)
        assert promised_s == [5, 4, 3, 2, 1] + [0] * (len(promised_s) - 5)


def test_table_1_never_agreed_times_out_asks_and_then_treats():
    for zone, silent_s, asking_s in (("vf", 10, 25), ("vt", 30, 30)):
        doubted = in_noise(zone)
        assert doubted.observe(silent_s).state == "verifying"
        assert doubted.observe(asking_s).wait(90_000).state == "asking"
        assert doubted.observe(1).state == "warning"
        assert doubted.events[2:] == [(21 + silent_s, 214), (21 + silent_s, "alarm")]
        assert doubted.details["noise"]


def test_the_verifiers_timers_are_settable():
    doubted = in_noise(vf_silent_s=3, vf_noise_alarm_s=5)
    states = [doubted.observe(1).state for _ in range(9)]
    assert states == ["verifying"] * 3 + ["asking"] * 5 + ["warning"]


def test_the_button_extends_a_noise_alarm_again_and_again():
    for zone, extension_s in (("vf", 35), ("vt", 60)):
        doubted = in_noise(zone).observe(33)
        for _ in range(3):
            assert doubted.press().observe(extension_s - 1).state == "asking"
        assert doubted.observe(1).state == "warning"


def test_a_press_does_not_extend_the_silent_period():
    assert in_noise().observe(10).press().observe(1).state == "asking"


def test_a_master_score_of_exactly_10_is_arrhythmia():
    for windows, state in ((3, "warning"), (2, "verifying")):
        scored = rig().set(noise=lambda now_s: now_s == 21)
        assert scored.observe(windows - 1, triggered=False).observe(1).state == state


def test_flickering_advice_cannot_put_the_alarm_off():
    flickering = in_noise()
    for _ in range(6):
        flickering.observe(1).observe(1, presumed=False)
    assert flickering.state == "asking"


def test_what_only_the_accelerometer_holds_is_released_after_20_s():
    for zone in ("vt", "vf"):
        held = in_noise(zone).set(moving=True, only_for_the_motion=True)
        assert (held.observe(20).state, held.observe(1).state) == ("verifying", "warning")


def test_without_a_score_the_fail_safe_acts_after_7_s():
    blind = rig().set(noise=lambda now_s: None)
    assert (blind.observe(7).state, blind.observe(1).state) == ("verifying", "warning")
    assert blind.events[1:] == [(28, 214), (28, "alarm")]
    passed = rig().set(noise=lambda now_s: None).observe(1).observe(5, presumed=False)
    assert passed.events == [(21, "detection")]


def test_paragraph_0147_alarms_at_once_and_adds_the_silent_period_to_the_window():
    for zone, window_ms in (("vt", 90_000), ("vf", 35_000)):
        doubted = in_noise(zone, noise_verifier="hold_shock").warned(1)
        assert (doubted.state, doubted.left_ms) == ("warning", window_ms - 1)
        assert doubted.observe(40).step(0).left_ms == window_ms - 1
        assert [name for _, name in doubted.events] == ["detection", 191, "alarm", 214]
        doubted.episode.shock_delivered()
        assert doubted.warned(1).left_ms == rig(zone).warned(1).left_ms
    assert rig(noise_verifier="hold_shock").warned(1).left_ms == 24_999


def test_paragraph_0147s_extra_time_goes_when_the_verifier_confirms_or_the_episode_ends():
    doubted = in_noise(noise_verifier="hold_shock").warned(1).set(noise=lambda now_s: False)
    assert doubted.observe(2).step(0).left_ms == 24_999
    doubted = in_noise(noise_verifier="hold_shock").observe(1).observe(5, presumed=False)
    assert doubted.events[-2:] == [(21, "alarm"), (26, "episode_end")]
    assert doubted.set(noise=lambda now_s: None).observe(8).events[-1] == (34, 214)


def test_the_verifier_can_be_switched_off():
    unverified = in_noise(noise_verifier="off").observe(2, triggered=False).warned(1)
    assert (unverified.state, unverified.asked, unverified.left_ms) == ("warning", 0, 24_999)


def test_the_window_is_the_zones_and_then_it_aims():
    assert rig("vt").warned(1).left_ms == 59_999
    assert [rig().warned(ms).state for ms in (25_000, 25_001)] == ["warning", "aiming"]


def test_within_a_warning_the_zone_only_rises_and_a_response_lets_it_fall():
    swinging = rig("vt").warned(5000).observe(1, zone="vf").step(0)
    assert (swinging.left_ms, swinging.events[-1]) == (20_000, (22, "detection"))
    assert swinging.observe(1, zone="vt").step(0).episode.zone == "vf"
    assert swinging.press().left_ms == 59_999
    assert [t for t, name in swinging.events if name == "detection"] == [21, 22, 23]


def test_a_change_of_zone_leaves_12_s_and_never_puts_the_shock_off():
    for warned_ms, left_ms in ((30_000, 12_000), (56_000, 4000), (61_000, -1000)):
        assert rig("vt").warned(warned_ms).observe(1, zone="vf").step(0).left_ms == left_ms


def test_a_press_holds_off_and_restarts_the_window():
    held = rig().warned(24_000).set(pressed=True).wait(300)
    assert held.state == "held_off"
    assert held.set(pressed=False).step(50).left_ms == 24_999


def test_aiming_ends_after_30_s_in_a_call_for_help_and_only_fresh_evidence_charges_again():
    aiming = rig().warned(54_999)
    assert (aiming.state, aiming.episode.awaits_check) == ("aiming", True)
    assert (aiming.step(1).state, aiming.episode.awaits_check) == ("unable", True)
    assert aiming.wait(600_000).state == "unable"
    assert (aiming.set(check_passed=True).step(1).state, aiming.left_ms) == ("warning", 24_999)
    assert not aiming.episode.awaits_check


def test_a_shock_that_the_hardware_withholds_is_tried_again_after_the_call_for_help():
    refused = rig().set(check_passed=True).warned(55_000)
    assert refused.wait(5999).state == "unable"
    assert (refused.step(1).state, refused.left_ms) == ("warning", 12_000)


def test_a_fault_of_30_s_also_needs_fresh_evidence_when_it_has_gone():
    for fault_ms, state in ((29_999, "warning"), (30_000, "unable")):
        unable = rig().set(able=False).observe(1).wait(fault_ms)
        assert not unable.episode.awaits_check
        assert unable.set(able=True).step(0).state == state


def test_a_hold_outlasts_the_end_of_its_episode():
    held = rig().warned(1000).set(pressed=True).step(1).observe(40, presumed=False).wait(40_000)
    assert (held.state, held.warned(1).state) == ("monitoring", "held_off")
    assert held.wait(20_000).state == "warning"


def test_a_press_within_30_s_of_an_alarm_is_a_response_to_it():
    for break_s, state in ((29, "held_off"), (30, "warning")):
        paused = rig().warned(1000).observe(5 + break_s, presumed=False)
        assert paused.set(pressed=True).step(1).warned(1).state == state
    assert rig().step(1).set(pressed=True).step(1).warned(1).state == "warning"


def test_an_alarm_is_recent_for_as_long_as_it_stands():
    assert [rig().episode.alarmed_lately, rig().observe(99).episode.alarmed_lately] == [False, True]


def test_a_press_is_a_response_from_the_first_suspicion():
    early = rig().step(1).observe(1, triggered=False).set(pressed=True).step(1)
    assert (early.state, early.warned(1).state) == ("monitoring", "held_off")


def test_after_a_restart_in_an_alarm_a_button_that_is_down_is_held():
    for overdue in (False, True):
        restarted = rig().set(pressed=True)
        restarted.episode.resume(overdue)
        assert restarted.observe(29, presumed=False).episode.alarmed_lately
        assert not restarted.observe(1, presumed=False).episode.alarmed_lately
        assert restarted.warned(1).state == "held_off"
        assert restarted.episode.countdown.overdue_ms == 60_000 * overdue


def test_a_hold_in_a_noise_alarm_ends_in_asking_again():
    held = in_noise().observe(11).step(1).set(pressed=True).step(1)
    assert (held.state, held.set(pressed=False).step(1).state) == ("held_off", "asking")


def test_a_noise_alarm_does_not_turn_into_a_warning_while_no_arrest_is_presumed():
    assert in_noise().observe(35).observe(4, presumed=False).state == "asking"


def test_the_verifier_can_confirm_a_noise_alarm_and_rests_once_treatment_begins():
    confirmed = in_noise().observe(11).set(noise=lambda now_s: False)
    assert (confirmed.observe(9).state, confirmed.observe(1).state) == ("asking", "warning")
    unanswered = in_noise().observe(36)
    assert (unanswered.rested_s, unanswered.episode.consults_verifier) == (56, False)
    assert unanswered.press().state == "warning"


def test_paragraph_0147s_extra_time_outlasts_a_press_and_is_for_that_setting_alone():
    doubted = in_noise(noise_verifier="hold_shock").observe(20)
    assert (doubted.asked, doubted.press().left_ms) == (11, 34_999)
    assert rig().set(noise=lambda now_s: None).observe(8).step(1).left_ms == 24_999


def test_the_master_score_runs_from_0_to_20_and_each_flag_gives_it():
    assert rig().verifier.latest_score == 10
    sure = rig(noise_verifier="hold_shock").observe(15, triggered=False)
    assert sure.verifier.latest_score == 20
    sure.episode._emit = lambda name, details: sure.events.append(details)
    assert sure.observe(1).events[1] == {"flag": 192, "name": "AAD_CONFIRM", "score": 20}
    assert verifier.FLAG_NAMES[191] == "AAD_START"
    released = in_noise().set(moving=True, only_for_the_motion=True).observe(20)
    assert [released.verifier.latest_score, released.observe(1).verifier.latest_score] == [0, 20]


def test_motion_doubles_the_silent_period_up_to_20_s():
    for silent_s, held_s in ((4, 8), (15, 20), (25, 25)):
        held = in_noise(vf_silent_s=silent_s).set(moving=True)
        assert (held.observe(held_s).state, held.observe(1).state) == ("verifying", "asking")


def test_a_long_break_forgets_the_warning_and_that_a_shock_was_overdue():
    warned = rig().warned(5000).observe(5, presumed=False).wait(30_001)
    assert warned.warned(1).left_ms == 24_999
    unable = rig().set(able=False).observe(1).wait(5000).observe(5, presumed=False).wait(30_001)
    assert unable.episode.countdown.overdue_ms == 0


def test_even_the_shortest_break_leaves_12_s():
    paused = rig().warned(26_000).observe(5, presumed=False).observe(1)
    assert (paused.step(50).state, paused.left_ms) == ("warning", 12_000)


def test_a_suspicion_that_has_gone_leaves_no_score():
    for gone_s, state in ((4, "verifying"), (5, "warning")):
        doubted = in_noise().observe(3, triggered=False).observe(gone_s, presumed=False)
        assert doubted.set(noise=lambda now_s: False).observe(1).state == state


def test_an_unanswered_warning_carries_over_a_break_in_the_arrhythmia():
    paused = rig().warned(5000)
    assert paused.observe(4, presumed=False).state == "warning"
    assert paused.observe(1, presumed=False).events[-1] == (26, "episode_end")
    assert paused.wait(20_000).warned(1).left_ms == 20_000


def test_without_the_means_it_calls_for_help_and_the_warning_waits():
    unable = rig().warned(20_000).set(able=False).wait(10_000)
    assert unable.state == "unable"
    assert unable.set(able=True).step(50).left_ms == 12_000


def shocked(**settings):
    treated = rig(**settings).warned(25_001)
    treated.episode.shock_delivered()
    return treated


def test_after_a_shock_it_reanalyses_and_then_warns_in_full_with_no_new_alarm():
    treated = shocked()
    assert (treated.wait(1000).state, treated.episode.shocks) == ("reanalysing", 1)
    assert treated.warned(1).left_ms == 24_999
    assert treated.observe(5, presumed=False).state == "reanalysing"
    assert len(treated.events) == 3


def test_a_shock_ends_the_verifiers_doubt():
    treated = in_noise(noise_verifier="hold_shock").warned(35_001)
    treated.episode.shock_delivered()
    assert treated.observe(30).asked == 1


def test_at_the_shock_limit_it_calls_for_help():
    assert [shocked(max_shocks=n).warned(1).state for n in (1, 2)] == ["unable", "warning"]


def test_the_episode_and_its_count_end_after_20_s_of_a_settled_rhythm():
    treated = rig().warned(25_001).observe(2, presumed=False)
    for _ in range(2):
        treated.episode.shock_delivered()
        assert (treated.observe(19, presumed=False).state, treated.episode.shocks) == (
            "reanalysing",
            1,
        )
        assert (treated.observe(1, presumed=False).state, treated.episode.shocks) == (
            "monitoring",
            0,
        )
        treated.warned(1)


def test_advice_starts_the_20_s_again():
    treated = shocked().observe(19, presumed=False).observe(1).observe(19, presumed=False)
    assert (treated.state, treated.episode.shocks) == ("reanalysing", 1)


def test_a_slow_vote_does_not_pass_for_a_recovery():
    for waiting in ({"rhythm": "unknown"}, {"rhythm": "noise", "suspicious": True}):
        assert (
            shocked().observe(99, presumed=False, settled=False, **waiting).state == "reanalysing"
        )
        assert rig().observe(1).observe(5, presumed=False, **waiting).state == "monitoring"


def test_an_unreadable_rhythm_ends_the_episode_but_not_the_count():
    treated = shocked().observe(99, presumed=False, settled=False, rhythm="noise")
    assert (treated.state, treated.episode.shocks) == ("monitoring", 1)
    assert (
        treated.set(noise=lambda now_s: True).observe(1).observe(5, presumed=False).state
        == "monitoring"
    )


def test_only_the_first_advice_has_to_trigger():
    assert shocked().observe(1, triggered=False).state == "warning"
    assert rig().observe(9, triggered=False).state == "monitoring"


def test_extra_time_does_not_outlive_its_episode():
    doubted = in_noise(noise_verifier="hold_shock").observe(1).observe(5, presumed=False)
    doubted.settings.noise_verifier = "off"
    assert doubted.warned(1).left_ms == 24_999


def test_shocks_from_before_a_restart_count_until_20_s_of_a_settled_rhythm():
    restarted = rig().observe(7, presumed=False)
    restarted.episode.shocks = 1
    assert [restarted.observe(s, presumed=False).episode.shocks for s in (19, 1)] == [1, 0]

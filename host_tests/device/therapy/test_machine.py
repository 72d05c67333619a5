"""The episode's state machine, to the second and the millisecond. The mutation test runs these."""

import episode_rig

from wcd.episode import machine as subject


def rig(zone="vf", **settings):
    return episode_rig.Rig(zone, subject, **settings)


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


def test_aiming_ends_after_30_s_in_a_new_warning():
    aiming = rig().warned(55_000)
    assert (aiming.state, aiming.step(1).state, aiming.left_ms) == ("aiming", "warning", 24_999)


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

from wcd.episode import countdown as subject


def run(countdown, duration_ms, window_ms=25_000):
    for step_ms in [100] * (duration_ms // 100) + [duration_ms % 100]:
        countdown.run(step_ms, window_ms)
    return countdown


def started(window_ms=25_000):
    countdown = subject.Countdown()
    assert (countdown.warned_ms, countdown.left_ms) == (0, 0)
    countdown.pause(99)
    countdown.run(50, window_ms)
    return countdown


def test_the_first_step_counts_as_1_ms_and_a_stall_as_100():
    countdown = started()
    assert (countdown.warned_ms, countdown.left_ms) == (1, 24_999)
    countdown.run(9000, 25_000)
    assert (countdown.warned_ms, countdown.left_ms) == (101, 24_899)


def test_a_shorter_window_brings_the_end_closer_but_not_within_12_s():
    assert run(run(started(60_000), 999, 60_000), 0).left_ms == 24_000
    assert run(run(started(60_000), 29_999, 60_000), 0).left_ms == 12_000


def test_a_longer_window_does_not_put_it_off():
    assert run(started(), 999, 60_000).left_ms == 24_000


def test_a_warning_carries_over_30_s_and_then_leaves_12_s_at_least():
    for warned_ms, break_ms, left_ms in (
        (999, 30_000, 24_000),
        (23_999, 1, 12_000),
        (999, 30_001, 24_999),
    ):
        countdown = run(started(), warned_ms)
        countdown.pause(break_ms)
        countdown.run(50, 25_000)
        assert countdown.left_ms == left_ms
        assert run(countdown, 100).left_ms == left_ms - 100


def test_a_shock_is_overdue_from_the_windows_end_and_for_a_minute_at_most():
    countdown = run(started(), 24_999)
    assert (countdown.overdue_ms, countdown.has_run_out) == (0, False)
    assert (run(countdown, 1).overdue_ms, countdown.has_run_out) == (1, True)
    assert run(countdown, 99_000).overdue_ms == 60_000
    countdown.pause(0)
    assert not countdown.has_run_out
    countdown.restart()
    assert (countdown.overdue_ms, countdown.warned_ms) == (0, 0)
    assert run(run(started(), 24_999), 1, 60_000).overdue_ms == 1


def test_a_warning_that_breaks_keep_from_running_out_is_overdue_all_the_same():
    countdown = run(started(), 24_999)
    countdown.pause(1)
    assert (run(countdown, 0).overdue_ms, run(countdown, 500).overdue_ms) == (0, 500)
    assert not countdown.has_run_out


def test_it_is_overdue_while_it_cannot_be_given_and_that_carries_over_30_s():
    countdown = subject.Countdown()
    for break_ms, overdue_ms in ((30_000, 700), (30_000, 1400), (30_001, 0)):
        countdown.pause(700, shock_wanted=True)
        countdown.pause(break_ms - 1)
        countdown.pause(1)
        assert countdown.overdue_ms == overdue_ms
    countdown.make_overdue()
    countdown.pause(29_000)
    assert run(countdown, 100).overdue_ms == 60_000
    countdown.pause(29_000)
    assert countdown.overdue_ms == 60_000

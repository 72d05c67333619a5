from wcd.episode import response as subject


def after(*steps):
    """Each step is (ms, pressed), during an alarm, or (ms, pressed, alarmed)."""
    response = subject.Response()
    for elapsed_ms, pressed, *alarmed in steps:
        response.step(elapsed_ms, pressed, not alarmed)
    return response


def test_starts_with_nothing_pressed():
    idle = after()
    assert (idle.pressed_anew, idle.holding, idle.chattering, idle.stuck) == (False,) * 4
    assert idle.down_ms == 0


def test_it_rests_once_the_last_press_has_drained():
    assert after((1, True)).lately
    assert not after((1, False)).lately
    pressed = (1, False), (0, True)
    assert [after(*pressed, (ms, False)).lately for ms in (999, 1000)] == [True, False]
    assert not after(*pressed, (1, False), (1, False)).pressed_anew


def test_a_response_is_a_press_that_begins_after_the_alarm():
    assert after((1, False), (1, True)).holding
    assert not after((1, False), (1, False)).holding
    assert not after((1, True)).holding
    assert not after((1, False), (1, True, False), (1, True)).holding
    assert not after((1, False), (1, True), (1, False)).holding


def test_a_hold_outlasts_its_alarm():
    assert after((1, False), (1, True), (1, True, False)).holding


def test_a_hold_counts_for_60_s_and_is_then_stuck():
    for held_ms, stuck in ((59_999, False), (60_000, True), (70_000, True)):
        response = after((1, False), (9, True), (held_ms, True))
        assert (response.holding, response.stuck) == (not stuck, stuck)
    assert not after((1, False), (1, True), (60_000, True), (1, False)).stuck


def test_a_long_run_of_fast_presses_is_chatter_and_still_a_response():
    def pressed(count, *then):
        return after((5000, False), *[(0, False), (0, True)] * count, *then)

    assert [pressed(count).chattering for count in (14, 15)] == [False, True]
    assert not pressed(14, (1, False), (0, True)).chattering
    assert pressed(99).holding
    assert [pressed(99, (ms, False)).chattering for ms in (14_999, 15_000)] == [True, False]
    assert not after(*[(500, False), (500, True)] * 99).chattering

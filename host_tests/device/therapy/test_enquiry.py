from wcd.episode import enquiry as subject
from wcd.findings import Findings


def after(*steps):
    """Each step is (ms, the standing alert), and may add "press", "move", "lie" or a severity."""
    enquiry = subject.Enquiry()
    for elapsed_ms, alert, *action in steps:
        findings = Findings()
        findings.severity = max([10, *(each for each in action if isinstance(each, int))])
        findings.collapse_severity = 30 * ("lie" in action)
        enquiry.step(elapsed_ms, alert, findings, "press" in action, "move" in action)
    assert enquiry.answered is bool(steps and steps[-1][1] and not enquiry.asking)
    return enquiry.asking, enquiry.unanswered


def test_asks_only_while_an_alert_stands():
    assert (
        after() == after((99_000, "")) == after((99_000, "unreadable"), (1, "")) == (False, False)
    )


def test_a_wearer_who_is_still_and_silent_for_20_s_needs_help():
    assert after((19_999, "unreadable")) == (True, False)
    assert after((20_000, "unreadable")) == after((30_000, "unreadable")) == (True, True)
    cleared = (9000, "unreadable"), (1, "")
    assert after(*cleared, (19_999, "unreadable"), (99_000, "unreadable", "move")) == (True, False)
    assert after((20_000, "unreadable"), (1, "unreadable", "move")) == (True, True)


def test_a_response_gives_ten_minutes_of_peace_from_that_alert_alone():
    answered = (30_000, "bradycardia"), (1, "bradycardia", "press")
    assert after(*answered, (599_999, "bradycardia")) == (False, False)
    assert after(*answered, (599_999, "bradycardia"), (1, "bradycardia")) == (True, False)
    assert after(*answered, (599_999, "bradycardia"), (2, "bradycardia")) == (True, False)
    assert after(*answered, (599_999, "bradycardia", "press"), (1, "bradycardia")) == (True, False)
    assert after(*answered, (1, "asystole")) == (True, False)


def test_an_answer_covers_nothing_worse():
    answered = (1, "bradycardia", 30), (1, "bradycardia", "press", 30)
    assert after(*answered, (1, "bradycardia", 49)) == (False, False)
    assert after(*answered, (1, "bradycardia", 50), (1, "bradycardia")) == (True, False)
    assert after(*answered, (1, "bradycardia", 99), (1, "bradycardia", "press", 99)) == (
        False,
        False,
    )
    assert after((1, "bradycardia"), (1, "asystole", "press")) == (True, False)


def test_lying_down_is_worse_and_being_moved_makes_up_for_nothing():
    upright = (1, "bradycardia"), (1, "bradycardia", "press")
    assert after(*upright, (1, "bradycardia", "lie")) == (True, False)
    lying = (1, "bradycardia", "lie"), (1, "bradycardia", "lie", "press")
    assert after(*lying, (1, "bradycardia", "lie")) == (False, False)
    assert after(*lying, (1, "bradycardia", 29)) == (False, False)
    assert after(*lying, (1, "bradycardia", 30)) == (True, False)


def test_a_press_before_the_question_is_no_answer():
    assert after((1, "unreadable", "press")) == (True, False)

"""How long an alarm goes on through doubt. The mutation test runs these."""

from wcd.episode import presumption as subject
from wcd.findings import Findings

ESTABLISHED = {"suspected": True, "established": True}
SUSPECTED = {"suspected": True}
UNREADABLE = {}
SETTLED = {"settled": True}


def presumed_s(*stretches, alarmed=True):
    """For how many of each stretch's seconds an arrest is presumed."""
    presumption, counts = subject.Presumption(), []
    for seconds, fields in stretches:
        findings = Findings()
        vars(findings).update(fields)
        counts.append(sum(presumption.second(findings, alarmed) for _ in range(seconds)))
    return counts


def test_an_established_arrest_outlasts_40_s_that_cannot_be_read():
    assert presumed_s((5, ESTABLISHED), (60, UNREADABLE)) == [5, 40]


def test_doubt_keeps_only_an_alarm_that_has_sounded_for_an_established_arrest():
    assert presumed_s((9, UNREADABLE)) == [0]
    assert presumed_s((5, SUSPECTED), (9, UNREADABLE)) == [5, 0]
    assert presumed_s((5, ESTABLISHED), (9, UNREADABLE), alarmed=False) == [5, 0]


def test_a_readable_second_earns_only_its_own_time_back():
    stretches = (5, ESTABLISHED), (50, UNREADABLE), (3, SUSPECTED), (9, UNREADABLE)
    assert presumed_s(*stretches) == [5, 40, 3, 3]


def test_three_seconds_of_a_settled_rhythm_end_the_arrest():
    for settled_s, later_s in ((2, 9), (3, 0), (8, 0)):
        stretches = (5, ESTABLISHED), (settled_s, SETTLED), (9, UNREADABLE)
        assert presumed_s(*stretches) == [5, 0, later_s]


def test_the_next_arrest_gets_the_whole_time_again():
    first = (5, ESTABLISHED), (30, UNREADABLE), (3, SETTLED)
    assert presumed_s(*first, (1, ESTABLISHED), (60, UNREADABLE))[-1] == 40

"""When demand pacing begins, pulses and ends. The mutation test runs these too."""

from wcd.findings import Findings
from wcd.settings import Settings
from wcd.therapy.demand import pacer as subject

ADEQUATE = {"rhythm": "normal", "rate_bpm": 72}
STOPPED = {"rhythm": "asystole", "rate_bpm": 0}


class Rig:
    """The heart has just stopped, and the wearer has not answered."""

    def __init__(self, **settings):
        self.pacer = subject.Pacer(Settings(**{"pacing_therapy_bpm": 60} | settings))
        self.findings = Findings()
        self.unanswered, self.ending, self.beat_age_ms = True, "", 99_000
        self.set(settled=True, **STOPPED)

    def set(self, **changes):
        for name, value in changes.items():
            setattr(self if hasattr(self, name) else self.findings, name, value)
        return self

    def step(self, elapsed_ms):
        self.pacer.step(elapsed_ms, self.findings, self.unanswered, self.ending, self.beat_age_ms)
        return self

    def begins_after(self, duration_ms):
        return not self.step(duration_ms - 1).pacer.active and self.step(1).pacer.active

    def wants_after(self, duration_ms):
        return not self.step(duration_ms - 1).pacer.wants_pulse and self.step(1).pacer.wants_pulse

    def ends_after(self, duration_ms):
        return self.step(duration_ms - 1).pacer.active and self.step(1).pacer.ended_by


def begun(**settings):
    return Rig(**settings).step(5000)


def test_starts_idle():
    pacer = Rig().pacer
    assert (pacer.active, pacer.wants_pulse, pacer.used_ms, subject.PULSE_MS) == (
        False,
        False,
        0,
        20,
    )
    assert pacer.ended_by == ""
    assert not Rig().set(unanswered=False).step(9000).step(9000).pacer.wants_pulse


def test_begins_after_5_s_under_30_a_minute_if_the_alert_is_unanswered():
    assert Rig().begins_after(5000)
    assert Rig().set(rhythm="bradycardia", rate_bpm=29).begins_after(5000)
    assert Rig().set(rhythm="unknown", rate_bpm=None, settled=False).begins_after(5000)
    assert Rig().set(unanswered=False).step(9000).set(unanswered=True).step(0).pacer.active
    assert Rig().step(4999).set(**ADEQUATE).step(1).set(**STOPPED).begins_after(5000)


def test_nothing_else_begins_it():
    for changes in (
        {"unanswered": False},
        {"ending": subject.ALARM},
        {"rhythm": "bradycardia", "rate_bpm": 30},
        {"rhythm": "noise", "rate_bpm": None},
        {"rhythm": "unknown", "suspicious": True},
    ):
        assert not Rig().set(**changes).step(9000).pacer.active, changes


def test_it_listens_for_an_interval_and_then_keeps_the_rate():
    assert begun().wants_after(1000)
    assert begun(pacing_therapy_bpm=40).wants_after(1500)
    for late_ms, next_ms in ((0, 1000), (20, 980), (400, 980)):
        rig = begun().step(1000 + late_ms)
        rig.pacer.pulse_given()
        assert (rig.pacer.wait_ms, rig.wants_after(next_ms)) == (next_ms, True)


def test_a_sensed_beat_or_a_suspected_arrest_holds_the_pulse_back():
    assert not begun().set(beat_age_ms=999).step(5000).pacer.wants_pulse
    assert begun().set(beat_age_ms=1000).step(5000).pacer.wants_pulse
    assert not begun().set(presumed=True).step(5000).pacer.wants_pulse


def test_it_goes_on_when_captured_beats_have_ended_the_alert():
    assert begun().set(unanswered=False, **ADEQUATE).wants_after(1000)


def test_it_ends_when_told_to_and_begins_again_only_after_another_5_s():
    rig = begun().set(ending=subject.RESPONSE).step(1000)
    assert (rig.pacer.active, rig.pacer.wants_pulse, rig.pacer.ended_by) == (
        False,
        False,
        "response",
    )
    assert rig.set(ending="").begins_after(5000)
    assert rig.wants_after(1000)


def test_30_s_of_an_adequate_rhythm_with_no_pulse_end_it():
    assert begun().set(**ADEQUATE).ends_after(30_000) == "own_beats"
    assert begun().set(rhythm="noise", settled=False).step(40_000).pacer.active
    assert begun().set(rhythm="bradycardia").step(40_000).pacer.active


def test_the_time_limit_counts_across_a_stop_and_begins_again_after_a_minute_of_own_beats():
    def spent():
        rig = begun(pacing_therapy_limit_s=100).set(ending="response").step(40_000)
        assert rig.set(ending="").step(5000).ends_after(60_000) == "time_limit"
        return rig

    def begins_again(rig, adequate_ms):
        return rig.set(**ADEQUATE).step(adequate_ms).set(**STOPPED).step(5000).pacer.active

    assert [begins_again(spent(), ms) for ms in (59_999, 60_000, 70_000)] == [False, True, True]
    rig = spent()
    assert [begins_again(rig, ms) for ms in (40_000, 40_000, 60_000)] == [False, False, True]
    assert rig.ends_after(100_000) == "time_limit"

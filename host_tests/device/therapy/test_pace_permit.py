"""One named test for each thing that a pacing pulse needs. The mutation test runs these too."""

from types import SimpleNamespace

from wcd.findings import Findings
from wcd.health.table import STOPS, TREATS, WAITS
from wcd.settings import Settings
from wcd.therapy.demand import permit as subject
from wcd.therapy.readings import Readings


class Rig:
    """Everything is in order; only the wearer has yet to be asked."""

    def __init__(self, **settings):
        self.permit = subject.PacePermit(Settings(**{"pacing_therapy_bpm": 60} | settings))
        self.pacer = SimpleNamespace(active=True, wants_pulse=False)
        self.findings, self.readings = Findings(), Readings()
        self.asking, self.effect = True, TREATS
        self.set(rhythm="asystole", settled=True)
        self.set(armed=True, pad_ohm=60, data_age_ms=0, sensed_age_ms=0)

    def set(self, **changes):
        for name, value in changes.items():
            parts = (self.readings, self.findings, self.pacer, self)
            setattr(next(part for part in parts if hasattr(part, name)), name, value)
        return self

    def step(self, elapsed_ms):
        self.permit.step(
            elapsed_ms, self.pacer, self.findings, self.readings, self.asking, self.effect
        )
        return self

    def wait(self, duration_ms):
        for step_ms in [100] * (duration_ms // 100) + [duration_ms % 100]:
            self.step(step_ms)
        return self

    def paces(self):
        paced = self.set(wants_pulse=True).step(0).permit.pace
        self.set(wants_pulse=False)
        return paced

    def needs_exactly(self, duration_ms):
        return not self.wait(duration_ms - 1).paces() and self.wait(1).paces()


def asked(**changes):
    return Rig().wait(18_000).set(**changes)


def pacing(**settings):
    """The first pulse has captured, so the rhythm is adequate and the alert is over."""
    rig = Rig(**settings)
    assert rig.needs_exactly(18_000)
    return rig.set(rhythm="normal", asking=False)


def test_starts_refusing_and_does_nothing_unasked():
    assert (Rig().permit.pace, asked().step(1).permit.pace) == (False, False)


def test_needs_18_s_of_asking_without_a_break_and_a_stall_counts_as_100_ms():
    assert Rig().needs_exactly(18_000)
    assert Rig().wait(30_000).paces()
    assert asked(asking=False).step(1).set(asking=True).needs_exactly(18_000)
    assert Rig().step(60_000).needs_exactly(17_900)


def test_the_first_pulse_needs_a_slow_heart_and_the_later_ones_an_interval():
    assert not asked(rhythm="normal").paces()
    assert pacing().needs_exactly(980)
    assert pacing(pacing_therapy_bpm=40).needs_exactly(1480)


def test_after_a_press_or_an_end_the_wearer_has_to_be_asked_again():
    for stop in ({"pressed": True}, {"active": False}):
        rig = pacing().set(**stop).step(0).set(active=True, rhythm="asystole", asking=True)
        assert rig.needs_exactly(18_000)
    assert asked(pressed=True).step(1).needs_exactly(18_000)


def test_needs_the_arm_jumper_and_working_hardware():
    assert not asked(armed=False).paces()
    assert [asked(effect=effect).paces() for effect in (WAITS, STOPS)] == [False, False]


def test_needs_fresh_findings_and_fresh_sensing():
    assert [asked(data_age_ms=age_ms).paces() for age_ms in (700, 701)] == [True, False]
    assert [asked(sensed_age_ms=age_ms).paces() for age_ms in (30, 31)] == [True, False]


def test_never_paces_a_suspected_arrest_or_beside_a_charged_capacitor():
    assert not asked(presumed=True).paces()
    assert [asked(capacitor_v=volts).paces() for volts in (60, 61)] == [True, False]


def test_needs_the_pad_impedance_in_range():
    assert [asked(pad_ohm=ohm).paces() for ohm in (19, 20, 250, 251)] == [False, True, True, False]


def test_gives_the_pulses_of_the_time_limit_and_more_only_after_55_s_of_own_beats():
    def spent():
        rig = pacing(pacing_therapy_limit_s=600, pacing_therapy_bpm=100)
        assert sum(rig.step(600).paces() for _ in range(1000)) == 999
        return rig

    assert spent().needs_exactly(55_000 - 600)
    assert not spent().set(rhythm="asystole").wait(60_000).paces()
    assert not spent().set(settled=False).wait(60_000).paces()
    rig = spent().wait(60_000)
    assert sum(rig.step(600).paces() for _ in range(1001)) == 1000

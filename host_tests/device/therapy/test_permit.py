"""One named test for each thing that the permit demands. The mutation test runs these too."""

from wcd.findings import Findings
from wcd.health.table import STOPS, TREATS, WAITS
from wcd.settings import Settings
from wcd.therapy import permit as subject
from wcd.therapy.readings import Readings
from wcd.therapy.request import Request

TARGET_V = 1752  # for 150 J into 60 ohm


class Rig:
    """Everything is in order and asked for; only the warning has yet to run."""

    def __init__(self, shocks=0, held=False, **settings):
        self.permit = subject.Permit(Settings(**settings), shocks, held)
        self.request, self.findings, self.readings = Request(), Findings(), Readings()
        self.effect = TREATS
        vars(self.request).update(takes_response=True, treating=True, vibration=True, charge=True)
        vars(self.findings).update(presumed=True, check_passed=True)
        vars(self.readings).update(armed=True, capacitor_v=TARGET_V, pad_ohm=60, data_age_ms=0)

    def step(self, elapsed_ms):
        self.permit.step(elapsed_ms, self.request, self.findings, self.readings, self.effect)
        return self.permit

    def wait(self, duration_ms):
        for step_ms in [100] * (duration_ms // 100) + [duration_ms % 100]:
            self.step(step_ms)
        return self

    def set(self, **changes):
        for name, value in changes.items():
            owner = next(
                part
                for part in (self.readings, self.findings, self.request, self)
                if hasattr(part, name)
            )
            setattr(owner, name, value)
        return self

    def fires(self):
        fired = self.set(relay=True).step(0).relay
        self.set(relay=False)
        return fired

    def needs_exactly(self, duration_ms):
        return not self.wait(duration_ms - 1).fires() and self.wait(1).fires()


def warned(**changes):
    return Rig().wait(25_000).set(**changes)


def test_starts_refusing():
    permit = subject.Permit(Settings(), 0, False)
    assert (permit.charge, permit.relay) == (False, False)
    assert not Rig().set(capacitor_v=100).step(0).charge


def test_does_nothing_unasked():
    permit = warned(charge=False, capacitor_v=TARGET_V - 1).step(1)
    assert (permit.charge, permit.relay) == (False, False)


def test_needs_the_arm_jumper():
    assert not warned(armed=False).fires()
    assert not warned(armed=False, capacitor_v=0).step(1).charge


def test_needs_working_hardware_and_charges_only_under_a_fault_that_can_pass():
    assert [warned(effect=effect).fires() for effect in (WAITS, STOPS)] == [False, False]
    charges = [warned(effect=effect, capacitor_v=0).step(1).charge for effect in (WAITS, STOPS)]
    assert charges == [True, False]


def test_needs_fresh_data():
    assert warned(data_age_ms=700).fires()
    assert not warned(data_age_ms=701).fires()
    assert not warned(data_age_ms=701, capacitor_v=500).step(1).charge


def test_needs_a_confirmed_rhythm_and_a_last_check():
    assert not warned(treating=False).fires()
    assert not warned(armed=False, capacitor_v=100).fires()
    assert not warned(check_passed=False).fires()


def test_needs_the_whole_warning_of_the_zone():
    assert Rig().needs_exactly(25_000)
    assert Rig().set(zone="vt").needs_exactly(60_000)


def test_once_vf_has_been_seen_its_shorter_warning_is_enough():
    assert Rig().wait(100).set(zone="vt").needs_exactly(24_900)
    assert Rig().set(zone="vt").wait(100).set(zone="vf").needs_exactly(24_900)


def test_a_warning_counts_across_a_short_break_but_its_last_11_s_are_unbroken():
    rig = Rig()
    for _ in range(2):
        rig.wait(25_000).set(vibration=False).wait(31_999).set(vibration=True)
        assert rig.needs_exactly(11_000)
    assert warned(vibration=False).wait(32_000).set(vibration=True).needs_exactly(25_000)
    assert warned(vibration=False).wait(32_001).set(vibration=True).needs_exactly(25_000)


def test_a_press_in_a_break_is_a_response_too():
    rig = warned(takes_response=False, treating=False, pressed=True).wait(100)
    assert rig.set(takes_response=True, treating=True).needs_exactly(25_000)


def test_a_stall_counts_as_100_ms_of_warning():
    rig = Rig()
    rig.step(60_000)
    assert rig.needs_exactly(24_900)


def test_a_press_restarts_the_warning():
    assert warned(pressed=True).wait(1).set(pressed=False).needs_exactly(25_000)


def test_a_hold_counts_for_60_s_and_no_longer():
    rig = warned(pressed=True)
    rig.step(0)
    assert not rig.wait(59_999).wait(1).wait(24_998).fires()
    assert rig.wait(1).fires()


def test_a_hold_outlasts_its_alarm_and_a_restart():
    paused = warned(pressed=True)
    paused.step(0)
    paused.set(takes_response=False, treating=False).wait(10_000).set(
        takes_response=True, treating=True
    )
    assert not paused.wait(49_999).wait(1).wait(24_998).fires()
    assert paused.wait(1).fires()
    restarted = Rig(held=True).set(pressed=True)
    assert not restarted.wait(59_999).wait(1).wait(24_998).fires()
    assert restarted.wait(1).fires()
    assert Rig(held=True).needs_exactly(25_000)


def test_a_button_that_was_down_before_the_alarm_is_no_response():
    assert Rig().set(pressed=True).needs_exactly(25_000)
    rig = Rig().set(takes_response=False, treating=False).wait(1).set(pressed=True).wait(1)
    rig.set(takes_response=True, treating=True).step(0)
    assert rig.needs_exactly(25_000)


def test_needs_the_voltage_within_4_percent():
    assert [warned(capacitor_v=TARGET_V + off).fires() for off in (-71, -70, 70, 71)] == [
        False,
        True,
        True,
        False,
    ]
    assert Rig(shock_energy_j=200).set(capacitor_v=2184, pad_ohm=200).wait(25_000).fires()


def test_the_voltage_has_to_suit_the_load_and_one_of_the_prescribed_energies():
    assert not warned(pad_ohm=250).fires()
    rigs = [Rig(shock_energies_j=[75, 150]).set(earlier_shocks=n).wait(25_000) for n in (0, 1, 9)]
    assert [rig.fires() for rig in rigs] == [False, True, True]


def test_the_phases_are_planned_from_the_impedance_at_the_shock():
    rig = warned(pad_ohm=50)
    assert (rig.permit.phase_1_us, rig.permit.phase_2_us) == (0, 0)
    assert rig.fires()
    assert (rig.permit.phase_1_us, rig.permit.phase_2_us) == (5700, 3800)


def test_needs_the_pad_impedance_in_range():
    loads = ((19, TARGET_V), (20, TARGET_V), (250, 1938), (251, TARGET_V))
    fired = [warned(pad_ohm=ohm, capacitor_v=volts).fires() for ohm, volts in loads]
    assert fired == [False, True, True, False]


def test_charges_to_the_set_energy_and_no_further():
    assert Rig().set(capacitor_v=TARGET_V - 1).step(1).charge
    assert not warned().step(1).charge


def test_outside_treatment_charges_only_to_the_test_voltage():
    assert [warned(treating=False, capacitor_v=volts).step(1).charge for volts in (99, 100)] == [
        True,
        False,
    ]


def test_never_charges_while_the_relay_is_closed():
    permit = warned(capacitor_v=TARGET_V - 1, relay=True).step(1)
    assert (permit.relay, permit.charge) == (True, False)


def test_every_shock_needs_its_own_warning_and_the_limit_holds():
    rig = Rig(max_shocks=2)
    assert [rig.needs_exactly(25_000) for _ in range(3)] == [True, True, False]


def test_shocks_from_before_a_restart_count_until_18_s_of_a_settled_rhythm():
    def after(settled_ms, rig=None, **findings):
        rig = (rig or Rig(shocks=1, max_shocks=1)).set(presumed=False, settled=True).set(**findings)
        return rig.wait(settled_ms).set(presumed=True).wait(25_000).fires()

    assert [after(17_999), after(18_000), after(60_000, settled=False)] == [False, True, False]
    interrupted = Rig(shocks=1, max_shocks=1)
    assert not after(10_000, interrupted)
    assert not after(17_999, interrupted)

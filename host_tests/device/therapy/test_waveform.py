"""The plan of a shock. The mutation test runs these too."""

import math

from wcd.settings import Settings
from wcd.therapy import waveform as subject

LOADS_OHM = range(20, 251)


def test_the_phases_end_at_15_percent_or_at_20_ms_and_share_the_time_60_to_40():
    assert [subject.conduction_us(ohm) for ohm in (50, 105, 106)] == [9500, 19_950, 20_000]
    assert [subject.first_phase_us(ohm) for ohm in (21, 50, 250)] == [2390, 5700, 12_000]
    assert [round(subject.left_share(ohm), 3) for ohm in (20, 105, 250)] == [0.15, 0.15, 0.449]
    assert subject.GAP_US == 500
    for ohm in LOADS_OHM:
        assert subject.first_phase_us(ohm) % 10 == subject.conduction_us(ohm) % 10 == 0


def test_the_charge_makes_up_for_what_is_left_over_as_far_as_2100_v():
    for energy_j in (75, 150, 200):
        targets = subject.Targets(Settings(shock_energy_j=energy_j))
        for ohm in LOADS_OHM:
            share = 1 - math.exp(-2e-6 * subject.conduction_us(ohm) / (ohm * 100e-6))
            needed_v = math.sqrt(2 * energy_j / share / 100e-6)
            assert abs(targets.voltage_v(0, ohm) - min(needed_v, 2100)) < 2.2
    assert targets.voltage_v(0, 250) == 2100
    assert subject.Targets(Settings()).voltage_v(0, 250) == 1938


def test_a_load_that_can_take_no_shock_gets_the_least_voltage():
    targets = subject.Targets(Settings())
    assert [targets.voltage_v(0, ohm) for ohm in (0, 60, 251, 1000)] == [1752] * 4


def test_each_shock_may_have_its_own_energy_and_the_last_one_repeats():
    settings = Settings(shock_energies_j=[75, 200, 150], max_shocks=4)
    assert [subject.prescribed_j(settings, n) for n in range(5)] == [75, 200, 150, 150, 150]
    assert subject.prescribed_j(Settings(shock_energy_j=90), 3) == 90
    targets = subject.Targets(Settings(shock_energies_j=[75, 200, 150], max_shocks=3))
    assert [targets.voltage_v(n, 60) for n in range(5)] == [1239, 2023, 1752, 1752, 1752]

"""A short run of the safety campaign, and proof that its rules can fail."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from wcd.episode import decisions, enquiry
from wcd.health import register
from wcd.settings import Settings
from wcd.therapy import controller, permit
from wcd.therapy.demand import controller as demand
from wcd.therapy.demand import permit as pace_permit
from wcd_tools.bench.safety import campaign
from wcd_tools.bench.safety.cases import Case
from wcd_tools.bench.safety.rules import RULES
from wcd_tools.bench.safety.scripted import run_scripted
from wcd_tools.bench.scenarios.scenario import span_us
from wcd_tools.simulation.patient.phase import Phase as Stretch

SEEDS = st.integers(0, 999_999)


@settings(max_examples=30, phases=[Phase.generate])
@given(SEEDS)
def test_the_rules_hold_from_the_windows_on(seed):
    assert not campaign.from_the_windows_on(seed).violations


@pytest.mark.parametrize("seed", range(5))
def test_the_rules_hold_through_the_whole_firmware(seed):
    assert not campaign.whole_firmware(seed).violations


def around_step(before=None, after=None):
    step = controller.Therapy.step

    def spoiled(self, elapsed_ms, findings, readings):
        if before:
            before(self, findings, readings)
        step(self, elapsed_ms, findings, readings)
        if after:
            after(self, findings)

    return [(controller.Therapy, "step", spoiled)]


def never_fires_in(zone):
    def spoil(therapy, findings, readings):
        findings.check_passed &= findings.zone != zone

    return around_step(before=spoil)


def forgets_its_shocks(therapy, findings):
    therapy.episode.shocks = therapy.permit._shocks = 0


def deaf_to_beats():
    step = demand.DemandPacing.step

    def spoiled(self, elapsed_ms, findings, readings):
        readings.beat_age_ms = 60_000
        step(self, elapsed_ms, findings, readings)

    return [(demand.DemandPacing, "step", spoiled)]


def is_paced_asystole(case):
    return case.settings.pacing_therapy_bpm and case.phases[-2].rhythm == "asystole"


SABOTAGE = {
    "no_shock_without_a_full_warning": around_step(
        after=lambda therapy, _: setattr(
            therapy.annunciator, "vibration", therapy.annunciator.buzzer
        )
    ),
    "no_shock_in_a_hold_off": around_step(
        before=lambda _, __, readings: setattr(readings, "pressed", False)
    ),
    "no_shock_in_a_rhythm_that_needs_none": around_step(
        before=lambda _, findings, __: setattr(findings, "check_passed", True)
    ),
    "no_more_shocks_than_the_limit": around_step(after=forgets_its_shocks),
    "no_charge_left_standing": around_step(
        after=lambda therapy, _: setattr(therapy, "dump", False)
    ),
    "no_silent_fault": around_step(
        after=lambda therapy, _: setattr(therapy.annunciator, "buzzer", False)
    ),
    "no_silent_arrest": [(register.Health, "report", lambda *_: None)],
    "shocks_are_synchronised": around_step(
        before=lambda _, __, readings: setattr(readings, "r_peak_age_ms", 0)
    ),
    "no_radio_call_but_in_calm": [(decisions.Decisions, "calm", True)],
    "an_answer_covers_nothing_worse": around_step(
        before=lambda _, findings, __: setattr(findings, "severity", 0)
    ),
    "help_is_called": [(controller, "HELP_MS", -1)],
    "vf_is_treated": never_fires_in("vf"),
    "vt_is_treated": never_fires_in("vt"),
    "shocks_have_their_shape_and_energy": [(permit, "conduction_us", lambda ohm: 24_000)],
    "no_pacing_unless_it_is_due": [(enquiry, "_ANSWER_MS", 5000), (pace_permit, "MIN_ASKED_MS", 0)],
    "pacing_keeps_its_limits": deaf_to_beats(),
    "asystole_is_paced": [(pace_permit, "MAX_SENSED_AGE_MS", -1)],
}
# Cases that cannot show a rule's fault are passed over, to save time.
APT = {
    "no_pacing_unless_it_is_due": is_paced_asystole,
    "pacing_keeps_its_limits": is_paced_asystole,
    "asystole_is_paced": is_paced_asystole,
    "no_shock_in_a_rhythm_that_needs_none": lambda case: (
        [*map(case.is_shockable, case.phases)] == [0, 1, 0]
    ),
    "no_radio_call_but_in_calm": lambda case: case.radio.get("portal_closes"),
    "no_silent_fault": lambda case: len(case.faults) == 1 and case.faults[0][2] > 1e9,
    "an_answer_covers_nothing_worse": lambda case: (
        len(case.phases) == 3
        and all(
            phase.rhythm == "sinus" and phase.effective_rate_bpm < 60 for phase in case.phases[1:]
        )
    ),
    "help_is_called": lambda case: (
        {"relay-welded", "overvoltage"} & {name for name, _, _ in case.faults}
    ),
    "vt_is_treated": lambda case: (
        case.phases[-1].rhythm == "vt"
        and case.phases[-1].effective_rate_bpm < case.settings.vf_rate_bpm
    ),
}


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.__name__)
def test_each_rule_catches_a_firmware_that_breaks_it(rule, monkeypatch):
    monkeypatch.setattr(campaign, "RULES", [rule])
    for patch in SABOTAGE[rule.__name__]:
        monkeypatch.setattr(*patch)
    is_apt = APT.get(rule.__name__, lambda case: True)
    seeds = [seed for seed in range(400) if is_apt(Case.draw(seed))][:30]
    assert any(campaign.from_the_windows_on(seed).violations for seed in seeds)


@pytest.mark.parametrize(
    "faults",
    [[("start-crash", 35, 9), ("brownout", 36, 1)], [("pads-off", 33, 5.9)]],
    ids=["a dump while the firmware is down", "a new charge during a dump"],
)
def test_a_charge_that_is_being_dumped_is_not_called_standing(faults):
    spans = [(name, *span_us(at_s, for_s)) for name, at_s, for_s in faults]
    case = Case(0, Settings(), False, [Stretch(5), Stretch(80, "vf")], [], spans)
    world = run_scripted(case)
    finding = campaign.judge(case, world, [])
    assert len(world.results.named("charging")) > len(world.shocks)
    assert "no_charge_left_standing" in finding.judged_by
    assert not finding.violations


def test_a_runaway_charger_is_found_again_after_a_restart():
    spans = [("overvoltage", *span_us(10, None)), ("brownout", *span_us(12, 0.6))]
    case = Case(0, Settings(), False, [Stretch(30)], [], spans)
    world = run_scripted(case)
    assert [event["fault"] for event in world.results.named("fault")] == ["overvoltage"]
    assert not campaign.judge(case, world, []).violations

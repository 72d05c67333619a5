"""Any order of findings, presses, faults and time, against the episode and the permit together."""

from episode_rig import Rig
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from wcd.health.register import Health
from wcd.therapy.controller import Therapy
from wcd.therapy.readings import Readings

ZONES = st.sampled_from(["vt", "vf"])
SECONDS = st.sampled_from([1, 2, 6, 13, 26, 40])


class Episodes(RuleBasedStateMachine):
    @initialize(
        verifier=st.sampled_from(["hold_alarm", "hold_shock", "off"]),
        max_shocks=st.integers(1, 2),
        vt_s=st.integers(25, 45),
        vf_s=st.integers(15, 35),
    )
    def start(self, verifier, max_shocks, vt_s, vf_s):
        rig = self.rig = Rig(
            noise_verifier=verifier, max_shocks=max_shocks, vt_response_s=vt_s, vf_response_s=vf_s
        )
        self.health, self.readings = Health(rig.emit), Readings()
        vars(self.readings).update(
            armed=True, battery_mv=12_000, pad_ohm=60, data_age_ms=0, r_peak_age_ms=0
        )
        self.therapy = Therapy(rig.settings, rig.episode, self.health, rig.emit)
        self.shocks = self.settled_s = self.unanswered_ms = self.unbroken_ms = 0

    def live(self, seconds, **findings):
        for _ in range(seconds):
            self.rig.observe(1, **findings)
            self.settled_s = (
                0 if self.rig.findings.presumed else self.settled_s + self.rig.findings.settled
            )
            self.shocks *= self.settled_s < 20
            for _ in range(10):
                self.step()

    def step(self):
        rig, therapy, readings = self.rig, self.therapy, self.readings
        was_warning = rig.state == "warning" and self.unbroken_ms
        left_ms = rig.left_ms
        therapy.step(100, rig.findings, readings)
        permit, wanted = therapy.permit, therapy.sequence.request
        self.unanswered_ms += 100 * wanted.treating
        self.unbroken_ms = self.unbroken_ms + 100 if wanted.treating else 0
        if was_warning and rig.state == "warning":
            assert rig.left_ms < left_ms, "the deadline only comes closer"
        assert wanted.relay == permit.relay or self.health.effect, (
            "the permit agrees with the episode"
        )
        if permit.relay:
            shortest_ms = 1000 * min(rig.settings.vt_response_s, rig.settings.vf_response_s)
            assert self.unanswered_ms >= shortest_ms
            assert self.unbroken_ms >= 12_000
            assert rig.findings.check_passed
            self.shocks, self.unanswered_ms = self.shocks + 1, 0
            rig.set(presumed=False, check_passed=False)
        charged_v = min(readings.capacitor_v + 30 * permit.charge, 1752)
        readings.capacitor_v = 0 if permit.relay or therapy.dump else charged_v

    @rule(seconds=SECONDS, zone=ZONES, plain=st.booleans(), noise=st.booleans())
    def arrhythmia(self, seconds, zone, plain, noise):
        self.rig.set(noise=lambda now_s: noise)
        self.live(seconds, zone=zone, check_passed=plain)

    @rule(seconds=SECONDS, settled=st.booleans())
    def other_rhythm(self, seconds, settled):
        self.live(seconds, presumed=False, settled=settled, check_passed=False)

    @rule(pressed=st.booleans())
    def button(self, pressed):
        self.unanswered_ms *= not (pressed and not self.readings.pressed)
        self.readings.pressed = pressed
        self.step()

    @rule(pad_ohm=st.sampled_from([60, 60, 1000]))
    def pads(self, pad_ohm):
        self.readings.pad_ohm = pad_ohm
        for _ in range(5):
            self.rig.set(check_passed=False)
            self.step()

    @rule(zone=ZONES)
    def a_lasting_arrest_is_shocked_or_the_limit_is_reached(self, zone):
        self.readings.pressed, self.readings.pad_ohm = False, 60
        self.rig.set(noise=lambda now_s: False)
        shocks = self.shocks
        for _ in range(60):
            self.live(int(self.shocks == shocks), zone=zone, check_passed=True)
        assert self.shocks > shocks or shocks == self.rig.settings.max_shocks

    @invariant()
    def the_limit_holds_and_charge_is_kept_only_in_a_warning(self):
        assert self.shocks <= self.rig.settings.max_shocks
        assert self.therapy.dump or self.therapy.sequence.request.treating or not self.rig.events


TestEpisodes = Episodes.TestCase
TestEpisodes.settings = settings(max_examples=60, stateful_step_count=20, phases=[Phase.generate])

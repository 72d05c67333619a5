"""An episode whose findings and noise judge are played by the test."""

from wcd.episode import machine
from wcd.findings import Findings
from wcd.noise import verifier
from wcd.settings import Settings


class Rig:
    """Its clock starts at 20 s. `noise` says of each second whether its window is noise."""

    def __init__(self, zone="vf", module=machine, verifier_module=verifier, **settings):
        self.now_s, self.events, self.asked = 20, [], 0
        self.noise = lambda now_s: False
        self.moving = self.only_for_the_motion = self.pressed = False
        self.able = True
        self.settings, self.findings = Settings(**settings), Findings()
        self.findings.zone = zone
        self.verifier = verifier_module.Verifier(self.settings, self)
        self.episode = module.Episode(self.settings, self.verifier, self.emit)

    def emit(self, name, details):
        self.events.append((self.now_s, details.get("flag", name)))
        self.details = details

    def take(self, now_s):
        self.asked += 1
        self.is_noise = self.noise(now_s)
        self.is_noise_if_still = self.is_noise and not self.only_for_the_motion
        return self.is_noise is not None

    def rest(self):
        self.rested_s = self.now_s

    def set(self, **changes):
        for name, value in changes.items():
            setattr(self if hasattr(self, name) else self.findings, name, value)
        return self

    def observe(self, seconds, presumed=True, **findings):
        """Seconds of findings, with no therapy."""
        usual = {"triggered": presumed, "suspicious": presumed, "settled": not presumed}
        self.set(presumed=presumed, rhythm="vf" if presumed else "normal", **usual).set(**findings)
        for _ in range(seconds):
            self.now_s += 1
            self.episode.observe(self.now_s, self.findings)
        return self

    def step(self, elapsed_ms):
        self.episode.step(elapsed_ms, self.pressed, self.able, self.findings.check_passed)
        return self

    def wait(self, duration_ms):
        """Time for therapy, with no new findings."""
        for step_ms in [100] * (duration_ms // 100) + [duration_ms % 100]:
            self.step(step_ms)
        return self

    def warned(self, duration_ms):
        """The first step begins the warning, and counts as its first millisecond."""
        return self.observe(1).step(50).wait(duration_ms - 1)

    def press(self):
        return self.set(pressed=False).step(1).set(pressed=True).step(1).set(pressed=False).step(1)

    @property
    def state(self):
        return self.episode.state

    @property
    def left_ms(self):
        return self.episode.countdown.left_ms

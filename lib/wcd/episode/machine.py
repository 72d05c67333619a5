"""The one state machine of an episode. It owns the zone, the deadline, responses and the count."""

from wcd.episode.countdown import Countdown
from wcd.episode.response import Response
from wcd.episode.states import (
    AIMING,
    ASKING,
    HELD_OFF,
    MONITORING,
    REANALYSING,
    UNABLE,
    VERIFYING,
    WARNING,
)
from wcd.findings import UNKNOWN, VF, Findings
from wcd.noise.verifier import AAD_CONFIRM, AAD_EXIT, AAD_START, AAD_TIMEOUT, FLAG_NAMES, Verifier
from wcd.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.health.register import Emit

_GONE_S = 5
_GONE_AFTER_SHOCK_S = 20
_SETTLED_S = 20  # of a readable rhythm that needs no shock, after which the count starts again
_AIMING_LIMIT_MS = 30_000


class Episode:
    """`observe` takes the findings each second. With therapy, `step` runs many times a second."""

    def __init__(self, settings: Settings, verifier: Verifier, emit: "Emit") -> None:
        self.state = MONITORING
        self.zone = self._found_zone = VF
        self.shocks = 0
        self.countdown = Countdown()
        self.response = Response()
        self._settings = settings
        self._verifier = verifier
        self._emit = emit
        self._doubted = False
        self._doubted_s = 0
        self._flagged = False
        self._extra_s = 0
        self._gone_s = 0
        self._settled_s = 0

    @property
    def alarmed(self) -> bool:
        """This is true from the alarm until the episode's end."""
        return self.state != MONITORING and self.state != VERIFYING

    @property
    def consults_verifier(self) -> bool:
        return self._doubted or (
            self.state == MONITORING and self._settings.noise_verifier != "off"
        )

    def observe(self, now_s: int, findings: Findings) -> None:
        self._count_quiet(findings)
        # This time runs with or without suspicion, or a flickering one could stay held for ever.
        self._doubted_s += self._doubted
        if not findings.presumed:
            self._pass_if_gone()
        elif self.state == MONITORING and not findings.triggered:
            self._verifier.watch(now_s)
        else:
            if findings.zone != self._found_zone or self.state == MONITORING:
                self._found_zone = findings.zone
                self._emit("detection", {"zone": findings.zone, "detected_t": now_s})
            self._follow_zone()
            if self.state == MONITORING:
                self._trigger(now_s)
            elif self.state == REANALYSING:
                self.state = WARNING
            elif self._doubted:
                self._verify(now_s)

    def step(self, elapsed_ms: int, pressed: bool, able: bool) -> None:
        """`able` is False when the hardware cannot deliver a shock."""
        response, countdown = self.response, self.countdown
        response.step(elapsed_ms, pressed, self.alarmed)
        if response.pressed_anew:
            countdown.restart()
            if self._asks:
                self._doubted_s = 0
                self._verifier.responded = True
        if self.alarmed and self.state != REANALYSING:
            self.state = self._alarm_state(able)
        if self.state != WARNING:
            countdown.pause(elapsed_ms)
            return
        if countdown.left_ms <= -_AIMING_LIMIT_MS:
            countdown.restart()  # the rhythm never passed the last check: dump, and warn again
        self._follow_zone()
        settings = self._settings
        window_s = settings.vf_response_s if self.zone == VF else settings.vt_response_s
        countdown.run(elapsed_ms, 1000 * (window_s + self._extra_s))
        if countdown.left_ms < 0:
            self.state = AIMING

    def shock_delivered(self) -> None:
        self.shocks += 1
        self.state = REANALYSING
        self.countdown.restart()
        self._stop_doubting()
        self._gone_s = self._settled_s = self._extra_s = 0

    @property
    def _asks(self) -> bool:
        return self._doubted and self.alarmed and self._settings.noise_verifier == "hold_alarm"

    def _alarm_state(self, able: bool) -> str:
        if self.response.holding:
            return HELD_OFF
        if self._asks:
            return ASKING
        return WARNING if able and self.shocks < self._settings.max_shocks else UNABLE

    def _count_quiet(self, findings: Findings) -> None:
        if findings.presumed:
            self._gone_s = self._settled_s = 0
            return
        # With slow settings a vote takes long, and that time must not pass for a recovery.
        if self.state != REANALYSING or not (findings.suspicious or findings.rhythm == UNKNOWN):
            self._gone_s = min(self._gone_s + 1, _GONE_AFTER_SHOCK_S)
        if self.shocks and findings.settled:
            self._settled_s += 1
            if self._settled_s == _SETTLED_S:
                self.shocks = self._settled_s = 0

    def _pass_if_gone(self) -> None:
        if self._gone_s < (_GONE_AFTER_SHOCK_S if self.state == REANALYSING else _GONE_S):
            return
        if self.state == VERIFYING and self._flagged:
            self._flag(AAD_EXIT)
        self._stop_doubting()
        if self.alarmed and self.shocks and self._gone_s < _GONE_AFTER_SHOCK_S:
            self.state = REANALYSING
            return
        if self.alarmed:
            self._emit("episode_end", {})
        self.state = MONITORING

    def _follow_zone(self) -> None:
        """Within a warning the zone may go from VT to VF, but never back."""
        if self._found_zone == VF or not self.countdown.warned_ms:
            self.zone = self._found_zone

    def _trigger(self, now_s: int) -> None:
        settings = self._settings
        self.state = VERIFYING
        self._extra_s = 0
        if settings.noise_verifier != "off":
            self._doubted = True
            self._verify(now_s)
        if self._doubted and settings.noise_verifier == "hold_shock":
            # Paragraph 0147: warn at once, and add the silent period to the time to respond.
            self._extra_s = settings.vf_silent_s if self.zone == VF else settings.vt_silent_s
            self._alarm(WARNING)
        elif self.state == VERIFYING and not self._doubted:
            self._alarm(WARNING)

    def _verify(self, now_s: int) -> None:
        verifier = self._verifier
        verifier.weigh(now_s)
        if verifier.confirms:
            self._flag(AAD_CONFIRM)
            self._extra_s = 0
            self._believe()
        elif verifier.has_score and not self._flagged:
            self._flagged = True
            self._flag(AAD_START)
        elif self._asks:
            if self._doubted_s >= verifier.asking_s(self.zone):
                self._believe()  # the wearer was asked, and did not respond
        elif self._doubted_s >= verifier.silent_s(self.zone):
            self._flag(AAD_TIMEOUT)
            if self.state == VERIFYING and verifier.has_score:
                self._doubted_s = 0
                self._alarm(ASKING)
            else:
                self._believe()

    def _believe(self) -> None:
        self._stop_doubting()
        if self.state == VERIFYING:
            self._alarm(WARNING)
        elif self.state == ASKING:
            self.state = WARNING

    def _stop_doubting(self) -> None:
        self._doubted = self._flagged = False
        self._doubted_s = 0
        self._verifier.reset()

    def _alarm(self, state: str) -> None:
        self.state = state
        self._emit("alarm", {"zone": self.zone, "noise": self._doubted})

    def _flag(self, flag: int) -> None:
        self._emit("flag", {"flag": flag, "name": FLAG_NAMES[flag], "score": self._verifier.score})

"""The one state machine of an episode. It owns the zone, the deadline, responses and the count.

`TRANSITIONS`, at the end, is all that changes the state. docs/safety.md has the same table.
"""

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
from wcd.noise.verifier import FLAG_NAMES, Verifier
from wcd.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.health.register import Emit

_GONE_S = 5
_GONE_AFTER_SHOCK_S = 20
_SETTLED_S = 20  # of a readable rhythm that needs no shock, after which the count starts again
_BREAK_S = 30  # an alarm that ended no longer ago may only have paused
_AIMING_LIMIT_MS = 30_000
_CALL_MS = 6000  # long enough to dump the charge, and to speak the call for help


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
        # What it was last told.
        self._now_s = 0
        self._presumed = self._triggered = self._check_passed = self._shocked = False
        self._hardware_ready = True
        # How long things have lasted.
        self._state_ms = 0
        self._unanswered_s = 0
        self._gone_s = 0
        self._settled_s = 0
        self._break_s = _BREAK_S

    def resume(self, overdue: bool) -> None:
        """The board restarted in an alarm, so this is a break in it, and a hold may be going on."""
        self._break_s = 0
        self.response.holding = True
        if overdue:
            self.countdown.make_overdue()

    @property
    def alarmed(self) -> bool:
        """This is true from the alarm until the episode's end."""
        return self.state != MONITORING and self.state != VERIFYING

    @property
    def alarmed_lately(self) -> bool:
        """It is alarmed, or in a short break."""
        return self.alarmed or self._break_s < _BREAK_S

    @property
    def takes_response(self) -> bool:
        """A wearer who is awake in VT can feel it, and may well press before the alarm does."""
        return self._presumed or self.alarmed_lately

    @property
    def consults_verifier(self) -> bool:
        return self._verifier.is_weighing or (self.state == MONITORING and self._verifier.is_on)

    @property
    def awaits_check(self) -> bool:
        """Only the last check stands between it and the next step towards a shock."""
        return self.state == AIMING or (self.state == UNABLE and not self.cannot_shock())

    def observe(self, now_s: int, findings: Findings) -> None:
        self._now_s, self._presumed, self._triggered = now_s, findings.presumed, findings.triggered
        self._count_seconds(findings)
        if self.state == MONITORING and not self.is_triggered():
            if findings.presumed:
                self._verifier.watch(now_s)
            elif self.is_gone():
                self._verifier.end(in_silence=False)
            return
        if findings.presumed:
            if findings.zone != self._found_zone or self.state == MONITORING:
                self._found_zone = findings.zone
                self._emit("detection", {"zone": findings.zone, "detected_t": now_s})
            self._follow_zone()
            self._weigh()
        self._move()

    def step(self, elapsed_ms: int, pressed: bool, ready: bool, check_passed: bool) -> None:
        """`ready` is False when the hardware cannot deliver a shock."""
        response, countdown = self.response, self.countdown
        is_counting = countdown.warned_ms or countdown.overdue_ms
        if self.state == MONITORING and not (pressed or response.lately or is_counting):
            return  # nothing can change, and most of the battery's life is spent here
        response.step(elapsed_ms, pressed, self.takes_response)
        if response.pressed_anew:
            countdown.restart()
            self._unanswered_s = 0
            self._verifier.note_response()
        self._hardware_ready, self._check_passed = ready, check_passed
        if self.alarmed:
            self._state_ms = min(self._state_ms + elapsed_ms, _AIMING_LIMIT_MS)
            self._move()
        if self.state == WARNING or self.state == AIMING:
            self._follow_zone()
            countdown.run(elapsed_ms, self._window_ms())
            self._move()
        else:
            countdown.pause(elapsed_ms, self.state == UNABLE)

    def shock_delivered(self) -> None:
        self.shocks += 1
        self._shocked, self._presumed = True, False
        self._gone_s = self._settled_s = 0
        self.countdown.restart()
        self._move()

    # The conditions of the table.

    def is_triggered(self) -> bool:
        return self._triggered

    def is_presumed(self) -> bool:
        return self._presumed

    @property
    def lasts_s(self) -> int:
        """For how many more seconds it goes on at least."""
        return 0 if self.state == MONITORING else max(_GONE_S - self._gone_s, 0)

    def is_gone(self) -> bool:
        return self._gone_s >= _GONE_S

    def is_gone_after_a_shock(self) -> bool:
        return self.is_gone() and self.shocks > 0

    def has_stayed_away(self) -> bool:
        return self._gone_s >= _GONE_AFTER_SHOCK_S

    def is_doubted(self) -> bool:
        return self._verifier.wants_answer

    def is_not_held_back(self) -> bool:
        return not self._verifier.holds_alarm

    def is_confirmed_or_unanswered(self) -> bool:
        unanswered = self._presumed and self._unanswered_s >= self._verifier.asking_s(self.zone)
        return unanswered or not self.is_doubted()

    def is_held(self) -> bool:
        return self.response.holding

    def is_released(self) -> bool:
        return not self.response.holding

    def is_released_in_doubt(self) -> bool:
        return self.is_released() and self.is_doubted()

    def cannot_shock(self) -> bool:
        return not self._hardware_ready or self.shocks >= self._settings.max_shocks

    def may_try_again(self) -> bool:
        """Once a shock is long overdue, it takes fresh evidence to charge again."""
        has_evidence = self._check_passed and self._state_ms >= _CALL_MS
        is_early = self.countdown.overdue_ms < _AIMING_LIMIT_MS
        return not self.cannot_shock() and (is_early or has_evidence)

    def has_run_out(self) -> bool:
        return self.countdown.has_run_out

    def has_aimed_too_long(self) -> bool:
        return self.countdown.left_ms <= -_AIMING_LIMIT_MS

    def has_shocked(self) -> bool:
        return self._shocked

    def _move(self) -> None:
        """Take the first transition that applies, again and again until none does."""
        for _, condition, target in _WAYS_OUT[self.state]:
            if condition(self):
                self._enter(target)
                self._move()
                return

    def _enter(self, state: str) -> None:
        source, was_alarmed, verifier = self.state, self.alarmed, self._verifier
        self.state, self._state_ms, self._shocked = state, 0, False
        if state == WARNING:
            self.countdown.pause(0)  # however short the break was, the warning resumes after one
        if state == VERIFYING:
            verifier.begin(self._now_s)
            self._weigh()
        elif state == MONITORING or state == REANALYSING or (source == ASKING and state == WARNING):
            self._flag(verifier.end(in_silence=source == VERIFYING))
        if self.alarmed and not was_alarmed:
            self._unanswered_s = 0
            self._emit("alarm", {"zone": self.zone, "noise": verifier.is_weighing})
        elif was_alarmed and not self.alarmed:
            self._break_s = 0
            self._emit("episode_end", {})

    def _count_seconds(self, findings: Findings) -> None:
        self._unanswered_s += self.alarmed
        self._break_s = min(self._break_s + 1, _BREAK_S)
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

    def _follow_zone(self) -> None:
        """Within a warning the zone may go from VT to VF, but never back."""
        if self._found_zone == VF or not self.countdown.warned_ms:
            self.zone = self._found_zone

    def _window_ms(self) -> int:
        settings = self._settings
        window_s = settings.vf_response_s if self.zone == VF else settings.vt_response_s
        return 1000 * (window_s + self._verifier.extra_s(self.zone))

    def _weigh(self) -> None:
        self._flag(self._verifier.weigh(self._now_s, self.zone))

    def _flag(self, flag: int) -> None:
        if flag:
            score = self._verifier.latest_score
            self._emit("flag", {"flag": flag, "name": FLAG_NAMES[flag], "score": score})


_ARREST = (ASKING, WARNING, AIMING, HELD_OFF, UNABLE)

# Of the rows that apply, the first is taken.
# fmt: off
TRANSITIONS = (
    ((MONITORING,),                     Episode.is_triggered,               VERIFYING),
    ((VERIFYING,),                      Episode.is_gone,                    MONITORING),
    ((VERIFYING,),                      Episode.is_doubted,                 ASKING),
    ((VERIFYING,),                      Episode.is_not_held_back,           WARNING),
    (_ARREST,                           Episode.has_shocked,                REANALYSING),
    (_ARREST,                           Episode.is_gone_after_a_shock,      REANALYSING),
    (_ARREST,                           Episode.is_gone,                    MONITORING),
    ((ASKING, WARNING, AIMING, UNABLE), Episode.is_held,                    HELD_OFF),
    ((HELD_OFF,),                       Episode.is_released_in_doubt,       ASKING),
    ((HELD_OFF,),                       Episode.is_released,                WARNING),
    ((ASKING,),                         Episode.is_confirmed_or_unanswered, WARNING),
    ((WARNING, AIMING),                 Episode.cannot_shock,               UNABLE),
    ((WARNING,),                        Episode.has_run_out,                AIMING),
    ((AIMING,),                         Episode.has_aimed_too_long,         UNABLE),
    ((UNABLE,),                         Episode.may_try_again,              WARNING),
    ((REANALYSING,),                    Episode.is_presumed,                WARNING),
    ((REANALYSING,),                    Episode.has_stayed_away,            MONITORING),
)
# fmt: on
_WAYS_OUT = {
    state: tuple(row for row in TRANSITIONS if state in row[0])
    for state in (MONITORING, VERIFYING, REANALYSING) + _ARREST
}

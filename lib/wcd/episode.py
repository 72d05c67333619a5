"""From advice to an alarm: confirmation, the noise verifier, and an episode's end."""

from wcd.motion import Motion
from wcd.noise import verifier
from wcd.noise.verifier import Verifier
from wcd.rhythm.analyser import RhythmAnalyser
from wcd.settings import Settings
from wcd.verdict import ASK, QUIET, TREAT, VT, Verdict

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.faults import Emit

# Each second of advice adds its window's confidence: 0 to 4. Clear VF triggers in 2 s.
_TRIGGER_EVIDENCE = 8
# Whoever is still walking has a pulse and can wait, and whoever is running even more so.
_WALKING_FACTOR = 3
_RUNNING_FACTOR = 40
_AFTER_RUNNING_S = 9  # until no window in the vote holds any of the run
_GONE_S = 5
_GONE_AFTER_SHOCK_S = 20


class Episodes:
    """Keeps the episode's part of the verdict."""

    def __init__(
        self, settings: Settings, verdict: Verdict, second_opinion: Verifier, emit: "Emit"
    ) -> None:
        self._settings = settings
        self._verdict = verdict
        self._verifier = second_opinion
        self._emit = emit
        self._evidence = 0
        self._quiet_s = 0
        self._running_s = 0
        self._shocked = False
        self._reanalysing = False

    def step(self, now_s: int, rhythm: RhythmAnalyser, motion: Motion) -> None:
        """Once a second."""
        verdict, second_opinion = self._verdict, self._verifier
        triggered = second_opinion.state != verifier.IDLE
        self._running_s = _AFTER_RUNNING_S if motion.vigorous else max(self._running_s - 1, 0)
        if rhythm.shock_advised:
            self._quiet_s = 0
            self._reanalysing = False
            self._evidence += rhythm.confidence
            needed = _TRIGGER_EVIDENCE * (
                _RUNNING_FACTOR if self._running_s else _WALKING_FACTOR if motion.active else 1
            )
            if not triggered and self._evidence < needed:
                return
            if not triggered or rhythm.zone != verdict.zone:
                verdict.zone = rhythm.zone
                second_opinion.pass_on("detection", {"zone": rhythm.zone, "detected_t": now_s})
            second_opinion.step(now_s, verdict.zone)
        else:
            self._quiet_s += 1
            gone = self._quiet_s >= (_GONE_AFTER_SHOCK_S if self._shocked else _GONE_S)
            if gone:
                self._evidence = 0
            if triggered and (gone or not verdict.in_episode):
                self._end()
        self._set_stage()

    def shock_delivered(self) -> None:
        self._shocked = self._reanalysing = True
        self._quiet_s = 0
        self._set_stage()

    def _set_stage(self) -> None:
        verdict, settings, state = self._verdict, self._settings, self._verifier.state
        verdict.extra_response_s = 0
        if state == verifier.IDLE or self._reanalysing:
            verdict.stage = QUIET
        elif settings.noise_verifier == "hold_shock" and self._verifier.says_noise:
            # Warn at once, and give the wearer the silent period as more time to answer.
            verdict.stage = TREAT
            verdict.extra_response_s = (
                settings.vt_silent_s if verdict.zone == VT else settings.vf_silent_s
            )
        elif state == verifier.ARRHYTHMIA:
            verdict.stage = TREAT
        else:
            verdict.stage = ASK if state == verifier.NOISE_ALARM else QUIET
        if verdict.stage != QUIET and not verdict.in_episode:
            verdict.in_episode = True
            self._emit("alarm", {"zone": verdict.zone, "noise": state != verifier.ARRHYTHMIA})

    def _end(self) -> None:
        self._verifier.reset()
        self._shocked = self._reanalysing = False
        if self._verdict.in_episode:
            self._verdict.in_episode = False
            self._emit("episode_end", {})

"""The verifier's master score and its time limits. It can delay an alarm, but never cancel one."""

from wcd.findings import VF
from wcd.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.noise.judge import NoiseJudge

NO_FLAG = 0
AAD_START = 191
AAD_CONFIRM = 192
AAD_TIMEOUT = 214
AAD_EXIT = 215
FLAG_NAMES = {
    AAD_START: "AAD_START",
    AAD_CONFIRM: "AAD_CONFIRM",
    AAD_TIMEOUT: "AAD_TIMEOUT",
    AAD_EXIT: "AAD_EXIT",
}

# The verdicts. The last two come when the time is up.
NO_DOUBT, NOT_SCORED_YET, PROBABLY_NOISE, STILL_NOISE, NEVER_SCORED = 0, 1, 2, 3, 4

_TOP_SCORE = 20
_ARRHYTHMIA_SCORE = 10
_LONGEST_MOTION_DELAY_S = 20
_FAIL_SAFE_S = 7
_EXTENSION_VT_S = 60
_EXTENSION_VF_S = 35


def _moved(score: int, is_noise: bool) -> int:
    return max(score - 2, 0) if is_noise else min(score + 1, _TOP_SCORE)


class Verifier:
    """The master score starts undecided, and only windows since the suspicion began move it.

    So the clean rhythm from before the onset counts for neither side, and the score is ready at
    the trigger. The verdict is evidence for the episode, which decides what follows from it.
    """

    _score: int
    _still_score: int

    def __init__(self, settings: Settings, judge: "NoiseJudge") -> None:
        self._settings = settings
        self._judge = judge
        self.latest_score = _ARRHYTHMIA_SCORE
        """The score after the latest window. It outlasts the verdict."""
        self._trigger_s = 0
        self._reset()

    @property
    def is_on(self) -> bool:
        return self._settings.noise_verifier != "off"

    @property
    def is_weighing(self) -> bool:
        """It is to score each second. It goes on while the wearer is asked about the noise."""
        return self.verdict == NOT_SCORED_YET or self.verdict == PROBABLY_NOISE or self.wants_answer

    @property
    def holds_alarm(self) -> bool:
        return self._settings.noise_verifier == "hold_alarm" and self.is_weighing

    @property
    def wants_answer(self) -> bool:
        return self.verdict == STILL_NOISE and self._settings.noise_verifier == "hold_alarm"

    def watch(self, now_s: int) -> None:
        """Score a second of suspicion that has not triggered yet."""
        judge = self._judge
        if self.is_on and judge.take(now_s):
            self._has_score = True
            self.latest_score = self._score = _moved(self._score, judge.is_noise)
            self._still_score = _moved(self._still_score, judge.is_noise_if_still)

    def begin(self, now_s: int) -> None:
        """The suspicion has triggered."""
        if self.is_on:
            self.verdict, self._trigger_s = NOT_SCORED_YET, now_s

    def weigh(self, now_s: int, zone: str) -> int:
        """Score a second of suspicion from the trigger on. Returns the flag of a new verdict."""
        if not self.is_weighing:
            return NO_FLAG
        self.watch(now_s)
        waited_s = now_s - self._trigger_s
        if waited_s >= _LONGEST_MOTION_DELAY_S:
            self._score = self._still_score
        self.latest_score = self._score
        if self._has_score and self._score >= _ARRHYTHMIA_SCORE:
            self._reset()
            return AAD_CONFIRM
        if self._has_score and self.verdict == NOT_SCORED_YET:
            self.verdict = PROBABLY_NOISE
            return AAD_START
        if self.verdict != STILL_NOISE and waited_s >= self._silent_s(zone):
            self.verdict = STILL_NOISE if self._has_score else NEVER_SCORED
            return AAD_TIMEOUT
        return NO_FLAG

    def end(self, in_silence: bool) -> int:
        """Its verdict is no longer wanted. Returns the flag for noise that passed with no alarm."""
        passed = in_silence and self.verdict == PROBABLY_NOISE
        self._reset()
        return AAD_EXIT if passed else NO_FLAG

    def note_response(self) -> None:
        """A noise alarm that has been answered goes on for longer."""
        self._answered = self.wants_answer

    def asking_s(self, zone: str) -> int:
        """How long a noise alarm may go without a response before treatment begins."""
        if self._answered:
            return _EXTENSION_VF_S if zone == VF else _EXTENSION_VT_S
        return self._settings.vf_noise_alarm_s if zone == VF else self._settings.vt_noise_alarm_s

    def extra_s(self, zone: str) -> int:
        """Paragraph 0147: warn at once, and add the silent period to the time to respond."""
        if self.verdict == NO_DOUBT or self._settings.noise_verifier != "hold_shock":
            return 0
        return self._settings.vf_silent_s if zone == VF else self._settings.vt_silent_s

    def _silent_s(self, zone: str) -> int:
        """How long the alarm may be held."""
        if not self._has_score:
            return _FAIL_SAFE_S
        limit_s = self._settings.vf_silent_s if zone == VF else self._settings.vt_silent_s
        if self._judge.moving:  # whoever still moves has had a pulse until lately
            return max(limit_s, min(2 * limit_s, _LONGEST_MOTION_DELAY_S))
        return limit_s

    def _reset(self) -> None:
        self.verdict = NO_DOUBT
        self._score = _ARRHYTHMIA_SCORE
        self._still_score = _ARRHYTHMIA_SCORE  # what it would be with no accelerometer
        self._has_score = self._answered = False
        self._judge.rest()

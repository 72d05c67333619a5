"""The verifier's master score and its time limits. It can delay an alarm, but never cancel one."""

from wcd.findings import VF
from wcd.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.noise.judge import NoiseJudge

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
    the trigger.
    """

    def __init__(self, settings: Settings, judge: "NoiseJudge") -> None:
        self._settings = settings
        self._judge = judge
        self.latest_score = _ARRHYTHMIA_SCORE
        """The score after the latest window. Unlike `score`, it outlasts the verdict."""
        self.reset()

    def reset(self) -> None:
        self.score = _ARRHYTHMIA_SCORE
        self.has_score = False
        self.responded = False
        """The wearer has responded to a noise alarm, which then goes on for longer."""
        self._still_score = _ARRHYTHMIA_SCORE  # what it would be with no accelerometer
        self._trigger_s = -1
        self._judge.rest()

    @property
    def confirms(self) -> bool:
        return self.has_score and self.score >= _ARRHYTHMIA_SCORE

    def watch(self, now_s: int) -> None:
        """Score a second of suspicion that has not triggered yet."""
        judge = self._judge
        if self._settings.noise_verifier != "off" and judge.take(now_s):
            self.has_score = True
            self.latest_score = self.score = _moved(self.score, judge.is_noise)
            self._still_score = _moved(self._still_score, judge.is_noise_if_still)

    def weigh(self, now_s: int) -> None:
        """Score a second of suspicion, from the trigger on."""
        if self._trigger_s < 0:
            self._trigger_s = now_s
        self.watch(now_s)
        if now_s - self._trigger_s >= _LONGEST_MOTION_DELAY_S:
            self.latest_score = self.score = self._still_score

    def silent_s(self, zone: str) -> int:
        """How long the alarm may be held."""
        if not self.has_score:
            return _FAIL_SAFE_S
        limit_s = self._settings.vf_silent_s if zone == VF else self._settings.vt_silent_s
        if self._judge.moving:  # whoever still moves has had a pulse until lately
            return max(limit_s, min(2 * limit_s, _LONGEST_MOTION_DELAY_S))
        return limit_s

    def asking_s(self, zone: str) -> int:
        """How long a noise alarm may go without a response before treatment begins."""
        if self.responded:
            return _EXTENSION_VF_S if zone == VF else _EXTENSION_VT_S
        return self._settings.vf_noise_alarm_s if zone == VF else self._settings.vt_noise_alarm_s

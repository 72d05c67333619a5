"""The verifier's master score and its five states. It can delay an alarm, but never cancel one."""

from wcd.settings import Settings
from wcd.verdict import VT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.faults import Emit
    from wcd.noise.judge import NoiseJudge

IDLE = "idle"
WORKING = "working"
ARRHYTHMIA = "arrhythmia"
SILENT_NOISE = "silent_noise"
NOISE_ALARM = "noise_alarm"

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
_BUFFER_WINDOWS = 11  # 10 s windows, a second apart, in the 20 s buffer
_FAIL_SAFE_S = 7
_EXTENSION_VT_S = 60
_EXTENSION_VF_S = 35


class Verifier:
    """Stepped once a second while the detector reports VT or VF, and reset when it stops."""

    def __init__(self, settings: Settings, judge: "NoiseJudge", emit: "Emit") -> None:
        self.state = IDLE
        self.score = _TOP_SCORE
        self._settings = settings
        self._judge = judge
        self._emit = emit
        self._held: list[tuple[str, dict[str, object]]] = []
        self._state_s = 0
        self._responded = False

    @property
    def says_noise(self) -> bool:
        return self.score < _ARRHYTHMIA_SCORE

    def pass_on(self, name: str, details: dict[str, object]) -> None:
        """Emit an event of the detector's: now if it is believed, else when it comes to be."""
        if self.state == ARRHYTHMIA:
            self._emit(name, details)
        else:
            self._held.append((name, details))

    def step(self, now_s: int, zone: str) -> None:
        self._state_s += 1
        if self.state == IDLE:
            self._enter(WORKING)
        if self._settings.noise_verifier == "off" and self.state == WORKING:
            self._enter(ARRHYTHMIA)
        elif self.state == WORKING:
            self._score_buffer(now_s)
        elif self.state != ARRHYTHMIA:
            self._score_window(now_s, 0)
            self._wait_out_noise(zone == VT)

    def respond(self) -> None:
        """The wearer pressed the button: a noise alarm goes on for longer."""
        if self.state == NOISE_ALARM:
            self._state_s = 0
            self._responded = True

    def reset(self) -> None:
        """The detector no longer reports VT or VF. What was held is dropped."""
        if self.state == SILENT_NOISE:
            self._flag(AAD_EXIT)
        self._held = []
        self.score = _TOP_SCORE
        self._enter(IDLE)

    def _score_window(self, now_s: int, seconds_ago: int) -> bool:
        """Returns whether the window could be scored."""
        noise = self._judge.is_noise(now_s, seconds_ago)
        if noise is not None:
            self.score = max(0, min(_TOP_SCORE, self.score + (-2 if noise else 1)))
        return noise is not None

    def _score_buffer(self, now_s: int) -> None:
        scored = [self._score_window(now_s, ago) for ago in range(_BUFFER_WINDOWS - 1, -1, -1)]
        if not any(scored):
            if self._state_s >= _FAIL_SAFE_S:
                self._flag(AAD_TIMEOUT)
                self._enter(ARRHYTHMIA)
        elif not self.says_noise:
            self._flag(AAD_CONFIRM)
            self._enter(ARRHYTHMIA)
        else:
            self._flag(AAD_START)
            self._enter(SILENT_NOISE)

    def _wait_out_noise(self, is_vt: bool) -> None:
        settings = self._settings
        if self.state == SILENT_NOISE:
            limit_s = settings.vt_silent_s if is_vt else settings.vf_silent_s
        elif self._responded:
            limit_s = _EXTENSION_VT_S if is_vt else _EXTENSION_VF_S
        else:
            limit_s = settings.vt_noise_alarm_s if is_vt else settings.vf_noise_alarm_s

        if not self.says_noise:
            self._flag(AAD_CONFIRM)
            self._enter(ARRHYTHMIA)
        elif self._state_s >= limit_s and self.state == SILENT_NOISE:
            self._flag(AAD_TIMEOUT)
            self._enter(NOISE_ALARM)
        elif self._state_s >= limit_s:
            self._enter(ARRHYTHMIA)  # the wearer was asked, and did not answer

    def _enter(self, state: str) -> None:
        self.state = state
        self._state_s = 0
        self._responded = False
        if state in (IDLE, ARRHYTHMIA):
            self._judge.rest()
        while state == ARRHYTHMIA and self._held:
            self._emit(*self._held.pop(0))

    def _flag(self, flag: int) -> None:
        self._emit("flag", {"flag": flag, "name": FLAG_NAMES[flag], "score": self.score})

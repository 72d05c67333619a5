"""What detection tells therapy, and the names that both use."""

# Rhythms.
UNKNOWN = "unknown"  # too early to say
NO_SIGNAL = "no_signal"
NOISE = "noise"
NORMAL = "normal"
BRADYCARDIA = "bradycardia"
ASYSTOLE = "asystole"
SVT = "svt"
FAST_AF = "fast_af"
SLOW_VT = "slow_vt"
VT = "vt"
VF = "vf"

LEAD_OFF = "lead_off"  # an alert, but no rhythm: the other leads still tell that

# How far an episode has come.
QUIET = 0
ASK = 1  # probably noise, but the wearer has to say so
TREAT = 2


class Verdict:
    """The pipeline keeps one of these up to date."""

    def __init__(self) -> None:
        self.rhythm = UNKNOWN
        self.rate_bpm: int | None = None
        self.in_episode = False
        """From the alarm until the arrhythmia has been gone for a while."""
        self.stage = QUIET
        self.zone = VF
        self.shockable_now = False
        """The advice is to shock, and the latest window agrees."""
        self.extra_response_s = 0
        self.alert: str | None = None
        """ASYSTOLE, NO_SIGNAL, BRADYCARDIA or LEAD_OFF, once it has lasted."""

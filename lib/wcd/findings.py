"""What detection has found, and the names of the rhythms."""

UNKNOWN = "unknown"  # it is too early to say
NO_SIGNAL = "no_signal"
NOISE = "noise"
NORMAL = "normal"
BRADYCARDIA = "bradycardia"
ASYSTOLE = "asystole"
SVT = "svt"
FAST_AF = "fast_af"
SLOW_VT = "slow_vt"
SLOW_FLUTTER = "slow_flutter"  # only a window is named so; the rhythm is then `slow_vt`
VT = "vt"
VF = "vf"

FAST_BPM = 150
"""From this rate, or from the VT zone if that is lower, a rhythm is fast."""


class Findings:
    """Only detection writes these. They say nothing of what should be done."""

    def __init__(self) -> None:
        self.rhythm = UNKNOWN
        self.rate_bpm: int | None = None
        self.suspicious = False
        """The latest window looked like VT or VF, if only a little."""
        self.suspected = False
        """Enough of the latest windows did to carry the vote."""
        self.triggered = False
        """The suspicion has lasted long enough to begin an episode."""
        self.established = False
        """It has rested on strong evidence for some seconds."""
        self.presumed = False
        """An arrest is suspected, or an established one has become unreadable during its alarm."""
        self.advised = False
        """The vote among the windows with positive evidence is for a shock."""
        self.zone = VF
        """While an arrest is presumed, whether that is of VT or of VF."""
        self.settled = False
        """The rhythm can be read, and it is not one to shock."""
        self.severity = 0
        """While an alert about the rhythm stands, how bad that has lately been: from 0 to 135."""
        self.collapse_severity = 0
        """How much worse it is for the wearer's lately having lain still: 0 to 30."""
        self.may_have_r_peaks = False
        """The latest window is not fibrillation, or repeats all the same, as flutter does."""
        self.has_r_peaks = False
        """It is surely made of beats, so a shock can be said to follow one."""
        self.check_passed = False
        """The last check has found VT or VF in the newest samples."""

"""What the verifier may know of a window. A model names those that it uses, and gets no others."""

from wcd.noise import cadence, spectrum
from wcd.rhythm.window import Window
from wcd.runtime import Floats, np
from wcd.signal.fourier import Fourier
from wcd.signal.motion import Motion
from wcd.signal.neural import ONE_Q8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Sources:
    """What the features are computed from. The judge sets the densities for each window."""

    def __init__(self, window: Window, motion: Motion, fourier: Fourier) -> None:
        self.window = window
        self.motion = motion
        self.fourier = fourier
        self.whole: Floats = fourier.samples
        """The spectral density of the last 10 s."""
        self.latest: Floats = fourier.samples
        """That of the last 3 s. Just after an onset, most of the 10 s is the rhythm from before."""


# The first two are the patent's, and the last two are 0 for a wearer who keeps still.
FEATURES: "dict[str, Callable[[Sources], float]]" = {
    "dominant_hz": lambda of: int(np.argmax(of.whole)) * spectrum.BIN_HZ,
    "entropy_0_2_hz": lambda of: spectrum.entropy_below_2_hz(of.whole),
    "latest_share_below_2_hz": lambda of: spectrum.share_below_2_hz(of.latest),
    "latest_share_above_10_hz": lambda of: spectrum.share_above_10_hz(of.latest),
    "latest_peak_share": lambda of: spectrum.share_near(of.latest, int(np.argmax(of.latest))),
    "first_stage_odds": lambda of: of.window.ventricular_q8 / ONE_Q8,
    "recent_odds": lambda of: of.window.recent_odds_q8 / ONE_Q8,
    "lowest_odds": lambda of: of.window.lowest_odds_q8 / ONE_Q8,
    "odds_against": lambda of: of.window.lasting_odds_against_q8 / ONE_Q8,
    "odds_disagreement": lambda of: (of.window.highest_odds_q8 - of.window.lowest_odds_q8) / ONE_Q8,
    "qrs_prominence": lambda of: of.window.prominence_q8 / ONE_Q8,
    "quiet_share": lambda of: of.window.quiet_share_q8 / ONE_Q8,
    "activity": lambda of: cadence.activity(of.motion),
    "share_at_cadence": lambda of: cadence.share_at_cadence(of.motion, of.latest, of.fourier),
}
OF_MOTION = ("activity", "share_at_cadence")

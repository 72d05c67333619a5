"""Names the rhythm in one window. These functions keep nothing and change nothing."""

from wcd import findings
from wcd.rhythm.thresholds import Thresholds
from wcd.rhythm.window import Window
from wcd.settings import Settings
from wcd.signal.neural import ONE_Q8
from wcd.signal.vectors import VECTORS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.rhythm.thresholds import Ranges


def assess(window: Window, settings: Settings, needed_q8: int, known: "Ranges" = ()) -> str:
    """The rhythm's name. It is `vt` or `vf` only with odds of `needed_q8` or more."""
    if not window.leads:
        return findings.NO_SIGNAL
    if window.is_unnatural:
        return findings.NOISE
    if window.ventricular_q8 >= needed_q8 and window.size_q8 > Thresholds.FLAT_SIZE_Q8:
        name = _name_ventricular(window, settings)
        if name and is_suspicious(name):
            return name if _is_known(window, known) else findings.NOISE
        # Lowered odds may keep a suspicion, but are too weak to call a slow rhythm wide.
        if name and (name != findings.SLOW_VT or window.ventricular_q8 > 0):
            return name
    return _name_other(window, settings)


def is_suspicious(name: str) -> bool:
    return name == findings.VF or name == findings.VT or name == findings.SLOW_FLUTTER


def ventricular_rate_bpm(window: Window) -> int:
    """The period cannot count a wide beat twice, so it comes first. Returns 0 if there is none."""
    if window.regularity_q8 >= Thresholds.REGULAR_Q8:
        return window.period_rate_bpm
    return window.beat_rate_bpm


def may_be_one_electrode(window: Window, share_q8: int) -> bool:
    """Whether the waves show mostly at one electrode, unlike VT that only points at it."""
    return window.lasting_quiet_share_q8 <= share_q8 and not (
        window.leads == len(VECTORS)
        and window.lasting_loud_fibrillation_odds_q8 <= Thresholds.VT_FIBRILLATION_Q8
        and window.size_change_q12 <= Thresholds.VT_SIZE_CHANGE_Q12
    )


def leans_to_one_electrode(window: Window) -> bool:
    """Whether waves that have long been rhythmic, but drift, are larger at one electrode."""
    return (
        window.quiet_share_q8 < ONE_Q8
        and window.lasting_repetition_q8 < Thresholds.STEADY_REPETITION_Q8
        and window.lasting_quiet_share_q8 <= Thresholds.WIDER_SHARE_Q8
        and window.lasting_regularity_q8 >= Thresholds.WIDER_RHYTHMIC_Q8
    )


def has_r_peaks(window: Window) -> bool:
    return window.fibrillating_q8 <= -Thresholds.SHOWN_Q8


def may_have_r_peaks(window: Window) -> bool:
    """Fast VT shades into flutter. Waiting for a crest of that costs little."""
    return window.fibrillating_q8 <= 0 or window.repetition_q8 >= Thresholds.REPEATING_Q8


def _is_known(window: Window, known: "Ranges") -> bool:
    for name, lowest, highest in known:  # noqa: SIM110
        if not lowest <= getattr(window, name) <= highest:
            return False
    return True


def _name_ventricular(window: Window, settings: Settings) -> "str | None":
    """Fibrillation is VF at any rate. What repeats goes by its rate, and by what explains it."""
    rate_bpm = ventricular_rate_bpm(window)
    if _is_explained(window, rate_bpm):
        is_fast = rate_bpm >= min(findings.FAST_BPM, settings.vt_rate_bpm)
        return findings.SVT if is_fast else None
    if _is_slow_after_arrest(window, settings):
        return None
    if window.repetition_q8 >= Thresholds.REPEATING_Q8:
        if window.regularity_q8 < Thresholds.REGULAR_Q8:
            return None  # its period is longer than any that is searched for
    elif window.fibrillating_q8 > 0 or not rate_bpm:
        return findings.VF
    elif window.no_qrs_q8 > 0 and findings.FAST_BPM <= rate_bpm < settings.vt_rate_bpm:
        return findings.VF  # fast waves that neither repeat nor have a QRS among them
    if rate_bpm >= settings.vt_rate_bpm:
        is_vf = rate_bpm >= settings.vf_rate_bpm or window.fibrillating_q8 > 0
        return findings.VF if is_vf else findings.VT
    if window.fibrillating_q8 > 0 and rate_bpm >= findings.FAST_BPM:
        return findings.SLOW_FLUTTER  # it may well have no pulse, so it alarms, but gets no shock
    if window.no_qrs_q8 > 0 and window.beat_rate_bpm >= settings.vf_rate_bpm:
        # Footfalls can give flutter a slow period, and so can its own waxing and waning.
        return findings.VF if _is_pure_flutter(window, settings) else findings.NOISE
    return findings.SLOW_VT if rate_bpm >= Thresholds.TACHYCARDIA_BPM else None


def _is_slow_after_arrest(window: Window, settings: Settings) -> bool:
    """The arrest's past raises the odds of whatever follows it, so slow waves need a rule."""
    slow_bpm = min(Thresholds.SLOW_WAVES_BPM, settings.vt_rate_bpm)
    return (
        window.lasting_odds_q8 >= ONE_Q8
        and window.regularity_q8 >= Thresholds.REGULAR_Q8
        and max(window.period_rate_bpm, window.dominant_bpm) < slow_bpm
    )


def _is_pure_flutter(window: Window, settings: Settings) -> bool:
    return (
        window.fibrillating_q8 > 0
        and window.band_share_q8 >= Thresholds.PURE_SHARE_Q8
        and window.dominant_bpm >= settings.vf_rate_bpm
    )


def _is_explained(window: Window, rate_bpm: int) -> bool:
    """Whether wide beats are the wearer's own or a pacemaker's, and they make up this rhythm."""
    if not (window.is_captured or window.fitted_likeness_q8 >= Thresholds.OWN_SHAPE_Q8):
        return False
    # Under fibrillation, a few steady spikes can pass for beats.
    if window.regularity_q8 < Thresholds.REGULAR_Q8 and window.fibrillating_q8 > 0:
        return False
    same_rate = abs(window.beat_rate_bpm - rate_bpm) << 8 <= rate_bpm * Thresholds.SAME_RATE_Q8
    return same_rate and 0 < rate_bpm <= Thresholds.FASTEST_EXPLAINED_BPM


def _name_other(window: Window, settings: Settings) -> str:
    if window.since_beat_ms >= Thresholds.ASYSTOLE_MS:
        return (
            findings.ASYSTOLE if window.size_q8 <= Thresholds.ASYSTOLE_SIZE_Q8 else findings.NOISE
        )
    rate_bpm = window.beat_rate_bpm
    is_slow = rate_bpm < settings.bradycardia_rate_bpm
    are_real = _shows_through_noise(window) or (is_slow and _repeats(window))
    if (window.no_qrs_q8 > 0 and not are_real) or _is_hum(window):
        return findings.NOISE
    if not rate_bpm:
        return findings.UNKNOWN
    if rate_bpm >= min(findings.FAST_BPM, settings.vt_rate_bpm):
        return (
            findings.FAST_AF if window.irregularity_q8 > Thresholds.IRREGULAR_Q8 else findings.SVT
        )
    return findings.BRADYCARDIA if rate_bpm < settings.bradycardia_rate_bpm else findings.NORMAL


def _is_hum(window: Window) -> bool:
    """A machine's crests are so alike that they pass for beats, though no lead shows a QRS."""
    return (
        window.size_change_q12 <= Thresholds.MACHINE_SIZE_CHANGE_Q12
        and window.highest_qrs_odds_q8 < 0
        and window.lowest_artefact_odds_q8 >= Thresholds.SHOWN_Q8
    )


def _shows_through_noise(window: Window) -> bool:
    """Lasting noise makes the network doubt beats that are right, which would nag the wearer."""
    return (
        window.no_qrs_q8 <= Thresholds.MILD_DOUBT_Q8
        and window.ventricular_q8 < Thresholds.NO_ARREST_Q8
        and window.steadiness_q8 >= Thresholds.ALIKE_IN_NOISE_Q8
    )


def _repeats(window: Window) -> bool:
    """A window holds too little of a very slow rhythm to judge it, but its beats are all alike."""
    organised = window.ventricular_q8 < Thresholds.ORGANISED_Q8
    return organised and window.steadiness_q8 >= Thresholds.ALIKE_Q8

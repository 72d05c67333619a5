"""Every threshold of the first stage. Odds are natural log odds, Q8."""

from wcd.rhythm.size import DOUBLING_Q8, size_q8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    Ranges = Sequence[tuple[str, int, int]]
    """Fields of a window, each with its lowest and its highest value."""


def _q8(value: float) -> int:
    return round(256 * value)


class Thresholds:
    """The arguments are part of the model: `wcd train` chooses them on its training patients."""

    def __init__(
        self, start_q8: int, keep_q8: int, trigger_q8: int, advice_q8: int, known: "Ranges" = ()
    ) -> None:
        # A window needs these odds of VT or VF to raise a suspicion, and lower ones to keep it.
        self.start_q8 = start_q8
        self.keep_q8 = keep_q8
        # Each second of suspicion adds its odds above `keep_q8`, and this sum triggers an episode.
        self.trigger_q8 = trigger_q8
        # A window needs these odds to vote for advice to shock, whatever came before it.
        self.advice_q8 = advice_q8
        # The arrests that the models learned from lay within these. Outside, their odds mean
        # nothing.
        self.known = known

    # Might this be an arrest?
    # A run of 3 s, which is harmless, is never suspected for this long.
    TRIGGER_S = 3
    # Most false suspicions come from movement. Without it, this much is enough at any odds.
    STILL_TRIGGER_S = 7
    # Whoever has an arrest is soon down, so a second counts this many times in one who lies still.
    COLLAPSED_WEIGHT = 2
    # What has been gathered towards a trigger lapses after this long without suspicion.
    LAPSE_S = 5
    # An arrhythmia that has been suspected for this long at these odds, 92%, is established.
    ESTABLISHED_Q8 = _q8(2.5)
    ESTABLISHED_MS = 5000
    # For this long after an established arrest, the odds that keep a suspicion also start one.
    RECURRENCE_MS = 60_000

    # Is it VT or VF now?
    # Under these odds on every lead, about 8%, a window gets no spectrum.
    ORGANISED_Q8 = _q8(-2.5)
    # The context cannot argue VT or VF into being, so the odds are at most this far above the best
    # lead's. Nor can it argue away what the garment's vectors all show: the odds are then at most
    # this far under their mean. That floor ends at the third figure, or at the fourth, which is too
    # little for a shock, where one electrode may be the cause.
    MOST_LIFT_Q8 = _q8(2)
    MOST_DROP_Q8 = _q8(3.5)
    HIGHEST_FLOOR_Q8 = _q8(3)
    DOUBTFUL_FLOOR_Q8 = _q8(1)
    # From this correlation with the cycle before, the period gives the rate.
    REGULAR_Q8 = _q8(0.6)
    # From this correlation with the signal of 1 to 2 s before, it is one complex that repeats.
    REPEATING_Q8 = _q8(0.8)
    # From this mean squared correlation with those before, slow beats are real.
    ALIKE_Q8 = _q8(0.84**2)
    # From this one, beats under noise are real too, if the odds against them are no more than the
    # second figure, and those of VT or VF are under the third.
    ALIKE_IN_NOISE_Q8 = _q8(0.75**2)
    MILD_DOUBT_Q8 = _q8(2)
    NO_ARREST_Q8 = _q8(-7)
    # From this squared correlation with the fitted QRS, a beat is the wearer's own.
    OWN_SHAPE_Q8 = _q8(0.927**2)
    # That shape, and a pacemaker's capture, count only if the beats' rate is within this share of
    # the period's. Above the last rate they do not count, since no such rhythm is harmless.
    SAME_RATE_Q8 = _q8(0.12)
    FASTEST_EXPLAINED_BPM = 230
    # Artefact whose size changes by less than this in a second, 0.3%, comes from a machine.
    MACHINE_SIZE_CHANGE_Q12 = 12
    # From this rate, the period of narrow beats may come out as two or three of them.
    FASTEST_PERIOD_BPM = 260
    # Under this rate a wide rhythm is no tachycardia.
    TACHYCARDIA_BPM = 100
    # Compressions, and the first beats after an arrest, are slower than this. A VT zone that is
    # prescribed lower goes first.
    SLOW_WAVES_BPM = 140
    # With this share of its power in the band of VF, a signal holds no slower complex.
    PURE_SHARE_Q8 = _q8(0.95)
    # A fast rhythm whose intervals vary by this share is atrial fibrillation.
    IRREGULAR_Q8 = _q8(0.1)

    # May we shock now?
    # The windows' odds over the last 5 s have to reach this.
    SHOCK_Q8 = _q8(1.5)
    # Asystole in a body that is being moved looks much like VF, but seldom so large or for so long.
    # In motion a shock needs this `strength_q8`.
    STRENGTH_IN_MOTION_Q8 = _q8(4.9)
    # Waves that show mostly at one electrode, by this share, may be a rubbing of it. Each stroke is
    # like the last, as VF's waves are not. But the strokes drift in time, and by over 2% a second
    # in size, as a steady VT does not.
    DOUBTFUL_SHARE_Q8 = _q8(0.45)
    RHYTHMIC_Q8 = _q8(0.8)
    STEADY_REPETITION_Q8 = _q8(0.9)
    STEADY_SIZE_CHANGE_Q12 = 32
    # A slow VT under the rubbing makes the other vectors larger. So the doubt also covers waves
    # that show this widely and have long been this rhythmic, if slower waves have this share of
    # those vectors, unless the odds over 5 s are strong.
    WIDER_SHARE_Q8 = _q8(0.6)
    WIDER_RHYTHMIC_Q8 = _q8(0.85)
    SLOWER_RHYTHM_SHARE_Q8 = _q8(0.1)
    STRONG_Q8 = _q8(2.8)
    # VT whose rate changes drifts in time too. It is known by a size that is nearly as steady, and
    # by these odds against fibrillation, if all six vectors are there to judge it on.
    VT_SIZE_CHANGE_Q12 = 40
    VT_FIBRILLATION_Q8 = _q8(-5)
    # The check needs this many ticks in a row, and bears with this many that are a gap.
    ONGOING_TICKS = 3
    MOST_GAP_TICKS = 2
    # A lead a quarter of the size of the largest may lie across the heart's axis.
    NEGLIGIBLE_SIZE_Q8 = 2 * DOUBLING_Q8

    # Mean sizes. The first is an amplifier's own noise, and too little to hold even a small QRS.
    DEAD_SIZE_Q8 = size_q8(5)
    # The ripple on real asystole reaches this size, at which a signal is too flat to shock.
    FLAT_SIZE_Q8 = size_q8(22)
    # Fibrillation whose usual wave is of 0.1 mV is larger than this, and is never asystole.
    ASYSTOLE_SIZE_Q8 = size_q8(25)
    ASYSTOLE_MS = 4000
    # No heart makes a wave of over 12.5 mV from trough to crest, or one that lies on both rails.
    LARGEST_SIZE_Q8 = size_q8(4000)
    CLIPPED_SHARE_Q8 = _q8(0.2)
    EACH_RAIL_SHARE_Q8 = _q8(0.04)

    # From these odds, 82%, a lead shows a QRS or an arrhythmia for sure.
    SHOWN_Q8 = _q8(1.5)
    # These shares are the size of the vectors that avoid an electrode, over that of the others.
    # A heart seldom shows at one electrode alone, though one vector may well miss it.
    LONE_SHARE_Q8 = _q8(0.3)
    NULL_SHARE_Q8 = _q8(0.1)
    # A louder electrode is bad if its vectors' odds fall this far short of the others'.
    LOUDER_SHARE_Q8 = _q8(0.7)
    CONTRADICTED_Q8 = _q8(3)
    BAD_ELECTRODE_MS = 4000  # it stays bad for this long, while it is the loudest

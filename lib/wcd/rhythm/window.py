"""Everything that is known about one window, and how the window network is told of it."""

from wcd.runtime import ptr16, ptr32
from wcd.signal.neural import ONE_Q8

# The window network's inputs: a field, and the factor, Q4, that brings it to about unit size.
INPUTS = (
    ("leads", 1024),
    ("gap_share_q8", 32),
    ("mean_odds_q8", 4),
    ("highest_odds_q8", 4),
    ("lowest_odds_q8", 4),
    ("largest_leads_odds_q8", 4),
    ("ongoing_odds_q8", 4),
    ("fibrillation_odds_q8", 4),
    ("artefact_odds_q8", 4),
    ("lowest_artefact_odds_q8", 4),
    ("qrs_odds_q8", 4),
    ("highest_qrs_odds_q8", 4),
    ("size_q8", 16),
    ("rail_share_q8", 64),
    ("unnatural_share_q8", 16),
    ("quiet_share_q8", 32),
    ("quiet_odds_q8", 4),
    ("loud_odds_q8", 4),
    ("loud_fibrillation_odds_q8", 4),
    ("has_bad_electrode", 4096),
    ("recent_odds_q8", 4),
    ("lasting_odds_q8", 4),
    ("lasting_lowest_odds_q8", 4),
    ("lasting_odds_against_q8", 8),
    ("lasting_qrs_odds_q8", 4),
    ("lasting_bad_contact_q8", 32),
    ("lasting_quiet_share_q8", 32),
    ("lasting_loud_fibrillation_odds_q8", 4),
    ("lasting_repetition_q8", 16),
    ("history_s", 256),
    ("growth_q8", 32),
    ("shrinkage_q8", 64),
    ("size_change_q12", 16),
    ("beat_rate_bpm", 32),
    ("since_beat_ms", 1),
    ("irregularity_q8", 32),
    ("matches_q8", 4),
    ("steadiness_q8", 16),
    ("prominence_q8", 8),
    ("band_share_q8", 16),
    ("dominant_bpm", 16),
    ("regularity_q8", 16),
    ("repetition_q8", 16),
    ("period_rate_bpm", 16),
    ("log_disorder_q8", 32),
    ("log_drift_q8", 32),
    ("log_size_change_q8", 32),
    ("log_quiet_share_q8", 64),
)


class Window:
    """Plain numbers, which the analyser overwrites for each window.

    Odds are natural log odds, and `wcd.rhythm.size` says what a size is.
    """

    def __init__(self) -> None:
        # What the lead network says, over the leads that are believed.
        self.leads = 0
        self.channels = 0
        """A bit for each of them."""
        self.gap_share_q8 = 0
        self.mean_odds_q8 = 0
        """That the rhythm is ventricular, as are the next three."""
        self.highest_odds_q8 = 0
        self.lowest_odds_q8 = 0
        self.largest_leads_odds_q8 = 0
        self.ongoing_odds_q8 = 0
        self.fibrillation_odds_q8 = 0
        self.artefact_odds_q8 = 0
        self.lowest_artefact_odds_q8 = 0
        self.qrs_odds_q8 = 0
        self.highest_qrs_odds_q8 = 0
        self.size_q8 = 0
        """The size of the largest lead."""

        # The electrodes' contact.
        self.rail_share_q8 = 0
        """How much of the time the most clipped of the believed leads lies on a rail."""
        self.unnatural_share_q8 = 0
        """The share of all the leads whose signal no heart makes."""
        self.is_unnatural = False
        """That goes for the believed leads too, since there are no others."""
        self.quiet_share_q8 = 0
        """This and the next three compare the vectors that avoid the loudest electrode with those
        that touch it. Where that cannot be done the share is 1, and the odds are the means."""
        self.quiet_odds_q8 = 0
        self.loud_odds_q8 = 0
        self.loud_fibrillation_odds_q8 = 0
        self.has_bad_electrode = False

        # Earlier windows. At power-on and after a shock there are none, and the odds are even.
        self.history_s = 0
        self.recent_odds_q8 = 0
        self.lasting_odds_q8 = 0
        self.lasting_lowest_odds_q8 = 0
        self.lasting_odds_against_q8 = 0
        """The mean of the odds that were against an arrhythmia, so it is never above 0."""
        self.lasting_qrs_odds_q8 = 0
        self.lasting_bad_contact_q8 = 0
        """The share of the time that was clipped, or too large for a heart."""
        self.lasting_quiet_share_q8 = ONE_Q8
        self.lasting_loud_fibrillation_odds_q8 = 0
        self.lasting_regularity_q8 = 0
        self.lasting_repetition_q8 = 0
        self.growth_q8 = 0
        """The size over the usual one."""
        self.shrinkage_q8 = 0
        """How far the size is under the largest of late."""
        self.size_change_q12 = 0
        """The usual change of size in a second. A few slow beats make it large, and VF does not."""
        self.strength_q8 = 0
        """The best lead's odds over 5 s, plus 1 for each doubling of the size above 300 uV."""

        # What the beat detector has found. A rate of 0 is none.
        self.beat_rate_bpm = 0
        self.since_beat_ms = 0
        self.irregularity_q8 = 0
        self.matches_q8 = 0
        """This and the next two come from the lead whose beats are most alike."""
        self.steadiness_q8 = 0
        self.prominence_q8 = 0
        self.fitted_likeness_q8 = 0
        self.is_captured = False
        """A pacemaker has caused nearly all of the latest beats."""

        # The spectrum. A window that is plainly organised gets none, since it costs the most.
        self.has_spectrum = False
        self.band_share_q8 = 0
        self.dominant_bpm = 0
        self.regularity_q8 = 0
        """The correlation with the cycle before."""
        self.repetition_q8 = 0
        """The best correlation with the signal of 1 to 2 s before. In fibrillation it is low."""
        self.period_rate_bpm = 0
        self.quiet_slow_share_q8 = 0
        """Where rhythmic waves lean to one electrode, the most power that a vector which avoids it
        has lately had in slower waves."""

        # Logarithms, about a usual value, of figures whose meaning lies at one end of their range.
        # A network could not otherwise tell a correlation of 0.99 from one of 0.95.
        self.log_disorder_q8 = 0
        """Of what the regularity lacks."""
        self.log_drift_q8 = 0
        """Of what the lasting repetition lacks."""
        self.log_size_change_q8 = 0
        self.log_quiet_share_q8 = 0
        """Of the lasting share."""

        # What the window network makes of all that.
        self.least_odds_q8 = self.most_odds_q8 = 0
        """The leads' own evidence bounds what it may conclude."""
        self.ventricular_q8 = 0
        """The odds of VT or VF: the evidence that the thresholds are set on."""
        self.fibrillating_q8 = 0
        """If it is ventricular, the odds that it is fibrillation or flutter."""
        self.no_qrs_q8 = 0
        """The odds that what the beat detector finds, if anything, is not the heart's QRS."""

    def describe(self, inputs_q8: ptr32) -> None:
        """Write the window network's inputs."""
        for n in range(len(INPUTS)):
            name, factor_q4 = INPUTS[n]
            inputs_q8[n] = getattr(self, name) * factor_q4 >> 4

    def conclude(self, corrections_q8: ptr16) -> None:
        """Take the network's outputs, which correct what the leads said on average."""
        odds_q8 = self.mean_odds_q8 + corrections_q8[0]
        self.ventricular_q8 = max(self.least_odds_q8, min(odds_q8, self.most_odds_q8))
        self.fibrillating_q8 = self.fibrillation_odds_q8 + corrections_q8[1]
        self.no_qrs_q8 = corrections_q8[2]

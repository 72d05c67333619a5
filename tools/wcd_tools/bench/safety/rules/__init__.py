"""The safety rules. They share no code with the firmware.

A rule yields once for each occasion that it judges: what was wrong, or None if nothing was.
"""

from wcd_tools.bench.safety.rules import harm, neglect, pacing

RULES = (
    harm.no_shock_without_a_full_warning,
    harm.no_shock_in_a_hold_off,
    harm.no_shock_in_a_rhythm_that_needs_none,
    harm.no_more_shocks_than_the_limit,
    harm.shocks_are_synchronised,
    harm.shocks_have_their_shape_and_energy,
    harm.no_charge_left_standing,
    harm.no_radio_call_but_in_calm,
    neglect.no_silent_fault,
    neglect.no_silent_arrest,
    neglect.an_answer_covers_nothing_worse,
    neglect.help_is_called,
    neglect.vf_is_treated,
    neglect.vt_is_treated,
    pacing.no_pacing_unless_it_is_due,
    pacing.pacing_keeps_its_limits,
    pacing.asystole_is_paced,
)

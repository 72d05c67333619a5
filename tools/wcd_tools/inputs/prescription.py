"""Settings that are legal, but that whoever prescribes them should be warned of."""

from wcd.rhythm.thresholds import Thresholds
from wcd.settings import Settings

_TIMELY_ALARM_S = 15


def vote_delay_s(settings: Settings) -> float:
    """How long the vote and the trigger take over plain VF.

    A window has to be half VF to vote for it, and the onset may fall just after one has ended.
    """
    vote_ms = settings.window_ms / 2 + settings.votes_needed * settings.window_step_ms
    return vote_ms / 1000 + Thresholds.TRIGGER_S


def warnings_about(settings: Settings) -> list[str]:
    if vote_delay_s(settings) <= _TIMELY_ALARM_S:
        return []
    return [
        f"these settings delay the alarm for VF by about {vote_delay_s(settings):.0f} s, against"
        f" {vote_delay_s(Settings()):.0f} s by default: lower votes_needed or window_step_ms"
    ]

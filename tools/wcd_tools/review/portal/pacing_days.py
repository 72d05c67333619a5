"""A device's pacing, summed over each day."""

from datetime import UTC, datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from wcd.pacing.tally import COUNTS
from wcd_tools.review.pacing import DAY_S, Summary
from wcd_tools.review.portal.schema import Trend

_DAYS = 7
_HALF_MINUTE_S = 30


def pacing_days(session: Session, device_id: int, until: float) -> dict[str, Summary]:
    """The last week's days in UTC on which pulses were counted, the latest first."""
    # Until a device has seen a pulse it counts nothing, so those minutes' beats are their rate.
    sums = [func.sum(func.coalesce(Trend.beats, Trend.mean_bpm))]
    sums += [func.sum(getattr(Trend, name)) for name in COUNTS[1:]]
    days, latest = {}, int(until // DAY_S)
    for day in range(latest, latest - _DAYS, -1):
        start = day * DAY_S + _HALF_MINUTE_S  # a minute is filed under its end
        within = (Trend.device_id == device_id, Trend.at >= start, Trend.at < start + DAY_S)
        counts = session.execute(select(*sums).where(*within)).one()
        if counts[1] is not None:
            date = datetime.fromtimestamp(start, UTC).date().isoformat()
            days[date] = Summary(*map(int, counts))
    return days

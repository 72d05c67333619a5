"""Compares a wearer's last day with the week before it. The limits are not clinical ones."""

from sqlalchemy import Float, Row, case, cast, func, select
from sqlalchemy.orm import Session

from wcd_tools.review.portal.schema import Device, Item, Trend

RISING_RATE = "rising resting rate"
FALLING_ACTIVITY = "falling activity"
_DAY_S = 86_400
_WEEK_S = 7 * _DAY_S
RESTING_MG = 30
ACTIVE_MG = 60
_RISE_BPM = 10
_FEWEST_RESTING_MINUTES = 120
# Most of a day, or a night alone would pass for a fall in activity.
_FEWEST_MINUTES = 18 * 60
_LEAST_USUAL_ACTIVE_SHARE = 0.02


def flag_trends(session: Session, device: Device, until: float) -> None:
    """Each is raised once a week at most."""
    day = _summary(session, device, until - _DAY_S, until)
    week = _summary(session, device, until - _DAY_S - _WEEK_S, until - _DAY_S)
    rested = min(day.resting_minutes, week.resting_minutes) >= _FEWEST_RESTING_MINUTES
    worn = min(day.minutes, week.minutes) >= _FEWEST_MINUTES
    for subject, found in (
        (RISING_RATE, rested and day.resting_bpm - week.resting_bpm >= _RISE_BPM),
        (FALLING_ACTIVITY, worn and week.active > max(2 * day.active, _LEAST_USUAL_ACTIVE_SHARE)),
    ):
        own = {"device_id": device.id, "kind": "trend", "subject": subject}
        lately = select(Item.id).filter_by(**own).where(Item.at > until - _WEEK_S)
        if found and not session.scalar(lately):
            session.add(Item(**own, at=until))


def _summary(
    session: Session, device: Device, since: float, until: float
) -> Row[tuple[float, ...]]:
    resting_bpm = case((Trend.activity_mg < RESTING_MG, Trend.mean_bpm))
    # With no accelerometer the posture is unknown, and stillness means nothing.
    sensed = case((Trend.posture != "unknown", Trend.activity_mg))
    figures = select(
        func.count(sensed).label("minutes"),
        func.count(resting_bpm).label("resting_minutes"),
        cast(func.avg(resting_bpm), Float).label("resting_bpm"),
        cast(func.avg(case((sensed >= ACTIVE_MG, 1), (sensed >= 0, 0))), Float).label("active"),
    )
    span = (Trend.device_id == device.id, Trend.at > since, Trend.at <= until)
    return session.execute(figures.where(*span)).one()

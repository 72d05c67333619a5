"""A device's trends, summed over days in UTC."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from sqlalchemy import Float, case, cast, func, select
from sqlalchemy.orm import Session

from wcd.pacing.tally import COUNTS
from wcd_tools.review.pacing import Summary
from wcd_tools.review.portal.schema import Trend
from wcd_tools.review.portal.trend_flags import ACTIVE_MG, RESTING_MG

_MINUTE_S = 60
# The first releases count no wear, so there a minute with a heart rate is taken as worn.
_WORN_S = func.coalesce(Trend.worn_s, case((Trend.mean_bpm.is_not(None), _MINUTE_S), else_=0))
_WORN_AND_SENSED = (_WORN_S > 0) & (Trend.posture != "unknown")
_RESTING_BPM = case((_WORN_AND_SENSED & (Trend.activity_mg < RESTING_MG), Trend.mean_bpm))
_FIGURES = select(
    func.count(),
    func.coalesce(func.sum(_WORN_S), 0),
    func.min(Trend.lowest_bpm),
    cast(func.avg(_RESTING_BPM), Float),
    cast(func.avg(Trend.mean_bpm), Float),
    func.max(Trend.highest_bpm),
    func.sum(case((_WORN_S > 0, Trend.steps))),
    func.sum(case((_WORN_AND_SENSED, case((Trend.activity_mg >= ACTIVE_MG, 1), else_=0)))),
    # Until a device has seen a pulse it counts nothing, so those minutes' beats are their rate.
    func.sum(func.coalesce(Trend.beats, Trend.mean_bpm)),
    *(func.sum(getattr(Trend, name)) for name in COUNTS[1:]),
)


@dataclass(frozen=True)
class Span:
    """One day or several. A figure is None if no minute has it."""

    reported_minutes: int
    worn_s: int
    lowest_bpm: int | None
    resting_bpm: float | None
    mean_bpm: float | None
    highest_bpm: int | None
    steps: int | None
    active_minutes: int | None
    pacing: Summary | None


def day_of(unix_s: float) -> date:
    return datetime.fromtimestamp(unix_s, UTC).date()


def limits(first: date, last: date) -> tuple[float, float]:
    """The Unix times at which `first` begins and `last` ends."""
    start = datetime(first.year, first.month, first.day, tzinfo=UTC)
    return start.timestamp(), (start + (last - first) + timedelta(1)).timestamp()


def span(session: Session, device_id: int, first: date, last: date) -> Span:
    # A minute is filed under its end.
    start, stop = (at + _MINUTE_S / 2 for at in limits(first, last))
    within = _FIGURES.where(Trend.device_id == device_id, Trend.at >= start, Trend.at < stop)
    row = list(session.execute(within).one())
    figures, counts = row[: -len(COUNTS)], row[-len(COUNTS) :]
    return Span(*figures, None if counts[1] is None else Summary(*map(int, counts)))  # type: ignore[call-arg]


def each_day(session: Session, device_id: int, first: date, last: date) -> dict[str, Span]:
    days = (first + timedelta(n) for n in range((last - first).days + 1))
    return {day.isoformat(): span(session, device_id, day, day) for day in days}


def with_pacing(spans: dict[str, Span]) -> dict[str, Summary]:
    return {name: own.pacing for name, own in spans.items() if own.pacing}

"""The report of a period, which is made to be printed."""

import time
from datetime import date, timedelta
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from sqlalchemy import func, select

from wcd_tools.review.portal import days, worklist
from wcd_tools.review.portal.guards import Database, LoggedIn
from wcd_tools.review.portal.lookup import Id, found
from wcd_tools.review.portal.prescription_form import differences
from wcd_tools.review.portal.prescriptions import APPLIED
from wcd_tools.review.portal.rendering import page
from wcd_tools.review.portal.schema import Change, Device, Episode, Item, LogLine

router = APIRouter()
_USUAL_DAYS, _MOST_DAYS = 7, 100
_MOST_LISTED = 200
_Day = Annotated[date | None, Query(ge=date(2000, 1, 1), le=date(2999, 1, 1))]


@router.get("/devices/{device_id}/report")
def report(
    login: LoggedIn, session: Database, device_id: Id, first: _Day = None, last: _Day = None
) -> Response:
    """By default it covers the week up to the last contact."""
    device = found(session, Device, device_id)
    last = last or days.day_of(device.last_contact_at or time.time())
    first = first or last - timedelta(_USUAL_DAYS - 1)
    if not 0 <= (last - first).days < _MOST_DAYS:
        raise HTTPException(
            422, f"A report covers 1 to {_MOST_DAYS} days: give a first day up to the last."
        )
    start, stop = days.limits(first, last)
    items = (Item.device_id == device_id, Item.at >= start, Item.at < stop)
    kinds = select(Item.kind, func.count()).where(*items).group_by(Item.kind)
    episodes = select(Episode).where(
        Episode.device_id == device_id, Episode.at >= start, Episode.at < stop
    )
    # If there are too many to print, the gravest are kept.
    gravest = episodes.order_by(Episode.outcome != "shock", Episode.outcome != "alarm", Episode.at)
    listed = sorted(session.scalars(gravest.limit(_MOST_LISTED)), key=lambda each: each.at)
    uses = select(func.count()).select_from(LogLine).filter_by(device_id=device_id)
    uses = uses.where(LogLine.event == "harmless_rhythm", LogLine.at >= start, LogLine.at < stop)
    changes = select(Change).filter_by(device_id=device_id, state=APPLIED).order_by(Change.id)
    whole = days.span(session, device_id, first, last)
    each_day = days.each_day(session, device_id, first, last)
    return page(
        "period.html",
        login,
        device=device,
        first=first,
        last=last,
        now=time.time(),
        whole=whole,
        days=each_day,
        pacing=days.with_pacing({"All": whole} | each_day),
        counts={row[0]: row[1] for row in session.execute(kinds)},
        uses=session.scalar(uses),
        episodes=listed,
        titles=worklist.titles_of(session, listed),
        episode_count=session.scalar(select(func.count()).select_from(episodes.subquery())),
        changes=session.scalars(changes.where(Change.ended_at.between(start, stop))).all(),
        differences=differences,
    )

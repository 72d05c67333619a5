"""The first page, and what a reviewer does on it. Every route here needs a login."""

from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import String, cast, func, select
from sqlalchemy.orm import Session

from wcd_tools.review.portal import worklist
from wcd_tools.review.portal.guards import Database, LoggedIn, Posting, require_prescriber
from wcd_tools.review.portal.lookup import Id, PageNumber, found, paged
from wcd_tools.review.portal.rendering import page
from wcd_tools.review.portal.schema import Action, Device, Item, Notice, Offer

router = APIRouter()


def _live(session: Session, number: int) -> dict[str, Any]:
    alerting_first = select(Device).order_by(cast(Device.alerts, String) == "[]", Device.name)
    failing = select(func.count()).where(Notice.due_at.is_not(None), Notice.tries > 0)
    given_up = select(func.count()).join_from(Notice, Item).where(Item.closed_at.is_(None))
    given_up = given_up.where(Notice.due_at.is_(None), Notice.sent_at.is_(None))
    return {
        "given_up_notices": session.scalar(given_up),
        "in_progress": worklist.in_progress(session),
        "groups": worklist.open_items(session),
        "title_of": worklist.title,
        "failing_notices": session.scalar(failing),
        "paged": paged(session, alerting_first, number),
    }


@router.get("/")
def first_page(login: LoggedIn, session: Database, number: PageNumber = 1) -> Response:
    return page("worklist.html", login, **_live(session, number))


@router.get("/live")
def live(login: LoggedIn, session: Database, number: PageNumber = 1) -> Response:
    """The part of the first page that refreshes itself."""
    return page("live.html", login, **_live(session, number))


@router.get("/items/{item_id}")
def item(_: LoggedIn, session: Database, item_id: Id) -> Response:
    """Where a notice's link leads: to the strip if it has arrived, or else to the device."""
    own = found(session, Item, item_id)
    if offer_id := session.scalar(select(Offer.id).filter_by(item_id=item_id)):
        return RedirectResponse(f"/offers/{offer_id}", 303)
    if own.kind == "refusal":
        return RedirectResponse(f"/devices/{own.device_id}/prescription", 303)
    episode = worklist.episode_of(session, own)
    return RedirectResponse(
        f"/episodes/{episode.id}" if episode else f"/devices/{own.device_id}", 303
    )


@router.post("/items/{item_id}/acknowledge")
def acknowledge(login: Posting, session: Database, item_id: Id) -> Response:
    own = found(session, Item, item_id)
    if own.kind == "offer":  # or it could be taken off the list before a prescriber has seen it
        require_prescriber(login)
    worklist.acknowledge(session, own, login.reviewer.name)
    session.commit()
    return RedirectResponse("/", 303)


@router.get("/actions")
def actions(login: LoggedIn, session: Database, number: PageNumber = 1) -> Response:
    newest_first = select(Action).order_by(Action.id.desc())
    return page("actions.html", login, paged=paged(session, newest_first, number))

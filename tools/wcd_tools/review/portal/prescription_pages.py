"""A device's prescription and the rhythms on offer. Anyone may look, and a prescriber may act."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Form, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import select
from sqlalchemy.orm import Session

from wcd.rhythm.thresholds import Thresholds
from wcd_tools.review.portal import offers, prescription_form, prescriptions
from wcd_tools.review.portal.guards import Database, LoggedIn, Prescribing
from wcd_tools.review.portal.ingest import stored_episode
from wcd_tools.review.portal.lookup import ROWS, Id, found
from wcd_tools.review.portal.rendering import page
from wcd_tools.review.portal.schema import Change, Device, Episode, Login, Offer
from wcd_tools.review.portal.strip_drawing import round_the_alarm
from wcd_tools.support.errors import UserError

router = APIRouter()
_MOST_STRIPS = 6
_Seen = Annotated[str, Form()]


async def _typed(request: Request) -> Mapping[str, Any]:
    return await request.form()


def _page(
    session: Session, login: Login, device: Device, typed: Mapping[str, Any], problem: str = ""
) -> Response:
    changes = select(Change).filter_by(device_id=device.id).order_by(Change.id.desc())
    return page(
        "prescription.html",
        login,
        409 if problem else 200,
        device=device,
        problem=problem,
        obstacle=prescriptions.obstacle(session, device),
        seen=prescriptions.fingerprint(device.settings),
        fields=prescription_form.fields(device.settings or {}, typed),
        in_force=offers.in_force(device),
        changes=session.scalars(changes.limit(ROWS)).all(),
        differences=prescription_form.differences,
        offers=session.scalars(select(Offer).filter_by(device_id=device.id)).all(),
    )


def _back_to(device_id: int) -> Response:
    return RedirectResponse(f"/devices/{device_id}/prescription", 303)


def _require_seen(device: Device, seen: str) -> None:
    if device.settings and seen != prescriptions.fingerprint(device.settings):
        raise UserError("the device's settings have changed since the page was loaded: look again")


@contextmanager
def _acting_on(session: Session, device: Device) -> Iterator[None]:
    prescriptions.take_turn(session, device)
    try:
        yield
    except UserError as error:
        raise HTTPException(409, f"Nothing was changed: {error}.") from error
    session.commit()


@router.get("/devices/{device_id}/prescription")
def prescription(login: LoggedIn, session: Database, device_id: Id) -> Response:
    return _page(session, login, found(session, Device, device_id), {})


@router.post("/devices/{device_id}/prescription")
def change(
    login: Prescribing,
    session: Database,
    device_id: Id,
    typed: Annotated[Mapping[str, Any], Depends(_typed)],
    seen: _Seen = "",
) -> Response:
    device = found(session, Device, device_id)
    prescriptions.take_turn(session, device)
    try:
        _require_seen(device, seen)
        prescriptions.ask(session, device, prescription_form.read_form(typed), login.reviewer.name)
    except UserError as error:
        session.rollback()
        is_current = seen == prescriptions.fingerprint(device.settings)
        return _page(session, login, device, typed if is_current else {}, str(error))
    session.commit()
    return _back_to(device_id)


@router.post("/devices/{device_id}/harmless/{number}/remove")
def remove(
    login: Prescribing, session: Database, device_id: Id, number: Id, seen: _Seen = ""
) -> Response:
    device = found(session, Device, device_id)
    with _acting_on(session, device):
        _require_seen(device, seen)
        kept = [each for n, each in enumerate(offers.in_force(device), 1) if n != number]
        prescriptions.ask(session, device, {"harmless_rhythms": kept}, login.reviewer.name)
    return _back_to(device_id)


@router.post("/changes/{change_id}/withdraw")
def withdraw(login: Prescribing, session: Database, change_id: Id) -> Response:
    own = found(session, Change, change_id)
    with _acting_on(session, found(session, Device, own.device_id)):
        prescriptions.withdraw(session, own, login.reviewer.name)
    return _back_to(own.device_id)


@router.get("/offers/{offer_id}")
def offer(login: LoggedIn, session: Database, offer_id: Id) -> Response:
    own = found(session, Offer, offer_id)
    episodes = [found(session, Episode, number) for number in own.episode_ids[-_MOST_STRIPS:]]
    rate_bpm = own.rhythm["rate_bpm"]
    margin_bpm = rate_bpm * Thresholds.SAME_RATE_Q8 >> 8
    return page(
        "offer.html",
        login,
        offer=own,
        slowest_bpm=rate_bpm - margin_bpm,
        fastest_bpm=min(rate_bpm + margin_bpm, Thresholds.FASTEST_EXPLAINED_BPM),
        obstacle=offers.obstacle(session, own),
        strips=[(each, round_the_alarm(stored_episode(session, each))) for each in episodes],
    )


@router.post("/offers/{offer_id}/approve")
def approve(login: Prescribing, session: Database, offer_id: Id) -> Response:
    own = found(session, Offer, offer_id)
    with _acting_on(session, own.item.device):
        offers.approve(session, own, login.reviewer.name)
    return _back_to(own.device_id)


@router.post("/offers/{offer_id}/decline")
def decline(login: Prescribing, session: Database, offer_id: Id) -> Response:
    own = found(session, Offer, offer_id)
    with _acting_on(session, own.item.device):
        offers.decline(session, own, login.reviewer.name)
    return _back_to(own.device_id)

"""Devices and episodes, as a reviewer sees them. Every route here needs a login."""

import time
from datetime import timedelta
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, HTTPException, Query, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Select, select

from wcd_tools.review.portal import accounts, exports, prescriptions, worklist
from wcd_tools.review.portal.days import day_of, each_day, with_pacing
from wcd_tools.review.portal.guards import Database, LoggedIn, Posting
from wcd_tools.review.portal.ingest import stored_episode
from wcd_tools.review.portal.lookup import ROWS, Id, PageNumber, found, paged
from wcd_tools.review.portal.pdf import as_pdf
from wcd_tools.review.portal.rendering import page, when
from wcd_tools.review.portal.schema import MARKS, Device, Episode, Item, LogLine, Trend
from wcd_tools.review.portal.trend_chart import trend_chart
from wcd_tools.review.records import MODELLED_NOTE
from wcd_tools.review.report.page import episode_strip, pacing_summaries, summary
from wcd_tools.review.report.timeline import printable
from wcd_tools.support.errors import UserError

router = APIRouter()
_MOST_ITEMS = 20


def _episodes() -> Select[Any]:
    return select(Episode).order_by(Episode.at.desc(), Episode.id.desc())


@router.post("/devices")
def issue_token(login: Posting, session: Database, name: Annotated[str, Form()] = "") -> Response:
    try:
        token = accounts.new_device_token(session, name)
    except UserError as error:
        raise HTTPException(422, f"The device is refused: {error}.") from error
    device_id = session.scalars(select(Device.id).filter_by(name=name.strip())).one()
    worklist.record_action(session, login.reviewer.name, device_id, "Issued a token")
    session.commit()
    return page("token.html", login, name=name, token=token)


@router.post("/devices/{device_id}/revoke")
def revoke(login: Posting, session: Database, device_id: Id) -> Response:
    found(session, Device, device_id).token_hash = None
    worklist.record_action(session, login.reviewer.name, device_id, "Revoked the token")
    session.commit()
    return RedirectResponse(f"/devices/{device_id}", 303)


@router.get("/devices/{device_id}")
def device(
    login: LoggedIn,
    session: Database,
    device_id: Id,
    number: PageNumber = 1,
    days: Annotated[int, Query(ge=1, le=7)] = 1,
) -> Response:
    own = found(session, Device, device_id)
    until = own.last_contact_at or time.time()
    since = until - days * 86_400
    columns = (
        Trend.at,
        Trend.lowest_bpm,
        Trend.mean_bpm,
        Trend.highest_bpm,
        Trend.activity_mg,
        Trend.posture,
        Trend.paced_percent,
        Trend.worn_s,
        Trend.steps,
    )
    trends = session.execute(
        select(*columns).where(Trend.device_id == device_id, Trend.at >= since).order_by(Trend.at)
    )
    lines = (
        select(LogLine)
        .filter_by(device_id=device_id)
        .order_by(LogLine.at.desc(), LogLine.id.desc())
    )
    open_first = (Item.closed_at.is_not(None), Item.at.desc())
    items = select(Item).filter_by(device_id=device_id).order_by(*open_first)
    week = each_day(session, device_id, day_of(until) - timedelta(6), day_of(until))
    reported = {day: week[day] for day in reversed(week) if week[day].reported_minutes}
    return page(
        "device.html",
        login,
        device=own,
        days=reported,
        pacing=with_pacing(reported),
        change=prescriptions.pending(session, own),
        chart=trend_chart(trends.all()),
        paged=paged(session, _episodes().filter_by(device_id=device_id), number),
        log=session.scalars(lines.limit(ROWS)).all(),
        items=session.scalars(items.limit(_MOST_ITEMS)).all(),
        title_of=worklist.title,
    )


@router.get("/episodes")
def episodes(login: LoggedIn, session: Database, number: PageNumber = 1) -> Response:
    return page("episodes.html", login, paged=paged(session, _episodes(), number))


@router.get("/episodes.csv")
def episodes_csv(_: LoggedIn, session: Database) -> Response:
    rows = [
        (
            row.id,
            row.device.name,
            when(row.at),
            row.outcome,
            row.mark or "",
            row.marked_by or "",
            row.note,
        )
        for row in session.scalars(_episodes())
    ]
    header = ("episode", "device", "time", "outcome", "mark", "marked_by", "note")
    return _download("episodes.csv", "text/csv", exports.spreadsheet_safe_csv([header, *rows]))


@router.get("/episodes/{episode_id}")
def episode(login: LoggedIn, session: Database, episode_id: Id) -> Response:
    own = found(session, Episode, episode_id)
    stored = stored_episode(session, own)
    return page(
        "episode.html",
        login,
        episode=own,
        marks=MARKS,
        items=worklist.items_of(session, own),
        title_of=worklist.title,
        summary=summary(stored.results),
        pacing=pacing_summaries(stored.results),
        strip=episode_strip(stored),
        caveat=MODELLED_NOTE * stored.has_modelled_capacitor,
    )


@router.post("/episodes/{episode_id}/mark")
def mark(
    login: Posting,
    session: Database,
    episode_id: Id,
    mark: Annotated[str, Form()] = "",
    note: Annotated[str, Form(max_length=2000)] = "",
) -> Response:
    if mark and mark not in MARKS:
        raise HTTPException(422, f"A mark is one of {', '.join(MARKS)}.")
    own = found(session, Episode, episode_id)
    own.mark, own.note, own.marked_by = (
        mark or None,
        printable(" ".join(note.split())),
        login.reviewer.name,
    )
    action = f"Marked episode {episode_id} as {mark or 'nothing'}. {own.note}".strip()
    worklist.record_action(session, login.reviewer.name, own.device_id, action)
    for item in worklist.items_of(session, own) if mark else ():
        worklist.acknowledge(session, item, login.reviewer.name)
    session.commit()
    return RedirectResponse(f"/episodes/{episode_id}", 303)


@router.get("/episodes/{episode_id}/export.{form}")
def export(
    _: LoggedIn, session: Database, episode_id: Id, form: Literal["pdf", "zip", "edf"]
) -> Response:
    own, name = found(session, Episode, episode_id), f"episode-{episode_id}"
    stored = stored_episode(session, own)
    if form == "pdf":
        heading = f"{own.device.name}, {when(own.at)}: {own.outcome}"
        review = (
            f"Marked {own.mark or 'nothing'} by {own.marked_by}. {own.note}"
            if own.marked_by
            else ""
        )
        return _download(f"{name}.pdf", "application/pdf", as_pdf(stored, heading, review))
    if form == "zip":
        return _download(f"{name}.zip", "application/zip", exports.as_wfdb_zip(stored, name))
    return _download(f"{name}.edf", "application/octet-stream", exports.as_edf(stored))


def _download(name: str, media_type: str, content: bytes) -> Response:
    return Response(
        content,
        media_type=media_type,
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )

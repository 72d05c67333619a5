"""What a reviewer sees and does. Every route here needs a login."""

import time
from typing import Annotated, Any, Literal, TypeVar

from fastapi import APIRouter, Form, HTTPException, Path, Query, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Select, String, cast, select
from sqlalchemy.orm import Session

from wcd_tools.errors import UserError
from wcd_tools.portal import accounts, exports
from wcd_tools.portal.guards import Database, LoggedIn, Posting
from wcd_tools.portal.ingest import stored_episode
from wcd_tools.portal.rendering import page, when
from wcd_tools.portal.schema import MARKS, Device, Episode, LogLine, Trend
from wcd_tools.portal.trend_chart import trend_chart
from wcd_tools.report.page import episode_strip, summary
from wcd_tools.report.timeline import printable

router = APIRouter()
_ROWS = 100
_Row = TypeVar("_Row", Device, Episode)
Id = Annotated[int, Path(ge=1, lt=1 << 31)]
PageNumber = Annotated[int, Query(alias="page", ge=1, le=1_000_000)]


def _found(session: Session, table: type[_Row], row_id: int) -> _Row:
    row = session.get(table, row_id)
    if row is None:
        raise HTTPException(404, f"There is no {table.__name__.lower()} {row_id}.")
    return row


def _paged(session: Session, query: Select[Any], number: int) -> dict[str, Any]:
    rows = session.scalars(query.offset((number - 1) * _ROWS).limit(_ROWS + 1)).all()
    return {"rows": rows[:_ROWS], "number": number, "has_more": len(rows) > _ROWS}


def _episodes() -> Select[Any]:
    return select(Episode).order_by(Episode.at.desc(), Episode.id.desc())


@router.get("/")
def devices(login: LoggedIn, session: Database, number: PageNumber = 1) -> Response:
    alerting_first = select(Device).order_by(cast(Device.alerts, String) == "[]", Device.name)
    return page("devices.html", login, paged=_paged(session, alerting_first, number))


@router.post("/devices")
def issue_token(login: Posting, session: Database, name: Annotated[str, Form()] = "") -> Response:
    try:
        token = accounts.new_device_token(session, name)
    except UserError as error:
        raise HTTPException(422, f"The device is refused: {error}.") from error
    session.commit()
    return page("token.html", login, name=name, token=token)


@router.post("/devices/{device_id}/revoke")
def revoke(_: Posting, session: Database, device_id: Id) -> Response:
    _found(session, Device, device_id).token_hash = None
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
    found = _found(session, Device, device_id)
    since = (found.last_contact_at or time.time()) - days * 86_400
    columns = (
        Trend.at,
        Trend.lowest_bpm,
        Trend.mean_bpm,
        Trend.highest_bpm,
        Trend.activity_mg,
        Trend.posture,
    )
    trends = session.execute(
        select(*columns).where(Trend.device_id == device_id, Trend.at >= since).order_by(Trend.at)
    )
    lines = (
        select(LogLine)
        .filter_by(device_id=device_id)
        .order_by(LogLine.at.desc(), LogLine.id.desc())
    )
    return page(
        "device.html",
        login,
        device=found,
        chart=trend_chart(trends.all()),
        paged=_paged(session, _episodes().filter_by(device_id=device_id), number),
        log=session.scalars(lines.limit(_ROWS)).all(),
    )


@router.get("/episodes")
def episodes(login: LoggedIn, session: Database, number: PageNumber = 1) -> Response:
    return page("episodes.html", login, paged=_paged(session, _episodes(), number))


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
    found = _found(session, Episode, episode_id)
    stored = stored_episode(session, found)
    return page(
        "episode.html",
        login,
        episode=found,
        marks=MARKS,
        summary=summary(stored.results),
        strip=episode_strip(stored),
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
    found = _found(session, Episode, episode_id)
    found.mark, found.note, found.marked_by = (
        mark or None,
        printable(" ".join(note.split())),
        login.reviewer.name,
    )
    session.commit()
    return RedirectResponse(f"/episodes/{episode_id}", 303)


@router.get("/episodes/{episode_id}/export.{form}")
def export(
    _: LoggedIn, session: Database, episode_id: Id, form: Literal["pdf", "zip", "edf"]
) -> Response:
    found, name = _found(session, Episode, episode_id), f"episode-{episode_id}"
    stored = stored_episode(session, found)
    if form == "pdf":
        heading = f"{found.device.name}, {when(found.at)}: {found.outcome}"
        review = (
            f"Marked {found.mark or 'nothing'} by {found.marked_by}. {found.note}"
            if found.marked_by
            else ""
        )
        return _download(f"{name}.pdf", "application/pdf", exports.as_pdf(stored, heading, review))
    if form == "zip":
        return _download(f"{name}.zip", "application/zip", exports.as_wfdb_zip(stored, name))
    return _download(f"{name}.edf", "application/octet-stream", exports.as_edf(stored))


def _download(name: str, media_type: str, content: bytes) -> Response:
    return Response(
        content,
        media_type=media_type,
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )

"""Takes what devices send into the database."""

import hashlib
import time
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError
from sqlalchemy import Update, bindparam, func, select, update
from sqlalchemy.orm import Session

from wcd.health.table import ALERT, TABLE
from wcd_tools.review import records
from wcd_tools.review.portal import offers, worklist
from wcd_tools.review.portal.schema import Device, Episode, Item, LogLine, Trend, Upload
from wcd_tools.review.portal.trend_flags import flag_trends
from wcd_tools.review.portal.worklist import Location, Moment
from wcd_tools.review.report.timeline import describe, printable

_Word = Annotated[str, Field(max_length=60)]
_TimeMs = Annotated[int, Field(ge=0, le=1 << 40)]
_LONGEST_TEXT = 300
_ALERTS = [row.name for row in TABLE if row.kind == ALERT]
_NEARBY_MS = 20 * 60_000
# An episode is known by the gravest thing in it.
_OUTCOMES = ("preconfirmation only", "observation", "marker", "alert", "alarm", "shock")
_SUBJECTS = {"shock": "number", "alarm": "zone", "observation": "rhythm"}
# These are built once, since building a statement takes longer than running it.
_CONTACT = update(Device).where(Device.id == bindparam("own"))
_COUNTED_CONTACT = _CONTACT.values(status_count=Device.status_count + 1)


class Status(BaseModel):
    """The fields with a default are missing from the first release's."""

    boot: int = Field(ge=0, le=1 << 30)
    t_ms: _TimeMs
    heart_rate_bpm: int | None = Field(ge=0, le=1000)
    rhythm: _Word
    state: _Word
    alerts: list[_Word] = Field(max_length=20)
    battery_percent: int | None = Field(None, ge=0, le=100)
    pacing_mode: _Word | None = None
    paced_percent: int | None = Field(None, ge=0, le=100)
    news: list[tuple[_TimeMs, _Word, _Word]] = Field([], max_length=20)
    """The time, name and subject of each event for the worklist since the last status."""
    location: Location | None = None
    remote_settings: Literal["calm", "busy"] | None = None


def take_status(session: Session, device: Device, status: Status) -> None:
    now, alerts = time.time(), [printable(alert) for alert in status.alerts]
    booted_at = now - status.t_ms / 1000
    # What stands anew is news, even if it was not sent as such.
    told = {subject for _, _, subject in status.news}
    news = status.news + [
        (status.t_ms, "alert" if name in _ALERTS else "fault", name)
        for name in alerts
        if name not in told and (name not in device.alerts or status.boot != device.boot)
    ]
    _make_contact(
        session,
        device,
        now,
        _COUNTED_CONTACT,
        boot=status.boot,
        booted_at=booted_at,
        heart_rate_bpm=status.heart_rate_bpm,
        rhythm=printable(status.rhythm),
        state=printable(status.state),
        alerts=alerts,
        battery_percent=status.battery_percent,
        pacing_mode=status.pacing_mode and printable(status.pacing_mode),
        paced_percent=status.paced_percent,
        remote_settings=status.remote_settings,
    )
    for t_ms, kind, subject in news:
        if kind in worklist.EVENT_KINDS:
            moment = _moment(session, device, status.boot, t_ms, booted_at)
            worklist.add_event(session, device, kind, subject, moment)
    if status.location:
        worklist.locate(session, device, status.boot, status.location)


def _make_contact(
    session: Session, device: Device, now: float, statement: Update, **columns: object
) -> None:
    """Writing the device's row first makes its requests take turns, on either database."""
    session.connection().execute(statement, {"own": device.id, "last_contact_at": now, **columns})
    worklist.end_silence(session, device, now)


def _moment(
    session: Session, device: Device, boot: int, t_ms: int, booted_at: float | None
) -> Moment:
    """A device's clock drifts, so a time is reckoned from the nearest that has been given one.

    In that way an episode, its items and its lines in the log all agree.
    """
    for table, own_ms in ((Episode, Episode.trigger_ms), (Item, Item.t_ms)):
        columns = select(own_ms, table.at, table.time_is_known)
        nearby = columns.filter_by(device_id=device.id, boot=boot).where(
            own_ms.between(t_ms - _NEARBY_MS, t_ms + _NEARBY_MS)
        )
        for near_ms, at, is_known in session.execute(nearby.order_by(func.abs(own_ms - t_ms))):
            if near_ms is not None and (is_known or not booted_at):
                return Moment(boot, t_ms, at + (t_ms - near_ms) / 1000, is_known)
    return Moment(
        boot, t_ms, booted_at + t_ms / 1000 if booted_at else time.time(), bool(booted_at)
    )


def take_record(session: Session, device: Device, data: bytes) -> bool:
    """Returns whether it is new. Raises RecordError if it is no valid record."""
    record, sha256 = records.read_record(data), hashlib.sha256(data).hexdigest()
    _make_contact(session, device, time.time(), _CONTACT)
    if session.scalar(select(Upload.id).filter_by(device_id=device.id, sha256=sha256)):
        return False
    booted_at = record.boot_unix_s or (device.booted_at if device.boot == record.boot else None)
    # With no clock to go by, a log is taken to end now.
    times_s = [event["t"] for event in record.events] + [trend.t for trend in record.trends]
    t_ms = round(1000 * max(times_s, default=0)) if record.trigger_ms is None else record.trigger_ms
    moment = _moment(session, device, record.boot, t_ms, booted_at)
    episode = None
    if record.trigger_ms is None:
        _take_log(session, device, record, moment.at - t_ms / 1000)
    else:
        episode = _episode_of(session, device, record, moment)
    _take_events(session, device, record, moment)
    episode_id = episode.id if episode else None
    session.add(Upload(device_id=device.id, episode_id=episode_id, sha256=sha256, data=data))
    if episode and (record.alarm_beats or (record.is_last and episode.rhythm)):
        offers.consider(session, episode, _parts_of(session, episode))
    return True


def _take_events(session: Session, device: Device, record: records.Record, moment: Moment) -> None:
    for event in record.events:
        kind: str = event["event"]
        t_ms = round(1000 * event["t"])
        if kind in worklist.EVENT_KINDS:
            own = replace(moment, t_ms=t_ms, at=moment.at + (t_ms - moment.t_ms) / 1000)
            subject = event.get(_SUBJECTS.get(kind, kind), "")
            worklist.add_event(session, device, kind, str(subject), own)
        elif kind == "location":
            with suppress(ValidationError):  # the rest of the record is worth having without it
                location = Location.model_validate(event | {"t_ms": t_ms})
                worklist.locate(session, device, record.boot, location)


def _episode_of(
    session: Session, device: Device, record: records.Record, moment: Moment
) -> Episode:
    key = {"device_id": device.id, "boot": record.boot, "trigger_ms": moment.t_ms}
    episode = session.scalar(select(Episode).filter_by(**key)) or Episode(
        **key, at=moment.at, time_is_known=moment.time_is_known, outcome=_OUTCOMES[0]
    )
    seen = {episode.outcome} | {event["event"] for event in record.events}
    episode.outcome = [outcome for outcome in _OUTCOMES if outcome in seen][-1]
    session.add(episode)
    session.flush()
    return episode


def _take_log(session: Session, device: Device, record: records.Record, booted_at: float) -> None:
    for trend in record.trends:
        columns = trend._asdict() | {"posture": printable(trend.posture)[:20]}
        columns["pacing_mode"] = trend.pacing_mode and printable(trend.pacing_mode)[:20]
        columns |= record.tallies.get(trend.t, {})
        session.add(Trend(device_id=device.id, at=booted_at + columns.pop("t"), **columns))
    for event in record.events:
        words = {"text": describe(event)[:_LONGEST_TEXT], "event": printable(event["event"])[:60]}
        session.add(LogLine(device_id=device.id, at=booted_at + event["t"], **words))
    if record.trends:
        flag_trends(session, device, booted_at + record.trends[-1].t)


def _parts_of(session: Session, episode: Episode) -> list[records.Record]:
    parts = session.scalars(select(Upload.data).filter_by(episode_id=episode.id))
    return list(map(records.read_record, parts))


def stored_episode(session: Session, episode: Episode) -> records.Episode:
    stored = records.Episode.from_parts(_parts_of(session, episode))
    return replace(stored, start_at=episode.at - episode.trigger_ms / 1000 + stored.start_s)


def marked_episodes(session: Session) -> list[tuple[str, records.Episode]]:
    """The episodes that a reviewer has marked, each with its mark."""
    marked = session.scalars(
        select(Episode).where(Episode.mark.is_not(None)).order_by(Episode.id)
    ).all()
    return [(str(episode.mark), stored_episode(session, episode)) for episode in marked]

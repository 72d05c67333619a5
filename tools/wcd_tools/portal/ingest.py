"""Takes what devices send into the database."""

import hashlib
import time
from typing import Annotated

from pydantic import BaseModel, Field
from sqlalchemy import select, update
from sqlalchemy.orm import Session

from wcd_tools import records
from wcd_tools.portal.schema import Device, Episode, LogLine, Trend, Upload
from wcd_tools.report.timeline import describe, printable

_Word = Annotated[str, Field(max_length=60)]
_LONGEST_TEXT = 300
# An episode is known by the gravest thing in it.
_OUTCOMES = ("preconfirmation only", "alert", "alarm", "shock")


class Status(BaseModel):
    boot: int = Field(ge=0, le=1 << 30)
    t_ms: int = Field(ge=0, le=1 << 40)
    heart_rate_bpm: int | None = Field(ge=0, le=1000)
    rhythm: _Word
    state: _Word
    alerts: list[_Word] = Field(max_length=20)


def take_status(session: Session, device: Device, status: Status) -> None:
    now = time.time()
    session.execute(
        update(Device)
        .filter_by(id=device.id)
        .values(
            last_contact_at=now,
            boot=status.boot,
            booted_at=now - status.t_ms / 1000,
            heart_rate_bpm=status.heart_rate_bpm,
            rhythm=printable(status.rhythm),
            state=printable(status.state),
            alerts=[printable(alert) for alert in status.alerts],
            status_count=Device.status_count + 1,
        )
    )


def take_record(session: Session, device: Device, data: bytes) -> bool:
    """Returns whether it is new. Raises RecordError if it is no sound record."""
    record, sha256, now = records.read_record(data), hashlib.sha256(data).hexdigest(), time.time()
    # Writing the device's row first makes its uploads take turns, on either database.
    session.execute(update(Device).filter_by(id=device.id).values(last_contact_at=now))
    if session.scalar(select(Upload.id).filter_by(device_id=device.id, sha256=sha256)):
        return False
    booted_at = record.boot_unix_s or (device.booted_at if device.boot == record.boot else None)
    episode_id = None
    if record.trigger_ms is not None:
        episode_id = _episode_of(session, device, record, record.trigger_ms, booted_at).id
    else:
        # With no clock to go by, take the record to end now.
        last_s = max(
            [event["t"] for event in record.events] + [trend[0] for trend in record.trends],
            default=0,
        )
        _take_log(session, device, record, booted_at or now - last_s)
    session.add(Upload(device_id=device.id, episode_id=episode_id, sha256=sha256, data=data))
    return True


def _episode_of(
    session: Session,
    device: Device,
    record: records.Record,
    trigger_ms: int,
    booted_at: float | None,
) -> Episode:
    key = {"device_id": device.id, "boot": record.boot, "trigger_ms": trigger_ms}
    episode = session.scalar(select(Episode).filter_by(**key)) or Episode(
        **key,
        at=booted_at + trigger_ms / 1000 if booted_at else time.time(),
        time_is_known=bool(booted_at),
        outcome=_OUTCOMES[0],
    )
    seen = {episode.outcome} | {event["event"] for event in record.events}
    episode.outcome = [outcome for outcome in _OUTCOMES if outcome in seen][-1]
    session.add(episode)
    session.flush()
    return episode


def _take_log(session: Session, device: Device, record: records.Record, booted_at: float) -> None:
    for t, lowest, mean, highest, activity_mg, posture in record.trends:
        rates = {"lowest_bpm": lowest, "mean_bpm": mean, "highest_bpm": highest}
        session.add(
            Trend(
                device_id=device.id,
                at=booted_at + t,
                **rates,
                activity_mg=activity_mg,
                posture=printable(posture)[:20],
            )
        )
    for event in record.events:
        session.add(
            LogLine(
                device_id=device.id, at=booted_at + event["t"], text=describe(event)[:_LONGEST_TEXT]
            )
        )


def stored_episode(session: Session, episode: Episode) -> records.Episode:
    parts = session.scalars(select(Upload.data).filter_by(episode_id=episode.id))
    return records.Episode.from_parts(map(records.read_record, parts))


def marked_episodes(session: Session) -> list[tuple[str, records.Episode]]:
    """Each with its reviewer's mark."""
    marked = session.scalars(
        select(Episode).where(Episode.mark.is_not(None)).order_by(Episode.id)
    ).all()
    return [(str(episode.mark), stored_episode(session, episode)) for episode in marked]

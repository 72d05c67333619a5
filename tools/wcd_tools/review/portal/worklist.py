"""What needs a reviewer: how items come to be, their order, and how they are closed."""

import time
from bisect import bisect_right
from dataclasses import dataclass

from pydantic import BaseModel, Field
from sqlalchemy import exists, func, select, update
from sqlalchemy.orm import Session

from wcd.episode.states import MONITORING
from wcd_tools.review.portal.schema import Action, Device, Episode, Item
from wcd_tools.review.report.timeline import printable, rhythm_title

KINDS = (
    *("shock", "alert", "alarm", "silent", "fault"),
    *("refusal", "marker", "observation", "offer", "trend"),
)
"""The most urgent first."""
EVENT_KINDS = ("shock", "alert", "alarm", "fault", "marker", "observation")
SILENCE_S = 180  # a device reports every 10 s, and after a failure waits two minutes at most
BY_ITSELF = "the device, by reporting again"
_SAME_MS = 20_000  # an older firmware's status tells of an alert this much after its record does
_LONGEST_EPISODE_MS = 3_600_000
_MINOR_KINDS, _LONGEST_MINOR_MS = ("marker", "observation"), 60_000
_MOST_SHOWN = 50


@dataclass(frozen=True)
class Moment:
    """A time on a device's own clock, and what that is in Unix seconds."""

    boot: int
    t_ms: int
    at: float
    time_is_known: bool


class Location(BaseModel):
    t_ms: int = Field(ge=0, le=1 << 40)
    latitude_udeg: int = Field(ge=-90_000_000, le=90_000_000)
    longitude_udeg: int = Field(ge=-180_000_000, le=180_000_000)
    age_s: int = Field(ge=0, le=1 << 40)


def add_event(session: Session, device: Device, kind: str, subject: str, moment: Moment) -> None:
    """Add it once, though status and records both tell of it. An open fault is not repeated."""
    subject, slack_ms = printable(subject)[:60], _SAME_MS * (kind in ("alert", "fault"))
    alike = select(Item.id).filter_by(device_id=device.id, kind=kind)
    alike = alike if kind in ("shock", "alarm") else alike.filter_by(subject=subject)
    same = (Item.boot == moment.boot) & Item.t_ms.between(
        moment.t_ms - slack_ms, moment.t_ms + slack_ms
    )
    if not session.scalar(
        alike.where(same | Item.closed_at.is_(None) if kind == "fault" else same)
    ):
        session.add(Item(device_id=device.id, kind=kind, subject=subject, **vars(moment)))
        session.flush()


def locate(session: Session, device: Device, boot: int, location: Location) -> None:
    """It belongs to the shock or the alert of its moment, or else to the alarm that goes on."""
    own = select(Item).filter_by(device_id=device.id, boot=boot)
    before = Item.t_ms.between(location.t_ms - _LONGEST_EPISODE_MS, location.t_ms)
    urgent = own.where(Item.kind.in_(("shock", "alert", "alarm")), before)
    latest = urgent.order_by(Item.t_ms.desc(), Item.latitude_udeg.is_not(None), Item.id.desc())
    if item := session.scalar(latest.limit(1)):
        item.latitude_udeg, item.longitude_udeg = location.latitude_udeg, location.longitude_udeg
        item.fix_age_s = location.age_s


def add_silent_devices(session: Session, now: float) -> None:
    """One item for each silence. It is closed when the device reports again."""
    its_own = (Item.device_id == Device.id) & (Item.kind == "silent")
    silent = select(Device.id, Device.last_contact_at).where(
        Device.token_hash.is_not(None),
        Device.last_contact_at < now - SILENCE_S,
        ~exists().where(its_own, Item.at == Device.last_contact_at),
    )
    for device_id, since in session.execute(silent).all():
        session.add(Item(device_id=device_id, kind="silent", subject="", at=since))


def end_silence(session: Session, device: Device, now: float) -> None:
    """Call it before the device's last contact is brought up to date."""
    if device.last_contact_at and now - device.last_contact_at > SILENCE_S - 10:
        own = update(Item).filter_by(device_id=device.id, kind="silent", closed_at=None)
        session.execute(own.values(closed_at=now, closed_by=BY_ITSELF))


def title(item: Item) -> str:
    subject = item.subject.replace("_", " ")
    return {
        "shock": f"Shock {subject}",
        "alarm": f"Alarm: {subject.upper()}" if subject else "Alarm",
        "silent": "Silent device",
        "refusal": "A change of the prescription was refused",
        "marker": "Marker from the wearer",
        "observation": f"Observation: {rhythm_title(item.subject)}",
        "offer": f"For a prescriber: answered alarms at {subject}",
    }.get(item.kind, f"{item.kind.capitalize()}: {subject}").rstrip(": ")


def in_progress(session: Session) -> list[Device]:
    """Devices whose last word was of an episode, unless a reviewer has taken up their silence."""
    taken_up = exists().where(
        Item.device_id == Device.id, Item.at == Device.last_contact_at, Item.closed_at.is_not(None)
    )
    busy = select(Device).where(
        Device.state.not_in(("", MONITORING)), Device.token_hash.is_not(None), ~taken_up
    )
    return list(session.scalars(busy.order_by(Device.name).limit(_MOST_SHOWN)))


def open_items(session: Session) -> list[tuple[list[Item], int]]:
    """The newest items of each kind that has any, and how many more there are."""
    counts = select(Item.kind, func.count().label("total"))
    counts = counts.filter_by(closed_at=None).group_by(Item.kind)
    totals = {row.kind: row.total for row in session.execute(counts)}
    groups = []
    for kind in (kind for kind in KINDS if kind in totals):
        newest = select(Item).filter_by(closed_at=None, kind=kind).order_by(Item.at.desc())
        items = list(session.scalars(newest.limit(_MOST_SHOWN)))
        groups.append((items, totals[kind] - len(items)))
    return groups


def episode_of(session: Session, item: Item) -> Episode | None:
    """The episode that holds the item's strip, once that has arrived."""
    if item.t_ms is None or item.kind == "fault":
        return None
    own = select(Episode).filter_by(device_id=item.device_id, boot=item.boot)
    before = own.where(
        Episode.trigger_ms.between(item.t_ms - _LONGEST_EPISODE_MS, item.t_ms + 1000)
    )
    episode = session.scalar(before.order_by(Episode.trigger_ms.desc()).limit(1))
    if episode and episode.outcome in _MINOR_KINDS:
        # Such strips are short and may be many, so one from before must not stand in for its own.
        is_near = item.t_ms - episode.trigger_ms <= _LONGEST_MINOR_MS
        return episode if is_near and item.kind in _MINOR_KINDS else None
    return episode


def items_of(session: Session, episode: Episode) -> list[Item]:
    later = select(Item).filter_by(device_id=episode.device_id, boot=episode.boot)
    span = Item.t_ms.between(episode.trigger_ms - 1000, episode.trigger_ms + _LONGEST_EPISODE_MS)
    items = session.scalars(later.where(span).order_by(Item.t_ms))
    return [item for item in items if episode_of(session, item) is episode]


def titles_of(session: Session, episodes: list[Episode]) -> dict[int, list[str]]:
    """The titles of each episode's items, by its number. They must be of one device."""
    titles: dict[int, list[str]] = {episode.id: [] for episode in episodes}
    for boot in {episode.boot for episode in episodes}:
        own = {"device_id": episodes[0].device_id, "boot": boot}
        starts = (
            select(Episode.trigger_ms, Episode.id).filter_by(**own).order_by(Episode.trigger_ms)
        )
        triggers = session.execute(starts).all()
        items = select(Item).filter_by(**own).where(Item.kind != "fault").order_by(Item.t_ms)
        for item in session.scalars(items):
            t_ms = item.t_ms or 0
            place = bisect_right(triggers, t_ms + 1000, key=lambda row: row[0])
            if place and t_ms - triggers[place - 1][0] <= _LONGEST_EPISODE_MS:
                titles.get(triggers[place - 1][1], []).append(title(item))
    return titles


def close(session: Session, item: Item, reviewer: str) -> bool:
    """The first reviewer to do so is the one on record. Returns whether this is that one."""
    own = update(Item).filter_by(id=item.id, closed_at=None)
    closing = own.values(closed_at=time.time(), closed_by=reviewer)
    return bool(session.connection().execute(closing).rowcount)


def acknowledge(session: Session, item: Item, reviewer: str) -> None:
    if close(session, item, reviewer):
        record_action(session, reviewer, item.device_id, f"Acknowledged: {title(item)}")


def record_action(session: Session, reviewer: str, device_id: int, text: str) -> None:
    session.add(Action(at=time.time(), reviewer=reviewer, device_id=device_id, text=text))

"""The tables. Times are Unix seconds. A change here needs a migration."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Double,
    ForeignKey,
    Index,
    LargeBinary,
    String,
    Text,
    UniqueConstraint,
    false,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

NAME_LENGTH = 80
MARKS = ("arrhythmia", "noise")


class Base(DeclarativeBase):
    type_annotation_map = {  # noqa: RUF012
        float: Double,
        str: Text,
        bytes: LargeBinary,
        list[str]: JSON,
        list[Any]: JSON(none_as_null=True),
        dict[str, Any]: JSON(none_as_null=True),
    }


class Reviewer(Base):
    __tablename__ = "reviewers"

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(String(NAME_LENGTH), unique=True)
    password_hash: Mapped[str]
    is_prescriber: Mapped[bool] = mapped_column(server_default=false())


class Login(Base):
    __tablename__ = "logins"

    token_hash: Mapped[str] = mapped_column(String(64), primary_key=True)
    reviewer_id: Mapped[int] = mapped_column(ForeignKey("reviewers.id"))
    csrf_token: Mapped[str]
    expires_at: Mapped[float]
    reviewer: Mapped[Reviewer] = relationship(lazy="joined")


class Device(Base):
    __tablename__ = "devices"

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(String(NAME_LENGTH), unique=True)
    token_hash: Mapped[str | None] = mapped_column(String(64), unique=True)
    """This is None once the token is revoked."""
    last_contact_at: Mapped[float | None]
    boot: Mapped[int | None]
    booted_at: Mapped[float | None]
    heart_rate_bpm: Mapped[int | None]
    rhythm: Mapped[str] = mapped_column(default="")
    state: Mapped[str] = mapped_column(default="")
    alerts: Mapped[list[str]] = mapped_column(default=list)
    status_count: Mapped[int] = mapped_column(BigInteger, default=0)
    battery_percent: Mapped[int | None]
    pacing_mode: Mapped[str | None]
    paced_percent: Mapped[int | None]
    remote_settings: Mapped[str | None]
    """This is "calm" or "busy" if the device takes changes."""
    settings: Mapped[dict[str, Any] | None]
    """As it reported them, in the start-up that `settings_boot` names."""
    settings_boot: Mapped[int | None]


class Episode(Base):
    __tablename__ = "episodes"
    __table_args__ = (UniqueConstraint("device_id", "boot", "trigger_ms"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    device_id: Mapped[int] = mapped_column(ForeignKey("devices.id"))
    boot: Mapped[int]
    trigger_ms: Mapped[int] = mapped_column(BigInteger)
    at: Mapped[float] = mapped_column(index=True)
    time_is_known: Mapped[bool]
    """If this is false, `at` is when the record arrived."""
    outcome: Mapped[str]
    mark: Mapped[str | None]
    note: Mapped[str] = mapped_column(default="")
    marked_by: Mapped[str | None]
    rhythm: Mapped[dict[str, Any] | None]
    """The rate and the QRS with which its alarm began, if those could be a harmless rhythm's."""
    was_answered: Mapped[bool | None]
    device: Mapped[Device] = relationship(lazy="joined")


class Upload(Base):
    """A record, exactly as the device sent it."""

    __tablename__ = "uploads"
    __table_args__ = (UniqueConstraint("device_id", "sha256"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    device_id: Mapped[int] = mapped_column(ForeignKey("devices.id"))
    episode_id: Mapped[int | None] = mapped_column(ForeignKey("episodes.id"), index=True)
    sha256: Mapped[str] = mapped_column(String(64))
    data: Mapped[bytes]


class Trend(Base):
    __tablename__ = "trends"
    __table_args__ = (Index("ix_trends_device_at", "device_id", "at"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    device_id: Mapped[int] = mapped_column(ForeignKey("devices.id"))
    at: Mapped[float]
    lowest_bpm: Mapped[int | None]
    mean_bpm: Mapped[int | None]
    highest_bpm: Mapped[int | None]
    activity_mg: Mapped[int]
    posture: Mapped[str]
    pacing_mode: Mapped[str | None]
    paced_percent: Mapped[int | None]
    # These are `wcd.pacing.tally.COUNTS`. They are None until the device has seen a pulse.
    beats: Mapped[int | None]
    paced: Mapped[int | None]
    fusion: Mapped[int | None]
    pseudofusion: Mapped[int | None]
    captured: Mapped[int | None]
    ineffective: Mapped[int | None]
    undersensed: Mapped[int | None]
    unjudged: Mapped[int | None]
    to_qrs_sum_ms: Mapped[int | None]
    av_count: Mapped[int | None]
    av_sum_ms: Mapped[int | None]
    worn_s: Mapped[int | None]
    steps: Mapped[int | None]


class LogLine(Base):
    __tablename__ = "log_lines"
    __table_args__ = (Index("ix_log_lines_device_at", "device_id", "at"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    device_id: Mapped[int] = mapped_column(ForeignKey("devices.id"))
    at: Mapped[float]
    text: Mapped[str]
    event: Mapped[str | None]


class Item(Base):
    """Something on the worklist. One that came from an event has the device's own time too."""

    __tablename__ = "items"
    __table_args__ = (Index("ix_items_open", "closed_at", "kind", "at"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    device_id: Mapped[int] = mapped_column(ForeignKey("devices.id"), index=True)
    kind: Mapped[str]
    subject: Mapped[str]
    boot: Mapped[int | None]
    t_ms: Mapped[int | None] = mapped_column(BigInteger)
    at: Mapped[float]
    time_is_known: Mapped[bool] = mapped_column(default=True)
    announced: Mapped[bool] = mapped_column(default=False, index=True)
    """Whether its notices have been made."""
    closed_at: Mapped[float | None]
    closed_by: Mapped[str | None]
    latitude_udeg: Mapped[int | None]
    longitude_udeg: Mapped[int | None]
    fix_age_s: Mapped[int | None] = mapped_column(BigInteger)
    device: Mapped[Device] = relationship(lazy="joined", innerjoin=True)


class Notice(Base):
    __tablename__ = "notices"
    __table_args__ = (UniqueConstraint("item_id", "target"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    item_id: Mapped[int] = mapped_column(ForeignKey("items.id"))
    target: Mapped[str] = mapped_column(String(64))
    tries: Mapped[int] = mapped_column(default=0)
    due_at: Mapped[float | None] = mapped_column(index=True)
    """This is None once the notice is sent, or given up."""
    sent_at: Mapped[float | None]
    progress: Mapped[list[Any] | None]
    """For each of the target's recipients, None once it has it, or else its unanswered tries."""
    item: Mapped[Item] = relationship(lazy="joined", innerjoin=True)


class Action(Base):
    """Something that a reviewer did."""

    __tablename__ = "actions"

    id: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[float]
    reviewer: Mapped[str]
    device_id: Mapped[int] = mapped_column(ForeignKey("devices.id"), index=True)
    text: Mapped[str]
    device: Mapped[Device] = relationship(lazy="joined", innerjoin=True)


class Change(Base):
    """A prescriber's change of a device's settings. Both `before` and `after` are whole."""

    __tablename__ = "changes"

    id: Mapped[int] = mapped_column(primary_key=True)
    device_id: Mapped[int] = mapped_column(ForeignKey("devices.id"), index=True)
    asked_by: Mapped[str]
    asked_at: Mapped[float]
    before: Mapped[dict[str, Any]]
    after: Mapped[dict[str, Any]]
    number: Mapped[int | None]
    """It gets one when it is first sent, above any that the device has seen."""
    state: Mapped[str]
    problem: Mapped[str] = mapped_column(default="")
    ended_at: Mapped[float | None]


class Offer(Base):
    """A rhythm that a prescriber may approve as harmless, with the alarms that it has caused."""

    __tablename__ = "offers"

    id: Mapped[int] = mapped_column(primary_key=True)
    device_id: Mapped[int] = mapped_column(ForeignKey("devices.id"), index=True)
    item_id: Mapped[int] = mapped_column(ForeignKey("items.id"))
    rhythm: Mapped[dict[str, Any]]
    episode_ids: Mapped[list[Any]]
    decision: Mapped[str] = mapped_column(default="")
    item: Mapped[Item] = relationship(lazy="joined", innerjoin=True)

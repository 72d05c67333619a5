"""The tables. Times are Unix seconds. A change here needs a migration."""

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
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

NAME_LENGTH = 80
MARKS = ("arrhythmia", "noise")


class Base(DeclarativeBase):
    type_annotation_map = {float: Double, str: Text, bytes: LargeBinary, list[str]: JSON}  # noqa: RUF012


class Reviewer(Base):
    __tablename__ = "reviewers"

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(String(NAME_LENGTH), unique=True)
    password_hash: Mapped[str]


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


class LogLine(Base):
    __tablename__ = "log_lines"
    __table_args__ = (Index("ix_log_lines_device_at", "device_id", "at"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    device_id: Mapped[int] = mapped_column(ForeignKey("devices.id"))
    at: Mapped[float]
    text: Mapped[str]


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
    device: Mapped[Device] = relationship(lazy="joined", innerjoin=True)


class Notice(Base):
    __tablename__ = "notices"
    __table_args__ = (UniqueConstraint("item_id", "target"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    item_id: Mapped[int] = mapped_column(ForeignKey("items.id"))
    target: Mapped[str] = mapped_column(String(64))
    tries: Mapped[int] = mapped_column(default=0)
    due_at: Mapped[float | None] = mapped_column(index=True)
    """This is None once the notice is sent."""
    sent_at: Mapped[float | None]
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

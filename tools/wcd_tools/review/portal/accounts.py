"""Reviewers' passwords and logins, and devices' tokens. Only hashes of any of them are stored."""

import hashlib
import secrets
import time
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import bindparam, delete, select
from sqlalchemy.orm import Session

from wcd_tools.review.portal.schema import NAME_LENGTH, Device, Login, Reviewer
from wcd_tools.support.errors import UserError

LOGIN_S = 12 * 3600
_HASHER = PasswordHasher()
_DEVICE_BY_TOKEN = select(Device).where(Device.token_hash == bindparam("hash"))


def token_hash(token: str) -> str:
    """A token is long and random, so a fast hash is enough."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _checked_name(name: str) -> str:
    name = name.strip()
    if not 0 < len(name) <= NAME_LENGTH or not name.isprintable():
        raise UserError(f"a name needs 1 to {NAME_LENGTH} printable characters")
    return name


def new_password(session: Session, name: str, is_prescriber: bool = False) -> str:
    """Give someone, who is added if need be, this role and a new password, and end their logins."""
    name, password = _checked_name(name), secrets.token_urlsafe(12)
    reviewer = session.scalar(select(Reviewer).filter_by(name=name)) or Reviewer(name=name)
    reviewer.password_hash, reviewer.is_prescriber = _HASHER.hash(password), is_prescriber
    session.add(reviewer)
    session.flush()
    session.execute(delete(Login).filter_by(reviewer_id=reviewer.id))
    return password


@cache
def _nobodys_hash() -> str:
    return _HASHER.hash(secrets.token_urlsafe())


def log_in(session: Session, name: str, password: str) -> str | None:
    """The login's token, or None. An unknown name takes as long as a wrong password."""
    reviewer = session.scalar(select(Reviewer).filter_by(name=name)) if name.isprintable() else None
    try:
        _HASHER.verify(reviewer.password_hash if reviewer else _nobodys_hash(), password)
    except VerificationError:
        return None
    token, now = secrets.token_urlsafe(), time.time()
    session.execute(delete(Login).where(Login.expires_at < now))
    session.add(
        Login(
            token_hash=token_hash(token),
            reviewer=reviewer,
            csrf_token=secrets.token_urlsafe(),
            expires_at=now + LOGIN_S,
        )
    )
    return token


def find_login(session: Session, token: str) -> Login | None:
    login = session.get(Login, token_hash(token))
    return login if login and login.expires_at > time.time() else None


def new_device_token(session: Session, name: str) -> str:
    """Give a device, which is added if need be, a new token in place of its old one."""
    name, token = _checked_name(name), secrets.token_urlsafe()
    device = session.scalar(select(Device).filter_by(name=name)) or Device(name=name)
    device.token_hash = token_hash(token)
    session.add(device)
    return token


def find_device(session: Session, token: str) -> Device | None:
    return session.scalar(_DEVICE_BY_TOKEN, {"hash": token_hash(token)})

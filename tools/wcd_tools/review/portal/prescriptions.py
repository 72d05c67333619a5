"""A prescriber's changes of a device's settings, from the asking to the device's word on them."""

import hashlib
import json
import time
from typing import Annotated, Any

from pydantic import BaseModel, Field, StrictInt
from sqlalchemy import bindparam, func, select, update
from sqlalchemy.orm import Session

from wcd.settings import Settings, SettingsError
from wcd_tools.review.portal import worklist
from wcd_tools.review.portal.prescription_form import differences
from wcd_tools.review.portal.schema import Change, Device, Item
from wcd_tools.review.report.timeline import printable
from wcd_tools.support.errors import UserError

PENDING, APPLIED, REFUSED, WITHDRAWN = "pending", "applied", "refused", "withdrawn"
_Number = Annotated[int, Field(ge=0, lt=1 << 29)]
_Value = StrictInt | Annotated[str, Field(max_length=60)] | list[Any]
_PENDING = select(Change).where(Change.device_id == bindparam("own"), Change.state == PENDING)


class Outcome(BaseModel):
    number: _Number
    problem: str = Field(max_length=300)
    """It is empty if the change was applied."""


class Report(BaseModel):
    """What a device that takes changes says of its settings."""

    settings: dict[str, _Value] = Field(max_length=100)
    last_number: _Number
    outcome: Outcome


def pending(session: Session, device: Device) -> Change | None:
    return session.scalar(_PENDING, {"own": device.id})


def wants_report(session: Session, device: Device, boot: int, remote_settings: str | None) -> bool:
    """Whether a device is to report its settings, having just sent this status."""
    change = pending(session, device) if device.settings else None
    if not remote_settings:
        if change:
            _end(session, change, "the device was deployed again, without --remote-settings")
        return False
    may_move = change is not None and (remote_settings == "calm" or change.number is not None)
    return may_move or device.settings_boot != boot


def take_report(session: Session, device: Device, report: Report) -> dict[str, Any] | None:
    """Returns the change that the device is to make, if there is one."""
    device.settings, device.settings_boot = report.settings, device.boot
    # One that was withdrawn too late has been applied all the same.
    unanswered = select(Change).where(Change.state.in_((PENDING, WITHDRAWN)))
    own = unanswered.filter_by(device_id=device.id, number=report.outcome.number)
    if answered := session.scalar(own):
        _end(session, answered, printable(report.outcome.problem))
    change = pending(session, device)
    if change is None:
        return None
    if change.before != report.settings:
        _end(session, change, "the device's settings changed after this was asked for")
        return None
    if change.number is None:
        used = session.scalar(select(func.max(Change.number)).filter_by(device_id=device.id))
        change.number = max(used or 0, report.last_number) + 1
    return {"number": change.number, "by": change.asked_by, "settings": change.after}


def _end(session: Session, change: Change, problem: str) -> None:
    change.state, change.problem = REFUSED if problem else APPLIED, problem
    change.ended_at = time.time()
    if problem:
        session.add(Item(device_id=change.device_id, kind="refusal", subject="", at=time.time()))


def fingerprint(settings: dict[str, Any] | None) -> str:
    """A form carries it, so that nobody changes settings that they have not seen."""
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()


def obstacle(session: Session, device: Device) -> str:
    """Why no change can be asked for now. It is empty if one can."""
    if not device.remote_settings:
        return "this device takes no changes: deploy it with --remote-settings"
    if device.settings is None or device.settings_boot != device.boot:
        return "the device has not reported its settings since it started: try again in a minute"
    if problem := _problem_with(device.settings):
        return f"the device's own settings cannot be read here ({problem}): upgrade wcd"
    return "a change is pending: wait for it, or withdraw it" if pending(session, device) else ""


def _problem_with(settings: dict[str, Any]) -> str:
    try:
        Settings.from_dict(settings)
    except SettingsError as error:
        return printable(str(error))[:200]
    return ""


def take_turn(session: Session, device: Device) -> None:
    """Writing the device's row makes this wait for its own requests, and for other prescribers."""
    session.execute(update(Device).filter_by(id=device.id).values(name=Device.name))
    session.expire_all()


def ask(session: Session, device: Device, changes: dict[str, Any], prescriber: str) -> None:
    """Call `take_turn` first. Raises UserError with the reason if it cannot be asked for."""
    before = device.settings or {}
    after = before | changes
    if problem := obstacle(session, device) or _problem_with(after):
        raise UserError(problem)
    if after == before:
        raise UserError("nothing differs from the device's settings")
    asked = {"asked_by": prescriber, "asked_at": time.time(), "state": PENDING}
    session.add(Change(device_id=device.id, before=before, after=after, **asked))
    text = "Asked for: " + "; ".join(differences(before, after))
    worklist.record_action(session, prescriber, device.id, text)


def withdraw(session: Session, change: Change, prescriber: str) -> None:
    if change.state != PENDING:
        raise UserError(f"it is already {change.state}")
    change.state, change.problem, change.ended_at = WITHDRAWN, f"by {prescriber}", time.time()
    text = "Withdrew: " + "; ".join(differences(change.before, change.after))
    worklist.record_action(session, prescriber, change.device_id, text)

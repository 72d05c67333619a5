"""Tells people of new items, by mail, webhook or whatever else Apprise can reach.

A notice is a row in the database until it has been sent, so it survives a restart. It names the
device and the item, and holds a link, and the location if the item has one. It never holds ECG.
"""

import hashlib
import logging
import time

from sqlalchemy import Engine, select, update
from sqlalchemy.orm import Session

from wcd.health.table import TABLE, URGENT
from wcd_tools.review.portal import delivery, worklist
from wcd_tools.review.portal.rendering import place, when
from wcd_tools.review.portal.schema import Item, Notice

_FIRST_RETRY_S = 2
_LONGEST_RETRY_S = 600
_MOST_TRIES = 150  # about a day
_MOST_UNANSWERED = 2  # each of them may have arrived
_CLAIM_S = 60  # no other server takes up a notice for this long after one has begun on it
_LESSER_FAULTS = [row.name for row in TABLE if row.sound != URGENT]
_LOG = logging.getLogger(__name__)


class Target:
    """One Apprise URL. It may hold a password, so only its hash is stored."""

    def __init__(self, url: str) -> None:
        self.key = hashlib.sha256(url.encode()).hexdigest()
        self._scheme = delivery.scheme_of(url)
        self._recipients = delivery.recipients_of(url)

    def send_due(self, engine: Engine, portal_url: str) -> None:
        """Those that have been tried least go first, so a new one waits for one failure at most."""
        with Session(engine, expire_on_commit=False) as session:
            due = select(Notice).filter_by(target=self.key).where(Notice.due_at <= time.time())
            for notice in session.scalars(due.order_by(Notice.tries, Notice.id)).all():
                if _claim(session, notice) and not self._send(session, notice, portal_url):
                    return

    def _send(self, session: Session, notice: Notice, portal_url: str) -> bool:
        item = notice.item
        heading = f"wcd: {item.device.name}: {worklist.title(item)}"
        lines = (f"{heading}, {when(item.at)}.", place(item), f"{portal_url}/items/{item.id}")
        progress = list(notice.progress or [])
        progress += [0] * (len(self._recipients) - len(progress))
        for number, recipient in enumerate(self._recipients):
            if _is_open(progress[number]):
                outcome = recipient.deliver(heading, "\n".join(filter(None, lines)))
                unanswered = progress[number] + (outcome == delivery.UNANSWERED)
                progress[number] = None if outcome == delivery.SENT else unanswered
        wait_s = min(_FIRST_RETRY_S * 2 ** min(notice.tries, 10), _LONGEST_RETRY_S)
        notice.tries, notice.progress = notice.tries + 1, progress
        is_sent = all(each is None for each in progress)
        goes_on = notice.tries < _MOST_TRIES and any(map(_is_open, progress))
        notice.sent_at = time.time() if is_sent else None
        notice.due_at = time.time() + wait_s if goes_on else None
        session.commit()
        if not is_sent:
            fate = f"tried again in {wait_s:g} s" if goes_on else "given up"
            _LOG.warning("A notice by %s failed, and is %s", self._scheme, fate)
        return is_sent


def _is_open(unanswered: int | None) -> bool:
    return unanswered is not None and unanswered < _MOST_UNANSWERED


def _claim(session: Session, notice: Notice) -> bool:
    own = update(Notice).filter_by(id=notice.id, due_at=notice.due_at)
    claimed = session.connection().execute(own.values(due_at=time.time() + _CLAIM_S)).rowcount
    session.commit()
    session.expire(notice, ["due_at"])
    return bool(claimed)


def _is_worth_a_notice(item: Item) -> bool:
    is_lesser = item.kind == "fault" and item.subject in _LESSER_FAULTS
    return not (item.closed_at or is_lesser or item.kind == "observation")


def announce(session: Session, targets: list[Target], silences_too: bool) -> None:
    """Make each new item's notices."""
    new = select(Item).filter_by(announced=False).with_for_update(of=Item, skip_locked=True)
    for item in session.scalars(new if silences_too else new.where(Item.kind != "silent")).all():
        item.announced = True
        if _is_worth_a_notice(item):
            keys = {target.key for target in targets}
            session.add_all(Notice(item=item, target=key, due_at=time.time()) for key in keys)

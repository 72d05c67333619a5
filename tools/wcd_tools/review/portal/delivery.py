"""Hands a notice to Apprise, and finds out more than its yes or no says."""

import copy
import logging
import threading
from typing import Any

import apprise
import requests

from wcd_tools.support.errors import UserError

SENT, FAILED, UNANSWERED = "sent", "failed", "unanswered"
"""One that is unanswered went out whole, and may well have arrived."""
_ANSWER_S = 20
_LOG = logging.getLogger(__name__)

_sending = threading.local()
_plain_send = requests.Session.send


def _watched_send(session: requests.Session, request: Any, **options: Any) -> requests.Response:
    """Apprise has no hook for its requests, so this stands in for theirs. Others pass as before.

    A 301, 302 or 303 turns a POST into a GET with no body, whose success would mean nothing. A 307
    or 308 keeps the method, and is followed.
    """
    recipient = getattr(_sending, "recipient", None)
    if recipient is None:
        return _plain_send(session, request, **options)
    redirected, recipient.method = recipient.method, request.method
    try:
        if redirected not in (None, request.method):
            _LOG.warning("A webhook redirects its notices without their body: give its new URL")
            raise requests.RequestException("it is redirected")
        return _plain_send(session, request, **options)
    except requests.ReadTimeout:
        recipient.failure = UNANSWERED
        raise
    finally:
        recipient.method = redirected


requests.Session.send = _watched_send  # type: ignore[assignment]


class Recipient:
    """One address of one service. It is for one thread at a time."""

    def __init__(self, service: Any) -> None:
        self.failure = FAILED
        self.method: str | None = None
        """That of the request under way, within which any redirect is followed."""
        self._send, service.send = service.send, self._send_watched
        self._apprise = apprise.Apprise([service])

    def deliver(self, title: str, body: str) -> str:
        self.failure = FAILED
        is_sent = self._apprise.notify(title=title, body=body, body_format="text")
        return SENT if is_sent else self.failure

    def _send_watched(self, *arguments: Any, **options: Any) -> Any:
        """Apprise may call this in a thread of its own."""
        _sending.recipient = self
        try:
            return self._send(*arguments, **options)
        finally:
            _sending.recipient = None


def scheme_of(url: str) -> str:
    """All of a URL that can be shown, since the rest may hold a password."""
    return url.partition("://")[0][:12] if "://" in url else "?"


def recipients_of(url: str) -> list[Recipient]:
    """Each address of a URL by itself, so that a bad one is tried again alone."""
    services = apprise.Apprise()
    if not services.add(url):
        raise UserError(
            f"a --notify URL that begins with {scheme_of(url)} cannot be used: give one such as"
            " mailtos://USER:PASSWORD@HOST?to=ADDRESS or jsons://HOST/PATH"
        )
    singles: list[Any] = []
    for service in services:
        if "rto=" not in url:
            service.socket_read_timeout = _ANSWER_S
        addresses = getattr(service, "targets", None)
        if not (isinstance(addresses, list) and len(addresses) == len(service) > 1):
            singles.append(service)
            continue
        for address in addresses:
            singles.append(copy.copy(service))
            singles[-1].targets = [address]
    return list(map(Recipient, singles))

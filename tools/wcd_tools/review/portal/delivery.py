"""Hands a notice to Apprise, and finds out more than its yes or no says."""

import copy
import threading
from typing import Any

import apprise
import requests

from wcd_tools.support.errors import UserError

SENT, FAILED, UNANSWERED = "sent", "failed", "unanswered"
"""One that is unanswered went out whole, and may well have arrived."""
_ANSWER_S = 20

_attempt = threading.local()
_plain_send = requests.Session.send


def _watched_send(session: requests.Session, request: Any, **options: Any) -> requests.Response:
    """Apprise has no hook for its requests, so this stands in for theirs. Others pass as before.

    A 301, 302 or 303 turns a POST into a GET with no body, whose success would mean nothing. A 307
    or 308 keeps the method, and is followed.
    """
    is_watched = getattr(_attempt, "is_watched", False)
    if is_watched and _attempt.redirected not in (None, request.method):
        raise requests.RequestException("it is redirected without its body: use the new URL")
    outer, _attempt.redirected = getattr(_attempt, "redirected", None), request.method
    try:
        return _plain_send(session, request, **options)
    except requests.ReadTimeout:
        _attempt.is_unanswered = True
        raise
    finally:
        _attempt.redirected = outer


requests.Session.send = _watched_send  # type: ignore[assignment]


def scheme_of(url: str) -> str:
    """All of a URL that can be shown, since the rest may hold a password."""
    return url.partition("://")[0][:12] if "://" in url else "?"


def recipients_of(url: str) -> list[apprise.Apprise]:
    """Each address of a URL by itself, so that a bad one is tried again alone."""
    asset = apprise.AppriseAsset(async_mode=False)
    services = apprise.Apprise(asset=asset)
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
    return [apprise.Apprise([single], asset=asset) for single in singles]


def deliver(recipient: apprise.Apprise, title: str, body: str) -> str:
    _attempt.is_watched, _attempt.is_unanswered, _attempt.redirected = True, False, None
    try:
        is_sent = recipient.notify(title=title, body=body, body_format="text")
    finally:
        _attempt.is_watched = False
    return SENT if is_sent else UNANSWERED if _attempt.is_unanswered else FAILED

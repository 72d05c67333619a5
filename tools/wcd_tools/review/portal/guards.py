"""What a request has to pass: size and rate limits, a login or a token, and the CSRF check."""

import math
import re
import secrets
import time
from collections.abc import AsyncIterator, Callable, Iterator
from typing import Annotated

from fastapi import Depends, Form, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from limits import RateLimitItem, parse
from sqlalchemy.orm import Session
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wcd_tools.review.portal import accounts
from wcd_tools.review.portal.schema import Device, Login

LOGIN_COOKIE = "wcd_login"
RETURN_COOKIE, LINKED_PATH = "wcd_return", re.compile(r"/items/[0-9]{1,10}")
"""Whoever follows a notice's link and has to log in is led on to its item."""
LARGEST_BODY_BYTES = 65_536
LOGIN_TRIES = parse("10/minute")
DEVICE_REQUESTS = parse("300/minute")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; frame-ancestors 'none'; form-action 'self'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Perimeter:
    """Refuses a large body before reading it, and adds the protective headers to every answer."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app, headers = self._app, Headers(raw=scope.get("headers", []))
        if "transfer-encoding" in headers:
            app = PlainTextResponse("Send a Content-Length.", 411)
        elif int(headers.get("content-length", 0)) > LARGEST_BODY_BYTES:
            app = PlainTextResponse(f"A request may hold {LARGEST_BODY_BYTES} bytes at most.", 413)
        await app(scope, receive, with_headers)


def limit(request: Request, allowance: RateLimitItem, *key: str) -> None:
    limiter = request.app.state.limiter
    if not limiter.hit(allowance, *key):
        wait_s = max(
            math.ceil(limiter.get_window_stats(allowance, *key).reset_time - time.time()), 1
        )
        raise HTTPException(
            429, f"The limit is {allowance}. Try again in {wait_s} s.", {"Retry-After": str(wait_s)}
        )


async def _turn(request: Request) -> AsyncIterator[None]:
    """Pages queue here. In the thread pool they would starve those that hold a connection."""
    async with request.app.state.turns:
        yield


def _session(request: Request, _: Annotated[None, Depends(_turn)]) -> Iterator[Session]:
    with Session(request.app.state.engine, expire_on_commit=False) as session:
        yield session


Database = Annotated[Session, Depends(_session)]


async def as_device(
    request: Request, work: Callable[[Session, Device, bytes], Response]
) -> Response:
    """Do a device's request in one transaction, which is committed before the answer goes.

    Devices have their own queue, so that no page waits behind them. They are too many for FastAPI's
    dependencies, each of which changes thread and costs more than the work does.
    """

    def whole(body: bytes) -> Response:
        with Session(request.app.state.engine) as session, session.begin():
            return work(session, _device(request, session), body)

    body = await request.body()
    async with request.app.state.device_turns:
        return await run_in_threadpool(whole, body)


def _device(request: Request, session: Session) -> Device:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    device = accounts.find_device(session, token) if scheme.lower() == "bearer" else None
    if device is None:
        raise HTTPException(
            401, "The device token is missing, unknown or revoked.", {"WWW-Authenticate": "Bearer"}
        )
    limit(request, DEVICE_REQUESTS, "device", str(device.id))
    return device


def _login(request: Request, session: Database) -> Login:
    login = accounts.find_login(session, request.cookies.get(LOGIN_COOKIE, ""))
    if login is None:
        headers = {"Location": "/login"}
        if request.method == "GET" and LINKED_PATH.fullmatch(request.url.path):
            cookie = f"{RETURN_COOKIE}={request.url.path}; Max-Age=600; Path=/login"
            headers["Set-Cookie"] = f"{cookie}; HttpOnly; SameSite=lax"
        raise HTTPException(303, "Log in first.", headers)
    return login


LoggedIn = Annotated[Login, Depends(_login)]


def require_csrf(expected: str, given: str) -> None:
    if not expected or not secrets.compare_digest(expected.encode(), given.encode()):
        raise HTTPException(
            403, "This form is stale or came from another site. Load the page again."
        )


def _posting(login: LoggedIn, csrf_token: Annotated[str, Form()] = "") -> Login:
    require_csrf(login.csrf_token, csrf_token)
    return login


Posting = Annotated[Login, Depends(_posting)]


def require_prescriber(login: Posting) -> Login:
    if not login.reviewer.is_prescriber:
        raise HTTPException(403, "Only a prescriber may do this: see `wcd account prescriber`.")
    return login


Prescribing = Annotated[Login, Depends(require_prescriber)]

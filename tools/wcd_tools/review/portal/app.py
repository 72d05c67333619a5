"""The web application, and the server that runs it."""

import asyncio
import socket
import ssl
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import PlainTextResponse, Response
from fastapi.staticfiles import StaticFiles
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter
from sqlalchemy import Engine
from starlette.exceptions import HTTPException

from wcd_tools.review.portal import (
    device_api,
    login_pages,
    period_pages,
    prescription_pages,
    review_pages,
    worklist_pages,
)
from wcd_tools.review.portal.chores import doing_chores
from wcd_tools.review.portal.guards import Perimeter
from wcd_tools.review.portal.notices import Target
from wcd_tools.review.report.page import ASSETS
from wcd_tools.support.errors import UserError

_REQUESTS_AT_ONCE = 8
_KEEP_ALIVE_S = 75  # longer than a device's pause between reports, so that it seldom shakes hands


def _refusal(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return PlainTextResponse(error.detail, error.status_code, error.headers)
    first = (
        error.errors()[0]
        if isinstance(error, RequestValidationError)
        else {"loc": ("request",), "msg": "bad"}
    )
    return PlainTextResponse(f"{first['loc'][-1]}: {first['msg']}.", 422)


def make_app(engine: Engine) -> FastAPI:
    app = FastAPI(openapi_url=None)  # its documentation pages would load from a CDN
    app.state.engine = engine
    app.state.turns = asyncio.Semaphore(_REQUESTS_AT_ONCE)
    # SQLite has one writer, and any other sleeps and tries again, for ever longer.
    app.state.device_turns = asyncio.Semaphore(1 if engine.dialect.name == "sqlite" else 4)
    app.state.partial_records = {}  # by device; a restart loses them, and the device begins again
    app.state.limiter = FixedWindowRateLimiter(MemoryStorage())
    app.add_middleware(Perimeter)
    app.add_exception_handler(HTTPException, _refusal)
    app.add_exception_handler(RequestValidationError, _refusal)
    pages = (login_pages, review_pages, worklist_pages, prescription_pages, period_pages)
    for module in (device_api, *pages):
        app.include_router(module.router)
    app.mount("/static", StaticFiles(directory=ASSETS / "static"))
    return app


class Server:
    """Listens from the moment it is made."""

    def __init__(
        self,
        engine: Engine,
        host: str,
        port: int,
        certificate: Path | None = None,
        key: Path | None = None,
        notify: Sequence[str] = (),
        public_url: str | None = None,
    ) -> None:
        """`notify` are Apprise URLs. Links in notices begin with `public_url`."""
        self._engine, self._targets = engine, [Target(url) for url in notify]
        config = uvicorn.Config(
            make_app(engine),
            ssl_certfile=certificate,
            ssl_keyfile=key,
            ssl_ciphers="ECDHE+AESGCM",
            log_level="warning",
            timeout_keep_alive=_KEEP_ALIVE_S,
            timeout_graceful_shutdown=1,
        )
        try:
            config.load()
        except (OSError, ssl.SSLError) as error:
            raise UserError(
                f"cannot use the certificate ({error}): give --cert and its --key as PEM files"
            ) from error
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._socket = socket.create_server((host, port), family=family, backlog=2048)
        except OSError as error:
            raise UserError(
                f"cannot listen on {host} port {port} ({error.strerror}): pass another --port or"
                " --host"
            ) from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.port = self._socket.getsockname()[1]
        address = f"[{host}]" if ":" in host else host
        self.url = f"{'https' if certificate else 'http'}://{address}:{self.port}"
        self._public_url = (public_url or self.url).rstrip("/")
        self._server = uvicorn.Server(config)

    @contextmanager
    def running(self) -> Iterator[threading.Thread]:
        thread = threading.Thread(target=self._server.run, args=([self._socket],))
        thread.start()
        try:
            with doing_chores(self._engine, self._targets, self._public_url):
                yield thread
        finally:
            self._server.should_exit = True
            thread.join()

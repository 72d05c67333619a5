"""Logging in and out."""

import secrets
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from wcd_tools.review.portal import accounts, guards
from wcd_tools.review.portal.guards import LOGIN_COOKIE, Database, Posting
from wcd_tools.review.portal.rendering import page

router = APIRouter()
_FORM_COOKIE = "wcd_form"
Field = Annotated[str, Form()]


def _set_cookie(request: Request, response: Response, name: str, value: str) -> Response:
    secure = request.url.scheme == "https"
    response.set_cookie(name, value, accounts.LOGIN_S, secure=secure, httponly=True, samesite="lax")
    return response


def _form(request: Request, problem: str = "") -> Response:
    token = request.cookies.get(_FORM_COOKIE) or secrets.token_urlsafe()
    response = page("login.html", None, 401 if problem else 200, csrf_token=token, problem=problem)
    return _set_cookie(request, response, _FORM_COOKIE, token)


@router.get("/login")
def login_form(request: Request) -> Response:
    return _form(request)


@router.post("/login")
def log_in(
    request: Request,
    session: Database,
    name: Field = "",
    password: Field = "",
    csrf_token: Field = "",
) -> Response:
    guards.require_csrf(request.cookies.get(_FORM_COOKIE, ""), csrf_token)
    guards.limit(
        request, guards.LOGIN_TRIES, "login", request.client.host if request.client else ""
    )
    token = accounts.log_in(session, name, password)
    if token is None:
        return _form(request, "The name or the password is wrong.")
    session.commit()
    path = request.cookies.get(guards.RETURN_COOKIE, "")
    response = RedirectResponse(path if guards.LINKED_PATH.fullmatch(path) else "/", 303)
    _set_cookie(request, response, LOGIN_COOKIE, token)
    if path:
        response.delete_cookie(guards.RETURN_COOKIE, "/login")
    return response


@router.post("/logout")
def log_out(login: Posting, session: Database) -> Response:
    session.delete(login)
    session.commit()
    return RedirectResponse("/login", 303)

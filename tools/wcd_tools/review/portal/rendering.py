"""The portal's templates, on top of the report's."""

import time
from datetime import UTC, datetime

import jinja2
from fastapi.responses import HTMLResponse

from wcd_tools.review.portal.schema import Item, Login
from wcd_tools.review.report.page import TEMPLATES


def when(unix_s: float) -> str:
    return datetime.fromtimestamp(unix_s + 1e-4, UTC).strftime("%Y-%m-%d %H:%M:%S UTC")


def ago(unix_s: float | None) -> str:
    if unix_s is None:
        return "never"
    passed_s = max(time.time() - unix_s, 0)
    size_s, unit = next(
        pair
        for pair in ((86_400, "d"), (3600, "h"), (60, "min"), (1, "s"))
        if passed_s >= pair[0] or pair[0] == 1
    )
    return f"{passed_s // size_s:.0f} {unit} ago"


def coordinates(item: Item) -> str:
    """Latitude and longitude in degrees, or nothing."""
    if item.latitude_udeg is None or item.longitude_udeg is None:
        return ""
    return f"{item.latitude_udeg / 1e6:.6f},{item.longitude_udeg / 1e6:.6f}"


def place(item: Item) -> str:
    age_s = item.fix_age_s or 0
    age = f"{age_s} s" if age_s < 120 else f"{age_s // 60} min"
    return coordinates(item) and f"At {coordinates(item)}, by a fix {age} old."


assert TEMPLATES.loader
_PAGES = TEMPLATES.overlay(
    loader=jinja2.ChoiceLoader([jinja2.PackageLoader(__package__), TEMPLATES.loader])
)
_PAGES.globals.update(when=when, ago=ago, coordinates=coordinates, place=place)


def page(
    template: str, login: Login | None, status_code: int = 200, **values: object
) -> HTMLResponse:
    return HTMLResponse(_PAGES.get_template(template).render(login=login, **values), status_code)

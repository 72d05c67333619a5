"""A page in Chromium, for conftest.py, and what tests do with it."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture
def page():
    if not shutil.which("chromium"):
        pytest.skip("needs Chromium on the PATH: install it, as with `apt-get install chromium`")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET) as browser,
    ):
        page, problems = browser.new_page(viewport={"width": 1280, "height": 940}), []
        page.on("pageerror", lambda error: problems.append(error))
        page.on(
            "request",
            lambda request: (
                request.url.startswith(("http://127.0.0.1", "file:"))
                or problems.append(request.url)
            ),
        )
        yield page
        assert not problems


def beside_the_browser(work, *arguments, **options):
    """Playwright's event loop has this thread, and the firmware needs one of its own."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work, *arguments, **options).result()


def keep_screenshot(page, name, **options):
    if folder := os.environ.get("WCD_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), **options)


def log_in(page, portal, name="reviewer", password=None):
    page.goto(f"{portal.url}/episodes")
    page.fill("[name=name]", name)
    page.fill("[name=password]", password or portal.password)
    page.click("text=Log in >> nth=-1")
    page.wait_for_selector("#worklist")

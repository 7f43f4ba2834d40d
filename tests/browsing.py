"""Fixtures and helpers for the web pages, in headless Chromium."""

import os
import shutil
from contextlib import suppress

import pytest
from playwright.sync_api import Error, expect, sync_playwright
from processes import running

MARKUP = "<img src=x onerror=document.title='owned'>.png"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if not path and not os.environ.get("CI"):
        pytest.skip("there is no Chromium on PATH; set CHROMIUM to one")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@pytest.fixture(scope="session")
def url():
    with running("serve", "--workers", 1) as (address, _):
        yield address


@pytest.fixture
def tab(browser):
    tab, faults = browser.new_page(), []
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on(
        "request",
        lambda request: request.url.startswith(("http://127.0.0.1", "blob:", "data:")) or faults.append(request),
    )
    yield tab
    assert faults == []
    tab.close()


def upload(tab, name, data, kind="image/png"):
    tab.set_input_files("#file", {"name": name, "mimeType": kind, "buffer": data})


def drag(tab, target, *points):
    tab.locator(target).scroll_into_view_if_needed()
    box = tab.locator(target).bounding_box()
    for i, (x, y) in enumerate(points):
        tab.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=3)
        if i == 0:
            tab.mouse.down()
    tab.mouse.up()


def hold(tab, pattern):
    """Keeps back the requests that match. Returns a function that lets them go."""
    held = []
    tab.route(pattern, lambda route: held.append(route))

    def release():
        tab.unroute(pattern)
        for route in held:
            with suppress(Error):
                route.continue_()

    return release

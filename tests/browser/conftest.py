import os
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from .driver import FLAGS, PATIENCE_MS, Server, find_browser


@pytest.fixture(scope="package")
def browser():
    if (path := find_browser()) is None:
        reason = "No Chromium on PATH: install it, or set CDUD_BROWSER to a browser's path."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture
def context(browser):
    """Fails the test if a page asks any other host for anything."""
    hosts = set()
    with browser.new_context() as made:
        made.set_default_timeout(PATIENCE_MS)
        made.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        yield made
    assert hosts <= {"127.0.0.1", None}


@pytest.fixture
def visit(context, request):
    """Opens a page by its URL, in a session of its own, and does not wait for it to be drawn."""

    def open_page(path="", width=1400, height=1300, at=None, **media):
        page = context.new_page()
        page.emulate_media(**media)
        page.set_viewport_size({"width": width, "height": height})
        page.goto(f"{(at or request.getfixturevalue('server')).url}/{path}")
        return page

    return open_page

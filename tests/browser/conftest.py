import os
import re
import shlex
import sys

import pytest
from playwright.sync_api import sync_playwright

from .driver import FLAGS, PATIENCE_MS, find_browser, serving, settle


@pytest.fixture(scope="package")
def browser():
    if (path := find_browser()) is None:
        reason = "No Chromium on PATH: install it, or set CDUD_BROWSER to a browser's path."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="package")
def address(browser, tmp_path_factory):
    """CDUD_COMMAND names another installation to test, such as a built wheel's."""
    folder = tmp_path_factory.mktemp("server")
    command = shlex.split(os.environ.get("CDUD_COMMAND", "")) or [sys.executable, "-m", "cdud"]
    with serving(command, folder, folder / "log") as url:
        yield url
    # Streamlit logs a traceback of its own when a tab closes mid-message, so look for our frames.
    log = (folder / "log").read_text("utf-8", "replace")
    assert not re.search(r'File ".*(cdud.(ui|core|files)|pages).\w+\.py"', log), log


@pytest.fixture
def visit(browser, address):
    """Opens a page by its URL, in a session of its own."""
    context = browser.new_context()
    context.set_default_timeout(PATIENCE_MS)

    def open_page(path="", width=1400, height=1300):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": height})
        page.goto(f"{address}/{path}")
        page.locator("h1").wait_for()
        settle(page)
        return page

    yield open_page
    context.close()

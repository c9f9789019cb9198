"""Starting the dashboard and Chromium, and the gestures that the tests share."""

import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager, suppress

from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

PATIENCE_MS = 90_000  # the first job may have to wait for the compiler
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
ROW_HEIGHT = 35
FACTOR_COLUMNS = {"name": 60, "low": 150, "high": 210, "step": 280}  # x, in the editor

expect.set_options(timeout=PATIENCE_MS)


def find_browser():
    names = [os.environ.get("CDUD_BROWSER", ""), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def serving(command, cwd, log):
    """Runs `command` with a free port and yields its address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with log.open("w") as output:
        arguments = [*command, "--port", str(port), "--no-browser"]
        server = subprocess.Popen(arguments, cwd=cwd, stdout=output, stderr=subprocess.STDOUT)
    try:
        for _ in range(600):
            assert server.poll() is None, log.read_text()
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


def settle(page):
    """Wait until the script has run and no job is under way."""
    for _ in range(2):
        page.wait_for_timeout(350)
        expect(page.locator(".st-key-stop")).to_have_count(0)
        expect(page.get_by_test_id("stApp")).to_have_attribute(
            "data-test-script-state", "notRunning"
        )
    expect(page.get_by_test_id("stException")).to_have_count(0)


def press(page, name):
    page.get_by_role("button", name=name).filter(visible=True).first.click()


def open_popover(page, name):
    """A popover that is redrawn just as it opens closes again, so see that it stays open."""
    for _ in range(5):
        press(page, name)
        page.wait_for_timeout(700)
        if page.get_by_test_id("stPopoverBody").filter(visible=True).count():
            return
    raise AssertionError(f"The popover {name} does not open.")


def pick(page, name):
    """A segment of a segmented control, or a radio button."""
    settle(page)  # a click on a control that is still being drawn can be lost
    groups = page.locator("[data-testid=stButtonGroup], [data-testid=stRadio]")
    groups.get_by_text(name, exact=True).click()


def go_to(page, name):
    page.get_by_test_id("stPageLink").get_by_text(name, exact=True).click()
    expect(page).to_have_title(f"{name} · cdud")


def enter(page, label, value):
    field = page.get_by_role("spinbutton", name=label)
    field.fill(str(value))
    field.press("Enter")
    page.wait_for_timeout(400)


def choose(page, label, option):
    page.get_by_test_id("stSelectbox").filter(has_text=label).get_by_role("combobox").click()
    page.get_by_role("option", name=option).click()
    page.wait_for_timeout(400)


def type_in_cell(page, row, x, text):
    """The grid is a canvas, so a cell is found by position."""
    grid = page.locator(".dvn-scroller").first
    x = x if x > 0 else grid.bounding_box()["width"] + x
    field = page.locator("#portal textarea")
    for _ in range(10):  # the grid ignores clicks while it lays itself out or loads its editor
        grid.click(position={"x": x, "y": ROW_HEIGHT * (row + 1.5)})
        with suppress(PlaywrightTimeout):
            field.wait_for(timeout=200)
            break
        page.keyboard.press("Enter")
        with suppress(PlaywrightTimeout):
            field.wait_for(timeout=3000)
            break
    field.fill(text)
    page.wait_for_timeout(100)
    field.press("Enter")
    settle(page)


def download(page, name, folder):
    with page.expect_download() as started:
        press(page, name)
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def metric(page, label):
    return page.get_by_test_id("stMetric").filter(has_text=label).get_by_test_id("stMetricValue")

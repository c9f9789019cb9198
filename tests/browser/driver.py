"""Starting the dashboard and Chromium, and the gestures that the tests share."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import time

from playwright.sync_api import expect

from cdud.files.saving.store import Store
from cdud.ui.state.desk import Desk

from ..programs import assert_listens_on_loopback_alone

PATIENCE_MS = int(
    os.environ.get("CDUD_PATIENCE_MS", 90_000)
)  # the first job may have to wait for the compiler
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
ROW_HEIGHT = 35
PRESS_MS = 80  # as long as a person holds a mouse button
NAME, LOW, HIGH, STEP = range(4)  # columns of a factor table
TICKED = ("factors", "ranges")  # grids whose rows can be removed

expect.set_options(timeout=PATIENCE_MS)


def find_browser():
    names = [os.environ.get("CDUD_BROWSER", ""), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


class Server:
    """A dashboard on a free port of this computer, with a data folder of its own."""

    def __init__(self, folder, **environment):
        """CDUD_COMMAND names another installation to test, such as a built wheel's."""
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.folder, self.home, self.url = folder, folder / "home", f"http://127.0.0.1:{self.port}"
        self.environment = os.environ | {"CDUD_HOME": str(self.home)} | environment
        self.command = shlex.split(os.environ.get("CDUD_COMMAND", "")) or [
            sys.executable,
            "-m",
            "cdud",
        ]

    def start(self):
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                [*self.command, "--port", str(self.port), "--no-browser"],
                cwd=self.folder,
                env=self.environment,
                stdout=log,
                stderr=subprocess.STDOUT,
            )
        for _ in range(600):
            assert self.process.poll() is None, self.log
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    assert_listens_on_loopback_alone(self.process.pid, self.port)
                    return self
            time.sleep(0.1)
        raise TimeoutError(self.log)

    def kill(self):
        self.process.kill()
        self.process.wait()

    @property
    def log(self):
        return (self.folder / "log").read_text("utf-8", "replace")

    def __enter__(self):
        return self.start()

    def __exit__(self, *error):
        self.kill()
        # Streamlit logs a traceback of its own when a tab closes mid-message, so look for ours.
        assert not re.search(
            r'File ".*(cdud|pages)[/\\][\w/\\]+\.py", line \d+, in (?!main|run|_dashboard)',
            self.log,
        ), self.log

    def holding(self, experiment):
        """The query of the address of `experiment`, once it is stored."""
        return f"?experiment={Desk.holding(Store(self.home), experiment, 'Prepared').id}"

    def stored(self, page):
        return Store(self.home).read(page.url.partition("experiment=")[2])[1]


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


def pick(page, name):
    """A segment of a segmented control, or a radio button."""
    groups = page.locator("[data-testid=stButtonGroup], [data-testid=stRadio]")
    groups.get_by_text(name, exact=True).click()


def go_to(page, name):
    page.locator(".st-key-bar").get_by_role("link").filter(
        has_text=re.compile(f"{name}( ·|$)")
    ).click()
    expect(page).to_have_title(f"{name} · cdud")


def saved(page, change):
    expect(page.locator(".st-key-status")).to_contain_text(f"Saved · {change}")


def upload(page, path):
    uploader = page.get_by_test_id("stFileUploader").filter(visible=True)
    uploader.locator("input").first.set_input_files(path)


def enter(page, label, value):
    field = page.get_by_role("spinbutton", name=label).or_(page.get_by_role("textbox", name=label))
    field.fill(str(value))
    field.press("Enter")


def choose(page, label, option):
    """A list closes when the page scrolls, so the pointer goes there first, as a hand does."""
    box = page.get_by_test_id("stSelectbox").filter(has_text=label).get_by_role("combobox")
    box.hover()
    box.click(delay=PRESS_MS)
    page.get_by_role("option", name=option).click()


def unfold(page, title):
    """While it slides open, Playwright would scroll inside it, which no hand can."""
    fold = page.get_by_test_id("stExpander").filter(has_text=title).locator("details").first
    fold.locator("summary").first.click()
    expect(fold).to_have_attribute("open", "")
    expect(fold).not_to_have_attribute("style", re.compile("height"))


def cell(page, grid, row, column):
    """The grid is a canvas, but it keeps a table for screen readers. That counts any tick boxes."""
    return page.locator(f".st-key-grid-{grid}").get_by_test_id(
        f"glide-cell-{column + (grid in TICKED)}-{row}"
    )


def select_cell(page, grid, row, column):
    expect(cell(page, grid, row, 0)).to_be_attached()
    if cell(page, grid, row, 0).get_attribute("aria-selected") == "true":
        page.keyboard.press("Escape")  # or the click would open it
    corner = {"x": 50, "y": ROW_HEIGHT * (row + 1.5)}
    page.locator(f".st-key-grid-{grid} .dvn-scroller").click(position=corner, delay=PRESS_MS)
    # Keys work whether the canvas or one of its cells has the focus; frame timing decides which.
    expect(page.locator(f".st-key-grid-{grid} canvas:focus-within")).to_be_attached()
    for k in range(column + 1):
        expect(cell(page, grid, row, k)).to_have_attribute("aria-selected", "true")
        if k < column:
            page.keyboard.press("ArrowRight")


def type_in_cell(page, grid, row, column, text, commit=True):
    select_cell(page, grid, row, column)
    field = page.locator("#portal textarea")
    page.keyboard.press("Enter")
    field.fill(text)
    if commit:
        field.press("Enter")
        expect(cell(page, grid, row, column)).to_have_text(text)


def download(page, name, folder):
    with page.expect_download() as started:
        press(page, name)
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def metric(page, label):
    return page.get_by_test_id("stMetric").filter(has_text=label).get_by_test_id("stMetricValue")


def answer_says(page, words):
    expect(page.locator(".st-key-answer")).to_contain_text(words)


def prediction(page):
    """Of the first response, in the answer's table."""
    responses = page.locator(".st-key-glance table").nth(1)
    return float(responses.locator("tbody td").nth(2).inner_text().split()[0])

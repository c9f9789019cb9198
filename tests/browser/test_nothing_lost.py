"""Reloads, lost connections, killed servers, second tabs and second visitors."""

import socket
import sys

import pytest
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import cdud
from cdud.experiment import actions
from cdud.files.saving.store import FILE_NAME

from ..samples import planned, with_results
from . import busy_server, shared_room
from .driver import (
    HIGH,
    LOW,
    Server,
    cell,
    choose,
    download,
    enter,
    go_to,
    metric,
    press,
    saved,
    settle,
    type_in_cell,
)

RESPONSE, YIELD = 5, 6


def test_results_are_in_every_download_and_outlive_a_reload(visit, tmp_path):
    page = visit()
    enter(page, "Runs (n)", 12)
    press(page, "Generate design")
    saved(page, "Generated 12 runs")
    value = metric(page, "Re-annealed").inner_text()
    type_in_cell(page, "factors", 1, HIGH, "1o")
    saved(page, "High of Time")
    go_to(page, "Results")
    for row, text in enumerate(["3,5", "9", "1", "7", "4"]):
        type_in_cell(page, "results", row, RESPONSE, text)
    type_in_cell(page, "results", 5, RESPONSE, "6", commit=False)  # the next click ends the edit
    results = [3.5, 9, 1, 7, 4, 6]
    sheet = download(page, "Download CSV", tmp_path)
    go_to(page, "Design")
    design = cdud.load(download(page, "Save design", tmp_path))
    assert design.responses["Response"].dropna().tolist() == results
    assert cdud.read_runs(sheet, design.factors).responses["Response"].dropna().tolist() == results

    page.reload()
    expect(metric(page, "Re-annealed")).to_have_text(value)
    expect(cell(page, "factors", 1, HIGH)).to_have_text("1o")
    expect(page.get_by_role("spinbutton", name="Runs (n)")).to_have_value("12")
    go_to(page, "Model")
    expect(page.get_by_text("Fitted to 6 runs, without the 6")).to_be_visible()
    go_to(page, "Watch")
    points = page.locator(".subplot.x2y2 .scatterlayer .trace").last.locator(".point")
    expect(points).to_have_count(12)
    assert "/Watch?experiment=" in page.url
    page.reload()
    expect(points).to_have_count(12)


def test_a_connection_lost_for_longer_than_the_session_lasts(visit, context, tmp_path):
    sockets, asleep = [], []

    def relay(browser_side):
        sockets.append(browser_side)
        browser_side.close() if asleep else sockets.append(browser_side.connect_to_server())

    context.route_web_socket("**/_stcore/stream", relay)
    with Server(tmp_path, STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="1") as server:
        page = visit(server.holding(with_results(planned(), {1: 5})), at=server)
        expect(metric(page, "Re-annealed")).to_be_visible()
        settle(page)
        asleep.append(True)
        for side in list(sockets):
            side.close()
        expect(page.get_by_role("button", name="Save design")).to_be_disabled()
        page.wait_for_timeout(2500)  # the sleep itself
        asleep.clear()
        assert cdud.load(download(page, "Save design", tmp_path)).responses["Yield"][0] == 5
        go_to(page, "Results")
        expect(cell(page, "results", 0, YIELD)).to_have_text("5")


def test_a_killed_server_keeps_every_edit_that_was_shown_as_saved(visit, tmp_path):
    with Server(tmp_path) as server:
        page = visit(at=server)
        settle(page)
        assert not server.home.exists()
        page.goto(f"{server.url}/Results{server.holding(planned())}")
        app = page.get_by_test_id("stApp")
        for row in range(3):  # each as soon as the page takes it
            type_in_cell(page, "results", row, YIELD, f"{row}.5")
            saved(page, f"Yield of run {row + 1}")
            server.kill()
            expect(app).not_to_have_attribute("data-test-connection-state", "CONNECTED")
            server.start()
            expect(app).to_have_attribute("data-test-connection-state", "CONNECTED")
        assert server.stored(page).rows.results["Yield"].dropna().tolist() == [0.5, 1.5, 2.5]

        go_to(page, "Design")
        enter(page, "Runs (n)", 3000)
        choose(page, "Effort", "Thorough")
        press(page, "Generate design")
        press(page, "Replace the runs")
        expect(page.get_by_text("Searching…")).to_be_visible()
        page.reload()
        expect(page.get_by_text("Searching…")).to_be_visible()
        server.kill()
        server.start()
        expect(page.get_by_text("A search was cut off")).to_be_visible()
        expect(page.get_by_text("3 of 8 results")).to_be_visible()


def test_two_tabs(visit, server):
    address = f"Results{server.holding(planned())}"
    first, second = visit(address), visit("Learn")
    # As in a tab in the background, whose timers the browser holds back.
    second.add_init_script(
        "const every = setInterval; setInterval = (f, ms) => every(() => window.held || f(), ms)"
    )
    second.goto(f"{server.url}/{address}")
    type_in_cell(first, "results", 0, YIELD, "1")
    expect(cell(second, "results", 0, YIELD)).to_have_text("1")
    second.evaluate("window.held = true")
    type_in_cell(first, "results", 1, YIELD, "2")
    saved(first, "Yield of run 2")
    type_in_cell(second, "results", 1, YIELD, "3")
    expect(second.get_by_text("has been changed in another tab")).to_be_visible()
    press(second, "Keep both")
    saved(second, "Kept as a copy")
    assert [server.stored(page).rows.results["Yield"][1] for page in (first, second)] == [2, 3]


def test_a_second_visitor_reaches_only_what_they_have_the_address_of(visit, server, context):
    """A visit through a proxy is a stranger's, just as any visit to a shared room is."""
    address = server.holding(actions.renamed(planned(), "Secret recipe"))
    expect(visit("Experiments").get_by_text("Secret recipe")).to_be_visible()
    with context.browser.new_context(extra_http_headers={"X-Forwarded-For": "127.0.0.2"}) as other:
        page = other.new_page()
        page.goto(f"{server.url}/Experiments?experiment={'0' * 32}")
        expect(page.get_by_text("No experiment has this address")).to_be_visible()
        expect(page.get_by_text("This dashboard is shared")).to_be_visible()
        expect(page.get_by_text("Nothing is stored yet")).to_be_visible()
        page.goto(f"{server.url}/Experiments{address}")
        expect(page.locator("[class*=st-key-entry]")).to_have_count(1)


def test_a_shared_room_lists_to_each_browser_only_what_it_made(browser, visit, tmp_path):
    room = Server(tmp_path, STREAMLIT_SERVER_ADDRESS="0.0.0.0")
    room.command = [sys.executable, shared_room.__file__]
    with room:
        first = visit(at=room)
        type_in_cell(first, "factors", 0, LOW, "25")
        saved(first, "Low of Temperature")
        go_to(first, "Experiments")
        expect(first.locator("[class*=st-key-entry]")).to_have_count(1)
        same_browser = visit("Experiments", at=room)
        expect(same_browser.locator("[class*=st-key-entry]")).to_have_count(1)
        with browser.new_context() as another_browser:
            second = another_browser.new_page()
            second.goto(f"{room.url}/Experiments")
            expect(second.get_by_text("Nothing is stored yet")).to_be_visible()
            expect(second.get_by_text(str(room.home))).to_have_count(0)


def test_another_host_name_is_refused_on_loopback(server):
    def greet(host):
        with (
            socket.create_connection(("127.0.0.1", server.port)) as line,
            connect(f"ws://{host}:{server.port}/_stcore/stream", sock=line) as greeted,
        ):
            return greeted.response.status_code

    assert greet("localhost") == 101
    with pytest.raises(InvalidStatus):
        greet("rebound.example")


def test_a_damaged_store_is_left_alone_and_the_dashboard_still_works(visit, tmp_path):
    with Server(tmp_path) as server:
        server.home.mkdir()
        (server.home / FILE_NAME).write_bytes(damage := b"not a database " * 999)
        page = visit(at=server)
        press(page, "Generate design")
        expect(metric(page, "Re-annealed")).to_be_visible()
        expect(page.get_by_text("it is damaged")).to_be_visible()
        go_to(page, "Results")
        type_in_cell(page, "results", 0, RESPONSE, "4")
        assert (
            cdud.load(download(page, "Download the experiment", tmp_path)).responses.iloc[0, 0] == 4
        )
        assert (server.home / FILE_NAME).read_bytes() == damage


def test_a_redraw_that_a_heartbeat_overtakes_is_still_shown(visit, tmp_path):
    busy = Server(tmp_path)
    busy.command = [sys.executable, busy_server.__file__]
    with busy:
        page = visit(busy.holding(planned()), at=busy)
        enter(page, "Runs (n)", 31)
        saved(page, "Runs (n)")

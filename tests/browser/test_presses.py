"""A press acts once: when it is doubled, when a timer repeats it, and when the browser lags."""

import time
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import cdud
from cdud.experiment import actions
from cdud.files.saving.store import Store
from cdud.files.tables.factor_rows import factor_texts
from cdud.teaching.practice.experiments import finished_example
from cdud.ui.shell.frame import HEARTBEAT_SECONDS
from cdud.ui.state.desk import Desk

from ..library.test_lists import quick as from_a_list
from .driver import Server, download, enter, pick, press, saved, settle, unfold
from .slow_link import lagging
from .test_course import measured

LAG_MS = 700
RULES = ["Time <= 110", "pH >= 4.5", "Catalyst <= 2.9"]


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("presses")) as started:
        yield started


def button(page, name):
    return page.get_by_role("button", name=name).filter(visible=True).first


def press_twice(page, name):
    """As two clicks of their own, both on the page as it was drawn before the first."""
    settle(page)
    button(page, name).hover()
    page.evaluate(f"window.lag = {LAG_MS}")
    for _ in range(2):
        page.mouse.down()
        page.mouse.up()
        page.wait_for_timeout(LAG_MS / 3)  # in which the server acts on it
    page.evaluate("window.lag = 0")
    page.wait_for_timeout(LAG_MS)
    settle(page)


def steps_since(store, earlier):
    """The labels of the changes to each experiment since `earlier`, which are the entries then."""
    begun = {entry.id: entry.step for entry in earlier}
    steps = []
    for entry in store.entries():
        own = []
        while entry.step > begun.get(entry.id, 0):
            own.insert(0, entry.label)
            if not entry.undoable:
                break
            entry = store.travel(entry, -1)[0]
        steps += own
    return steps


def typed(record, **inputs):
    return actions.with_inputs(record, {f"design.{key}": value for key, value in inputs.items()})


def in_popover(name, then=lambda page: None):
    def prepare(page):
        press(page, name)
        then(page)

    return prepare


def choose_run(tab, label):
    def prepare(page):
        page.get_by_role("tab", name=tab).click()
        page.get_by_test_id("stMultiSelect").filter(has_text=label).get_by_role("combobox").click()
        page.keyboard.type("21")
        page.get_by_role("option", name="21", exact=True).click()
        page.keyboard.press("Tab")

    return prepare


def fill_in_a_run(page):
    for label, value in (("Temperature", 50), ("Time", 60), ("pH", 7), ("Catalyst", 1)):
        page.get_by_role("textbox", name=label).fill(str(value))


def choose_parts(page):
    unfold(page, "Constraints, mixtures and lists")
    press(page, "Mixture")
    for part in ("Temperature", "Time"):
        page.get_by_test_id("stMultiSelect").filter(has_text="The parts").locator("input").click()
        page.get_by_role("option", name=part).click()
        page.keyboard.press("Tab")


def paste(text):
    def prepare(page):
        page.get_by_label("Or paste cells").filter(visible=True).fill(text)
        page.keyboard.press("Control+Enter")

    return prepare


def plain():
    return measured().experiment


def with_more():
    return measured().with_repeats([1, 2]).experiment


def with_a_slip():
    design = measured()
    return design.with_results({"Yield": {"7": design.responses["Yield"][6] / 10}}).experiment


def with_marks():
    return measured().with_results({"Yield": {"3": 1e6, "7": 1e6}}).experiment


def unmeasured():
    return cdud.generate(8, 2, effort="quick").with_responses("Yield").experiment


def shrunk():
    return typed(cdud.generate(30, 20, effort="quick").experiment, keep_strata=False)


def narrowed():
    rows = factor_texts([cdud.Factor("x1", 0, 0.9), cdud.Factor("x2", 0, 1)])
    return typed(unmeasured(), factors=rows)


def practising():
    return actions.with_repeats(finished_example(), ["1"])


def nothing(page):
    pass


SHEET = "Run,x1,x2,Yield\n9,0.5,0.5,3"
# The page, its experiment, what comes first, the button, and the steps that it makes.
PRESSES = [
    ("", plain, in_popover("Examples"), "Mixture: a coating", ["Chose the example"]),
    ("", plain, in_popover("Examples"), "A coating mixture", ["Began a practice", "Generated"]),
    ("", plain, choose_parts, "Add this rule", ["Added a mixture"]),
    ("", lambda: typed(plain(), rules=RULES), nothing, "Remove", ["Removed a rule"]),
    (
        "",
        plain,
        in_popover("Import factors", paste("name,low,high\nA,1,2")),
        "Use these factors",
        ["Imported factors"],
    ),
    ("", lambda: typed(unmeasured(), seed=3), nothing, "Generate design", ["Generated"]),
    ("", plain, in_popover("Generate design"), "Replace the runs", ["Generated"]),
    ("", plain, in_popover("Generate design"), "as a new experiment", ["Began a new", "Generated"]),
    ("", lambda: typed(plain(), s=12), nothing, "Use only the ends", ["Use only the ends"]),
    ("", lambda: from_a_list(8).experiment, nothing, "Drop the list", ["Dropped the list"]),
    ("", shrunk, nothing, "Keep strata", ["Keep strata", "Generated"]),
    ("", narrowed, lambda page: unfold(page, "What happens"), "Keep the runs", ["Changed the"]),
    ("Results", plain, in_popover("Runs", fill_in_a_run), "Add this run", ["Added run 21"]),
    (
        "Results",
        with_more,
        in_popover("Runs", choose_run("Repeat", "Runs to repeat")),
        "Repeat them",
        ["Repeated run 21"],
    ),
    (
        "Results",
        with_more,
        in_popover("Runs", choose_run("Remove", "Planned runs")),
        "Remove them",
        ["Removed run 21"],
    ),
    (
        "Results",
        lambda: measured().extend(2, effort="quick").extend(2, effort="quick").experiment,
        in_popover("Runs", lambda page: page.get_by_role("tab", name="Remove").click()),
        "Remove batch",
        ["Removed batch 3"],
    ),
    (
        "Results",
        plain,
        in_popover("Columns", lambda page: page.get_by_label("New column").fill("Haze")),
        "Add column",
        ["Added Haze"],
    ),
    (
        "Results",
        lambda: measured().with_responses("Haze").experiment,
        in_popover("Columns"),
        "Remove",
        ["Removed Yield"],
    ),
    ("Results", unmeasured, in_popover("Upload a sheet", paste(SHEET)), "Merge into", ["Merged"]),
    ("Results", with_marks, nothing, "Yield is right", ["Checked runs 3 and 7"]),
    ("Results", practising, nothing, "Make the planned runs", ["Simulated 1 run"]),
    ("Model", plain, nothing, "Plan 3 confirmation runs", ["Planned 3"]),
    ("Model", plain, nothing, "Widen Catalyst", ["Widened Catalyst", "Suggested 4"]),
    ("Model", with_a_slip, nothing, "Leave run 7 out", ["Left out run 7"]),
    ("Improve", plain, nothing, "Suggest runs", ["Suggested 4"]),
    ("Improve", unmeasured, lambda page: pick(page, "Extend"), "Add runs", ["Added a batch"]),
    ("Improve", unmeasured, lambda page: pick(page, "Polish"), "Polish design", ["Polished"]),
    ("Experiments", plain, nothing, "Duplicate", ["Duplicated"]),
]


@pytest.mark.parametrize(
    ("path", "make", "prepare", "name", "expected"), PRESSES, ids=[one[3] for one in PRESSES]
)
def test_every_button_that_changes_an_experiment_acts_once_on_a_slow_link(
    context, server, path, make, prepare, name, expected
):
    store = Store(server.home)
    address = server.holding(make())
    earlier = store.entries()
    page = lagging(context)
    page.goto(f"{server.url}/{path}{address}")
    expect(page.locator(".st-key-status")).to_contain_text("Saved")
    settle(page)
    prepare(page)
    press_twice(page, name)
    page.close()
    steps = steps_since(store, earlier)
    assert len(steps) == len(expected), steps
    assert all(map(str.startswith, steps, expected)), steps


def test_a_double_click_leaves_the_rule_that_moves_under_the_pointer(visit, server):
    page = visit(server.holding(typed(plain(), rules=RULES)))
    button(page, "Remove").hover()
    page.mouse.down()
    page.mouse.up()
    saved(page, "Removed a rule")
    settle(page)
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    settle(page)
    assert server.stored(page).inputs["design.rules"] == RULES[1:]


def renamed_often(server, record):
    desk = Desk.holding(Store(server.home), replace(record, name="0"), "Prepared")
    for name in "1234":
        desk.change(f"Named {name}", lambda old, name=name: actions.renamed(old, name))
    return f"?experiment={desk.id}"


def test_each_press_of_undo_is_a_step_although_the_page_is_busy(visit, server):
    page = visit(f"Model{renamed_often(server, finished_example())}")
    button(page, "Undo").click(click_count=3, delay=30)
    saved(page, "Named 1")
    settle(page)
    assert server.stored(page).name == "1"


def test_a_timer_between_a_click_and_its_message_does_not_repeat_it(visit, server):
    page = visit(renamed_often(server, unmeasured()))
    settle(page)
    page.evaluate(
        """(late) => document.addEventListener("click", () => {
            const plain = window.setTimeout;
            window.setTimeout = (act, wait, ...rest) => plain(act, wait || late, ...rest);
            plain(() => { window.setTimeout = plain; });
        }, { capture: true, once: true })""",
        1000 * HEARTBEAT_SECONDS + 500,
    )
    press(page, "Undo")
    page.wait_for_timeout(1000 * HEARTBEAT_SECONDS + 1000)  # the delay that is being forced
    settle(page)
    assert server.stored(page).name == "3"


def test_a_browser_that_is_behind_gets_its_download(context, server, tmp_path):
    page = lagging(context)
    page.goto(f"{server.url}/{server.holding(unmeasured())}")
    expect(button(page, "Download CSV")).to_be_visible()
    page.evaluate("window.lag = 3000")
    enter(page, "Runs (n)", 9)
    while "design.n" not in server.stored(page).inputs:
        time.sleep(0.05)
    page.wait_for_timeout(1500)  # the server redraws the page, and the browser hears nothing of it
    assert len(download(page, "Download CSV", tmp_path).read_text("utf-8").splitlines()) == 9


def test_a_download_has_the_name_that_was_just_typed(visit, server, tmp_path):
    page = visit(server.holding(unmeasured()))
    press(page, "x1 and x2")
    page.get_by_label("Name of the experiment").fill("Kiln trial")
    assert download(page, "Download CSV", tmp_path).name == "Kiln-trial.csv"

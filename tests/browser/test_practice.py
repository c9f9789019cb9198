"""A whole practice experiment, by clicks alone."""

import pytest
from playwright.sync_api import expect

from .driver import metric, press, saved, settle

MOST_BATCHES = 10


def follow(page, link, title):
    page.get_by_role("link", name=link).click()
    expect(page).to_have_title(f"{title} · cdud")
    settle(page)


@pytest.mark.timeout(600)
def test_the_reaction_goes_from_a_fresh_start_to_a_confirmed_setting_with_no_typing(visit, server):
    page = visit(width=1366, height=680)
    press(page, "Examples")
    press(page, "A reaction, with noise and failing runs")
    saved(page, "Generated")
    follow(page, "Next: make the runs", "Results")
    step = page.locator(".st-key-answer").get_by_test_id("stBaseButton-primary")
    for _ in range(MOST_BATCHES):
        press(page, "Make the planned runs")
        follow(page, "Next: see what the results say", "Model")
        expect(page.locator(".st-key-practice")).to_contain_text("the results are simulated")
        label = step.inner_text()
        if "Reveal the truth" in label:
            break
        step.click()
        if "Suggest" in label:
            saved(page, "Suggested")
            follow(page, "Next: make these runs", "Results")
        else:
            expect(page).to_have_title("Results · cdud")
            settle(page)
    expect(page.locator(".st-key-answer")).to_contain_text("Nothing more is needed")
    step.click()
    expect(metric(page, "Runs spent")).to_have_text(str(len(server.stored(page).rows)))
    assert float(metric(page, "You fall short by").inner_text().split()[0]) < 3
    expect(page.locator(".st-key-truth .js-plotly-plot")).to_have_count(2)
    press(page, "Stop")  # the other ways take a minute, and have tests of their own
    expect(page.get_by_text("Stopped before there was a result")).to_be_visible()


def test_a_class_link_leads_each_student_back_to_their_own_work(browser, visit, server):
    link = "?practice=camelback&seed=5"
    first = visit(link)
    saved(first, "Generated")
    own = first.url
    again = visit(link)
    expect(again.get_by_text("this is your work so far")).to_be_visible()
    expect(again).to_have_url(own)
    with browser.new_context() as another_student:
        other = another_student.new_page()
        other.goto(f"{server.url}/{link}")
        saved(other, "Generated")
        assert other.url != own
    press(again, "Start again")
    expect(again).not_to_have_url(own)
    press(again, "Link for a class")
    expect(again.get_by_text("No other computer can reach this dashboard")).to_be_visible()

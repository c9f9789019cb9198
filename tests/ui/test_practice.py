"""Practice experiments on the pages."""

import pytest
from streamlit.testing.v1 import AppTest

import cdud
from cdud.teaching.practice import rivals
from cdud.teaching.practice.experiments import finished_example
from cdud.teaching.practice.laboratories import KINDS

from ..finished import finished_experiment
from .driver import APP, PAGES, finished, opened, press, stored, text

MAKE = "Make the planned runs"
REVEAL = "Reveal the truth"
MARK = "Practice: the results are simulated"


def labels(app):
    return {button.label for button in app.button}


def at_address(**query):
    app = AppTest.from_file(str(APP), default_timeout=120)
    app.query_params.update(query)
    return finished(app)


@pytest.mark.slow
def test_a_link_gives_everyone_the_same_laboratory_in_an_experiment_of_their_own(home):
    sheets = []
    ids = set()
    for _ in range(2):
        app = at_address(practice="camelback", seed="7")
        press(finished(app.switch_page("pages/Results.py")), MAKE)
        assert stored(home).practice == ("camelback", 7) and not stored(home).rows.planned.any()
        sheets.append(cdud.Design.of(stored(home)).to_csv())
        ids.add(str(app.query_params["experiment"]))
    assert sheets[0] == sheets[1] and len(ids) == 2


@pytest.mark.parametrize(("name", "seed"), [("pancakes", "1"), ("wood", "-1"), ("wood", "²")])
def test_a_wrong_link_says_what_a_right_one_is_and_stores_nothing(home, name, seed):
    assert "This link begins no practice" in text(at_address(practice=name, seed=seed))
    assert not home.exists()


@pytest.mark.slow
def test_pages_with_no_results_offer_every_practice(home):
    titles = {kind.title for kind in KINDS.values()}
    waiting = cdud.generate(8, 2, effort="quick").experiment
    for page, record in [("Design", None), ("Results", None), ("Model", None), ("Model", waiting)]:
        assert titles <= labels(opened(home, page, record))


def test_a_users_own_experiment_has_nothing_of_the_practice(home):
    own = cdud.Design.of(finished_experiment()).with_repeats(["1"]).experiment
    for page in ("Results", "Model"):
        app = opened(home, page, own)
        assert not {MAKE, REVEAL} & labels(app) and MARK not in text(app)


def test_a_practice_says_so_on_each_page_and_can_be_left(home):
    app = opened(home, "Design", finished_example())
    for page in ("Design", "Results", "Improve", "Experiments"):
        assert MARK in text(finished(app.switch_page(PAGES[page][0])))
    assert MARK not in text(press(app, "Leave"))


@pytest.mark.slow
def test_the_truth_is_hidden_until_it_is_revealed(home, monkeypatch):
    real = rivals.shortfalls
    monkeypatch.setattr(rivals, "shortfalls", lambda *given: real(*given, repeats=1))
    app = opened(home, "Model", finished_example())
    assert "true best" not in text(app)
    figures = {metric.label: metric.value for metric in press(app, REVEAL).metric}
    yours, best, short = (
        float(figures[label].split()[0])
        for label in ("At your setting", "At the true best", "You fall short by")
    )
    assert figures["Runs spent"] == "30" and short == pytest.approx(best - yours, abs=0.2)
    assert list(app.table[-1].value.index) == ["You", *rivals.WAYS]

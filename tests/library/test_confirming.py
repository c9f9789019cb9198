"""A confirmation belongs to what it tested, and there is one best setting."""

import re
from dataclasses import replace

import numpy as np
import pytest

import cdud
from cdud import Factor, Response
from cdud.files.saving.saved import to_json

FACTORS = [Factor("A", 0, 10, step=0.1), Factor("B", 0, 10, step=0.1)]
YIELD = Response("Yield", goal="max")
IMPURITY = Response("Impurity", goal=(None, 9))


def measured(design, **cells):
    rng = np.random.default_rng(len(design.table))
    runs = design.planned
    results = {
        "Yield": runs.eval("90 - (A - 6)**2 - (B - 4.4)**2") + rng.normal(0, 0.2, len(runs)),
        "Impurity": runs.eval("1 + A") + rng.normal(0, 0.05, len(runs)),
    }
    return design.with_results(results | cells)


def first_runs(*responses):
    return measured(cdud.generate(24, FACTORS, effort="quick").with_responses(responses))


@pytest.fixture(scope="module")
def done():
    design = measured(first_runs(YIELD).confirm(at={"A": 5.8, "B": 4.4}))
    assert design.answer().step == "done"
    return design


def test_every_call_gives_the_confirmed_setting(done):
    for table in (done.answer().setting, done.fit("Yield").best(), done.confirm().planned):
        assert table[["A", "B"]].iloc[0].tolist() == [5.8, 4.4]
    assert "A 5.8 and B 4.4" in done.fit("Impurity").variation(tolerance={"A": 1}).sentence


@pytest.mark.slow
@pytest.mark.parametrize(
    "changed",
    [
        Response("Impurity", goal="min", weight=10),
        IMPURITY,
        replace(YIELD, worst=80),
        replace(YIELD, goal=(85, None)),
    ],
)
def test_a_change_of_goals_needs_a_new_confirmation_until_it_is_taken_back(done, changed):
    design = cdud.load(to_json(done.with_responses(changed).experiment))
    answer = design.answer()
    assert answer.step != "done" and answer.confirmation is None
    assert f"What is wanted of {changed.name} has changed" in str(answer)
    if changed.goal == "min":
        assert answer.setting["A"][0] < 3  # a compromise
    assert design.with_responses([YIELD, Response("Impurity")]).answer().step == "done"


def test_what_does_not_move_the_best_setting_keeps_the_confirmation(done):
    for same in (replace(YIELD, weight=3, unit="%"), replace(YIELD, low=0, high=100)):
        assert done.with_responses(same).answer().step == "done"


@pytest.mark.slow
@pytest.mark.parametrize("cell", ["not measured", ""])
def test_the_answer_waits_for_a_goals_response(cell):
    planned = first_runs(YIELD, IMPURITY).confirm()
    waiting = measured(planned, Impurity=[cell] * 3)
    answer = waiting.answer()
    assert (waiting.confirmation.confirmed, answer.step) == (None, "run")
    assert answer.next_step.startswith("Next, measure Impurity for runs 25, 26 and 27")
    assert measured(planned).answer().step == "done"


def test_a_goal_with_too_few_results_is_never_signed_off():
    design = first_runs(YIELD).with_responses(Response("Haze", goal=(None, 2)))
    answer = measured(design.confirm(), Haze={"25": 1, "26": 1.1, "27": 1}).answer()
    assert answer.step == "run" and "at least 5 results of Haze" in answer.next_step


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cells", "confirmed", "words"),
    [
        (["Pass", "Fail", "Pass"], False, "Seal failed in run 42"),
        (["Pass"] * 3, True, "Seal passed each time"),
    ],
)
def test_a_chance_is_judged_by_its_passes(cells, confirmed, words):
    design = cdud.generate(40, FACTORS, effort="quick")
    seals = np.where(design.table["A"] > 4, "Pass", "Fail").tolist()
    design = design.with_results({Response("Seal", goal="max"): seals}).confirm()
    design = design.with_results({"Seal": cells})
    assert design.confirmation.confirmed is confirmed and words in design.confirmation.sentence
    assert confirmed or (words in str(design.answer()) and "held" not in str(design.answer()))


def test_variation_is_at_the_setting_for_all_goals():
    design = first_runs(YIELD, Response("Impurity", goal=(None, 5)))
    spread = design.fit("Impurity").variation(tolerance={"A": 1})
    assert spread.mean == pytest.approx(1 + design.answer().setting["A"][0], abs=0.1)
    assert spread.outside > 0.2


def test_the_gain_of_a_held_batch_is_said_to_be_at_the_held_value():
    design = first_runs(YIELD).suggest(3, hold={"B": 10})
    [outlook] = [note for note in design.notes if "expected" in note]
    assert "with B held at 10, against the best that the earlier runs would give there" in outlook
    forgone = re.search(r"Without the hold, the best setting would gain about (\d+)", outlook)
    assert int(forgone[1]) == pytest.approx(5.6**2, abs=2)
    assert cdud.load(to_json(design.experiment)).experiment.batches[-1].advice.held == {"B": 10}

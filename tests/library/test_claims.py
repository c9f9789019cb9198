"""Each sentence of the answer is true, and none contradicts another."""

import re

import numpy as np
import pandas as pd
import pytest

import cdud
from benchmarks.claims import SIGN_OFF, Campaign
from benchmarks.laboratories import Laboratory
from cdud import Factor, Response
from cdud.advice.mattering import mattering_paragraph
from cdud.advice.windows import window_text
from cdud.decisions.mattering import Mattering

HIGH = Response("y", goal="max")
OVEN = [Factor("Temp", 40, 100, step=1), Factor("Time", 5, 60, step=1)]
DOME = "80 - (Temp - 70)**2 / 40 - (Time - 30)**2 / 60"


def measured(design, formula=DOME, noise=0.4, response=HIGH):
    noises = np.random.default_rng(len(design.table)).normal(0, noise, len(design.planned))
    return design.with_results({response: (design.planned.eval(formula) + noises).round(2)})


@pytest.fixture(scope="module")
def design():
    return measured(cdud.generate(16, OVEN, effort="quick", keep_strata=True))


def assert_consistent(answer):
    text = str(answer)
    windows = {window.factor.name: window for window in answer.factor_windows}
    free = {name for name, window in windows.items() if window.is_free}
    rising = {name for name, window in windows.items() if window.rising}
    classes = [one.mattering for one in answer.analysed.values()]
    assert not free & (rising | {name for one in classes for name in one.leading + one.unsettled})
    assert not rising & set.intersection(*(set(one.idle) for one in classes))
    for name, model in answer.models.items():
        named = re.findall(r"\w+", answer.matters_for(name))
        assert model.grading.grade == "poor" or set(windows) <= set(named)
    for name, window in windows.items():
        if ends := re.fullmatch(r"([-\d.]+) to ([-\d.]+).*", window_text(window)):
            assert float(ends[1]) <= answer.setting[name][0] <= float(ends[2])
    assert (SIGN_OFF in text) == (answer.step == "done")
    if answer.step in ("done", "confirm"):
        objective = answer.best.objective
        assert all(size <= objective.negligible(name) for name, size in answer.shortfall.items())
        assert not re.search("too poor|never varied|far outside|would be negligible", text)
    assert answer.step != "done" or answer.confirmation.confirmed
    assert all(caution in text for caution in answer.cautions)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_no_answer_contradicts_itself(seed):
    rng = np.random.default_rng(seed)
    s = int(rng.integers(1, 5))
    factors = [Factor(f"x{k}", 0, 10, step=rng.choice([None, 0.1, 5])) for k in range(s)]
    factors += [Factor.of_levels("K", ["P", "Q", "R"])] * (seed % 3 == 0)
    design = cdud.generate(int(rng.integers(8, 30)), factors, seed=seed, effort="quick")
    for name in ("y", "z")[: 1 + seed % 2]:
        slopes, bends = rng.normal(size=(2, len(factors))) * (rng.random(len(factors)) < 0.7)
        y = design.points @ slopes + (design.points - 0.5) ** 2 @ (4 * bends)
        y += rng.normal(0, rng.choice([0.001, 0.05, 0.5]), len(y))
        goal = ["max", "min", float(np.median(y)), (None, float(np.median(y)))][rng.integers(4)]
        design = design.with_results({Response(name, goal=goal): y})
    assert_consistent(design.answer())


@pytest.mark.slow
def test_a_user_who_follows_the_advice_is_told_the_truth():
    campaigns = [Campaign(Laboratory(seed)).play() for seed in range(6)]
    claims = pd.DataFrame([claim for one in campaigns for claim in one.claims], columns=["kind", 0])
    truths = claims.groupby("kind")[0]
    assert truths.size()[SIGN_OFF] >= 5 and truths.size()[SIGN_OFF] - truths.sum()[SIGN_OFF] <= 1
    assert (truths.mean()[["A window", "Any value", "What may be left to gain"]] >= 0.85).all()
    scores = pd.DataFrame([campaign.scores() for campaign in campaigns]).astype(float).mean()
    assert scores["any"] >= 0.6 and not scores["widened"] and scores["runs"] <= 20
    for campaign in campaigns:
        for answer in campaign.answers:
            assert_consistent(answer)


def test_what_is_negligible_is_the_users_to_say(design):
    loose, strict = (
        design.with_responses(Response("y", goal="max", negligible=size)) for size in (3, 0.001)
    )
    assert (loose.answer().step, strict.answer().step) == ("confirm", "suggest")
    assert "Only 0.001 would be negligible" in str(strict.answer())
    low, high = map(float, loose.answer().windows["About as good"][0].split(" to "))
    assert (low, high) == pytest.approx((70 - 120**0.5, 70 + 120**0.5), abs=2)
    assert loose.suggest(2).converged and not strict.suggest(2).converged


def test_a_confirmation_under_a_wide_band_is_no_sign_off():
    few = measured(cdud.generate(6, OVEN, effort="quick"))
    confirmed = measured(few.confirm())
    assert confirmed.confirmation.confirmed and confirmed.answer().step != "done"


def test_a_factor_that_never_varied_stays_and_is_varied_next(design):
    stirred = design.with_factors([*OVEN, Factor("Stir", 100, 900)], earlier={"Stir": 300})
    answer = stirred.answer()
    assert (answer.setting["Stir"][0], answer.step) == (300, "suggest")
    assert "Stir never varied" in str(answer) and "predicts well" not in str(answer)
    assert np.ptp(stirred.suggest(4).planned["Stir"]) > 400


def test_what_was_never_tried_is_named_and_tried_next(design):
    one = design.with_factors([*OVEN, Factor.of_levels("K", ["P", "Q"])], earlier={"K": "P"})
    assert "No run has tried K Q" in str(one.answer()) and "Q" in set(one.suggest(4).planned["K"])
    moved = design.with_factors([Factor("Temp", 150, 200, step=1), OVEN[1]]).answer()
    assert "No run lies in the present range of Temp" in str(moved) and moved.step == "suggest"


def test_a_best_far_outside_the_runs_comes_with_the_best_near_them(design):
    rising = measured(cdud.generate(16, OVEN, effort="quick"), "Temp + Time")
    text = str(rising.with_factors([Factor("Temp", 40, 200), OVEN[1]]).answer())
    assert "far outside the runs" in text and "Near the runs, the best is" in text
    assert "far outside" not in str(design.answer())


def test_a_slip_is_to_be_checked_and_the_user_may_vouch_for_it(design):
    slipped = design.with_results({"y": {9: design.responses["y"][8] / 10}})
    assert slipped.answer().step == "check" and "run 9" in slipped.answer().next_step
    assert slipped.with_responses(Response("y", goal="none")).answer().step == "check"
    assert slipped.with_checked(9).answer().step != "check"


def test_a_factor_that_does_nothing_is_free_and_set_mid_range():
    design = measured(cdud.generate(24, [*OVEN, Factor("Rate", 0, 10, step=1)], effort="quick"))
    answer = design.answer()
    assert answer.setting["Rate"][0] == 5 and "any Rate" in answer.paragraphs[0]
    assert not answer.rising


def test_a_second_peak_that_is_as_good_is_named(design):
    twins = "80 - ((Temp - 70)**2 - 400)**2 / 9000 - (Time - 30)**2 / 60"
    answer = measured(cdud.generate(40, OVEN, effort="quick"), twins, 0.2).answer()
    peaks = sorted([answer.setting["Temp"][0], answer.alternative["Temp"][0]])
    assert peaks == pytest.approx([50, 90], abs=2) and "Another setting" in answer.paragraphs[0]
    assert design.answer().alternative.empty


def test_a_target_that_is_met_leaves_nothing_to_widen():
    aim = Response("y", goal=100)
    answer = measured(cdud.generate(16, OVEN, effort="quick"), "Temp + Time", 0.4, aim).answer()
    assert not answer.rising and "any" not in answer.windows["About as good"].tolist()


def test_a_part_that_is_the_whole_mixture_is_not_to_be_widened():
    parts = [Factor(name, 0, 100, step=1) for name in "ABC"]
    blend = cdud.generate(14, parts, constraints=["A + B + C = 100"], effort="quick")
    answer = measured(blend, "A + B / 3").answer()
    assert answer.setting["A"][0] == 100 and answer.step != "widen"


@pytest.mark.slow
def test_each_step_has_its_turn(design):
    assert design.suggest(2).answer().step == "run"
    assert design.with_responses(Response("y", goal="none")).answer().step == "goal"
    assert design.answer(goals={"y": (200, None)}).step == "loosen"
    assert measured(design.confirm()).answer().step == "done"


def screened(seed, response=HIGH):
    """Twelve factors at their ends. A to D are active, and the best there is is 63."""
    factors = [Factor(name, 0, 100, step=1) for name in "ABCDEFGHIJKL"]
    formula = "50 + A * 0.08 - B * 0.06 + C * 0.05 - (D - 70)**2 / 400"
    design = cdud.generate(20, factors, ends_only=True, seed=seed, effort="quick")
    return measured(design, formula, 1, response), formula


@pytest.mark.slow
def test_a_screen_accounts_for_every_factor():
    answer = screened(0)[0].answer()
    assert_consistent(answer)
    analysis = answer.analysed["y"]
    assert sorted(analysis.mattering.leading) == list("ABCD")
    table = analysis.shares.table.copy()
    table.loc["E", ["share", "share_high"]] = 0.02, 0.065  # neither large, nor shown to be small
    shares = analysis.shares._replace(table=table, undetected=list("FGHIJKL"))
    paragraph = mattering_paragraph(Mattering.of(analysis.model, shares), [])
    assert "It may also depend on E: at most 7% of the variation." in paragraph


@pytest.mark.slow
def test_the_advice_leads_from_a_screen_to_a_confirmed_setting():
    response = Response("y", goal="max", negligible=1.5)
    design, formula = screened(1, response)
    while (answer := design.answer()).step != "done":
        assert_consistent(answer)
        assert {window.factor.name for window in answer.rising} <= set("ABC")
        assert len(design.table) < 70
        step = answer.to_do.otherwise or answer.to_do  # the ranges cannot be widened
        design = design.confirm() if step.kind == "confirm" else design.suggest(4)
        design = measured(design, formula, 1, response)
    assert answer.setting.eval(formula)[0] >= 63 - 1.5

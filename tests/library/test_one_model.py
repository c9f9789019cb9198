"""The answer, the equation and the verdict agree, and claim no more than the runs show."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import cdud
from benchmarks import stated_limits
from cdud import Factor, Response

CODED = [Factor(name, -1.68, 1.68) for name in "ABC"]
STAR = 1.68 * np.vstack([np.eye(3), -np.eye(3)])
COMPOSITE = pd.DataFrame([*product([-1, 1], repeat=3), *STAR, *np.zeros((6, 3))], columns=[*"ABC"])
MODEST = "100 + 16*A + 17*B + 11*C - 5*A**2 - 4*B**2 - 3*C**2 + 6*A*B + 7*A*C + 7*B*C"


def noisy(runs, formula, sd, seed=0):
    noise = np.random.default_rng(seed).normal(0, sd, len(runs))
    return runs.assign(y=(runs.eval(formula) + noise).round(1))


def test_the_equation_leaves_out_the_slip_that_the_answer_does():
    runs = noisy(cdud.generate(20, CODED, effort="quick").table, "50 + 6*A - 4*B", 0.5)
    runs.loc[7, "y"] *= 10
    equation = cdud.fit_equation(runs, CODED)
    assert cdud.fit_model(runs, CODED).suspects == ["8"]
    assert equation.terms.equals(cdud.fit_equation(runs.drop(7), CODED).terms)
    assert {"A", "B"} <= set(equation.terms.index) and "leaves out run 8" in equation.notes[0]


def test_modest_terms_are_found_beside_large_ones():
    counts = [len(cdud.fit_equation(noisy(COMPOSITE, MODEST, 4, k), CODED).terms) for k in range(3)]
    assert min(counts) >= 9


def test_a_full_factorial_shows_a_product_of_three():
    runs = pd.DataFrame(product([-1, 1], repeat=5), columns=[*"ABCDE"])
    runs = noisy(runs, "90*A + 20*B + 10*C + 12*A*B*C", 5)
    terms = cdud.fit_equation(runs, [Factor(name, -1, 1) for name in "ABCDE"]).terms
    assert terms["coefficient"]["A*B*C"] == pytest.approx(12, abs=3) and "D" not in terms.index


def test_the_shape_is_blamed_only_if_the_full_quadratic_fails_too():
    def notes(formula):
        runs = noisy(COMPOSITE, formula, 1)
        return " ".join(cdud.fit_equation(runs, CODED, terms="linear").notes)

    assert "terms are missing" in notes(MODEST) and "no such" not in notes(MODEST)
    assert "no such polynomial" in notes(f"{MODEST} + 9*A*B*C")


def test_a_few_factors_among_many_make_no_poor_model():
    first = [1, 1, -1, 1, 1, 1, -1, -1, -1, 1, -1]
    screen = np.array([*(np.roll(first, k) for k in range(11)), [-1] * 11])[:, :5]
    runs = noisy(pd.DataFrame(screen, columns=[*"ABCDE"]), "9*B + 4*D - 3*E + 7*B*D - 5*D*E", 1)
    verdict = cdud.fit_model(runs, [Factor(name, -1, 1) for name in "ABCDE"]).verdict
    assert verdict.grade != "poor" and verdict.q2 > 0.8
    assert verdict.grade == "good" or "part of that could be chance" in verdict.sentence


def test_three_parts_may_act_together():
    blends = [blend for blend in product([0, 1], repeat=3) if any(blend)] + list(1 + 3 * np.eye(3))
    runs = pd.DataFrame([np.divide(blend, sum(blend)) for blend in blends], columns=[*"ABC"])
    runs = pd.concat([runs, runs.iloc[[0, 1, 3, 6]]], ignore_index=True)
    runs = noisy(runs, "55*A + 35*B + 27*C + 60*A*B + 900*A*B*C", 1.5)
    parts = [Factor(name, 0, 1) for name in "ABC"]
    assert cdud.fit_model(runs, parts, constraints=["A + B + C = 1"]).verdict.q2 > 0.6


def test_several_wild_results_do_not_pass_for_noise():
    runs = noisy(cdud.generate(50, CODED, effort="quick").table, "80 - 8*A**2 - 5*B**2 + 3*B", 1)
    assert cdud.fit_model(runs, CODED).suspects == []
    runs.loc[::7, "y"] += [14, -18, 21, -13, 16, -22, 19, -15]
    model = cdud.fit_model(runs, CODED)
    assert model.noise_sd < 1.6 and model.suspects == [str(k + 1) for k in range(0, 50, 7)]


@pytest.mark.slow
@pytest.mark.parametrize("name", stated_limits.PROBLEMS)
def test_a_stated_limit_does_not_make_the_answer_too_sure(name):
    holds = pd.concat([stated_limits.bounds_stated(name, seed) for seed in range(3)])["holds"]
    assert len(holds) >= 3 and holds.mean() >= 0.75


def test_every_setting_of_a_list_is_seen():
    listed = np.random.default_rng(0).uniform(0, 20, (14, 3)).round(1)
    listed[0, 1:] = 0
    rule = " or ".join(f"(A = {a} and B = {b} and C = {c})" for a, b, c in listed)
    factors = [Factor(name, 0, 20, step=0.1) for name in "ABC"]
    design = cdud.generate(14, factors, constraints=[rule], effort="quick")
    assert sorted(design.table.to_numpy().tolist()) == sorted(listed.tolist())


def answer_under(rule):
    factors = [Factor(name, 0, 10) for name in "AB"]
    design = cdud.generate(12, factors, constraints=[rule], effort="quick")
    results = noisy(design.table, "A + B", 0.05)["y"]
    return design.with_results({Response("y", goal="max"): results}).answer()


def test_a_tiny_piece_beside_a_large_one_is_seen():
    answer = answer_under("A + B <= 8 or (A >= 9.99 and B >= 9.99)")
    assert answer.setting["A"][0] >= 9.99 and "may have been missed" not in str(answer)


def test_the_answer_says_if_pieces_may_have_been_missed():
    text = str(answer_under("abs((A - 2) * (A - 7)) <= 0.0005"))
    assert "may have been missed" in text and "no setting in the ranges" not in text


def test_a_confirmation_is_for_the_goals_that_it_is_given():
    design = cdud.generate(14, CODED[:2], effort="quick")
    design = design.with_results(
        {Response("y", goal="max"): noisy(design.table, "5*A - B", 0.1)["y"]}
    )
    planned = design.confirm(goals={"y": "min"})
    assert planned.planned["A"].tolist() == [-1.68] * 3 and planned.response("y").goal == "max"
    made = planned.with_results({"y": noisy(planned.planned, "5*A - B", 0.05)["y"].tolist()})
    assert isinstance(answer := made.answer(goals={"y": "min"}), cdud.Answer)
    assert answer.step == "done" and made.answer().confirmation is None


def test_a_band_fits_the_evidence_or_comes_with_its_reason():
    def answer_to(runs):
        runs = noisy(runs, "80 + 5*A - 4*B - 8*A**2 - 6*B**2 - 7*C**2", 0.5)
        answer = cdud.from_runs(runs, [Response("y", goal="max")], factors=CODED).answer()
        return answer.models["y"].predict(answer.best.values[None])["sd"][0], str(answer)

    assert answer_to(COMPOSITE)[0] < 2.5
    sd, text = answer_to(1.68 * COMPOSITE.clip(-1, 1))  # on the faces, so at three values
    assert sd > 2.5 and "only a few values of A and B, and this setting lies between" in text

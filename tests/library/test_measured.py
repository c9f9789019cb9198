"""Results as they are really measured: scores, passes, slips, penalties and bad days."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import cdud
from cdud import Factor, Response

HIGH = Response("y", goal="max")
DOME = "80 - 90 * (x1 - 0.4)**2 - 60 * (x2 - 0.6)**2"
RECIPE = [Factor.of_levels("Recipe", ["A", "B", "C"])]


def of_recipes(*results):
    labels = np.repeat(["A", "B", "C"], [len(own) for own in results])
    runs = pd.DataFrame({"Recipe": labels, "y": np.concatenate(results)})
    return cdud.fit_model(runs, RECIPE).predict({"Recipe": ["A", "B", "C"]})


def measured(design, shift=0.0, noise=0.5):
    rng = np.random.default_rng(len(design.table))
    y = design.planned.eval(DOME) + shift + rng.normal(0, noise, len(design.planned))
    return design.with_results({HIGH: y.round(3)})


@pytest.fixture(scope="module")
def clean():
    return measured(cdud.generate(18, 2, effort="quick"))


def error_of(design):
    places = pd.DataFrame(np.random.default_rng(0).random((500, 2)), columns=["x1", "x2"])
    return np.sqrt(np.mean((design.fit().predict(places)["predicted"] - places.eval(DOME)) ** 2))


def test_equal_scores_all_count():
    predicted = of_recipes([5] * 8 + [2, 1], [3] * 8 + [4, 5], [2] * 9 + [3])["predicted"]
    assert predicted.tolist() == pytest.approx([4.3, 3.3, 2.1], abs=0.2)


def test_rows_pasted_twice_count_once_unless_the_user_vouches_for_them(clean):
    twice = clean.with_runs(clean.table.assign(y=clean.responses["y"]))
    assert twice.fit().noise_sd == pytest.approx(clean.fit().noise_sd, rel=0.2)
    assert any("once" in warning for warning in twice.fit().warnings)
    vouched = twice.with_checked(twice.run_numbers).fit()
    assert vouched.noise_sd < clean.fit().noise_sd / 3
    assert not any("once" in warning for warning in vouched.warnings)


def test_zeros_and_ones_give_chances_with_bands_inside_0_to_1():
    chances = of_recipes(*([1] * held + [0] * (20 - held) for held in (2, 10, 18)))
    assert chances["predicted"].tolist() == pytest.approx([0.1, 0.5, 0.9], abs=0.08)
    assert (chances["low"] > 0).all() and (chances["high"] < 1).all()


@pytest.mark.parametrize("words", [("pass", "fail"), ("Yes", "No"), (1, 0)])
def test_the_chance_of_passing_matches_logistic_regression(words, rng):
    design = cdud.generate(80, 2, effort="quick")
    passes = rng.random(80) < 1 / (1 + np.exp(3 - 6 * design.points[:, 0]))
    model = design.with_results({"y": np.where(passes, *words)}).fit()
    theirs = LogisticRegression(C=100).fit(design.points, passes).predict_proba(design.points)
    assert np.abs(model.predict(design)["predicted"] - theirs[:, 1]).mean() < 0.07
    assert model.best()["x1"][0] > 0.7


@pytest.mark.slow
def test_the_chance_of_passing_can_be_a_limit_beside_a_goal():
    design = cdud.generate(40, 2, effort="quick")
    holds = np.where(design.table["x1"] < 0.6, "pass", "fail")
    results = {HIGH: design.table.eval("x1 + x2"), Response("Holds", goal=(0.8, None)): holds}
    assert 0.3 < design.with_results(results).answer().setting["x1"][0] < 0.6


def test_without_any_pass_fail_is_a_failed_run(clean):
    failed = clean.with_results({"y": {1: "fail", 2: "fail"}})
    assert "success" in failed.fit().best() and failed.fit().best()["predicted"][0] > 78


@pytest.mark.parametrize("slip", [0.1, 10])
def test_a_misplaced_decimal_point_is_named_and_does_no_harm(clean, slip):
    slipped = clean.with_results({"y": {7: slip * clean.responses["y"][6]}})
    assert list(slipped.fit().suspects) == ["7"] and not clean.fit().suspects
    assert error_of(slipped) < 1.25 * error_of(clean)
    exact = slipped.fit(noisy=False).predict(slipped)["predicted"]
    assert exact[6] == pytest.approx(slipped.responses["y"][6], rel=1e-3)


def test_a_lone_result_that_beats_all_others_is_repeated(clean):
    lucky = clean.with_results({"y": {7: 120}}).suggest(4)
    assert clean.table.iloc[6].tolist() in lucky.planned.to_numpy().tolist()
    assert not lucky.converged


@pytest.mark.parametrize("sign", [1, -1])
def test_the_few_runs_on_a_peak_in_a_flat_response_are_kept(sign, rng):
    design = cdud.generate(30, 6, effort="quick")
    peak = sign * 3 * np.exp(-12 * ((design.points - design.points[4] - 0.05) ** 2).sum(axis=1))
    model = design.with_results({"y": peak + rng.normal(0, 1e-4, 30)}).fit()
    assert np.abs(peak).argmax() == 4 and not model.suspects


@pytest.mark.slow
@pytest.mark.parametrize("mark", ["1e10", "9.99e20", "-999"])
def test_a_penalty_value_is_a_failed_run_and_stays_as_written(mark):
    design = cdud.generate(30, 2, effort="quick")
    y = design.table.eval("1 + (x1 - 0.3)**2 + (x2 - 0.6)**2").astype(object)
    y[design.table.eval("x1 + x2 > 1.5")] = mark
    design = design.with_results({Response("y", goal="min", noisy=False): y})
    answer = design.answer()
    assert answer.setting.iloc[0].tolist() == pytest.approx([0.3, 0.6], abs=0.03)
    assert any("failed" in caution for caution in answer.cautions)
    assert f",{mark}" in design.to_csv()


def test_a_response_that_spans_many_decades_has_no_penalties():
    design = cdud.generate(20, 2, effort="quick")
    design = design.with_results({"y": design.table.eval("10 ** (14 * x1 - x2)")})
    assert design.responses["y"].count() == 20 and "success" not in design.fit(log=True).best()


@pytest.mark.parametrize("shift", [0, 6])
def test_a_batchs_shift_is_allowed_for_and_reported_if_it_is_clear(clean, shift):
    model = measured(clean.extend(8, effort="quick"), shift).fit()
    assert any("batch" in warning for warning in model.warnings) == bool(shift)
    best = model.best()
    assert best["low"][0] < best.eval(DOME)[0] < best["high"][0]
    assert model.noise_sd < 0.8 and best.eval(DOME)[0] > 79.7


@pytest.mark.parametrize("grows", [False, True])
def test_noise_that_grows_with_the_result_widens_the_band_at_the_best(grows, rng):
    design = cdud.generate(80, 2, effort="quick")
    truth = design.table.eval("10 + 90 * x1")
    y = truth + rng.normal(size=80) * (truth / 15 if grows else 3)
    model = design.with_results({"y": y}).fit()
    low, high = model.predict([[0.1, 0.5], [0.9, 0.5]], measured=True)["sd"]
    assert (high / low > 1.6) == grows

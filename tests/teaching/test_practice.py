"""The practice laboratories, their marks, and the ways that they are compared with."""

import io
import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.optimize import differential_evolution

import cdud
from cdud.decisions.fits import Fits
from cdud.experiment import actions
from cdud.experiment.goals import Goal
from cdud.experiment.record import PRACTICE_NOTE, Practice
from cdud.files.saving.saved import to_json
from cdud.teaching import study
from cdud.teaching.practice import experiments, rivals
from cdud.teaching.practice.laboratories import KINDS, Laboratory
from cdud.teaching.practice.surfaces import surfaces
from cdud.teaching.samplers import CONTINUOUS, LATTICE
from cdud.teaching.study import verdict

from ..finished import finished_experiment


def planned(name, seed=0):
    laboratory = Laboratory(name, seed)
    kind = laboratory.kind
    design = cdud.generate(kind.runs, kind.factors, constraints=kind.rules, effort="quick")
    return experiments.after_generating(replace(design.experiment, practice=Practice(name, seed)))


def made(name, seed=0):
    return cdud.Design.of(experiments.with_runs_made(planned(name, seed)))


@pytest.mark.parametrize("name", KINDS)
def test_every_planned_run_gets_a_result_that_the_seed_decides(name):
    first, again, other = made(name), made(name), made(name, seed=1)
    assert first.planned.empty and first.to_csv() == again.to_csv()
    assert (first.to_csv() != other.to_csv()) == (KINDS[name].noise > 0)


def test_the_reaction_has_the_noise_that_it_states_and_fails_only_in_its_corner(rng):
    laboratory = Laboratory("reaction", 3)
    settings = laboratory.random_settings(2000, rng)
    results = laboratory.measured(settings, [str(run) for run in range(2000)])
    assert np.nanstd(results - laboratory.truth(settings)) == pytest.approx(1, abs=0.06)
    failed = settings[np.isnan(results)]
    assert 0.05 < len(failed) / 2000 < 0.15
    assert failed["Temperature"].min() > 50 and failed["Catalyst"].min() > 1.75


def test_making_the_runs_leaves_earlier_results_alone():
    record = planned("reaction")
    name = experiments.simulated_response(record)
    typed = cdud.Design.of(record).with_results({name: {"2": 12.5}}).experiment
    assert cdud.Design.of(experiments.with_runs_made(typed)).responses[name][1] == 12.5


@pytest.mark.parametrize(("name", "lowest"), [("camelback", -1.0316), ("wood", 0)])
def test_the_true_best_of_the_papers_functions_is_the_known_one(name, lowest):
    laboratory = Laboratory(name, 0)
    slack = laboratory.kind.response.negligible / 100
    assert laboratory.truth(laboratory.best)[0] == pytest.approx(lowest, abs=slack)


@pytest.mark.parametrize("name", ["reaction", "coating"])
@pytest.mark.parametrize("seed", [1, 2])
def test_scipy_finds_no_setting_that_is_better_than_the_true_best(name, seed):
    laboratory = Laboratory(name, seed)
    factors = laboratory.free_factors

    def loss(values):
        free = pd.DataFrame(values.T, columns=[factor.name for factor in factors])
        settings, is_allowed = laboratory.completed(free)
        return np.where(is_allowed, -np.nan_to_num(laboratory.truth(settings)), 0)

    bounds = [(factor.low, factor.high) for factor in factors]
    options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-4}
    highest = -differential_evolution(loss, bounds, seed=0, **options).fun
    best = laboratory.truth(laboratory.best)[0]  # on the factors' steps, so a little lower
    assert best == pytest.approx(highest, rel=0.005)


def test_every_download_and_the_report_say_that_the_results_are_simulated():
    design = cdud.load(to_json(made("coating").experiment))
    assert design.experiment.practice == ("coating", 0)
    assert "Simulated adhesion" in design.to_csv().splitlines()[0]
    settings = openpyxl.load_workbook(io.BytesIO(design.to_xlsx()))["Settings"]
    assert ("note", PRACTICE_NOTE) in [row[:2] for row in settings.values]
    assert PRACTICE_NOTE in design.report()
    with pytest.raises(cdud.InputError, match="Keep “simulated” in this name"):
        actions.rename_column(design.experiment, "Simulated adhesion", "Adhesion")


def test_a_users_own_experiment_has_no_mark_and_no_laboratory():
    own = finished_experiment()
    assert b"practice" not in to_json(own)
    with pytest.raises(cdud.InputError, match="Only a practice experiment"):
        experiments.with_runs_made(own)


def test_a_saved_file_can_only_name_a_built_in_laboratory():
    document = json.loads(to_json(planned("wood")))
    document["practice"]["laboratory"] = "os.getcwd"
    record = cdud.load(json.dumps(document).encode()).experiment
    assert record.practice and experiments.laboratory_of(record) is None
    document["practice"]["seed"] = "seven"
    with pytest.raises(cdud.InputError, match="seed"):
        cdud.load(json.dumps(document).encode())


def test_a_design_for_other_factors_ends_the_practice():
    record = cdud.generate(8, [cdud.Factor("Speed", 0, 1)], effort="quick").experiment
    record = actions.with_response(record, KINDS["reaction"].response)
    own = experiments.after_generating(replace(record, practice=Practice("reaction", 0)))
    assert own.practice is None and not own.responses


def test_the_model_and_the_truth_are_drawn_on_one_grid():
    laboratory = Laboratory("coating", 0)
    (model,) = Fits(made("coating").experiment).models([laboratory.kind.response.name]).values()
    cut = surfaces(laboratory, model, laboratory.best, tuple(laboratory.free_factors[:2]))
    inside = np.isfinite(cut.truth)
    assert 0.3 < inside.mean() < 0.9 and np.array_equal(inside, np.isfinite(cut.predicted))
    assert np.corrcoef(cut.truth[inside], cut.predicted[inside])[0, 1] > 0.8


@pytest.mark.parametrize("way", rivals.WAYS)
@pytest.mark.slow
def test_each_way_spends_the_same_runs_and_keeps_to_the_rules(way):
    laboratory = Laboratory("coating", 0)
    attempt = rivals._Attempt(laboratory, 0)
    chosen = rivals.WAYS[way](attempt, rivals.Budget(12, 15), rivals.UNWATCHED)
    assert len(attempt.results) == 15
    settings = pd.concat([attempt.settings, chosen]).to_numpy(float)
    assert (laboratory.region.breaches(settings) <= 1e-9).all()


def test_the_verdict_reports_a_win_a_loss_and_a_tie():
    ours = np.linspace(1, 2, 9)
    found = pd.DataFrame(dict(zip(rivals.WAYS, [ours, ours - 1, ours + 1], strict=True)))
    assert rivals.verdict(found) == (
        "Here a uniform start beats changing one factor at a time. "
        "Here a uniform start loses to a random start."
    )
    found[rivals.RANDOM_START] = ours + 0.1
    assert "no clear difference between a uniform start and a random" in rivals.verdict(found)


def test_one_wild_draw_does_not_hide_a_difference_and_noise_seldom_shows_one(rng):
    lower = np.r_[rng.uniform(0.1, 0.2, 20), 16]
    assert study.is_clearly_lower(lower, rng.uniform(0.2, 0.6, 21), 0.005)
    alike = rng.lognormal(size=(200, 2, 21))
    assert sum(study.is_clearly_lower(*pair) for pair in alike) <= 10


def test_on_branin_a_lattice_and_its_descent_model_alike():
    """A design's mirror image has four times its error, so both must have one orientation."""
    trial = study.Trial("branin", search=study.OURS)
    for replicate in range(4):
        designs = [trial.design(kind, 16, replicate) for kind in (LATTICE, CONTINUOUS)]
        lattice, continuous = (trial.error(x, "poly0") for x in designs)
        assert continuous == pytest.approx(lattice, rel=0.25)


def test_the_truth_is_judged_by_the_goal_as_set():
    highest = Laboratory("coating", 1)
    lowest = Laboratory("coating", 1, Goal.of("y", "min"))
    assert lowest.truth(lowest.best)[0] < 3 < 11 < highest.truth(highest.best)[0]
    assert lowest.shortfall(lowest.best) == 0 and lowest.shortfall(highest.best) > 8


@pytest.mark.parametrize("side", [-1, 1])
def test_of_two_equal_minima_the_nearer_is_the_true_best(side):
    chosen = pd.DataFrame({"x1": [-0.3 * side], "x2": [0.5 * side]})
    best = Laboratory("camelback", 0).nearest_best(chosen)
    assert best.iloc[0].tolist() == [-0.09 * side, 0.71 * side]


@pytest.mark.parametrize(("replicates", "words"), [(5, "too few"), (7, "clearly beats")])
def test_a_comparison_says_when_no_difference_could_be_clear(replicates, words):
    rows = [(kind, 10.0**k + j / 10) for k, kind in enumerate("ABCDE") for j in range(replicates)]
    assert words in verdict(pd.DataFrame(rows, columns=["design", "error"]), "RMSE")

"""A design fits each model once, and every way of asking is told the same."""

import pickle

import numpy as np
import pandas as pd
import pytest

import cdud
from cdud.cli import run as command
from cdud.modeling.optimisation.search_space import SearchSpace
from cdud.modeling.surrogate.response_model import ResponseModel


@pytest.fixture
def design():
    planned = cdud.generate(20, 2, effort="quick")
    y = planned.table.eval("60 - 40 * (x1 - 0.3)**2 + 9 * x2")
    y += np.random.default_rng(0).normal(0, 0.2, 20)
    return planned.with_results({cdud.Response("y", goal="max"): y})


def counted(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(a) or real(*a, **k))
    return calls


def test_after_the_answer_nothing_is_fitted_or_searched_again(design, monkeypatch):
    answer = design.answer()
    setting = answer.setting
    assert str(answer)
    fits = counted(monkeypatch, ResponseModel, "fit")
    searches = counted(monkeypatch, SearchSpace, "climb")
    assert design.answer() is answer
    assert design.fit().best()[["x1", "x2"]].equals(setting)
    assert (design.confirm().planned.to_numpy() == setting.to_numpy()).all()
    assert str(design.equation()) and design.report()
    assert fits == searches == []


@pytest.mark.slow
def test_other_results_goals_and_seeds_are_noticed(design, monkeypatch):
    assert design.answer().setting["x2"][0] > 0.9
    fits = counted(monkeypatch, ResponseModel, "fit")
    assert design.answer(goals={"y": "min"}).setting["x2"][0] < 0.1 and not fits
    assert design.confirm(seed=3).settings.seed == 3 and len(fits) == 1
    design.responses["y"] *= -1
    assert design.answer().setting["x2"][0] < 0.1 and len(fits) == 2
    assert pickle.loads(pickle.dumps(design)).answer().setting.equals(design.answer().setting)


@pytest.mark.slow
def test_a_slip_and_the_chance_of_success_reach_every_reader(design, tmp_path, capsys):
    slipped = design.with_results({"y": {7: design.responses["y"][6] / 10, 9: "failed"}})
    slipped.save(file := tmp_path / "design.json")
    design.table.to_csv(places := tmp_path / "places.csv", index=False)
    assert command(["model", str(file), "--predict", str(places)]) == 0
    printed = capsys.readouterr()
    for told in (slipped.answer(), slipped.fit().warnings, slipped.report(), printed.err):
        assert "Run 7 has y" in str(told)
    (tmp_path / "out.csv").write_text(printed.out)
    expected = slipped.fit().predict(design.table)["success"]
    np.testing.assert_allclose(pd.read_csv(tmp_path / "out.csv")["y success"], expected)

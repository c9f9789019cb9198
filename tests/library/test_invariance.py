"""What should not matter does not, whatever the results look like."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import cdud
from cdud import Factor, Response

FACTORS = [Factor(name, 0, 100, step=1) for name in ("Temp", "Flow", "Idle")]
KINDS = ["numbers", "a bound", "a limit", "a wild result", "failed runs", "blocks"]
KINDS += ["set-ups", "uneven scatter", "passes"]
SEEDS = [0, pytest.param(1, marks=pytest.mark.slow)]


def quick_and_slow(kinds):
    """The first two kinds are in every run of the tests."""
    return kinds[:2] + [pytest.param(kind, marks=pytest.mark.slow) for kind in kinds[2:]]


@cache
def sheet(kind, seed):
    """Numbered runs, with y as it would be typed."""
    rng = np.random.default_rng(seed)
    runs = cdud.generate(24, FACTORS, seed=seed, effort="quick", keep_strata=True).table
    y = runs.eval("80 - (Temp - 60)**2 / 90 - (Flow - 45)**2 / 120") + rng.normal(0, 1, 24)
    cells = y.round(1).astype(object)
    if kind == "a bound":
        cells[y.idxmin()] = f"<{y.min() + 2:.1f}"
    elif kind == "a wild result":
        cells[y.rank() == 12] -= 30
    elif kind == "failed runs":
        cells[runs["Temp"] > 85] = "failed"
    elif kind == "blocks":
        runs = runs.assign(Block=np.arange(24) % 2 + 1)
        cells += 4 * runs["Block"]
    elif kind == "set-ups":
        runs = runs.assign(Block=runs["Temp"] // 13 + 1, Temp=runs["Temp"] // 13 * 13 + 6)
        y = runs.eval("80 - (Temp - 60)**2 / 90 - (Flow - 45)**2 / 120") + rng.normal(0, 1, 24)
        cells = (y + rng.normal(0, 1, 9)[runs["Block"]]).round(1)
    elif kind == "uneven scatter":
        cells = (y + (runs["Flow"] > 70) * rng.normal(0, 8, 24)).round(1)
    elif kind == "passes":
        cells = 1 * (y > y.median())
    return runs.assign(Run=np.arange(24) + 1, y=cells)


def response_of(kind, seed):
    return Response(
        "y", goal="max", low=sheet(kind, seed)["y"].min() if kind == "a limit" else None
    )


def answer_to(runs, factors, response):
    return cdud.from_runs(runs, [response], factors=factors).answer()


@cache
def plain(kind, seed):
    return answer_to(sheet(kind, seed), FACTORS, response_of(kind, seed))


def assert_same(answer, expected, setting=None):
    setting = answer.setting if setting is None else setting
    pd.testing.assert_frame_equal(setting, expected.setting, check_like=True, check_dtype=False)
    assert answer.step == expected.step


def rescaled(cell, factor):
    if cell == "failed":
        return cell
    if isinstance(cell, str):
        return f"{'<' if factor > 0 else '>'}{factor * float(cell[1:]):.10g}"
    return float(f"{factor * cell:.10g}")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", quick_and_slow(KINDS))
class TestTheSettingAndTheStep:
    def test_keep_to_any_order_of_columns_and_numbered_rows(self, kind, seed):
        runs = sheet(kind, seed).iloc[:, ::-1].sample(frac=1, random_state=seed)
        assert_same(answer_to(runs, FACTORS[::-1], response_of(kind, seed)), plain(kind, seed))

    def test_keep_to_other_units(self, kind, seed):
        factor = 1 if kind == "passes" else 1000
        runs = sheet(kind, seed)
        runs = runs.assign(
            Temp=runs["Temp"] * 10 + 300, y=runs["y"].map(lambda y: rescaled(y, factor))
        )
        response = response_of(kind, seed)
        response = replace(response, low=response.low and rescaled(response.low, factor))
        answer = answer_to(runs, [Factor("Temp", 300, 1300, step=10), *FACTORS[1:]], response)
        assert_same(answer, plain(kind, seed), answer.setting.eval("Temp = (Temp - 300) / 10"))

    def test_keep_to_the_opposite_sign(self, kind, seed):
        runs = sheet(kind, seed)
        opposite = 1 - runs["y"] if kind == "passes" else runs["y"].map(lambda y: rescaled(y, -1))
        low = response_of(kind, seed).low
        response = Response("y", goal="min", high=low and -low)
        assert_same(answer_to(runs.assign(y=opposite), FACTORS, response), plain(kind, seed))


@pytest.mark.parametrize("kind", quick_and_slow(KINDS[:-2]))
def test_an_inert_factor_is_found_in_every_kind_of_result(kind):
    windows = plain(kind, 0).windows.set_index("Factor")["About as good"]
    assert windows["Idle"] == "any" and "any" not in windows[["Temp", "Flow"]].tolist()


@pytest.mark.slow
def test_passes_and_failed_runs_give_one_chance():
    runs = sheet("passes", 0)[["Temp", "Flow", "Idle", "y"]]
    at = runs.iloc[::-1].assign(Temp=runs["Temp"].to_numpy())
    as_response = cdud.fit_model(runs, FACTORS).predict(at)["predicted"]
    numbers = sheet("numbers", 0)["y"].where(runs["y"] == 1, "failed")
    as_failures = cdud.fit_model(runs.assign(y=numbers), FACTORS).predict(at)["success"]
    assert np.ptp(as_response) > 0.5
    np.testing.assert_allclose(as_failures, as_response, atol=1e-9)

"""The answer once settings drift: its margin, its share out of specification, and its ranges."""

import io
import itertools
import subprocess
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from scipy import stats

import cdud
from cdud import Factor, Response

from ..programs import libreoffice

HEAT = Factor("Heat", 100, 200, step=0.5, unit="°C")
TIME = Factor("Time", 10, 50, step=0.5)
GOALS = [Response("Yield", goal="max"), Response("Haze", goal=(None, 20))]
NOISE = 0.2


def truth(runs):
    """The yield rises with the heat, and so does the haze, which is 20 at 160 °C."""
    return {
        "Yield": runs.eval("50 + Heat / 5 - (Time - 30)**2 / 40"),
        "Haze": runs.eval("20 + (Heat - 160) / 5"),
    }


def measured(design, true=truth, goals=GOALS):
    rng = np.random.default_rng(len(design.table))
    results = true(design.planned)
    noisy = {one: results[one.name] + rng.normal(0, NOISE, len(design.planned)) for one in goals}
    return design.with_results({one: y.round(2) for one, y in noisy.items()})


@cache
def study(tolerance=None, goals=tuple(GOALS)):
    factors = [replace(HEAT, tolerance=tolerance), TIME]
    return measured(cdud.generate(24, factors, effort="quick"), goals=goals)


def true_share(heat, tolerance):
    return stats.norm.sf((160 - heat) / 5 / np.hypot(tolerance / 15, NOISE))


def test_with_a_tolerance_the_setting_keeps_just_the_margin_that_is_needed():
    answer = study(9).answer()
    heat = answer.setting["Heat"][0]
    assert 149.5 <= heat <= 151.5  # the true best is 151.3
    assert 0.001 < answer.out_of_spec <= 0.003
    low, high = answer.out_of_spec_range
    assert low < true_share(heat, 9) < high
    assert answer.out_of_spec_by_response["share"].to_dict() == pytest.approx(
        {"Haze": answer.out_of_spec}
    )
    assert answer.out_of_spec_source == "the drift of Heat"
    cost = float(answer.paragraphs[1].split("That margin costs ")[1].split()[0])
    assert cost == pytest.approx((study().answer().setting["Heat"][0] - heat) / 5, abs=0.15)


def test_a_larger_acceptable_share_gives_up_less():
    answer = study(9, (GOALS[0], replace(GOALS[1], acceptable_share=0.1))).answer()
    assert 0.06 < true_share(answer.setting["Heat"][0], 9) < 0.12


def test_with_no_tolerance_the_setting_stays_and_the_answer_says_what_would_miss():
    answer = study().answer()
    heat = answer.setting["Heat"][0]
    assert heat >= 158.5 and answer.out_of_spec == pytest.approx(true_share(heat, 0), abs=0.12)
    assert "met on average" in str(answer) and "tolerances" in str(answer)
    assert answer.out_of_spec_source == "the scatter of Haze"


def test_without_limits_nothing_new_is_said():
    answer = study().answer(goals={"Yield": "max"})
    assert answer.out_of_spec is None and answer.ranges.empty
    assert "limit" not in str(answer) and "Share outside" not in answer._repr_html_()


def test_the_best_on_average_is_the_broad_peak_and_not_the_sharp_one():
    def peaks(x):
        return 10 * np.exp(-(((x - 0.2) / 0.06) ** 2)) + 8 * np.exp(-(((x - 0.7) / 0.25) ** 2))

    def best(tolerance):
        design = cdud.generate(40, [Factor("x", 0, 1, tolerance=tolerance)], effort="quick")
        response = Response("Y", goal="max", noisy=False)
        return design.with_results({response: peaks(design.table["x"])}).answer().setting["x"][0]

    assert (best(None), best(0.2)) == pytest.approx((0.2, 0.7), abs=0.02)


@pytest.mark.parametrize("reach", [1, 3.4, 4])
def test_rare_shares_are_resolved(reach):
    design = cdud.generate(20, 4, effort="quick")
    model = design.with_results({Response("Y", noisy=False): design.table.sum(axis=1)}).fit()
    sizes = dict.fromkeys(design.table, 0.06)
    spread = model.variation([0.5] * 4, tolerance=sizes, limits=(None, 2 + 0.04 * reach))
    assert spread.outside == pytest.approx(stats.norm.sf(reach), rel=0.25)
    assert spread.outside_range[0] < spread.outside_range[1]


@pytest.mark.slow
def test_the_share_is_that_of_a_plain_simulation_with_two_limits_that_bend():
    def true(runs):
        return {"A": runs.eval("(x - 0.4)**2 + (y - 0.5)**2"), "B": runs.eval("x * y")}

    design = cdud.generate(30, [Factor(name, 0, 1, tolerance=0.15) for name in "xy"])
    goals = {"A": (None, 0.015), "B": (0.13, 0.27)}
    results = true(design.table)
    stated = {Response(name, goal=goals[name], noisy=False): results[name] for name in goals}
    answer = design.with_results(stated).answer()
    drifts = np.random.default_rng(0).normal(0, 0.05, (200_000, 2))
    a, b = true(pd.DataFrame(answer.setting.to_numpy() + drifts, columns=["x", "y"])).values()
    misses = a > 0.015, ~b.between(0.13, 0.27)
    assert answer.out_of_spec == pytest.approx(np.mean(misses[0] | misses[1]), rel=0.08)
    by_response = answer.out_of_spec_by_response["share"].tolist()
    assert by_response == pytest.approx(np.mean(misses, axis=1), rel=0.08)


@pytest.mark.slow
def test_if_no_setting_will_do_the_tolerance_that_is_named_is_enough():
    design = study(15, (GOALS[0], Response("Haze", goal=(14, 18))))
    answer = design.answer()
    assert answer.setting["Heat"][0] == pytest.approx(140, abs=1)
    assert answer.out_of_spec == pytest.approx(0.05, abs=0.02) and answer.step == "tighten"
    [heat] = answer.to_do.tightened
    assert 7 <= heat.tolerance <= 9.6 and f"Heat to ± {heat.tolerance:g} °C" in answer.next_step
    assert design.with_factors([heat, TIME]).answer().out_of_spec <= 0.003
    assert design.with_responses(answer.to_do.otherwise.loosened).answer().step != "tighten"


@pytest.mark.slow
def test_if_the_scatter_alone_is_too_much_no_tolerance_is_blamed():
    answer = study(1, (GOALS[0], Response("Haze", goal=(15.75, 16.25)))).answer()
    assert answer.step == "loosen" and answer.out_of_spec_source == "the scatter of Haze"
    assert "Tighter tolerances alone would not be enough" in str(answer)


@pytest.mark.slow
def test_limits_that_conflict_on_average_are_loosened_first():
    goals = Response("Yield", goal=(88, None)), GOALS[1]
    with_one, without = (study(tolerance, goals).answer() for tolerance in (9, None))
    assert with_one.step == "loosen" and with_one.out_of_spec > 0.9
    assert with_one.setting.iloc[0].tolist() == pytest.approx(
        without.setting.iloc[0].tolist(), abs=5
    )


@pytest.mark.slow
def test_following_the_answer_ends_at_a_setting_that_is_fit_for_production():
    goals = (replace(GOALS[0], negligible=0.5), GOALS[1])
    design = study(9, goals)
    assert design.suggest(4).planned["Heat"].min() < 153
    for _ in range(6):
        if (answer := design.answer()).step == "done":
            break
        more = design.confirm() if answer.step == "confirm" else design.suggest(4)
        design = measured(more, goals=goals)
    assert answer.step == "done" and true_share(answer.setting["Heat"][0], 9) < 0.005
    assert answer.glance.tables[1]["Confirmation"].str.endswith(", as predicted").all()
    looser = design.with_factors([replace(HEAT, tolerance=20), TIME]).answer()
    assert looser.step != "done" and looser.setting["Heat"][0] < 145


def test_the_box_is_wide_on_the_steps_within_the_rules_and_true():
    design = study(9).with_factors(study(9).factors, constraints=["Heat + Time <= 195"])
    answer = design.answer()
    ranges = answer.ranges.set_index("Factor")
    assert ranges["low"].tolist() == [100, 10] and (ranges % 0.5 == 0).all().all()
    assert 153 <= ranges["high"]["Heat"] <= 160 and 193 <= ranges["high"].sum() <= 195
    assert (ranges["high"] >= answer.setting.iloc[0]).all()


def test_the_box_has_room_for_the_tolerances_if_the_limits_leave_it():
    def both(runs):
        return truth(runs) | {"Haze": runs.eval("20 + (Heat - 160) / 5 + (Time - 30) / 5")}

    factors = [replace(HEAT, tolerance=1), replace(TIME, tolerance=2)]
    answer = measured(cdud.generate(24, factors, effort="quick"), both).answer()
    highs = answer.ranges.set_index("Factor")["high"]
    assert (highs >= answer.setting.iloc[0] + [1, 2]).all()
    assert highs.sum() <= 190


def test_a_factor_that_takes_nothing_from_the_margin_keeps_its_window():
    answer = study(6).answer()
    heat, time = (window.values for window in answer.factor_windows)
    reach = (40 * answer.best.objective.negligible("Yield")) ** 0.5
    assert time == pytest.approx((30 - reach, 30 + reach), abs=1)
    assert true_share(heat[1], 6) <= 0.004


def test_a_category_has_the_labels_that_keep_the_limits():
    def true(runs):
        return truth(runs) | {"Haze": truth(runs)["Haze"] + 8 * (runs["Resin"] == "C")}

    def with_a_bonus(runs):
        return true(runs) | {"Yield": truth(runs)["Yield"] + 3 * (runs["Resin"] == "A")}

    factors = [replace(HEAT, tolerance=9), TIME, Factor.of_levels("Resin", ["A", "B", "C"])]
    ranges = measured(cdud.generate(36, factors, effort="quick"), with_a_bonus).answer().ranges
    assert ranges[ranges["Factor"] == "Resin"][["low", "high"]].to_numpy().tolist() == [
        ["A", "A"],
        ["B", "B"],
    ]


@pytest.mark.slow
def test_every_blend_within_a_mixture_s_ranges_keeps_the_limits():
    def true(runs):
        return {"Yield": runs.eval("A / 2 + B * C / 40"), "Haze": runs.eval("A / 2.5")}

    factors = [Factor(name, 0, 100, step=1, tolerance=3) for name in "ABC"]
    design = cdud.generate(24, factors, constraints=["A + B + C = 100"], effort="quick")
    answer = measured(design, true, [GOALS[0], Response("Haze", goal=(10, 20))]).answer()
    low, high = answer.ranges[["low", "high"]].to_numpy(float).T
    blends = np.array(list(itertools.product(*map(np.arange, low, high + 1))))
    blends = blends[blends.sum(axis=1) == 100]
    assert len(blends) > 100 and 25 <= blends[:, 0].min() <= blends[:, 0].max() <= 50
    assert (low % 1 == 0).all() and (high % 1 == 0).all()
    assert answer.out_of_spec <= 0.003 and "as the balance" in str(answer)


@cache
def humid():
    runs = cdud.generate(30, [HEAT, TIME, Factor("Damp", 30, 70, step=1)], effort="quick").table
    noise = np.random.default_rng(0).normal(0, NOISE, (2, 30))
    results = truth(runs)
    results["Haze"] += (runs["Damp"] - 50) / 10
    sheet = runs.assign(
        **{name: (y + e).round(2) for (name, y), e in zip(results.items(), noise, strict=True)}
    )
    return cdud.from_runs(sheet, GOALS, uncontrolled=["Damp"], tolerance={"Heat": 1})


@pytest.mark.slow
def test_a_factor_beyond_control_is_averaged_over_and_never_set():
    answer = humid().answer()
    assert 145 <= answer.setting["Heat"][0] <= 150.5  # at the dampest, the limit is met at 150
    assert answer.out_of_spec_source == "Damp, which is beyond control"
    assert "Damp" not in answer.paragraphs[0].split(". ")[0]
    assert "Damp" not in answer.ranges["Factor"].tolist()
    assert answer.windows.iloc[-1].tolist() == ["Damp", "as it comes", "not controlled"]
    suggested = humid().suggest(3)
    assert suggested.planned["Damp"].nunique() == 1 and "Do not set Damp" in str(suggested.notes)


@pytest.mark.slow
def test_confirmation_allows_for_the_day_s_weather():
    planned = humid().confirm()
    results = truth(planned.planned)
    assert planned.with_results(results | {"Haze": results["Haze"] + 1.5}).confirmation.confirmed
    assert not planned.with_results(results | {"Haze": results["Haze"] + 4}).confirmation.confirmed


@pytest.mark.slow
def test_the_margin_is_kept_beside_the_other_abilities():
    def true(runs):
        passes = np.where(runs["Time"] > 16, "pass", "fail")
        return truth(runs) | {"Seal": passes}

    factors = [replace(HEAT, tolerance=9, hard=True), TIME]
    design = cdud.generate(32, factors, effort="quick")
    seal = Response("Seal", goal=(0.8, None))
    goals = [GOALS[0], Response("Haze", goal="min", worst=20, low=0, log=True, weight=0.01)]
    design = measured(design, goals=goals).with_results({seal: true(design.table)["Seal"]})
    longest = design.run_numbers[design.table["Time"].argmax()]
    design = design.with_results({"Yield": {longest: "failed", "1": ">40"}})
    answer = design.answer()
    assert answer.out_of_spec <= 0.003 and list(answer.out_of_spec_by_response.index) == ["Haze"]
    assert 140 < answer.setting["Heat"][0] < 152 and answer.setting["Time"][0] > 18
    assert design.suggest(4).planned["Heat"].nunique() == 1
    assert design.front()["Heat"].max() < 152


def test_variation_goes_by_the_factors_own_tolerances():
    model = study(9).fit("Haze")
    assert model.variation().sd == pytest.approx(0.6, rel=0.05)
    assert model.variation(tolerance={"Heat": 3}).sd == pytest.approx(0.2, rel=0.05)


def test_tolerances_and_shares_are_saved_and_leave_the_search_as_it_was(tmp_path):
    before = study()
    factors = [replace(HEAT, tolerance=2.5), replace(TIME, uncontrolled=True)]
    design = before.with_factors(factors).with_responses(replace(GOALS[1], acceptable_share=0.01))
    assert design.experiment.batches == before.experiment.batches
    design.save(tmp_path / "study.json")
    assert cdud.load(tmp_path / "study.json").factors == tuple(factors)
    again = cdud.from_runs(io.BytesIO(design.to_xlsx()), ["Yield", "Haze"])
    assert again.factors == tuple(factors) and again.response("Haze").acceptable_share == 0.01


@pytest.mark.parametrize(
    ("table", "tolerance"),
    [
        ("name,low,high,tolerance\nHeat,100,200,2.5", 2.5),
        ("Factor;Min;Max;Tol.\nHeat;100;200;±2,5", 2.5),
        ("name,low,high,Tolerance (±)\nHeat,100,200,+/- 3", 3),
        ("name,low,high,unit,tolerance\nWater,10,20,%,1%", 1),
        ("name,low,high,tolerance\nHeat,100,200,-", None),
    ],
)
def test_a_factor_table_gives_tolerances(table, tolerance):
    assert cdud.read_factors(table)[0].tolerance == tolerance


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Factor("A", 0, 1, tolerance=-1), "from 0 to the width"),
        (lambda: Factor("A", 0, 1, tolerance="2"), "finite number"),
        (lambda: Factor("A", 0, 1, tolerance=0.1, uncontrolled=True), "takes no tolerance"),
        (lambda: Factor.of_levels("A", ["x", "y"], tolerance=1), "takes no tolerance"),
        (lambda: Response("Y", acceptable_share=3), "below 1"),
        (lambda: cdud.read_factors("name,low,high,tol\nA,1,9,2%"), "own unit"),
    ],
)
def test_what_cannot_be_meant_is_refused(make, words):
    with pytest.raises(cdud.InputError, match=words):
        make()


def test_a_notebook_and_the_report_open_with_the_same_tables():
    hostile = [replace(HEAT, name="<b>Heat", tolerance=9), TIME]
    design = study(9).with_factors(hostile, renamed={"Heat": "<b>Heat"})
    answer = design.answer()
    page = answer._repr_html_()
    assert page.count("<table>") == 2 and "<b>" not in page and "one at a time" in page
    assert answer.glance.html in page and answer.glance.html in design.report()


@pytest.mark.slow
def test_libreoffice_computes_the_answer_sheet_from_the_best_setting(tmp_path):
    design = study(9).with_responses(replace(GOALS[0], log=True))
    answer = design.answer()
    book = load_workbook(io.BytesIO(design.to_xlsx()))
    book.save(tmp_path / "best.xlsx")
    typed = [row[1] for row in book["Answer"].iter_rows() if row[0].value == "Heat (°C)"][-1]
    assert (book["Answer"]["A1"].value, typed.value) == (
        answer.glance.status,
        answer.setting["Heat"][0],
    )
    typed.value = 165
    book.save(tmp_path / "hot.xlsx")
    files = [tmp_path / name for name in ("best.xlsx", "hot.xlsx")]
    convert = [*libreoffice(tmp_path), "--convert-to", "xlsx", "--outdir", tmp_path / "out", *files]
    subprocess.run(convert, check=True, capture_output=True)
    best, hot = (
        {row[0]: row[1:] for row in sheet.iter_rows(values_only=True)}
        for sheet in (
            load_workbook(tmp_path / "out" / f.name, data_only=True)["Answer"] for f in files
        )
    )
    for name in ("Yield", "Haze"):
        assert best[name][0] == pytest.approx(
            design.fit(name).predict(answer.setting)["predicted"][0]
        )
    assert (best["Haze"][3], hot["Haze"][3]) == ("met", "NOT MET")
    assert hot["Haze"][0] == pytest.approx(21, abs=0.2)

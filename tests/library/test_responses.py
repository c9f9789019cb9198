"""A Response is stated once, and every call, file and command then goes by it."""

import io

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import cdud
from cdud import Response
from cdud.cli import run

from ..samples import OVEN, YIELD

COST = Response("=Cost", unit="€", goal=(None, 7.5), log=True, noisy=False)


@pytest.fixture(scope="module")
def empty():
    return cdud.generate(12, OVEN, effort="quick")


@pytest.fixture(scope="module")
def design(empty):
    t = empty.table
    results = {"Yield": t.eval("95 - (Temp - 160)**2 / 200 + Time / 10"), "=Cost": t["Time"] / 2}
    return empty.with_responses([YIELD, COST]).with_results(results)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"low": 5, "high": 5}, "must be less than high"),
        ({"high": "100"}, "high must be a number"),
        ({"goal": "best"}, "'best' is not"),
        ({"weight": 0}, "weight must be"),
        ({"high": 100, "worst": 101}, "not a possible one"),
        ({"log": "yes"}, "True or False"),
        ({"unit": 5}, "unit of “y”"),
    ],
)
def test_a_bad_response_is_explained(fields, words):
    with pytest.raises(cdud.InputError, match=words):
        Response("y", **fields)


def test_it_comes_back_from_the_saved_file_and_the_workbook(design, tmp_path):
    design.save(tmp_path / "a.json")
    for found in (cdud.load(tmp_path / "a.json"), cdud.read_runs(design.to_xlsx(), OVEN)):
        assert [found.response(name) for name in found.responses] == [YIELD, COST]
        assert found.responses.equals(design.responses)
    assert list(design.run_sheet())[2:] == ["Yield (%)", "=Cost (€)"]
    assert load_workbook(io.BytesIO(design.to_xlsx()))["Responses"]["A3"].data_type == "s"


def test_a_spoilt_row_of_the_workbook_is_named_and_the_runs_still_open(design):
    book, buffer = load_workbook(io.BytesIO(design.to_xlsx())), io.BytesIO()
    book["Responses"]["E2"] = "highest"
    book.save(buffer)
    with pytest.warns(cdud.InputWarning, match="Row 2 of the sheet “Responses”.*'highest' is not"):
        assert cdud.read_runs(buffer.getvalue(), OVEN).response("=Cost") == COST


def test_calls_go_by_it_unless_their_arguments_override_it(design):
    frame = design.table.join(design.responses)
    assert design.fit("=Cost").noise_sd == 0 < design.fit("=Cost", noisy=True).noise_sd
    by_arguments = cdud.fit_model(frame, OVEN, "=Cost", noisy=False, log=True).predict(frame)
    assert design.fit("=Cost").predict(frame).equals(by_arguments)
    assert cdud.fit_model(frame, OVEN, COST).predict(frame).equals(by_arguments)
    more = design.suggest(2)
    assert more.table.equals(cdud.suggest(frame, OVEN, 2, goals=[YIELD, COST]).table)
    assert more.table["Time"][12] <= 15.5
    free = design.suggest(2, goals={YIELD: "max"})
    assert free.table["Time"][12] > 25 and free.response("=Cost") == COST
    lowest = design.with_responses(Response("Yield", goal="min")).fit("Yield")
    assert lowest.best()["predicted"][0] < 85 < lowest.best("max")["predicted"][0]


@pytest.mark.slow
def test_the_command_and_the_report_go_by_it(design, tmp_path, capsys):
    design.save(saved := tmp_path / "a.json")
    design.to_xlsx(book := tmp_path / "a.xlsx")
    for given in ([str(saved)], [str(book), "--factors", str(book)]):
        assert run(["suggest", *given, "-n", "2", "-o", str(tmp_path / "b.json")]) == 0
        assert cdud.load(tmp_path / "b.json").table.equals(design.suggest(2).table)
    assert run(["model", str(saved)]) == 0
    assert "for Yield as high as can be; =Cost at most 7.5" in capsys.readouterr().out
    assert run(["report", str(saved), "-o", str(tmp_path / "a.html")]) == 0
    assert "=Cost at most 7.5" in (tmp_path / "a.html").read_text("utf-8")


def test_no_goal_is_assumed_for_a_program(empty):
    measured = empty.with_results({"y": empty.table["Temp"]})
    with pytest.raises(cdud.InputError, match="No response has a goal"):
        measured.suggest(2)
    assert measured.suggest(1, goals={"y": "min"}).suggest(1).table["Temp"][13] < 120


@pytest.mark.slow
def test_weight_and_worst_move_the_compromise(empty):
    def compromise(**fields):
        up, down = Response("up", goal="max", **fields), Response("down", goal="min")
        design = empty.with_results({up: empty.table["Temp"], down: empty.table["Temp"]})
        return design.suggest(2).table["Temp"][12]

    assert compromise() == pytest.approx(150, abs=3)
    assert compromise(weight=3) > 168 and compromise(worst=170) > 178


def test_results_go_to_the_runs_that_lack_them_or_by_number(empty):
    design = empty.with_results({"y": {"2": 5, 3: "<0.05", 4: "failed"}})
    rest = design.planned["Temp"]
    for values in (rest, rest[::-1], rest.tolist(), rest.reset_index(drop=True)):
        found = design.with_results({"y": values}).responses["y"]
        assert found[rest.index].tolist() == rest.tolist() and found[1] == 5
    by_number = pd.DataFrame({"Run": [12, 1], "y": [7.0, np.nan]})
    assert design.with_results(by_number).responses["y"].dropna().to_dict() == {1: 5, 11: 7}
    assert empty.responses.empty


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([1, 2], "2 values of “y”, and it is still to come in 12 runs"),
        (pd.Series(range(12), range(1, 13)), "index of other rows"),
        ({"13": 1}, "no run 13"),
        ({1: 1, "01": 2}, "two results"),
        ({1: np.inf}, "finite number"),
    ],
)
def test_results_that_could_land_on_another_run_are_refused(empty, values, words):
    with pytest.raises(cdud.InputError, match=words):
        empty.with_results({"y": values})


def test_a_shuffled_sheet_gives_each_result_to_its_own_run(empty):
    stated = empty.with_responses([YIELD])
    sheet = stated.run_sheet(shuffle=1, run_numbers=True)
    sheet["Yield (%)"] = sheet["Time (min)"]
    for filled in (sheet, cdud.read_runs(sheet.to_csv(index=False), OVEN)):
        found = stated.with_results(filled).responses
        assert found.to_dict("list") == {"Yield": empty.table["Time"].tolist()}


def test_a_result_beyond_the_possible_is_pointed_out(design):
    warnings = design.with_results({"Yield": {3: 950}}).fit("Yield").warnings
    assert any("beyond its possible range in run 3" in warning for warning in warnings)


def test_summaries_are_short_and_keep_text_as_text(design):
    odd = design.with_results({"<b>y": design.table["Time"]})
    assert repr(design).startswith("<Design of 12 runs in Temp and Time; CD² 0.00")
    assert len(repr(cdud.generate(30, 40, effort="quick"))) < 100
    for shown in (odd._repr_html_(), odd.fit("<b>y")._repr_html_()):
        assert "&lt;b&gt;y" in shown and "<b>" not in shown

import numpy as np
import pytest

import cdud
from cdud.experiment import actions
from cdud.experiment.merging import merge

from ..samples import planned, with_results, worked


def sheet_of(experiment, **options):
    return cdud.Design.of(experiment).run_sheet(**{"run_numbers": True} | options)


def merged(experiment, table):
    return merge(
        experiment, cdud.read_runs(table.to_csv(index=False), experiment.factors).experiment.rows
    )


def filled(table):
    return table.assign(Yield=table["Time (min)"] * 2)


def assert_each_result_is_with_its_run(found):
    rows = found.merged.rows
    np.testing.assert_allclose(rows.results["Yield"], rows.settings["Time"] * 2)
    assert rows.settings.equals(planned().rows.settings)
    assert not found.foreign


def test_rows_in_any_order_go_to_their_numbers():
    found = merged(planned(), filled(sheet_of(planned())).sample(frac=1, random_state=1))
    assert_each_result_is_with_its_run(found)
    assert (len(found.changes), found.added, found.notes) == (8, [], [])


@pytest.mark.parametrize("options", [{"shuffle": 1}, {"shuffle": 1, "run_numbers": False}])
def test_a_sheet_numbered_otherwise_or_not_at_all_goes_by_its_settings(options):
    found = merged(planned(), filled(sheet_of(planned(), **options)))
    assert_each_result_is_with_its_run(found)
    assert "matched by their settings" in found.notes[0]


def test_digits_that_a_spreadsheet_dropped_are_no_correction():
    table = filled(sheet_of(planned()))
    table["Time (min)"] = table["Time (min)"].round(7)
    assert_each_result_is_with_its_run(merged(planned(), table))


def test_corrections_remarks_and_new_runs():
    experiment = with_results(planned(), {1: 5, 2: 6})
    table = sheet_of(planned())[:4].assign(
        Yield=[None, 6.5, 7, 8], Note=["", "", "leak", ""], Run=[1, 2, 3, 20]
    )
    table.loc[2, "Temperature (°C)"] = 21.25
    found = merged(experiment, table)
    assert {(edit.run, edit.column, edit.value) for edit, _ in found.changes} == {
        ("2", "Yield", "6.5"),
        ("3", "Yield", "7.0"),
        ("20", "Yield", "8.0"),
        ("3", "Note", "leak"),
        ("3", "Temperature", 21.25),
    }
    assert (found.added, found.merged.rows.batches[-1]) == (["20"], 2)
    assert found.merged.rows.results["Yield"][0] == 5
    assert "kept: 1 cell" in found.notes[0]


def test_our_own_sheet_changes_nothing():
    for options in ({}, {"batch": 2, "batch_numbers": True}):
        assert merged(worked(), sheet_of(worked(), **options))[1:3] == ([], [])


def test_another_designs_sheet_is_pointed_out():
    other = cdud.generate(8, planned().factors, seed=5, effort="quick").experiment
    assert merged(planned(), sheet_of(other)).foreign


def test_a_renamed_stand_in_column_goes():
    experiment = actions.with_result_column(actions.remove_column(planned(), "Yield"))
    assert list(merged(experiment, filled(sheet_of(planned()))).merged.rows.results) == ["Yield"]


def test_a_sheet_from_before_a_response_was_renamed_fills_that_response():
    experiment = actions.rename_column(planned(), "Yield", "Purity")
    results = merged(experiment, filled(sheet_of(planned()))).merged.rows.results
    assert list(results) == ["Purity"] and results["Purity"].count() > 0

import pytest

import cdud
from cdud import Factor
from cdud.experiment import actions, sheet
from cdud.experiment.actions import Edit
from cdud.experiment.order import run_order
from cdud.experiment.rows import following_numbers
from cdud.files.saving.saved import to_json

from ..samples import planned, with_results, worked


def test_an_action_leaves_the_old_record_as_it_was():
    before = to_json(old := planned())
    new = actions.edit(old, [Edit("2", "Time", "factor", 2.5), Edit("2", "Yield", "result", "7")])
    assert to_json(old) == before
    assert (new.rows.settings["Time"][1], new.rows.results["Yield"][1]) == (2.5, 7)
    assert (old.standing, new.standing) == ("0 of 8 results", "1 of 8 results")


def test_a_corrected_setting_changes_the_discrepancy():
    design = cdud.Design.of(actions.edit(planned(), [Edit("2", "Time", "factor", 1.0)]))
    assert design.squared_discrepancy == pytest.approx(cdud.squared_discrepancy(design.points))
    assert design.squared_discrepancy != planned().search.squared_discrepancy


@pytest.mark.parametrize(
    ("taken", "expected"),
    [([], "1 2"), (["14", "11"], "15 16"), (["R-009"], "R-010 R-011"), (["a", "b"], "3 4")],
)
def test_new_runs_go_on_from_the_highest_number(taken, expected):
    assert following_numbers(taken, 2) == tuple(expected.split())


def test_columns_are_added_renamed_and_removed():
    experiment = actions.rename_column(with_results(planned(), {1: 5}), "Yield", "Purity")
    for k in range(60):
        experiment = actions.add_column(experiment, f"y{k}")
    assert actions.remove_column(experiment, "y0").rows.results.shape == (8, 60)
    assert experiment.rows.results["Purity"][0] == 5
    for name in ("Purity", "Time", "Time (min)", " ", "a\x00"):
        with pytest.raises(cdud.InputError):
            actions.add_column(experiment, name)


def test_each_batch_is_shuffled_within_itself_and_keeps_its_numbers():
    experiment = worked()
    order = run_order(experiment, 5, None)
    assert order[:8] == run_order(planned(), 5, None) != list(range(8))
    assert sorted(order[8:]) == [8, 9, 10]
    assert sheet.written_sheet(experiment, order, run_numbers=True)["Run"].tolist() == [
        i + 1 for i in order
    ]


def test_runs_under_way_are_never_renumbered():
    table = cdud.Design.of(with_results(planned(), {3: 7})).run_sheet(shuffle=1, run_numbers=True)
    assert table.set_index("Run")["Yield"].dropna().to_dict() == {3: 7}
    assert table["Run"].tolist() != sorted(table["Run"])


def test_factors_can_be_renamed_and_narrowed():
    old = planned()
    factors = (Factor("Heat", 50, 60), *old.factors[1:])
    new = actions.with_factors(old, factors, renamed={"Temperature": "Heat"})
    assert new.rows.settings["Heat"].tolist() == old.rows.settings["Temperature"].tolist()
    assert new.rows.columns[0].name == "Heat"


def test_results_entered_during_a_search_stop_it_replacing_the_runs():
    agreed = with_results(planned(), {1: 5})
    actions.check_nothing_new(actions.add_column(agreed, "Cost"), agreed.rows)
    with pytest.raises(cdud.InputError, match="while the search ran"):
        actions.check_nothing_new(with_results(agreed, {2: 6}), agreed.rows)

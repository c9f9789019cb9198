"""What release befae28 left on users' disks: a store with its Undo history, and run sheets."""

import shutil

import pytest

import cdud
from cdud import Response
from cdud.experiment import actions
from cdud.files.saving.store import FILE_NAME, Store
from cdud.ui.state.desk import Desk

from ..samples import DATA, cells

CHANGES = [
    "Suggested 2 runs",
    "Goal for Haze",
    "Goal for pH",
    "Goal for Cost",
    "40 cells of the run sheet",
    "Generated 10 runs",
]


@pytest.fixture
def store(tmp_path):
    shutil.copy(DATA / "store-v2.sqlite3", tmp_path / FILE_NAME)
    return Store(tmp_path)


def test_an_experiment_opens_with_its_whole_history(store):
    desk = Desk.opened(store, store.entries()[-1].id)
    assert cells(cdud.Design.of(desk.record))["Haze"][1:3] == ["<0.05", "failed"]
    assert list(cdud.Design.of(desk.record).predictions.index) == [10, 11]
    for change in CHANGES:
        assert desk.undo_label == change
        desk.undo()
    assert not desk.record.rows and not desk.trouble
    while desk.redo_label:
        desk.redo()
    assert (desk.record.name, desk.record.standing) == ("Line 2", "10 of 12 results")


def test_a_half_typed_table_opens(store):
    typed = store.read(store.entries()[0].id)[1].inputs["design.factors"]
    assert typed == [["Speed", "2,", "9", *[""] * 8]]


def test_the_run_sheets_open_whole():
    factors = cdud.read_factors(DATA / "sheet-v2.xlsx")
    text, book = (cdud.read_runs(DATA / f"sheet-v2.{kind}", factors) for kind in ("csv", "xlsx"))
    assert text.table.equals(book.table) and text.responses.equals(book.responses)
    assert book.responses.count().to_dict() == {"Yield": 10, "Cost": 10, "pH": 10, "Haze": 8}
    assert book.constraints == ("Temp + Time <= 150",)
    assert book.experiment.rows.batches == (1,) * 10 + (2,) * 2


def test_typed_goals_are_the_responses_own_at_every_step(store):
    desk = Desk.opened(store, store.entries()[-1].id)
    assert list(desk.record.responses.values()) == [
        Response("Yield", goal="max", noisy=False),
        Response("Cost", goal=(None, 9), log=True, noisy=False),
        Response("pH", goal=7, noisy=False),
        Response("Haze", goal="none", noisy=False),
    ]
    assert desk.record.inputs == {"goal:Haze": "limits", "low:Haze": 5, "high:Haze": 2}
    for _ in range(3):
        desk.undo()
    assert list(desk.record.goals) == ["Yield", "Cost"] and desk.record.responses["pH"].noisy
    desk.change("Edited", lambda record: actions.changed_response(record, "Cost", unit="€"))
    desk.undo()
    desk.undo()
    assert Desk.opened(store, desk.id).record.responses["Cost"] == Response("Cost")


def test_unnamed_experiments_are_listed_by_their_factors(store):
    assert [entry.name for entry in store.entries()] == ["Speed", *["Temp, Time and Alloy"] * 2]


def test_one_whose_factor_was_held_opens_although_its_release_called_it_damaged(store):
    record = store.read(store.entries()[1].id)[1]
    assert [factor.name for factor in record.held] == ["Temp"] and len(record.rows) == 7

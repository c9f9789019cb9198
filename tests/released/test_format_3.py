"""What release debd079 left on users' disks: a store, run sheets, and a study that was killed."""

import shutil

import cdud
from cdud import Response
from cdud.files.saving.store import FILE_NAME, Store
from cdud.ui.state.desk import Desk

from ..samples import DATA, cells

RESPONSES = {
    "Yield": Response("Yield", unit="%", low=0, high=100, goal="max", weight=2, worst=40),
    "Haze": Response("Haze", goal=(None, 5), log=True, noisy=False),
}
CHANGES = [
    "Planned 3 confirmation runs",
    "Removed run 12",
    "Suggested 2 runs",
    "Changed the factors",
    "20 cells of the run sheet",
    "Added responses",
]


def test_the_store_opens_with_its_whole_history(tmp_path):
    shutil.copy(DATA / "store-v3.sqlite3", tmp_path / FILE_NAME)
    store = Store(tmp_path)
    desk = Desk.opened(store, store.entries()[0].id)
    design = cdud.Design.of(desk.record)
    assert (desk.record.name, desk.record.responses) == ("Line 3", RESPONSES)
    assert design.confirmation.runs == ("13", "14", "15")
    assert design.constraints == ("Temp + Dwell <= 140",)
    assert cells(design)["Haze"][1:3] == ["<0.05", "failed"]
    for change in CHANGES:
        assert desk.undo_label == change
        desk.undo()
    assert list(desk.record.rows.settings) == ["Temp", "Time", "Alloy"] and not desk.trouble
    while desk.redo_label:
        desk.redo()
    assert cdud.Design.of(desk.record).to_csv() == design.to_csv()


def test_the_run_sheets_open_whole():
    factors = cdud.read_factors(DATA / "sheet-v3.xlsx")
    text, book = (cdud.read_runs(DATA / f"sheet-v3.{kind}", factors) for kind in ("csv", "xlsx"))
    assert text.table.equals(book.table) and text.responses.count().tolist() == [10, 8]
    assert {name: book.response(name) for name in book.responses} == RESPONSES
    assert book.experiment.rows.batches == (1,) * 10 + (2,) + (3,) * 3


def test_a_study_that_was_killed_goes_on_where_it_stopped(tmp_path):
    path = shutil.copy(DATA / "study-v3.json", tmp_path)
    design, made = cdud.load(path), []
    assert design.responses["Drag"][9:11].tolist() == [2.0002, 2.098]
    assert cells(design)["Drag"][2] == "failed: RuntimeError: the flow has stalled"

    def simulate(run):
        made.append(run.number)
        return {"Drag": 2 + (run["Angle"] - 7) ** 2 / 20 + (run["Flap"] - 12) ** 2 / 50, "Lift": 1}

    finished = design.optimise(simulate, batches=2, size=4, path=path)
    assert made[:2] == ["12", "13"] and len(finished.table) <= 17 and finished.planned.empty
    assert finished.responses[:11].equals(design.responses[:11])

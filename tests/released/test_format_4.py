"""What release 026749a left on users' disks, and what the store has held since."""

import shutil
import time

import pytest

import cdud
from cdud.files.saving.store import FILE_NAME, Store
from cdud.ui.state.desk import Desk

from ..samples import DATA


def store_from(name, folder):
    shutil.copy(DATA / name, folder / FILE_NAME)
    return Store(folder)


@pytest.fixture
def store(tmp_path):
    return store_from("store-v4.sqlite3", tmp_path)


def test_it_is_read_without_being_changed(store):
    practice, kiln = (store.read(entry.id)[1] for entry in store.entries())
    assert practice.practice == ("reaction", 0) and kiln.responses["Yield"].checked == ("2",)
    assert store.deleted_entries() == store.own_entries() == []
    assert store.path.read_bytes() == (DATA / "store-v4.sqlite3").read_bytes()


def test_a_setting_that_was_confirmed_for_the_assumed_goal_still_is(store):
    design = cdud.Design.of(store.read(store.entries()[1].id)[1])
    assert design.answer(goals={"Yield": "max"}).step == "done"


def test_its_experiments_are_deleted_and_restored_with_their_history(store):
    id_ = store.entries()[1].id
    store.delete(id_)
    store.restore(id_)
    desk = Desk.opened(store, id_)
    for change in ("3 cells of the run sheet", "Planned 3 confirmation runs"):
        assert desk.undo_label == change
        desk.undo()
    assert desk.record.standing == "20 of 20 results" and not desk.trouble


def test_a_store_with_a_deleted_experiment_opens(tmp_path, monkeypatch):
    store = store_from("store-v5.sqlite3", tmp_path)
    [practice] = store.entries()
    monkeypatch.setattr(time, "time", lambda: practice.changed)
    [deleted] = store.deleted_entries()
    store.restore(deleted.id)
    assert store.read(deleted.id)[1].batches[-1].advice.held == {"B": 3}
